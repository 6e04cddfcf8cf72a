package views

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"net/http"
	"path"
	"strconv"
	"strings"
)

// assets are the files that a theme serves, by URL path. Nothing is read from
// disk on request, so no other file can be reached.
type assets map[string]asset

type asset struct {
	contentType string
	body        []byte
	gzipped     []byte // nil for formats that are compressed already
}

var contentTypes = map[string]string{
	".css":   "text/css; charset=utf-8",
	".js":    "text/javascript; charset=utf-8",
	".svg":   "image/svg+xml",
	".png":   "image/png",
	".webp":  "image/webp",
	".jpg":   "image/jpeg",
	".woff2": "font/woff2",
}

// add returns the file's URL path, which changes whenever its content does.
func (a assets) add(name string, body []byte) string {
	ending, sum := path.Ext(name), sha256.Sum256(body)
	file := asset{contentType: contentTypes[ending], body: body}
	if ending == ".css" || ending == ".js" || ending == ".svg" {
		var packed bytes.Buffer
		w, _ := gzip.NewWriterLevel(&packed, gzip.BestCompression) // the level is valid, and writes to a buffer cannot fail
		_, _ = w.Write(body)
		_ = w.Close()
		file.gzipped = packed.Bytes()
	}
	url := fmt.Sprintf("/static/%s.%x%s", strings.TrimSuffix(name, ending), sum[:6], ending)
	a[url] = file
	return url
}

func (a assets) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	file, ok := a[r.URL.Path]
	if !ok {
		http.NotFound(w, r)
		return
	}
	h, body := w.Header(), file.body
	h.Set("Content-Type", file.contentType)
	h.Set("Cache-Control", "public, max-age=31536000, immutable")
	h.Set("X-Content-Type-Options", "nosniff")
	if file.gzipped != nil {
		h.Set("Vary", "Accept-Encoding")
		if AcceptsGzip(r.Header.Get("Accept-Encoding")) {
			h.Set("Content-Encoding", "gzip")
			body = file.gzipped
		}
	}
	h.Set("Content-Length", strconv.Itoa(len(body)))
	_, _ = w.Write(body) // it fails only if the client has disconnected
}
