// This command writes the gallery: an HTML index and pictures of every page state.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"

	"github.com/tafweed/tafweed/internal/testkit/chromium"
	"github.com/tafweed/tafweed/views"
	"github.com/tafweed/tafweed/views/gallery"
)

func main() {
	theme := flag.String("theme", "", "the theme's `folder` (default: the built-in theme)")
	out := flag.String("out", "screens", "the `folder` to write to")
	only := flag.String("only", "", "take only the states whose names start with this `prefix`")
	media := flag.String("media", string(gallery.Light), "show the pages in this `way`: light, dark, forced-colors or print")
	flag.Parse()
	if err := run(*theme, *out, *only, gallery.Media(*media)); err != nil {
		fmt.Fprintln(os.Stderr, "gallery:", err)
		os.Exit(1)
	}
	fmt.Println(filepath.Join(*out, "index.html"))
}

func run(themeDir, out, only string, media gallery.Media) error {
	theme, err := views.LoadTheme(themeDir, nil)
	if err != nil {
		return err
	}
	ctx, cancel := signal.NotifyContext(context.Background(), os.Interrupt)
	defer cancel()
	browser, stop, err := chromium.Launch(ctx)
	if err != nil {
		return err
	}
	defer stop()
	if err := media.Emulate(browser); err != nil {
		return err
	}
	return gallery.Write(browser, theme, out, only)
}
