package views_test

import (
	"math/big"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"unicode"

	"github.com/PuerkitoBio/goquery"
	"github.com/a-h/templ"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/views"
	"github.com/tafweed/tafweed/views/gallery"
)

func TestEveryCustomerPage(t *testing.T) {
	unworded := regexp.MustCompile(`[a-z_]+\.[A-Za-z_]+|<no value>|\{\{`) // a key or a gap that was not filled
	latin := regexp.MustCompile(`[A-Za-z]+`)
	for l, dir := range map[views.Language]string{views.English: "ltr", views.Arabic: "rtl"} {
		page := pageIn(t, l)
		for _, state := range gallery.States() {
			if state.Console {
				continue
			}
			t.Run(state.Name+"/"+string(l), func(t *testing.T) {
				doc := render(t, state.Page(page))
				if !doc.Find("html").Is("[lang=" + string(l) + "][dir=" + dir + "]") {
					t.Error("wrong lang or dir")
				}
				if doc.Find(`script:not([src^="/static/copy."]:empty), style, [style]`).
					Not(`form[data-passkey] + script[src^="/static/passkey."]:empty, #timeout-warning + script[src^="/static/journey."]:empty`).
					Not(`script[data-ask][src^="/static/handover."]:empty`).Length() > 0 {
					t.Error("it has a script beside the copy button's, a passkey form's, the timeout's and the hand-over's, or an inline style")
				}
				if doc.Find("form").Not("[method=get][role=search]").Not("[method=post]:has([name=csrf][value=token])").Length() > 0 {
					t.Error("a form does not post the CSRF token")
				}
				if state.Name != "return" && doc.Find(`a[hreflang][href^="/here?lang="]:not([lang=`+string(l)+`])`).Length() != 1 {
					t.Error("it has no switch to the other language")
				}

				own := doc.Find("body")
				own.Find("bdi, option[dir=auto], [lang], .tpp-logo").Remove()
				own.Find("*").AppendHtml(" ")
				wantList(t, unworded.FindAllString(own.Text(), -1))
				if l == views.Arabic {
					wantList(t, latin.FindAllString(own.Text(), -1))
				}
			})
		}
	}
}

func TestEveryConsolePage(t *testing.T) {
	for _, state := range gallery.States() {
		if !state.Console {
			continue
		}
		doc := render(t, state.Page(pageIn(t, views.English)))
		if !doc.Find("html").Is("[lang=en]") || doc.Find("script, style, [style], form[method=post]:not(:has([name=csrf]))").Length() > 0 {
			t.Errorf("%s lacks its language or a CSRF token, or has a script or an inline style", state.Name)
		}
	}
}

func TestHostileTextStaysText(t *testing.T) {
	const (
		hostile = "\"'></title></bdi><script>x</script>{{.TPP}}\u202e\u2067\u2069\u200f\u061c\x00TPP\x00\u2029\n%s"
		shown   = "\"'></title></bdi><script>x</script>{{.TPP}} TPP   %s"
	)
	poison := func(input any) {
		walk("", reflect.ValueOf(input).Elem(), func(_ string, leaf reflect.Value) {
			if leaf.Type() == reflect.TypeFor[string]() {
				leaf.SetString(hostile)
			}
		})
	}
	for _, l := range gallery.Languages {
		p := pageIn(t, l)
		a := openApproval()
		a.Account.Holder.En = "holder"
		a.Signing.Mandate = consent.Mandate{Groups: []consent.Group{
			{Role: "a", Required: 1, Members: []consent.Person{layla}}, {Role: "b", Required: 1, Members: []consent.Person{khalid}},
		}}
		poison(&a)
		member, tpp := views.Member{Name: consent.Names{En: hostile}}, a.Terms.TPP
		pages := []templ.Component{
			views.ApprovalPage(p, member, a),
			views.InboxPage(p, member, views.Inbox{Awaiting: []views.Approval{a}}),
			views.WaitingPage(p, views.Waiting{Terms: a.Terms, Signing: a.Signing}),
			views.ReturnPage(p, views.Return{TPP: tpp}),
			views.OutcomePage(p, views.Outcome{TPP: tpp, Failure: consent.NotTheirAccount}),
			views.ProblemPage(p, views.Problem{TPP: tpp, Trouble: views.Unavailable, Leave: "/leave"}),
		}
		line := views.FileLine{Line: consent.Line{PayeeName: hostile, PayeeIBAN: hostile, Reference: hostile}}
		pages = append(pages, views.JourneyFilePage(p, views.FileList{Terms: fullTerms(consent.FilePayment), Lines: []views.FileLine{line}, Page: 1}))
		card := consent.Account{Kind: consent.CreditCard, Currency: "AED", Product: hostile, Reference: hostile}
		for _, kind := range consent.Kinds {
			r := views.Review{Terms: fullTerms(kind), Offers: []consent.Offer{{Account: card, Mandate: a.Signing.Mandate}}}
			poison(&r.Terms)
			c := connection(kind, consent.Authorized)
			poison(&c)
			c.Link = "/c"
			if r.Terms.Payment != nil && r.Terms.Payment.Schedule == nil {
				c.Payments = &views.Payments{Paid: new(big.Int), History: []views.PastPayment{
					{Outcome: hostile, Currency: hostile, Purpose: hostile, Reference: hostile},
				}}
			}
			d := views.ConnectionDetail{Connection: c, Updates: []views.Connection{c}, HistoryTab: true}
			pages = append(pages, views.ReviewPage(p, r), views.ConnectionPage(p, member, d), views.RevokePage(p, member, d),
				views.UpdatesPage(p, member, d), views.DashboardPage(p, member, views.Dashboard{Connections: d.Updates}))
		}
		for i, page := range pages {
			doc := render(t, page)
			doc.Find("option[dir=auto]:not(:has(*))").WrapInnerHtml("<bdi></bdi>") // an option can hold nothing but text
			if doc.Find(`script:not([src^="/static/copy."])`).Length() > 0 {
				t.Errorf("page %d in %s: markup got through", i, l)
			}
			if strings.ContainsFunc(doc.Text(), func(r rune) bool { return unicode.In(r, unicode.Bidi_Control, unicode.Zp, unicode.Cc) }) {
				t.Errorf("page %d in %s: a control character got through", i, l)
			}
			whole := doc.Find("bdi").FilterFunction(func(_ int, s *goquery.Selection) bool { return strings.Contains(s.Text(), shown) })
			if whole.Remove().Length() == 0 || strings.Contains(doc.Text(), "script") {
				t.Errorf("page %d in %s: outside text is not whole and isolated: %s", i, l, doc.Text())
			}
		}
	}
}

func TestLinks(t *testing.T) {
	p := pageIn(t, views.English)
	for link, kept := range map[string]bool{
		"https://tpp.example/cb?code=1&state=2": true, "com.tpp.app:/cb?code=1": true, "tppapp://cb": true,
		"javascript:alert(1)": false, "\x01JavaScript:alert(1)": false, "java\nscript:alert(1)": false, "DATA:text/html,x": false,
	} {
		for _, page := range []templ.Component{views.ReturnPage(p, views.Return{URL: link}), views.OutcomePage(p, views.Outcome{Next: link})} {
			if got := render(t, page).Find("#next").AttrOr("href", ""); (got == link) != kept {
				t.Errorf("%q became %q", link, got)
			}
		}
	}
	for path, want := range map[string]string{
		"/a": "/a?lang=ar", "/a?x=1&lang=en": "/a?lang=ar&x=1", "//elsewhere.example/a": "/elsewhere.example/a?lang=ar", "": "",
	} {
		p.Path = path
		if got := render(t, views.ProblemPage(p, views.Problem{Trouble: views.NotFound})).Find(".language").AttrOr("href", ""); got != want {
			t.Errorf("the switch on %q leads to %q, want %q", path, got, want)
		}
	}
}

func TestOutcomes(t *testing.T) {
	p, tpp := pageIn(t, views.English), consent.TPP{Name: "Dhow Pay"}
	read := func(o views.Outcome) []string {
		return texts(render(t, views.OutcomePage(p, o)).Find("h1, main p, #next"))
	}
	wantList(t, read(views.Outcome{TPP: tpp, Failure: consent.NotTheirAccount}),
		"Something went wrong", "The account specified by Dhow Pay doesn't match any of your accounts. Please go back and try again.",
		"Close", "By pressing Close you will be returned to Dhow Pay. No data will be shared.")
	wantList(t, read(views.Outcome{TPP: tpp, Failure: consent.Declined})[:1], "Request cancelled")
	wantList(t, read(views.Outcome{Failure: consent.AlreadyDecided})[3:], "By pressing Close you will be returned to the app or website you came from.")
	wantList(t, read(views.Outcome{TPP: tpp, Stuck: true})[1:3], "We have your approval, but have not yet been able to confirm it to Dhow Pay.", "Try again")
}

func TestMatchLanguage(t *testing.T) {
	for header, want := range map[string]views.Language{
		"": views.English, "ar-AE,en;q=0.8": views.Arabic, "en-GB,ar;q=0.9": views.English, "fr,ar;q=0.5,en;q=0.4": views.Arabic,
		"en;q=0.2,AR;q=0.9": views.Arabic, "ar;q=0,fr": views.English, "*": views.English, ";;=": views.English,
		"ar-AE,x!y,en;q=0.5": views.Arabic, "ar,en;q=high": views.Arabic, "ar_AE.UTF-8": views.Arabic, "en ;\tQ = 0.1, ar;level=1": views.Arabic,
	} {
		if got := views.MatchLanguage(header); got != want {
			t.Errorf("%q gives %s, want %s", header, got, want)
		}
	}
}
