package gallery_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"image/png"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/PuerkitoBio/goquery"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/tafweed/tafweed/internal/testkit/chromium"
	"github.com/tafweed/tafweed/views"
	"github.com/tafweed/tafweed/views/gallery"
)

func theme(t *testing.T, dir string) *views.Theme {
	t.Helper()
	theme, err := views.LoadTheme(dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	return theme
}

func serve(t *testing.T, h http.Handler) string {
	t.Helper()
	server := httptest.NewServer(h)
	t.Cleanup(server.Close)
	return server.URL
}

func run[T any](ctx context.Context, t *testing.T, action chromedp.Action[T]) T {
	t.Helper()
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// tally gathers lines from other goroutines.
type tally struct {
	mu    sync.Mutex
	lines []string
}

func (d *tally) add(line string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.lines = append(d.lines, line)
}

func (d *tally) take() (lines []string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	lines, d.lines = d.lines, nil
	return lines
}

// overflowing lists what sticks out of the window or of its own box, sideways.
const overflowing = `[...document.querySelectorAll("html, body *:not(.unseen, svg, svg *)")].filter(e => {
	const box = e.getBoundingClientRect();
	return box.left < -1 || box.right > 321 || e.clientWidth > 0 && e.scrollWidth > e.clientWidth + 1;
}).filter(e => !e.matches(".spinner, .steps li")).map(e => e.tagName + "." + e.className)`

func TestLongEveryStateFits320PixelsUnderThePolicy(t *testing.T) {
	inEveryState(t, func(t *testing.T, tab context.Context) {
		if wide := run(tab, t, chromedp.Evaluate[[]string](overflowing)); len(wide) > 0 {
			t.Errorf("too wide: %v", wide)
		}
	})
}

func TestLongEveryStateIsAccessible(t *testing.T) {
	inEveryState(t, func(t *testing.T, tab context.Context) { chromium.Audit(t, tab) })
}

// inEveryState opens each state in a window 320 pixels wide, and runs test on it. The browser must not complain.
func inEveryState(t *testing.T, test func(*testing.T, context.Context)) {
	browser := chromium.Start(t)
	neutral, sample := serve(t, gallery.Handler(theme(t, ""))), serve(t, gallery.Handler(theme(t, "../../themes/falaj")))
	inSampleToo := []string{"single-duplicate", "inbox", "trouble-unavailable"}

	for _, l := range gallery.Languages {
		t.Run(string(l), func(t *testing.T) {
			t.Parallel()
			tab, closeTab := chromedp.NewContext(browser, chromedp.WithNewWindow(true))
			defer closeTab()
			var complaints tally // refusals under the policy, and files that did not load
			if err := chromedp.Listen(tab, func(event any) {
				if e, ok := event.(*log.EventEntryAdded); ok {
					complaints.add(e.Entry.Text + " " + e.Entry.URL)
				}
			}); err != nil {
				t.Fatal(err)
			}
			run(tab, t, chromedp.EmulateViewport(320, 640))
			check := func(name, site string, state gallery.State) {
				t.Run(name, func(t *testing.T) {
					if err := state.Open(tab, site, l); err != nil {
						t.Fatal(err)
					}
					test(t, tab)
					if lines := complaints.take(); len(lines) > 0 {
						t.Errorf("the browser complains: %v", lines)
					}
				})
			}
			for _, state := range gallery.States() {
				if slices.Contains(state.Languages(), l) {
					check(state.Name, neutral, state)
				}
				if slices.Contains(inSampleToo, state.Name) {
					check(state.Name+" in the sample theme", sample, state)
				}
			}
		})
	}
}

func TestTheFormWorksWithoutScripts(t *testing.T) {
	browser := chromium.Start(t)
	var posts tally
	mux := http.NewServeMux()
	mux.Handle("/", gallery.Handler(theme(t, "")))
	mux.HandleFunc("POST /decision", func(w http.ResponseWriter, r *http.Request) {
		posts.add(fmt.Sprintf("%s %v trust=%s", r.PostFormValue("decision"), r.PostForm["account"], r.PostFormValue("trust_payee")))
		w.Header().Set("Content-Type", "text/html")
		fmt.Fprint(w, `<p id="posted">Posted`)
	})
	page := serve(t, mux) + "/single-duplicate"
	if _, err := chromedp.Call(browser, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true}); err != nil {
		t.Fatal(err)
	}

	type steps = []chromedp.Action[chromedp.Void]
	click := func(selector string) chromedp.Action[chromedp.Void] { return chromedp.Click(chromedp.CSS(selector)) }
	warning := chromedp.CSS("#warning-paid_already")
	for _, c := range []struct {
		name, want string
		steps      steps
	}{
		{"Cancel needs no account", "cancel [] trust=", steps{click("button[value=cancel]")}},
		{"the browser leaves it to us to ask for an account", "approve [] trust=", steps{click("[value=approve]")}},
		{"more time decides nothing", "more_time [] trust=", steps{click("[value=current]"), click("#timeout button")}},
		{"by keyboard, Enter approves", "approve [savings] trust=on", steps{
			chromedp.KeyEvent(kb.Tab + kb.Tab + kb.Tab + kb.ArrowDown + kb.Tab + " " + kb.Enter),
		}},
		{"a warning follows its account", "approve [savings] trust=", steps{
			chromedp.WaitNotVisible(warning), click("[value=current]"), chromedp.WaitVisible(warning),
			click("[value=savings]"), chromedp.WaitNotVisible(warning), click("[value=approve]"),
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			run(browser, t, chromedp.Steps(chromedp.Navigate(page), chromedp.Steps(c.steps...), chromedp.WaitReady(chromedp.CSS("#posted"))))
			if got := posts.take(); !slices.Equal(got, []string{c.want}) {
				t.Errorf("posted %q, want %q", got, c.want)
			}
		})
	}
}

func TestTheAuthorizationPageIsLight(t *testing.T) {
	browser := chromium.Start(t)
	var (
		mu       sync.Mutex
		sizes    = map[string]int{}
		requests tally
		pages    = gallery.Handler(theme(t, ""))
		favicon  = make(chan struct{})
		gotIcon  = sync.OnceFunc(func() { close(favicon) })
	)
	site := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reply := httptest.NewRecorder()
		pages.ServeHTTP(reply, r)
		if !strings.HasPrefix(r.URL.Path, "/static/") { // pages are compressed on their way out
			reply.Header().Set("Content-Encoding", "gzip")
			reply.Body = gzipped(t, reply.Body)
		}
		mu.Lock()
		sizes[r.URL.Path] = reply.Body.Len()
		mu.Unlock()
		requests.add(r.URL.Path)
		maps.Copy(w.Header(), reply.Header())
		_, _ = w.Write(reply.Body.Bytes())
		if strings.Contains(r.URL.Path, "favicon") {
			gotIcon()
		}
	}))

	state := gallery.States()[0]
	if err := state.Open(browser, site, views.English); err != nil {
		t.Fatal(err)
	}
	select {
	case <-favicon:
	case <-time.After(5 * time.Second): // some headless builds never ask for one
	}
	mu.Lock()
	total := 0
	for _, size := range sizes {
		total += size
	}
	t.Logf("first load: %d bytes: %v", total, sizes)
	mu.Unlock()
	if total >= 30_000 {
		t.Errorf("the first load is %d bytes", total)
	}

	requests.take()
	if err := state.Open(browser, site, views.Arabic); err != nil {
		t.Fatal(err)
	}
	if again := requests.take(); len(again) != 1 {
		t.Errorf("a warm cache still asks for %v", again)
	}
}

func gzipped(t *testing.T, body *bytes.Buffer) *bytes.Buffer {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := body.WriteTo(w)
	if err := errors.Join(err, w.Close()); err != nil {
		t.Error(err)
	}
	return &packed
}

func TestWrite(t *testing.T) {
	browser, dir := chromium.Start(t), t.TempDir()
	if err := gallery.Write(browser, theme(t, ""), dir, "no-such-state"); err == nil {
		t.Error("an empty gallery was written")
	}
	if err := gallery.Write(browser, theme(t, ""), dir, "inbox-empty"); err != nil {
		t.Fatal(err)
	}
	read := func(name string) *bytes.Reader {
		content, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		return bytes.NewReader(content)
	}
	index, err := goquery.NewDocumentFromReader(read("index.html"))
	if err != nil {
		t.Fatal(err)
	}
	var widths []int
	for _, img := range index.Find("img").EachIter() {
		picture, err := png.DecodeConfig(read(img.AttrOr("src", "")))
		if err != nil {
			t.Fatal(err)
		}
		widths = append(widths, picture.Width)
	}
	if want := []int{780, 780, 1280, 1280}; !slices.Equal(widths, want) {
		t.Errorf("the pictures are %v wide, want %v", widths, want)
	}
}
