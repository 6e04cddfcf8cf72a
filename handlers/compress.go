package handlers

import (
	"bytes"
	"compress/gzip"
	"net/http"
	"sync"

	"github.com/tafweed/tafweed/views"
)

// A compressor takes a megabyte. Few exist at once, because none waits for a browser.
var compressors = sync.Pool{New: func() any {
	w, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // a valid level
	return w
}}

// mayCompress leaves out an address with a query. Another site can choose that
// text, and if the page repeats it, its compressed length betrays what else it says.
func mayCompress(r *http.Request) bool {
	return r.URL.RawQuery == "" && views.AcceptsGzip(r.Header.Get("Accept-Encoding"))
}

func compressed(page []byte) []byte {
	w := compressors.Get().(*gzip.Writer)
	defer compressors.Put(w)
	var packed bytes.Buffer
	w.Reset(&packed)
	_, _ = w.Write(page) // a buffer takes every write
	_ = w.Close()
	return packed.Bytes()
}
