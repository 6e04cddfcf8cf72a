package views_test

import (
	"testing"
	"time"

	"github.com/PuerkitoBio/goquery"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/views"
)

var (
	layla  = consent.Person{ID: "1", Name: consent.Names{En: "Layla"}}
	khalid = consent.Person{ID: "2", Name: consent.Names{En: "Khalid"}}
	priya  = consent.Person{ID: "3", Name: consent.Names{Ar: "بريا"}}
	anyTwo = consent.Mandate{Groups: []consent.Group{{Required: 2, Members: []consent.Person{layla, khalid, priya}}}}

	signedAt = time.Date(2027, time.January, 17, 21, 5, 0, 0, time.UTC)
)

func openApproval() views.Approval {
	a := views.Approval{
		Terms: fullTerms(consent.VariableOnDemand), Account: account("a"), Me: khalid.ID,
		Status: consent.Awaiting, Open: true, Link: "/approvals/c1", Digest: "digest",
		Signing: consent.Signing{Mandate: anyTwo, Signatures: []consent.Signature{{Person: layla, Approved: true, At: signedAt}}},
	}
	a.Terms.AuthorizeBy = signedAt.Add(72 * time.Hour)
	return a
}

func approvalPage(t *testing.T, a views.Approval) *goquery.Document {
	t.Helper()
	return render(t, views.ApprovalPage(pageIn(t, views.English), views.Member{Name: khalid.Name, SignOut: "/out"}, a))
}

func TestOpenApproval(t *testing.T) {
	doc := approvalPage(t, openApproval())
	wantList(t, texts(doc.Find(".signers strong, .signers p")),
		"Layla", "Approved 18/01/2027 01:05 UAE time", "Khalid (you)", "Not yet signed", "بريا", "Not yet signed")
	wantList(t, rows(doc.Find("#signatures")), "Needs: 2 of 3 signatories", "Deadline: 21/01/2027 01:05 UAE time")
	wantList(t, texts(doc.Find(".tile > *")), "Current Account", "AE07 0331 2345 6789 0123 456", "Fee per paymentAED 2.00VAT per paymentAED 0.10") // and no stale balance
	form := doc.Find(`form[action="/approvals/c1"]:has([name=csrf][value=token]):has([name=digest][value=digest])`)
	wantList(t, texts(form.Find("[name=decision][value=approve], [name=decision][value=decline]")), "Authorize using AlTareq", "Decline")
}

func TestMostThatCanLeave(t *testing.T) {
	a := openApproval()
	p := a.Terms.Payment
	p.PerPeriod, p.Lifetime, p.Charges = consent.Cap{}, consent.Cap{}, consent.Charges{}
	wantText(t, approvalPage(t, a).Find(".exposure"), "No total is set")
	p.MaxEach, p.Lifetime.Count = new(consent.Amount(9999999999999999_99)), new(int64(1001))
	wantText(t, approvalPage(t, a).Find(".exposure"), "At most AED 10,009,999,999,999,999,989.99 can leave")
}

func TestAClosedApprovalSaysWhyAndHasNoButtons(t *testing.T) {
	for want, change := range map[string]func(*views.Approval){
		"Nothing more is needed from you": func(*views.Approval) {},
		"not fully signed in time":        func(a *views.Approval) { a.Status, a.Lapsed = consent.Rejected, true },
		"was ended by Dhow Pay":           func(a *views.Approval) { a.Status, a.EndedAtHub = consent.Rejected, true },
		"Our staff have been told":        func(a *views.Approval) { a.Status, a.Refused = consent.Authorized, true },
		"has not reached AlTareq yet":     func(a *views.Approval) { a.Status, a.OnItsWay = consent.Authorized, true },
		"Dhow Pay can make payments":      func(a *views.Approval) { a.Status = consent.Authorized },
		"Khalid declined": func(a *views.Approval) {
			a.Status, a.Signing.Signatures = consent.Rejected, append(a.Signing.Signatures, consent.Signature{Person: khalid})
		},
	} {
		a := openApproval()
		a.Open = false
		change(&a)
		doc := approvalPage(t, a)
		wantText(t, doc.Find(".callout"), want)
		if doc.Find("main form").Length() > 0 {
			t.Errorf("%q: a decision can still be made", want)
		}
		if awaited := doc.Find(".signers .pending").Length() > 0; awaited != (a.Status == consent.Awaiting) {
			t.Errorf("%q: signers awaited is %t", want, awaited)
		}
	}
}

func TestInboxCountsDownInPlurals(t *testing.T) {
	a := openApproval()
	for left, want := range map[time.Duration][2]string{
		time.Second:      {"1 minute left", "بقيت دقيقة واحدة"},
		59 * time.Minute: {"59 minutes left", "بقيت 59 دقيقة"},
		2 * time.Hour:    {"2 hours left", "بقيت ساعتان"},
		95 * time.Hour:   {"3 days left", "بقيت 3 أيام"},
		264 * time.Hour:  {"11 days left", "بقي 11 يوماً"},
	} {
		for i, l := range []views.Language{views.English, views.Arabic} {
			in := views.Inbox{Awaiting: []views.Approval{a}, Now: a.Terms.Deadline().Add(-left)}
			doc := render(t, views.InboxPage(pageIn(t, l), views.Member{}, in))
			wantList(t, texts(doc.Find(`#awaiting article:has([href="/approvals/c1"]) .badge`)), want[i])
		}
	}
}
