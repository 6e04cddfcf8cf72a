package console

import (
	"encoding/csv"
	"io"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/display"
)

// A sheet is a CSV file for Excel.
type sheet struct{ *csv.Writer }

func newSheet(w io.Writer, headings ...string) sheet {
	s := sheet{csv.NewWriter(w)}
	s.UseCRLF = true
	headings[0] = "\ufeff" + headings[0] // without the mark, Excel does not read UTF-8
	_ = s.Write(headings)                // flush reports any error
	return s
}

func (s sheet) row(cells ...string) {
	for i, cell := range cells {
		cells[i] = display.Cell(cell)
	}
	_ = s.Write(cells) // flush reports any error
}

func (s sheet) flush() error {
	s.Flush()
	return s.Error()
}

// gulfTime is in a form that Excel reads as a time.
func gulfTime(t time.Time) string { return t.In(consent.Gulf).Format(time.DateTime) }
