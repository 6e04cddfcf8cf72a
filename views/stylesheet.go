package views

import (
	"bytes"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"

	"github.com/tafweed/tafweed/static"
)

// The standard's typefaces, cut down to the characters in use. A browser
// fetches only those that a page needs.
var builtInFonts = []fontFile{
	{"Poppins", 400, "fonts/poppins-400.woff2"},
	{"Poppins", 500, "fonts/poppins-500.woff2"},
	{"Poppins", 600, "fonts/poppins-600.woff2"},
	{"Archivo", 400, "fonts/archivo-400.woff2"},
}

// darkMode is the media query of when-dark.css.
const darkMode = "screen and (prefers-color-scheme: dark)"

var cssFiller = regexp.MustCompile(`(?s)/\*.*?\*/|\n\s*`)

// stylesheet joins the fonts, the theme's variables and the shared rules into
// one file, so that a page waits for one request before it is drawn.
func (f *themeFile) stylesheet(served assets) ([]byte, error) {
	var fonts []fontFile
	for _, font := range builtInFonts {
		body, err := static.Files.ReadFile(font.File)
		if err != nil {
			return nil, err
		}
		font.File = served.add(path.Base(font.File), body)
		fonts = append(fonts, font)
	}

	var css bytes.Buffer
	for _, font := range append(fonts, f.Fonts.Files...) {
		// The URL is relative to the stylesheet, so that it works under any base path.
		fmt.Fprintf(&css, `@font-face{font-family:"%s";font-weight:%d;font-display:swap;src:url(%s)}`, font.Family, font.Weight, path.Base(font.File))
	}
	css.WriteString(":root{" + f.Colors.variables() + "--font:")
	for _, family := range slices.Concat(f.Fonts.Latin, f.Fonts.Arabic) {
		fmt.Fprintf(&css, `"%s",`, family)
	}
	css.WriteString("system-ui,sans-serif}")
	if f.Dark.Enabled {
		css.WriteString("@media " + darkMode + "{:root{" + f.Dark.variables() + "}}")
	}

	sheets, err := fs.Glob(static.Files, "*.css")
	if err != nil {
		return nil, err
	}
	for _, name := range sheets {
		if name == "when-dark.css" && !f.Dark.Enabled {
			continue
		}
		rules, err := static.Files.ReadFile(name)
		if err != nil {
			return nil, err
		}
		css.Write(cssFiller.ReplaceAll(rules, []byte(" ")))
	}
	return css.Bytes(), nil
}
