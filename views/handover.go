package views

import (
	"context"
	"fmt"
	"image"
	"io"
	"strings"
	"time"

	"github.com/a-h/templ"
	"github.com/boombuler/barcode/qr"

	"github.com/tafweed/tafweed/internal/consent"
)

// HandOver is the page on which a browser waits for the bank's app. Its form posts
// csrf and decision ("new_link", "sign_in" or "cancel") to Action.
type HandOver struct {
	State     HandOverState
	TPP       consent.TPP
	Until     time.Time // when a usable link expires, or else when the journey ends
	Link      string    // while it is usable
	Number    string    // with Link
	BothWays  bool      // show the QR code and the button on any device; asked for by the query show=both
	WebSignIn bool
	Action    string // the page's own path

	// The page reloads when ProgressPath answers with anything but Progress.
	Progress, ProgressPath string
}

// HandOverState is how far a hand-over has come.
type HandOverState int

// The states.
const (
	LinkUsable HandOverState = iota
	LinkExpired
	LinkLocked // by wrong numbers
	AppHasJourney
)

const phoneGlyph glyph = "M9 3h6a2 2 0 0 1 2 2v14a2 2 0 0 1-2 2H9a2 2 0 0 1-2-2V5a2 2 0 0 1 2-2zm2 14.5h2"

func (h HandOver) words(l Language) callout {
	tpp := l.tpp(h.TPP)
	switch h.State {
	case LinkExpired:
		return callout{neutral, l.say("hand_over.expired_title"), l.fill("hand_over.expired", tpp)}
	case LinkLocked:
		return callout{caution, l.say("hand_over.locked_title"), l.fill("hand_over.locked", tpp)}
	case AppHasJourney:
		return callout{pending, l.say("hand_over.in_app_title"), l.fill("hand_over.in_app", tpp)}
	default:
		return callout{neutral, l.say("hand_over.title"), l.fill("hand_over.text", tpp)}
	}
}

func (h HandOver) until() blanks { return blanks{"Time": timeOfDay(h.Until)} }

// refreshSeconds is for a browser without JavaScript. A refresh moves the keyboard's
// focus, so it is slower while the page has buttons.
func (h HandOver) refreshSeconds() string {
	if h.State == AppHasJourney {
		return "3"
	}
	return "10"
}

// quietZone is the light margin that a QR code needs, in modules.
const quietZone = 4

// qrCode draws text as a QR code.
func qrCode(text string, label phrase) templ.Component {
	return templ.ComponentFunc(func(ctx context.Context, w io.Writer) error {
		code, err := qr.Encode(text, qr.M, qr.Unicode)
		if err != nil {
			return fmt.Errorf("make the QR code: %w", err)
		}
		return qrImage(code.Bounds().Dx()+2*quietZone, darkModules(code), label).Render(ctx, w)
	})
}

// darkModules is an SVG path with one rectangle for each run of dark modules in a row.
func darkModules(code image.Image) string {
	size := code.Bounds().Dx()
	dark := func(x, y int) bool {
		red, _, _, _ := code.At(x, y).RGBA()
		return red == 0
	}
	var path strings.Builder
	for y := range size {
		for x := 0; x < size; x++ {
			start := x
			for x < size && dark(x, y) {
				x++
			}
			if x > start {
				fmt.Fprintf(&path, "M%d %dh%dv1H%[1]dz", start+quietZone, y+quietZone, x-start)
			}
		}
	}
	return path.String()
}
