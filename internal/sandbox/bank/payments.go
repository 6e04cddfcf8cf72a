package bank

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

// slowStep is how long a review or a UAEFTS payment takes.
const slowStep = time.Second

// Order is a payment as the portal submits it.
type Order struct {
	ConsentID  string  `json:"consent_id"`
	CustomerID string  `json:"customer_id"`
	AccountID  string  `json:"account_id"`
	PayeeIBAN  string  `json:"payee_iban"`
	Amount     Fils    `json:"amount"`
	Rail       Rail    `json:"rail"`
	Charges    Charges `json:"charges,omitzero"`
	FileID     string  `json:"file_id,omitempty"`

	DebtorReference             string `json:"debtor_reference"`
	CreditorReference           string `json:"creditor_reference"`
	StructuredDebtorReference   string `json:"structured_debtor_reference"`
	StructuredCreditorReference string `json:"structured_creditor_reference"`
}

func (o *Order) complete() bool {
	return o.CustomerID != "" && o.AccountID != "" && cast.SoundIBAN(o.PayeeIBAN) && o.Amount > 0 &&
		fits(35, o.DebtorReference, o.CreditorReference) && fits(120, o.StructuredDebtorReference, o.StructuredCreditorReference)
}

func fits(characters int, texts ...string) bool {
	return !slices.ContainsFunc(texts, func(text string) bool { return utf8.RuneCountInString(text) > characters })
}

type screening struct {
	began       time.Time
	passed      []time.Time
	signers     []string // logins
	interaction string
}

type submissionID struct{ payment, number string }

// submission stands alone: nothing here stops two of one payment from both
// moving money, so the ledger shows it if the portal ever sends them.
type submission struct {
	State         string `json:"state"`
	TransactionID string `json:"transaction_id,omitempty"`
	Code          string `json:"code,omitempty"`

	id    submissionID
	order Order
	at    time.Time
}

// Order is a payment's latest submission. It is zero for a payment that was never submitted.
func (b *Bank) Order(paymentID string) Order {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.orders[paymentID]
}

// ScreenedSigners is the logins of the signers that a payment's latest screening named.
func (b *Bank) ScreenedSigners(paymentID string) []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	if s := b.screenings[paymentID]; s != nil {
		return slices.Clone(s.signers)
	}
	return nil
}

// ScreenedInteraction is the interaction id that came with a payment's first screening.
func (b *Bank) ScreenedInteraction(paymentID string) string {
	b.mu.Lock()
	defer b.mu.Unlock()
	if s := b.screenings[paymentID]; s != nil {
		return s.interaction
	}
	return ""
}

func (b *Bank) getAccount(w http.ResponseWriter, r *http.Request) {
	a := b.account(r.PathValue("id"))
	if a == nil {
		notFound(w, "account")
		return
	}
	reply.JSON(w, http.StatusOK, struct {
		Account
		Funds Fils `json:"funds"`
	}{a.Account, a.funds()})
}

func (b *Bank) waited(since time.Time) bool { return !b.paused && b.now().Sub(since) >= slowStep }

func (b *Bank) screen(w http.ResponseWriter, r *http.Request) {
	var o struct {
		Order
		SignerIDs []string `json:"signer_ids"`
	}
	if !read(w, r, &o, o.complete) {
		return
	}
	var signers []string
	for _, signerID := range o.SignerIDs {
		signer := b.customer(signerID)
		if signer == nil {
			reply.Error(w, http.StatusBadRequest, "bad_request", "A signer is no customer of the bank.")
			return
		}
		signers = append(signers, signer.login)
	}
	id := r.PathValue("payment")
	if b.screenings[id] == nil {
		b.screenings[id] = &screening{began: b.now(), interaction: r.Header.Get("X-Interaction-Id")}
	}
	b.screenings[id].signers = signers
	verdict := "passed"
	switch c := b.customer(o.CustomerID); {
	case o.PayeeIBAN == cast.SanctionedPayee || c == nil || c.Standing != Active:
		verdict = "failed"
	case o.PayeeIBAN == cast.ReviewedPayee && !b.waited(b.screenings[id].began):
		verdict = "in_review"
	default:
		b.screenings[id].passed = append(b.screenings[id].passed, b.now())
	}
	reply.JSON(w, http.StatusOK, map[string]string{"verdict": verdict})
}

// byRail looks into a submission, so that each rail can have faults of its own.
func byRail(handlers map[Rail]http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var o Order
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 1<<20))
		if err != nil || json.Unmarshal(body, &o) != nil || handlers[o.Rail] == nil {
			reply.Error(w, http.StatusBadRequest, "bad_request", "The body is no submission on a known rail.")
			return
		}
		r.Body = io.NopCloser(bytes.NewReader(body))
		handlers[o.Rail](w, r)
	}
}

func (b *Bank) submit(w http.ResponseWriter, r *http.Request) {
	var o Order
	if !read(w, r, &o, o.complete) {
		return
	}
	if b.screenings[r.PathValue("payment")] == nil {
		reply.Error(w, http.StatusConflict, "unscreened", "The payment has not been screened.")
		return
	}
	b.forgetBeforeSubmission(idOf(r))
	s, isNew := b.submission(r)
	if isNew {
		s.order = o
		b.orders[s.id.payment] = o
		b.move(s)
	}
	reply.JSON(w, http.StatusOK, s)
}

func (b *Bank) inquire(w http.ResponseWriter, r *http.Request) {
	s, isNew := b.submission(r)
	if isNew && b.flaw == InquiryNotRecorded || s.State == "settled" && b.flaw == OutcomesForgotten {
		delete(b.submissions, s.id)
	}
	switch {
	case s.State != "pending" || !b.waited(s.at):
	case s.order.PayeeIBAN == cast.ReturnedPayee:
		s.State, s.Code = "rejected", "AC06"
		b.post(s, b.mustAccount(s.order.AccountID), s.order.Amount, s.order.Charges)
	default:
		s.State = "settled"
	}
	reply.JSON(w, http.StatusOK, s)
}

func idOf(r *http.Request) submissionID {
	return submissionID{r.PathValue("payment"), r.PathValue("number")}
}

// submission finds the one that the path names. A new one is closed until something else is made of it.
func (b *Bank) submission(r *http.Request) (s *submission, isNew bool) {
	id := idOf(r)
	isNew = b.submissions[id] == nil
	if isNew {
		b.submissions[id] = &submission{State: "closed", id: id, at: b.now()}
	}
	return b.submissions[id], isNew
}

// move checks the funds and takes them under one lock, so that no two payments spend the same.
func (b *Bank) move(s *submission) {
	o := s.order
	debtor, payee := b.account(o.AccountID), find(b.accounts, func(a *account) bool { return a.IBAN == o.PayeeIBAN })
	aaniDown := slices.Contains([]string{cast.FallbackPayee, cast.ReturnedPayee}, o.PayeeIBAN)
	transactionID := strings.ToUpper(string(o.Rail)) + "-" + rand.Text()[:16]
	switch {
	case debtor == nil || debtor.Status != "Active":
		s.State, s.Code = "refused", "DebtorAccountBlocked"
	case debtor.limit > 0 && o.Amount > debtor.limit:
		s.State, s.Code = "refused", "LimitExceeded"
	case o.Amount+o.Charges.total() > debtor.funds():
		s.State, s.Code = "refused", "InsufficientFunds"
		if b.flaw == RefusalKeepsMoney {
			b.post(s, debtor, -o.Amount, o.Charges.negated())
		}
	case payee != nil && !payee.canReceive():
		s.State, s.Code = "refused", "CreditorAccountUnavailable"
	case o.PayeeIBAN == cast.CutOffPayee || o.Rail == AANI && aaniDown:
		s.State = "unavailable"
	case o.PayeeIBAN == cast.ClosedPayee:
		s.State, s.Code, s.TransactionID = "rejected", "AC07", transactionID
	default:
		s.State, s.TransactionID = "settled", transactionID
		if o.Rail == UAEFTS {
			s.State = "pending"
		}
		if b.flaw == FundsNotLocked {
			b.letOthersIn()
		}
		b.post(s, debtor, -o.Amount, o.Charges.negated())
		if payee != nil {
			b.post(s, payee, o.Amount, Charges{})
		}
	}
}
