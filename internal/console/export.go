package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/store"
)

// exportBatch rows are read at a time. No query is open while they are written.
const exportBatch = 500

// List is one that can be exported.
type List string

// The lists.
const (
	Consents    List = "consents"
	Trail       List = "audit"
	Deliveries  List = "deliveries"
	Revocations List = "revocations"
	Journeys    List = "journeys"
	PaymentDays List = "payment-days"
	Report      List = "report"
)

// Export audits an export, and returns its file name and what writes it as CSV.
func (s *Service) Export(ctx context.Context, by store.Member, which List, q Query, reveal bool) (name string, write func(io.Writer) error, err error) {
	date := string(s.Today())
	switch which {
	case Consents:
		write, err = s.exportConsents(ctx, q, reveal)
	case Trail:
		write, err = s.exportTrail(ctx, q, reveal)
	case Journeys:
		write, err = s.exportJourneys(ctx, q)
	case PaymentDays:
		write, err = s.exportPaymentDays(ctx, q)
	case Report:
		date, write, err = s.exportReport(ctx, q)
	case Deliveries:
		write = func(w io.Writer) error { return s.exportDeliveries(ctx, w) }
	case Revocations:
		write = func(w io.Writer) error { return s.exportRevocations(ctx, w) }
	default:
		err = store.ErrNotFound
	}
	if err != nil {
		return "", nil, err
	}
	return string(which) + "-" + date + ".csv", write, s.store.Audit(ctx, by.Did(store.StaffExported, fmt.Sprintf("%s, %s%s", which, exposure(reveal), q.scope())))
}

func exposure(reveal bool) string {
	if reveal {
		return "revealed"
	}
	return "masked"
}

// scope says how far a query reaches, without the text, which may be an IBAN.
func (q Query) scope() string {
	var scope strings.Builder
	if q.Text != "" {
		scope.WriteString(", one search")
	}
	if q.StaffOnly {
		scope.WriteString(", staff only")
	}
	for _, filter := range [][2]string{
		{"status", string(q.Status)}, {"type", string(q.Kind)}, {"TPP", q.TPP}, {"member", string(q.Member)},
		{"from", string(q.From)}, {"to", string(q.To)}, {"consent", string(q.Consent)},
	} {
		if filter[1] != "" {
			fmt.Fprintf(&scope, ", %s %s", filter[0], filter[1])
		}
	}
	return scope.String()
}

func (l list[T]) export(ctx context.Context, file sheet, row func(T)) error {
	for rows, err := range l.batches(ctx, exportBatch) {
		if err != nil {
			return err
		}
		for _, item := range rows {
			row(item)
		}
		if err := file.flush(); err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) exportConsents(ctx context.Context, q Query, reveal bool) (func(io.Writer) error, error) {
	found, err := s.found(ctx, q)
	return func(w io.Writer) error {
		file := newSheet(w, "Consent", "Created (Gulf time)", "Status", "Status at the Hub", "Type", "TPP", "Customer id",
			"Signers", "Signers in Arabic", "Accounts", "Payees", "Payees in Arabic", "Payee IBANs", "Expires (Gulf time)",
			"Combined", "Single payment", "Payment date", "File type", "File hash", "File reference", "File lines", "File total", "Fee per payment", "VAT per payment")
		return found.export(ctx, file, func(c consent.Record) {
			if !reveal {
				masker{}.consent(&c)
			}
			var kind, expires string
			var signers, signersAr, accounts, payees, payeesAr, ibans []string
			for _, signature := range c.Signing.Signatures {
				signers, signersAr = append(signers, signature.Person.Name.En), append(signersAr, signature.Person.Name.Ar)
			}
			for _, account := range c.Accounts {
				accounts = append(accounts, cmp.Or(string(account.IBAN), account.Reference))
			}
			if c.Terms != nil {
				kind, expires = string(c.Terms.Kind), gulfTime(c.Terms.Expires)
			}
			if c.Terms != nil && c.Terms.Payment != nil {
				for _, p := range c.Terms.Payment.Payees {
					payees, payeesAr, ibans = append(payees, p.DisplayName()), append(payeesAr, p.AccountName.Ar), append(ibans, string(p.IBAN))
				}
			}
			cells := []string{string(c.ID), gulfTime(c.CreatedAt), string(cmp.Or(c.Status, unconfirmed)), string(c.HubStatus), kind, c.TPP.Name, string(c.Customer),
				several(signers), several(signersAr), several(accounts), several(payees), several(payeesAr), several(ibans), expires}
			file.row(append(cells, paymentCells(c.Terms)...)...)
		})
	}, err
}

// paymentCells fills the columns from "Combined" on.
func paymentCells(t *consent.Terms) []string {
	var p consent.Payment
	if t != nil && t.Payment != nil {
		p = *t.Payment
	}
	var combined, single, count, total, fee, vat string
	var file consent.File
	switch {
	case p.Single != nil:
		combined, single = "Yes", p.Single.Amount.String()
	case p.File != nil:
		file, count, total = *p.File, strconv.Itoa(p.File.Count), p.Amount.String()
	case p.Amount != nil && t.Kind.Single():
		single = p.Amount.String()
	}
	if p.Charges.Total() > 0 {
		fee, vat = p.Charges.Fee.String(), p.Charges.VAT.String()
	}
	return []string{combined, single, string(p.HeldUntil()), file.Type, file.Hash, file.Reference, count, total, fee, vat}
}

// several joins values. It keeps empty ones, so that two columns line up, unless all are empty.
func several(values []string) string {
	if cmp.Or(values...) == "" {
		return ""
	}
	return strings.Join(values, " | ")
}

func (s *Service) exportTrail(ctx context.Context, q Query, reveal bool) (func(io.Writer) error, error) {
	// The id goes into the trail, so it must not be an IBAN in the wrong box.
	if _, err := s.consent(ctx, q.Consent); q.Consent != "" && errors.Is(err, store.ErrNotFound) {
		return nil, InputError("No consent has that id.")
	}
	names, err := s.store.StaffNames(ctx)
	return func(w io.Writer) error {
		file := newSheet(w, "Time (Gulf)", "Chain", "Entry", "Event", "Meaning", "Actor", "Member of staff", "Interaction", "Detail", "Reason")
		return s.entries(q).export(ctx, file, func(e store.Entry) {
			if !reveal {
				withholdReason(&e)
			}
			member, _ := e.Actor.Staff()
			file.row(gulfTime(e.At), string(e.Chain), number(e.Seq), string(e.Event), Describe(e).Title,
				string(e.Actor), names[member], e.Interaction, e.Detail, e.Reason)
		})
	}, err
}

func (s *Service) exportDeliveries(ctx context.Context, w io.Writer) error {
	file := newSheet(w, "Consent", "Payment", "Since (Gulf time)", "Status to deliver", "Refusal", "Last error")
	if err := s.undelivered().export(ctx, file, func(c consent.Record) {
		file.row(string(c.ID), "", gulfTime(c.UpdatedAt), string(c.Status), c.Refusal, c.LastError)
	}); err != nil {
		return err
	}
	payments, err := s.store.UndeliveredPayments(ctx, math.MaxInt32)
	for _, p := range payments {
		file.row(string(p.Consent), string(p.ID), gulfTime(p.Since), string(p.Status), p.Refusal, p.LastError)
	}
	return cmp.Or(err, file.flush())
}

func (s *Service) exportRevocations(ctx context.Context, w io.Writer) error {
	file := newSheet(w, "Bulk revocation", "Confirmed (Gulf time)", "Actor", "Customer id", "TPP client id", "Consents")
	return s.bulks().export(ctx, file, func(b store.Bulk) {
		file.row(string(b.ID), gulfTime(b.ConfirmedAt), string(b.Actor), string(b.Customer), b.TPP, number(b.Total))
	})
}

func number(n int64) string { return strconv.FormatInt(n, 10) }
