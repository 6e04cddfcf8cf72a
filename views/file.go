package views

import (
	"github.com/tafweed/tafweed/internal/consent"
)

// How many of a file's lines a consent's own page shows, and each page of the whole list.
const (
	LinesInPreview = 5
	LinesInPage    = 50
)

// FileLine is one payment of a file.
type FileLine struct {
	consent.Line
	Outcome PaymentOutcome // empty until the TPP has asked to pay the file
	Cause   PaymentCause
}

// FilePreview is the first lines of a file.
type FilePreview struct {
	Lines []FileLine
	Link  string // to the whole list
}

// FileList is one page of a file's lines. Its links and its form lead to Link, with the query key page.
type FileList struct {
	Terms      consent.Terms
	Lines      []FileLine
	Page       int // from 1
	Link, Back string
}

// Pages is how many the whole list has.
func (f FileList) Pages() int { return (f.Terms.Payment.File.Count + LinesInPage - 1) / LinesInPage }

// Skipped is how many lines come before this page.
func (f FileList) Skipped() int { return (f.Page - 1) * LinesInPage }

func (f FileList) span(l Language) phrase {
	return l.fill("file.span", blanks{
		"First": number(int64(f.Skipped() + 1)), "Last": number(int64(f.Skipped() + len(f.Lines))),
		"All": number(int64(f.Terms.Payment.File.Count)),
	})
}

func (line FileLine) payee(l Language) phrase {
	if line.PayeeName == "" {
		return l.say("file.unnamed_payee")
	}
	return outside(line.PayeeName)
}

// FileProgress divides a file's lines by their outcome.
type FileProgress struct{ Paid, Failed, Waiting consent.Usage }

func (l Language) progressRows(p FileProgress) []row {
	line := func(key string, u consent.Usage) row {
		return row{label: l.fill(key, blanks{"Lines": number(u.Count)}), value: amount(u.Value)}
	}
	return []row{line("file.paid", p.Paid), line("file.failed", p.Failed), line("file.waiting", p.Waiting)}
}
