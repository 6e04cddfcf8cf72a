//go:build bench && linux

package e2e

import (
	"context"
	"sync"
	"time"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
)

func (b tab) clearCache() {
	_, err := chromedp.Call(b.ctx, network.ClearBrowserCache, struct{}{})
	must(b.t, err)
}

// fetched signs in to a new journey, and adds up what its authorization page
// then takes from the network, the TPP's logo included.
func (r *rig) fetched(b tab, user string) (requests, bytes int) {
	b.open(r.push(r.scenario("vod-all-limits")).AuthorizeURL).awaitElement("[name=password]")

	var mu sync.Mutex
	ctx, stop := context.WithCancel(b.ctx)
	defer stop()
	must(r.t, chromedp.Listen(ctx, func(event any) {
		mu.Lock()
		defer mu.Unlock()
		if loaded, ok := event.(*network.EventLoadingFinished); ok && loaded.EncodedDataLength > 0 {
			requests++
			bytes += int(loaded.EncodedDataLength)
		}
	}))
	b.signIn(user).awaitElement("button[value=approve]")
	time.Sleep(time.Second) // for the icon, which comes after the page has loaded

	mu.Lock()
	defer mu.Unlock()
	if requests == 0 {
		r.t.Fatal("Chromium reported no request")
	}
	stop()
	return requests, bytes
}
