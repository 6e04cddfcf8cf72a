package seal

import (
	"bytes"
	"compress/zlib"
	"io"
	"sync"
)

// compressAbove is about the most that PostgreSQL keeps inside a row. It would compress
// a longer value itself, but cannot once that is encrypted.
const compressAbove = 1900

// zlibMark is the first byte of zlib's format. No JSON begins with it.
const zlibMark = 0x78

// Each is far larger than the values that it works on, so they are used again.
var (
	compressors = sync.Pool{New: func() any {
		w, _ := zlib.NewWriterLevel(nil, zlib.BestSpeed) // a valid level
		return w
	}}
	expanders sync.Pool
)

// compress leaves short JSON as it is.
func compress(plain []byte) []byte {
	if len(plain) <= compressAbove {
		return plain
	}
	w := compressors.Get().(*zlib.Writer)
	defer compressors.Put(w)
	var packed bytes.Buffer
	w.Reset(&packed)
	_, _ = w.Write(plain) // writes to a buffer cannot fail
	_ = w.Close()
	return packed.Bytes()
}

// expand undoes compress. It needs no limit, because its input has been authenticated.
func expand(text []byte) ([]byte, error) {
	if len(text) == 0 || text[0] != zlibMark {
		return text, nil
	}
	r, reused := expanders.Get().(io.ReadCloser)
	var err error
	if reused {
		err = r.(zlib.Resetter).Reset(bytes.NewReader(text), nil)
	} else {
		r, err = zlib.NewReader(bytes.NewReader(text))
	}
	if err != nil {
		return nil, err
	}
	defer expanders.Put(r)
	return io.ReadAll(r)
}
