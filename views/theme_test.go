package views_test

import (
	"compress/gzip"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/PuerkitoBio/goquery"
	"golang.org/x/text/encoding/unicode"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/views"
)

const named = "[name]\nen = 'Test Bank'\nar = 'مصرف'\n"

// themeFolder holds theme.toml and the files named, each with its name as its content.
func themeFolder(t *testing.T, toml string, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	contents := map[string]string{"theme.toml": toml}
	for _, name := range files {
		contents[name] = name
	}
	for name, content := range contents {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func loadPage(t *testing.T, dir string) views.Page {
	t.Helper()
	theme, err := views.LoadTheme(dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	return views.Page{Language: views.English, Theme: theme}
}

func fetch(p views.Page, path, acceptEncoding string) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest(http.MethodGet, path, nil), httptest.NewRecorder()
	r.Header.Set("Accept-Encoding", acceptEncoding)
	p.Theme.Assets().ServeHTTP(w, r)
	return w
}

func stylesheetOf(t *testing.T, p views.Page) string {
	t.Helper()
	return render(t, views.ReturnPage(p, views.Return{})).Find("[rel=stylesheet]").AttrOr("href", "")
}

func TestEveryProblemOfAThemeIsNamedAtOnce(t *testing.T) {
	_, err := views.LoadTheme(themeFolder(t, `
		name = {en = "Test Bank"}
		colors = {brand = "#ff6633", text = "red;}", shade = "#000000"}
		images = {logo = "../logo.svg", favicon = "gone.png", altareq_logo = "theme.toml"}
		fonts = {latin = ['A"}'], files = [{family = "B", weight = 0, file = "b.ttf"}]}`),
		[]string{"https://logos.example/path", "https://a.example; script-src *"})
	for _, want := range []string{
		"name.ar: is required", "colors.shade: unknown key", `colors.text: "red;}" is not of the form`,
		"colors.on_brand: its contrast with colors.brand is 2.9", `images.logo: "../logo.svg" must be inside`,
		"images.favicon: ", "gone.png", `images.altareq_logo: "theme.toml" must end in`, "fonts: the family",
		"fonts.files[0].family", "fonts.files[0].weight", "fonts.files[0].file",
		`logo origin "https://logos.example/path"`, `logo origin "https://a.example; script-src *"`,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q is not in: %v", want, err)
		}
	}
	for dir, want := range map[string]string{
		t.TempDir(): "theme.toml", filepath.Join(t.TempDir(), "absent"): "absent", themeFolder(t, "\n[name"): "line 2",
	} {
		if _, err := views.LoadTheme(dir, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q is not in: %v", want, err)
		}
	}
}

func TestAThemeServesWhatItNamesAndNothingElse(t *testing.T) {
	p := loadPage(t, themeFolder(t, named+`
		[images]
		logo = "logo.png"
		altareq_logo = "light.svg"
		altareq_logo_on_dark = "dark.svg"
		altareq_icon = "icon.webp"
		[fonts]
		latin = ["House"]
		files = [{family = "House", weight = 400, file = "house.woff2"}]`,
		"logo.png", "light.svg", "dark.svg", "icon.webp", "house.woff2", "draft.png"))
	images := func(doc *goquery.Document) []string {
		return doc.Find("img").Map(func(_ int, img *goquery.Selection) string {
			w := fetch(p, img.AttrOr("src", ""), "")
			return w.Body.String() + " " + w.Header().Get("Content-Type")
		})
	}
	wantList(t, images(render(t, views.ReviewPage(p, views.Review{Terms: fullTerms(consent.SingleInstant)}))),
		"logo.png image/png", "light.svg image/svg+xml", "icon.webp image/webp")
	wantList(t, images(render(t, views.ReturnPage(p, views.Return{}))), "dark.svg image/svg+xml")

	_, face, _ := strings.Cut(fetch(p, stylesheetOf(t, p), "").Body.String(), `font-family:"House"`)
	_, face, _ = strings.Cut(face, "url(")
	font, _, _ := strings.Cut(face, ")")
	wantList(t, []string{fetch(p, "/static/"+font, "").Body.String()}, "house.woff2")

	for _, path := range []string{"/static/", "/static/theme.toml", "/static/draft.png", "/static/logo.png", "/static/../theme.toml"} {
		if w := fetch(p, path, ""); w.Code != http.StatusNotFound || w.Header().Get("Cache-Control") != "" {
			t.Errorf("%s: status %d, headers %v", path, w.Code, w.Header())
		}
	}
}

func TestTheStylesheetIsCompressedAndNamedByItsContent(t *testing.T) {
	neutral, sample := loadPage(t, ""), loadPage(t, "../themes/falaj")
	path := stylesheetOf(t, sample)
	if path == stylesheetOf(t, neutral) || path != stylesheetOf(t, loadPage(t, "../themes/falaj")) {
		t.Error("the name does not follow the content")
	}
	plain, packed := fetch(sample, path, "br, gzip;q=0"), fetch(sample, path, "deflate, gzip")
	wantList(t, []string{plain.Header().Get("Content-Encoding"), packed.Header().Get("Content-Encoding"), packed.Header().Get("Vary")},
		"", "gzip", "Accept-Encoding")
	unpacker, err := gzip.NewReader(packed.Body)
	if err != nil {
		t.Fatal(err)
	}
	if css, err := io.ReadAll(unpacker); err != nil || string(css) != plain.Body.String() || !strings.Contains(string(css), "--brand:#0d4a3a") {
		t.Errorf("the stylesheet unpacks to %q", css)
	}
}

func TestATPPsLogoNeedsAnAllowedOrigin(t *testing.T) {
	p := pageIn(t, views.English, "https://Logos.example/")
	wantList(t, []string{p.Theme.ContentSecurityPolicy()},
		"default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self'; font-src 'self'; img-src 'self' https://logos.example; base-uri 'none'; frame-ancestors 'none'")
	for logo, allowed := range map[string]bool{
		"https://logos.example/a.png": true, "http://logos.example/a.png": false, "https://logos.example.org/a.png": false,
		"https://logos.example@other.example/a.png": false, "https://logos.example:8443/a.png": false, "/a.png": false, "": false,
	} {
		got := render(t, views.ReturnPage(p, views.Return{TPP: consent.TPP{Name: "(dhow)", LogoURL: logo}})).Find(".tpp-logo")
		if allowed && got.AttrOr("src", "") != logo || !allowed && got.Text() != "D" {
			t.Errorf("%q gives src %q and text %q", logo, got.AttrOr("src", ""), got.Text())
		}
	}
}

func TestAThemeLoadsAsWindowsSavesIt(t *testing.T) {
	text := strings.ReplaceAll(named+"[images]\nlogo = '.\\logo.png'\n", "\n", "\r\n")
	files := []string{"\ufeff" + text}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			encoded, err := unicode.UTF16(order, mark).NewEncoder().String(text)
			if err != nil {
				t.Fatal(err)
			}
			files = append(files, encoded)
		}
	}
	for _, file := range files {
		p := loadPage(t, themeFolder(t, file, "logo.png"))
		p.Language = views.Arabic
		if p.Bank() != "مصرف" {
			t.Errorf("%q gives the name %q", file, p.Bank())
		}
	}
	windows1256 := strings.Replace(named, "مصرف", "\xe3\xd5\xd1\xdd", 1)
	if _, err := views.LoadTheme(themeFolder(t, windows1256), nil); err == nil || !strings.Contains(err.Error(), "save it as UTF-8") {
		t.Errorf("a code page: %v", err)
	}
}

func TestSupportAndDarkColorsAreChecked(t *testing.T) {
	_, err := views.LoadTheme(themeFolder(t, named+`
		[dark]
		card = "#ffffff"
		brand = "black"
		shade = "#000000"
		[support]
		phone = "800 FALAJ"
		email = "Help <help@bank.example>"
		url = "bank.example/help"
		online_banking = "javascript://bank.example/%0aalert(1)"`), nil)
	for _, want := range []string{
		"dark.text: its contrast with dark.card is 1.1", `dark.brand: "black"`, "dark.shade: unknown key",
		"support.phone", "support.email", "support.url", "support.online_banking",
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q is not in: %v", want, err)
		}
	}
}

// A theme from before dark mode must load, so the colours derived for it must pass the checks.
func TestDarkColorsAreDerivedForAnyBrand(t *testing.T) {
	for brand, onBrand := range map[string]string{"#ffffff": "#000000", "#000000": "#ffffff", "#FFFF00": "#000000", "#0000ff": "#ffffff"} {
		for _, accent := range []string{"#000000", "#0000ff", "#a00000"} {
			p := loadPage(t, themeFolder(t, named+"[colors]\nbrand = '"+brand+"'\non_brand = '"+onBrand+"'\naccent = '"+accent+"'"))
			if css := fetch(p, stylesheetOf(t, p), "").Body.String(); !strings.Contains(css, "dark){:root{--brand:"+brand+";--on-brand:"+onBrand) {
				t.Errorf("in dark mode the logo is not on %s", brand)
			}
		}
	}
}

func TestDarkModeCanBeTurnedOff(t *testing.T) {
	const logos = "[images]\naltareq_logo = 'light.svg'\naltareq_logo_on_dark = 'dark.svg'\n"
	for setting, want := range map[string]bool{"": true, "[dark]\nenabled = false": false} {
		p := loadPage(t, themeFolder(t, named+logos+setting, "light.svg", "dark.svg"))
		logo := render(t, views.ProblemPage(p, views.Problem{Trouble: views.NotFound})).Find("picture source").AttrOr("srcset", "/none")
		css := fetch(p, stylesheetOf(t, p), "").Body.String()
		if strings.Contains(css, "prefers-color-scheme") != want || (fetch(p, logo, "").Body.String() == "dark.svg") != want {
			t.Errorf("with %q, dark mode is not %v", setting, want)
		}
	}
}
