package console

import (
	"context"
	"fmt"
	"regexp"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/errorcode"
	"github.com/tafweed/tafweed/store"
)

// A label, such as "IBAN:", may have been copied with the number.
var (
	looseIBAN     = regexp.MustCompile(`^(?:iban)?(?:ae)?([0-9]{21})$`)
	accountNumber = regexp.MustCompile(`^(?:account(?:number|no)?)?([0-9]{6,16})$`)
)

// readings lists what the text may stand for.
func readings(text string) []string {
	all, typed := []string{text}, store.Fold(text)
	if match := looseIBAN.FindStringSubmatch(typed); match != nil {
		all = append(all, "AE"+match[1])
	}
	// An account number is the end of an IBAN. Its bank is not known, so each code is tried.
	if match := accountNumber.FindStringSubmatch(typed); match != nil {
		for code := range 1000 {
			all = append(all, string(consent.IBANOf(fmt.Sprintf("%03d%016s", code, match[1]))))
		}
	}
	return all
}

// keysFor lists the keys of the consents that the text finds, by itself or through a payment.
func (s *Service) keysFor(ctx context.Context, text string) ([]string, error) {
	keys, err := s.store.FindableAmong(ctx, readings(text))
	if err != nil {
		return nil, err
	}
	payments, err := s.store.FindPayments(ctx, text, paymentsOnPage)
	for _, p := range payments {
		keys = append(keys, string(p.Consent))
	}
	return keys, err
}

// Others is what a search finds beside consents.
type Others struct {
	Payments   []Request
	PasskeysOf consent.CustomerID // the text, if it is a customer who has any
	ErrorPage  *errorcode.Code    // if the text is the reference on one
}

// SearchOthers finds payments by their id or transaction id, a customer's passkeys by their
// exact id, and an error page by its reference.
func (s *Service) SearchOthers(ctx context.Context, text string) (found Others, err error) {
	if text == "" {
		return found, nil
	}
	// An account number can pass for a reference by chance, but seldom for one of the past.
	if code, ok := errorcode.Parse(store.Fold(text)); ok && code.At.Before(s.store.Now().Add(time.Hour)) {
		found.ErrorPage = &code
	}
	payments, err := s.store.FindPayments(ctx, text, paymentsOnPage)
	if err != nil {
		return found, err
	}
	for _, p := range payments {
		r := requestOf(p, s.store.Now())
		masker{}.payment(&r.Payment)
		found.Payments = append(found.Payments, r)
	}
	keys, err := s.store.Passkeys(ctx, consent.CustomerID(text))
	if len(keys) > 0 {
		found.PasskeysOf = consent.CustomerID(text)
	}
	return found, err
}
