package gallery

import (
	"context"
	"fmt"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

// Media is a way in which a device shows pages.
type Media string

// The media.
const (
	Light        Media = "light"
	Dark         Media = "dark"
	ForcedColors Media = "forced-colors"
	Print        Media = "print"
)

// Emulate has a tab show its pages in this way from now on. The context is chromedp's.
func (m Media) Emulate(tab context.Context) error {
	var params emulation.SetEmulatedMediaParams
	switch m {
	case Light, Dark:
		params.Features = []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: string(m)}}
	case ForcedColors:
		params.Features = []*emulation.MediaFeature{{Name: "forced-colors", Value: "active"}}
	case Print:
		params.Media = "print"
	default:
		return fmt.Errorf("unknown media %q: want light, dark, forced-colors or print", m)
	}
	_, err := chromedp.Call(tab, emulation.SetEmulatedMedia, params)
	return err
}
