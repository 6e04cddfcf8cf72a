package staff

import (
	"net/url"
	"strconv"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
)

// File is an uploaded payment file, and how far it has got.
type File struct {
	consent.File
	Total    consent.Amount
	Date     consent.Date
	Debtor   consent.IBAN
	Size     int
	Uploaded time.Time

	Payment                 string // its id, once the TPP has asked for it
	State, Cause            string
	Paid, Rejected, Waiting consent.Usage

	Stoppable bool
	Open      bool // stopping it was tried, and Reason is what was typed
	Reason    string
}

func (file File) facts() (f facts) {
	f.add("Total", linesWorth(consent.Usage{Count: int64(file.Count), Value: file.Total}))
	if file.Payment != "" {
		f.add("Paid", linesWorth(file.Paid))
		f.add("Rejected", linesWorth(file.Rejected))
		f.add("No outcome yet", linesWorth(file.Waiting))
	}
	f.add("Payment date", date(file.Date))
	f.add("Pays from", iban(file.Debtor))
	f.add("Uploaded", minute(file.Uploaded), file.Type+", "+number(int64(file.Size))+" bytes")
	f.add("SHA-256", file.Hash)
	f.add("Payment id", file.Payment)
	return f
}

func linesWorth(u consent.Usage) string {
	if u.Count == 0 {
		return "None"
	}
	return lines(u.Count) + ", " + amount(&u.Value)
}

// stateTones has the states of a payment or a file that stand out.
var stateTones = map[string]string{"Paid": "good", "Rejected": "bad", "Refused": "bad", "Submitted": "warn", "Under way": "warn", "Stopping": "warn"}

// Lines is one page of a file's lines.
type Lines struct {
	Consent      consent.ID
	File         File
	From, Next   int // line numbers; Next is 0 on the last page
	RejectedOnly bool
	Revealed     bool
	Rows         []Line
}

// Line is a line of a file with its outcome.
type Line struct {
	Number int
	consent.Line
	State, Cause         string
	Payment, Transaction string
}

func linesPath(id consent.ID) string { return ConsentPath(id) + "/lines" }

func (l Lines) path(from int) string {
	query := url.Values{"from": {strconv.Itoa(from)}}
	if l.RejectedOnly {
		query.Set("rejected", "yes")
	}
	return linesPath(l.Consent) + "?" + query.Encode()
}

func (l Lines) paging() (p Paging) {
	if l.From > 1 {
		p.First = l.path(1)
	}
	if l.Next > 0 {
		p.Next = l.path(l.Next)
	}
	return p
}
