package gallery

import (
	"bytes"
	"context"
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/chromedp/chromedp"

	"github.com/tafweed/tafweed/views"
)

type device struct {
	name          string
	width, height int64
	scale         float64
}

var devices = []device{{"phone", 390, 760, 2}, {"desktop", 1280, 800, 1}}

func (s State) picture(l views.Language, d device) string {
	return fmt.Sprintf("%s.%s.%s.png", s.Name, l, d.name)
}

// Write puts index.html in dir, with a picture of each state whose name starts
// with prefix, in each language and on each device. The context is chromedp's.
func Write(browser context.Context, theme *views.Theme, dir, prefix string) error {
	var chosen []area
	for _, a := range areas() {
		a.States = slices.DeleteFunc(a.States, func(s State) bool { return !strings.HasPrefix(s.Name, prefix) })
		if len(a.States) > 0 {
			chosen = append(chosen, a)
		}
	}
	if chosen == nil {
		return fmt.Errorf("no state's name starts with %q", prefix)
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	server := httptest.NewServer(Handler(theme))
	defer server.Close()
	for _, a := range chosen {
		for _, s := range a.States {
			for _, l := range s.Languages() {
				if err := s.photograph(browser, server.URL, l, dir); err != nil {
					return fmt.Errorf("%s in %s: %w", s.Name, l, err)
				}
			}
		}
	}
	var page bytes.Buffer
	if err := index(chosen).Render(browser, &page); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, "index.html"), page.Bytes(), 0o644)
}

func (s State) photograph(browser context.Context, site string, l views.Language, dir string) error {
	if err := s.Open(browser, site, l); err != nil {
		return err
	}
	for _, d := range devices {
		if err := chromedp.Do(browser, chromedp.EmulateViewport(d.width, d.height, chromedp.EmulateScale(d.scale))); err != nil {
			return err
		}
		png, err := chromedp.Run(browser, chromedp.FullScreenshot(100))
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(dir, s.picture(l, d)), png, 0o644); err != nil {
			return err
		}
	}
	return nil
}

const arrange = `document.querySelectorAll("details").forEach(part => part.open ||= %t);
document.querySelectorAll("input[name=account]").forEach(input => input.checked ||= input.value == %q);
document.fonts.ready.then(() => true)`

// Open shows the state in a browser, from a site that Handler serves.
func (s State) Open(browser context.Context, site string, l views.Language) error {
	if err := chromedp.Do(browser, chromedp.Navigate(site+s.Path(l))); err != nil {
		return err
	}
	_, err := chromedp.Run(browser, chromedp.Evaluate[bool](fmt.Sprintf(arrange, s.Unfold, s.Choose), chromedp.EvalAwaitPromise))
	return err
}
