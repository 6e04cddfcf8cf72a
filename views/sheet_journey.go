package views

import "github.com/tafweed/tafweed/internal/consent"

// SheetChoice is the form of the authorization page.
type SheetChoice struct {
	Heading    string         `json:"heading"`
	Several    bool           `json:"several_accounts"`
	Accounts   []SheetAccount `json:"accounts"`
	Notes      []string       `json:"notes,omitempty"`
	TrustPayee string         `json:"trust_payee_label,omitempty"`
	Approve    string         `json:"approve_label"`
	Cancel     string         `json:"cancel_label"`
	FilePages  int            `json:"file_pages,omitempty"`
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
func ReviewSheet(l Language, r Review) (Sheet, SheetChoice) {
	s := newSheet(r.title(l))
	choice := SheetChoice{Cancel: l.say("review.cancel").isolated()}
	for _, o := range r.Offers {
		choice.Accounts = append(choice.Accounts, l.sheetAccount(l.offer(o, r)))
	}
	if r.AccountsMissing {
		choice.Notes = sheetText(l.say("review.accounts_missing"))
	}
	if r.Terms.Sharing != nil {
		v := l.sharing(r.Terms, r.EncryptedRates)
		choice.Heading, choice.Several, choice.Approve = v.title.isolated(), true, l.say("review.authorize").isolated()
		s.say(v.via)
		s.add(l.say("sharing.review"), nil)
		s.sharedData(l, v)
		s.say(v.until)
		s.renewal(l, r.Earlier)
		return s, choice
	}

	v := l.payment(r.Terms, nil)
	s.paymentTerms(l, v, r.File)
	if !r.Terms.Kind.Single() {
		s.say(l.exposure(r.Terms, r.charged()))
	}
	s.renewal(l, r.Earlier)
	s.say(v.permissions)
	heading := "review.account_choose"
	if r.Terms.Payment.Debtor != "" && len(r.Offers) == 1 {
		heading = "review.account_named"
	}
	choice.Heading, choice.Approve = l.say(heading).isolated(), l.say(layouts[r.Terms.Kind].approve).isolated()
	choice.Notes = append(choice.Notes, sheetText(r.chargesNote(l))...)
	if r.OfferTrust {
		choice.TrustPayee = l.trustLabel(r.Terms.Payment.Payees).isolated()
	}
	if v.lines > 0 {
		choice.FilePages = FileList{Terms: r.Terms}.Pages()
	}
	return s, choice
}

func (l Language) sheetAccount(t tile) SheetAccount {
	a := SheetAccount{ID: t.id, Title: t.title.isolated(), Number: t.number.isolated(), Rows: append(sheetRows(t.figures), sheetRows(t.charges)...)}
	if t.needs != nil {
		needs := t.needs.section()
		needs.Text = sheetText(t.quorum, t.others)
		a.Notices = append(a.Notices, needs)
	}
	if t.warning != "" {
		a.Notices = append(a.Notices, l.warning(t.warning).section())
	}
	return a
}

func (s *Sheet) paymentTerms(l Language, v paymentView, file FilePreview) {
	if v.single != nil {
		s.say(v.single.intro...)
		s.add(l.say("combined.single"), v.single.rows, v.single.note)
	}
	s.say(v.intro...)
	heading := v.payeeHeading
	for _, payee := range v.payeeList {
		s.add(heading, payee)
		heading = nil
	}
	s.add(heading, v.details, v.held)
	if v.lines > 0 {
		s.add(l.say("terms.payees"), nil)
		s.fileLines(l, file.Lines)
	}
	if v.schedule != nil {
		s.add(v.rulesHeading, nil, l.count("terms.instalments", len(v.schedule)))
		for _, instalment := range v.schedule {
			s.add(nil, instalment)
		}
		s.add(nil, v.rules)
	} else if v.rules != nil {
		s.add(v.rulesHeading, v.rules)
	}
	s.say(v.until, join(" ", v.notes...))
	s.callout(v.mismatch)
}

func (s *Sheet) sharedData(l Language, v sharingView) {
	for _, group := range v.groups {
		s.add(group.title, nil, group.lines...)
	}
	if v.span != nil {
		s.add(l.say("sharing.span"), v.span)
	}
}

func (s *Sheet) renewal(l Language, earlier []string) {
	if len(earlier) > 0 {
		s.callout(&callout{tone: caution, text: l.say("renewal.text")})
	}
}

func (s *Sheet) fileLines(l Language, lines []FileLine) {
	for _, line := range lines {
		r := row{label: line.payee(l), value: amount(line.Amount)}
		if line.Outcome != "" {
			r.match = new(l.paymentOutcome(line.Outcome))
		}
		text := []phrase{iban(line.PayeeIBAN)}
		if line.Reference != "" {
			text = append(text, outside(line.Reference))
		}
		s.add(nil, []row{r}, text...)
	}
}

// FileSheet is one page of a file's lines.
type FileSheet struct {
	Sheet
	Page  int `json:"page"`
	Pages int `json:"pages"`
}

// FileSheetOf is the pages that list a file's lines, for the app.
func FileSheetOf(l Language, f FileList) FileSheet {
	s := newSheet(l.say("file.title"))
	s.add(nil, l.ruleRows(f.Terms, layouts[f.Terms.Kind].lead), f.span(l))
	s.fileLines(l, f.Lines)
	return FileSheet{s, f.Page, f.Pages()}
}

// SendingSheet is WaitingPage for the app.
func SendingSheet(l Language, tpp consent.TPP) Sheet {
	return calloutSheet(callout{pending, l.say("waiting.title"), l.fill("waiting.text", l.tpp(tpp))})
}

// OutcomeSheet is OutcomePage for the app. With a browser waiting, the customer must go back to that.
func OutcomeSheet(l Language, o Outcome, browserWaiting bool) Sheet {
	e := l.outcome(o)
	s := calloutSheet(e.callout)
	switch {
	case browserWaiting:
		s.say(l.say("app.back_to_browser"))
	case o.Stuck:
		s.say(e.footnote)
	}
	if o.troubled() {
		s.add(nil, []row{l.row("help.reference", o.reference())})
	}
	return s
}
