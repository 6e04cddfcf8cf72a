package views

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/tafweed/tafweed/internal/platform/textfile"
)

// themeFile is a theme folder's theme.toml.
type themeFile struct {
	Name    themeName    `toml:"name"`
	Colors  themeColors  `toml:"colors"`
	Fonts   themeFonts   `toml:"fonts"`
	Images  themeImages  `toml:"images"`
	Dark    themeDark    `toml:"dark"`
	Support themeSupport `toml:"support"`
}

type themeName struct {
	En string `toml:"en"`
	Ar string `toml:"ar"`
}

type themeFonts struct {
	Latin  []string   `toml:"latin"`
	Arabic []string   `toml:"arabic"`
	Files  []fontFile `toml:"files"`
}

type fontFile struct {
	Family string `toml:"family"`
	Weight int    `toml:"weight"`
	File   string `toml:"file"`
}

type themeImages struct {
	Logo              string `toml:"logo"`
	Favicon           string `toml:"favicon"`
	AlTareqLogo       string `toml:"altareq_logo"`
	AlTareqLogoOnDark string `toml:"altareq_logo_on_dark"`
	AlTareqIcon       string `toml:"altareq_icon"`
}

// neutralTheme has the standard's colours, with its grey darkened to be legible.
func neutralTheme() themeFile {
	return themeFile{
		Name: themeName{En: "Your Bank", Ar: "مصرفك"},
		Colors: themeColors{
			Brand: "#14286e", OnBrand: "#ffffff", Accent: "#015ad7",
			Page: "#f4f8fb", Card: "#ffffff", Panel: "#f6f7fb",
			Text: "#0c1441", Muted: "#565c80",
		},
		Dark: themeDark{Enabled: true},
		Fonts: themeFonts{
			Latin:  []string{"Poppins"},
			Arabic: []string{"Noto Sans Arabic", "Segoe UI", "Geeza Pro"},
		},
	}
}

// read overrides f with the theme in dir. Each file that the theme names is added to
// served, and its name is replaced by its URL path.
func (f *themeFile) read(dir string, served assets) (problems []error) {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return []error{err}
	}
	defer root.Close()
	raw, err := root.ReadFile("theme.toml")
	if err != nil {
		return []error{err}
	}
	text, ok := textfile.Decode(raw)
	if !ok {
		return []error{errors.New("theme.toml is not UTF-8 or UTF-16 text: save it as UTF-8")}
	}
	f.Name = themeName{} // a bank must not go live as "Your Bank"
	meta, err := toml.Decode(string(text), f)
	if err != nil {
		return []error{fmt.Errorf("theme.toml: %w", err)}
	}

	c := &themeCheck{folder: root.FS(), served: served}
	for _, key := range meta.Undecoded() {
		c.fail(key.String(), "unknown key")
	}
	c.required("name.en", f.Name.En)
	c.required("name.ar", f.Name.Ar)
	if c.colors("colors", f.Colors) { // the dark ones are derived from these
		f.Dark.fillFrom(f.Colors.darkened())
		c.colors("dark", f.Dark.themeColors)
	}
	c.support(f.Support)
	c.fonts(&f.Fonts)
	c.image("images.logo", &f.Images.Logo)
	c.image("images.favicon", &f.Images.Favicon)
	c.image("images.altareq_logo", &f.Images.AlTareqLogo)
	c.image("images.altareq_logo_on_dark", &f.Images.AlTareqLogoOnDark)
	c.image("images.altareq_icon", &f.Images.AlTareqIcon)
	return c.problems
}

// themeCheck gathers a theme's problems, each under its key.
type themeCheck struct {
	folder   fs.FS
	served   assets
	problems []error
}

func (c *themeCheck) fail(key, format string, args ...any) {
	c.problems = append(c.problems, fmt.Errorf("%s: %s", key, fmt.Sprintf(format, args...)))
}

func (c *themeCheck) required(key, value string) {
	if strings.TrimSpace(value) == "" {
		c.fail(key, "is required")
	}
}

func (c *themeCheck) image(key string, name *string) {
	if *name != "" {
		c.file(key, name, ".svg", ".png", ".webp", ".jpg")
	}
}

func (c *themeCheck) file(key string, name *string, endings ...string) {
	*name = strings.ReplaceAll(*name, `\`, "/") // as written on Windows
	ending := strings.ToLower(path.Ext(*name))
	if !slices.Contains(endings, ending) {
		c.fail(key, "%q must end in %s", *name, strings.Join(endings, " or "))
		return
	}
	if !fs.ValidPath(path.Clean(*name)) {
		c.fail(key, "%q must be inside the theme folder", *name)
		return
	}
	body, err := fs.ReadFile(c.folder, path.Clean(*name))
	if err != nil {
		c.fail(key, "%v", err)
		return
	}
	*name = c.served.add("theme"+ending, body)
}

var familyForm = regexp.MustCompile(`^[\pL\pN][\pL\pN _-]*$`)

func (c *themeCheck) fonts(fonts *themeFonts) {
	families := slices.Concat(fonts.Latin, fonts.Arabic)
	for _, family := range families {
		if !familyForm.MatchString(family) {
			c.fail("fonts", "the family %q may hold only letters, digits, spaces and hyphens", family)
		}
	}
	for i := range fonts.Files {
		font, key := &fonts.Files[i], fmt.Sprintf("fonts.files[%d]", i)
		if !slices.Contains(families, font.Family) {
			c.fail(key+".family", "%q is in neither fonts.latin nor fonts.arabic", font.Family)
		}
		if font.Weight < 100 || font.Weight > 900 {
			c.fail(key+".weight", "must be from 100 to 900")
		}
		c.file(key+".file", &font.File, ".woff2")
	}
}
