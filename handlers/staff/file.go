package staff

import (
	"cmp"
	"net/http"
	"strconv"

	"github.com/tafweed/tafweed/internal/console"
	"github.com/tafweed/tafweed/store"
	view "github.com/tafweed/tafweed/views/staff"
)

// Lines is a page of the lines of a consent's file.
func (h *Handlers) Lines(w http.ResponseWriter, r *http.Request, m store.Member) error {
	q := lineQuery(r)
	page, err := h.Console.Lines(r.Context(), consentID(r), q)
	return show(h, w, r, m, view.LinesPage, linesView(r, q, page), err)
}

// RevealLines shows that page unmasked.
func (h *Handlers) RevealLines(w http.ResponseWriter, r *http.Request, m store.Member) error {
	q := lineQuery(r)
	page, err := h.Console.RevealLines(r.Context(), m, consentID(r), q)
	v := linesView(r, q, page)
	v.Revealed = true
	return show(h, w, r, m, view.LinesPage, v, err)
}

func lineQuery(r *http.Request) console.LineQuery {
	asked := r.URL.Query()
	from, _ := strconv.Atoi(cmp.Or(field(asked, "from"), "1")) // after an error it is a line that no file has
	return console.LineQuery{From: from, RejectedOnly: asked.Has("rejected")}
}

func linesView(r *http.Request, q console.LineQuery, page console.LinePage) view.Lines {
	v := view.Lines{Consent: consentID(r), File: fileView(page.File), From: q.From, RejectedOnly: q.RejectedOnly, Next: page.Next}
	for _, line := range page.Lines {
		v.Rows = append(v.Rows, view.Line{
			Number: line.Number, Line: line.Line, State: string(line.State), Cause: line.Cause(),
			Payment: string(line.PaymentID), Transaction: line.TransactionID,
		})
	}
	return v
}

func fileView(f console.File) view.File {
	return view.File{
		File: f.File.File, Total: f.Total, Date: f.Date, Debtor: f.Debtor, Size: f.Size, Uploaded: f.UploadedAt,
		Payment: string(f.PaymentID), State: string(f.State), Cause: f.Cause, Stoppable: f.Stoppable,
		Paid: f.Progress.Paid, Rejected: f.Progress.Failed, Waiting: f.Progress.Waiting,
	}
}
