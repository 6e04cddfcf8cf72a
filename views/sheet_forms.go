package views

import (
	"context"
	"strings"

	"github.com/tafweed/tafweed/internal/consent"
)

// SheetChoice is the form of the authorization page.
type SheetChoice struct {
	Heading    string         `json:"heading"`
	Several    bool           `json:"several_accounts"`
	Accounts   []SheetAccount `json:"accounts"`
	Notes      []string       `json:"notes,omitempty"`
	TrustPayee string         `json:"trust_payee_label,omitempty"`
	Approve    string         `json:"approve_label"`
	Cancel     string         `json:"cancel_label"`
}

// SheetAccount is an account that can be chosen.
type SheetAccount struct {
	ID          consent.AccountID `json:"id"`
	Title       string            `json:"title"`
	Number      string            `json:"number,omitempty"`
	Rows        []Row             `json:"rows,omitempty"`
	Notices     []Section         `json:"notices,omitempty"`
	StepUpNonce string            `json:"step_up_nonce,omitempty"`
}

// ReviewSheet is ReviewPage for the app. The choice has one account for each of the offers, in their order.
func ReviewSheet(ctx context.Context, p Page, r Review) (Sheet, SheetChoice, error) {
	l := p.Language
	choice := SheetChoice{Heading: r.accountsHeading(l).isolated(), Approve: r.approveLabel(l).isolated(), Cancel: l.say("review.cancel").isolated()}
	for _, o := range r.Offers {
		choice.Accounts = append(choice.Accounts, l.sheetAccount(l.offer(o, r)))
	}
	notes := []phrase{r.chargesNote(l)}
	if r.Terms.Sharing != nil {
		choice.Several, notes = true, []phrase{l.sharing(r.Terms, r.EncryptedRates).via}
	}
	if r.AccountsMissing {
		notes = append(notes, l.say("review.accounts_missing"))
	}
	choice.Notes = sheetText(notes...)
	if r.OfferTrust {
		choice.TrustPayee = l.trustLabel(r.Terms.Payment.Payees).isolated()
	}
	inChoice := []string{"accounts", "trust"}
	for _, w := range r.warnings() {
		inChoice = append(inChoice, warningID(w))
	}
	sheet, err := SheetOf(ctx, ReviewPage(p, r), inChoice...)
	return sheet, choice, err
}

func (l Language) sheetAccount(t tile) SheetAccount {
	a := SheetAccount{ID: t.id, Title: t.title.isolated(), Number: t.number.isolated()}
	for _, r := range append(t.figures, t.charges...) {
		a.Rows = append(a.Rows, Row{Label: r.label.isolated(), Value: r.value.isolated()})
	}
	if t.needs != nil {
		a.Notices = append(a.Notices, Section{Heading: t.needs.title.isolated(), Tone: t.needs.tone, Text: sheetText(t.quorum, t.others)})
	}
	if t.warning != "" {
		w := l.warning(t.warning)
		a.Notices = append(a.Notices, Section{Heading: w.title.isolated(), Tone: w.tone, Text: sheetText(w.text)})
	}
	return a
}

// A Confirmation is a button, and the page that asks before it acts.
type Confirmation struct {
	Label   string `json:"label"`
	Page    Sheet  `json:"page"`
	Confirm string `json:"confirm_label"`
}

// DeclineSheet is DeclinePage for the app.
func DeclineSheet(ctx context.Context, p Page, a Approval) (*Confirmation, error) {
	sheet, err := SheetOf(ctx, DeclinePage(p, Member{}, a))
	return &Confirmation{p.Language.say("approval.decline").isolated(), sheet, p.Language.say("decline.confirm").isolated()}, err
}

// RevokeSheet is RevokePage for the app.
func RevokeSheet(ctx context.Context, p Page, d ConnectionDetail) (*Confirmation, error) {
	words := p.Language.revocation(d.Connection)
	sheet, err := SheetOf(ctx, RevokePage(p, Member{}, d))
	return &Confirmation{words.button.isolated(), sheet, words.confirm.isolated()}, err
}

// CancelPaymentSheet is CancelPaymentPage for the app.
func CancelPaymentSheet(ctx context.Context, p Page, d ConnectionDetail) (*Confirmation, error) {
	sheet, err := SheetOf(ctx, CancelPaymentPage(p, Member{}, d))
	return &Confirmation{p.Language.say("held.cancel").isolated(), sheet, p.Language.say("stop_paying.confirm").isolated()}, err
}

// SignLabel is the button with which a co-authorizer approves.
func SignLabel(l Language) string { return l.say("review.authorize").isolated() }

// BackToBrowser ends the sheet of a journey that was handed over.
func BackToBrowser(l Language) Section {
	return Section{Tone: pending, Text: sheetText(l.say("app.back_to_browser"))}
}

func sheetText(text ...phrase) (list []string) {
	for _, p := range text {
		if p != nil {
			list = append(list, p.isolated())
		}
	}
	return list
}

// isolated is String with isolates where the page has bdi.
func (p phrase) isolated() string {
	var b strings.Builder
	for i, s := range p {
		switch text := p[i : i+1].String(); {
		case s.style == ownText || len(p) == 1:
			b.WriteString(text)
		case s.style == figure || s.style == dirhams:
			b.WriteString(isolateLeftToRight + text + endIsolate)
		default:
			b.WriteString(isolateAnyWay + text + endIsolate)
		}
	}
	return b.String()
}
