package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/tafweed/tafweed/internal/auth/oidc"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/exchanges"
	"github.com/tafweed/tafweed/internal/testkit/reference"
	"github.com/tafweed/tafweed/store"
)

func TestApprove(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		id, review := w.start("vod-all-limits", "retail")
		review.want("Flexi-Pay Setup", "Falaj Power", "Please select the account to pay from", "and balance before making the payment, as well as to process refunds.")
		for label, want := range map[string]string{
			"Max per Payment": "500.00", "Total Number of Payments allowed": "20", "Total Value allowed": "6,000.00",
			"Max Payments per Month": "4", "Max Value per Month": "1,500.00", "Payment Reference": "Home bills", "Payment Purpose": "(UTL)",
		} {
			if got := review.row(label); !strings.HasSuffix(got, want) {
				t.Errorf("%s is %q, want %s", label, got, want)
			}
		}
		savings := w.account("retail", cast.RetailSavings)
		if got, want := review.accounts(), []string{w.account("retail", cast.RetailCurrent), savings}; !slices.Equal(got, want) {
			t.Errorf("offered %v, want the two active accounts %v", got, want)
		}

		stepUp := review.approval().with("account", savings).submit()
		w.wantWrites(id) // nothing before the step-up
		stepUp.signIn("retail").wantAtTPP()

		w.wantWrites(id, "PATCH Authorized", "doConfirm")
		w.wantToken(id)
		if record := w.atHub(id); record.Status != hub.Authorized || record.PSU.UserID() != w.Bank.CustomerID("retail") || !slices.Equal(record.AccountIDs, []string{savings}) {
			t.Errorf("the Hub has %s for %s on %v", record.Status, record.PSU.UserID(), record.AccountIDs)
		}
		if _, err := w.TPP.Refresh(t.Context(), id); err != nil {
			t.Errorf("refreshing the token: %v", err)
		}

		want := []store.Event{
			store.Validated, store.JourneyStarted, store.SignedIn, store.TermsShown,
			store.StepUpStarted, store.JourneyApproved, store.HubAccepted, store.JourneyConfirmed,
		}
		if got := w.events(id); !slices.Equal(got, want) {
			t.Errorf("the audit trail has %v, want %v", got, want)
		}
		c := w.ours(id)
		signature := c.Signing.Signatures[0]
		if signature.Digest != c.Terms.Digest(consent.AccountID(savings)) || stepUp.url.Query().Get("nonce") != oidc.Nonce(signature.Digest, signature.StepUp.Salt) {
			t.Error("the step-up's nonce does not commit to the stored terms and account")
		}
		if dump := w.dump(); !strings.Contains(dump, id) || personalData(dump) != "" {
			t.Errorf("the database holds %q in the clear, or lacks the consent", personalData(dump))
		}
	})
}

func TestLongEveryScenarioCanBeApproved(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		for _, scenario := range tpp.Scenarios(w.clock.Now()) {
			fails := []string{"sharing-no-match", "not-your-account", "no-eligible-account", "blocked-customer"}
			joint := strings.HasPrefix(scenario.Name, "multi-") || scenario.Name == "leaving-cosigner" || scenario.Name == "file-joint"
			if scenario.User == "" || joint || slices.Contains(fails, scenario.Name) {
				continue
			}
			t.Run(scenario.Name, func(t *testing.T) {
				w := w.in(t)
				id, review := w.startWith(scenario.Request, scenario.User)
				if scenario.Type == tpp.SharingType {
					review.approval().submit().wantAtTPP() // with no step-up
				} else {
					review.approve(scenario.User).wantAtTPP()
				}
				w.wantWrites(id, "PATCH Authorized", "doConfirm")
				w.wantToken(id)
			})
		}
	})
}

func TestDataSharingTakesSeveralAccounts(t *testing.T) {
	w := onSQLite(t)
	_, all := w.start("sharing", "wealth")
	id, filtered := w.start("sharing-filtered", "wealth")
	if len(all.accounts()) != 6 || len(filtered.accounts()) != 3 {
		t.Errorf("offered %d accounts, and %d under the filter; want 6 and 3", len(all.accounts()), len(filtered.accounts()))
	}
	again := filtered.approval().with("account").submit().want("Please select an account")
	chosen := again.accounts()[1:]
	again.approval().with("account", append(chosen, chosen[0])...).submit().wantAtTPP()
	if got := w.atHub(id).AccountIDs; !slices.Equal(got, chosen) {
		t.Errorf("the Hub has the accounts %v, want %v", got, chosen)
	}
}

func TestSinglePaymentAdvice(t *testing.T) {
	w := onSQLite(t)
	warnings := map[string]string{
		"single-over-limit": "Payment limit exceeded", "single-overdraft": "into an overdraft", "single-duplicate": "Duplicate Payment Alert",
	}
	for scenario := range warnings {
		_, review := w.start(scenario, "retail")
		for other, warning := range warnings {
			if other == scenario {
				review.want(warning, "Pay using AlTareq")
			} else {
				review.wantNo(warning)
			}
		}
	}
	_, trusted := w.start("single-trusted", "retail")
	trusted.wantNo("Trusted Payees")

	w.fault(fault.BankAdvice, fault.Error, 1)
	_, unadvised := w.start("single-instant", "retail")
	unadvised.wantNo("Trusted Payees").approval().with("trust_payee", "on").submit().signIn("retail").wantAtTPP()

	_, unconfirmed := w.start("single-instant", "retail")
	w.fault(fault.HubConfirm, fault.Error, 1)
	unconfirmed.approval().with("trust_payee", "on").submit().signIn("retail").want("not authorized")

	before := len(w.Bank.TrustedPayees("wealth"))
	_, review := w.start("single-instant", "wealth")
	review.want("Add business to my list of Trusted Payees").approval().with("trust_payee", "on").submit().signIn("wealth").wantAtTPP()
	w.eventually("the payee is trusted", func() bool { return len(w.Bank.TrustedPayees("wealth")) == before+1 })
	if len(w.Bank.TrustedPayees("retail")) != before {
		t.Error("a box that was not offered, or a journey that failed, added a payee")
	}
}

func TestTheFourOutcomesOfEntry(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		pushed := w.push(w.scenario("vod-minimum"))
		w.fault(fault.HubAuth, fault.Error, 1)
		down := w.visitor().open(pushed.AuthorizeURL).wantStatus(http.StatusServiceUnavailable).want("briefly unavailable")
		down.follow("#retry").signIn("retail").want("Flexi-Pay Setup")

		w.visitor().open(pushed.AuthorizeURL + "x").wantStatus(http.StatusBadRequest).want("This link can't be used")
		w.visitor().open("/authorize").wantStatus(http.StatusBadRequest)
		w.wantWrites(pushed.ConsentID)

		pushed = w.push(w.scenario("vod-minimum"))
		link := strings.Replace(pushed.AuthorizeURL, "response_type=code", "response_type=token", 1) + "&extra=a%20b"
		got := w.visitor().pausingAt("/callback").open(link).wantStatus(http.StatusSeeOther).header.Get("Location")
		calls := slices.DeleteFunc(w.Calls(), func(c hub.Call) bool { return c.Path != "/auth" })
		last := calls[len(calls)-1]
		if _, query, _ := strings.Cut(link, "?"); last.Query != query || got != last.ResponseHeader.Get("Location") {
			t.Errorf("the Hub got %s, and the customer went to %s", last.Query, got)
		}
	})
}

func TestOnlyAPersonUsesUpTheRequest(t *testing.T) {
	w := onSQLite(t)
	pushed := w.push(w.scenario("vod-minimum"))
	w.visitor().do(http.MethodHead, pushed.AuthorizeURL, nil)
	w.visitor().do(http.MethodPost, pushed.AuthorizeURL, nil)
	for name, value := range map[string]string{"Sec-Purpose": "prefetch;prerender", "Purpose": "prefetch", "X-Purpose": "preview", "Sec-Fetch-Dest": "iframe"} {
		machine := w.visitor()
		machine.header.Set(name, value)
		machine.open(pushed.AuthorizeURL)
	}
	if slices.ContainsFunc(w.Calls(), func(c hub.Call) bool { return c.Path == "/auth" }) {
		t.Fatal("the request was presented to the Hub")
	}

	unfurler := w.visitor() // it says nothing of itself, and keeps no cookie
	unfurler.client.Jar = nil
	unfurler.open(pushed.AuthorizeURL)
	w.visitor().open(pushed.AuthorizeURL).signIn("retail").approve("retail")
	w.wantToken(pushed.ConsentID)
}

func TestLongKeysOfThePII(t *testing.T) {
	w := onSQLite(t)
	for name, change := range map[string]func(*tpp.Request){
		"our retired key":       func(r *tpp.Request) { r.EncryptToRetired = true },
		"the TPP's retired key": func(r *tpp.Request) { r.SignWith = tpp.RetiredKey },
	} {
		t.Run(name, func(t *testing.T) {
			request := w.scenario("vod-minimum")
			change(&request)
			_, review := w.in(t).startWith(request, "retail")
			review.want("Falaj Power")
		})
	}
}

func TestTheSignatureCheckCanBeTurnedOff(t *testing.T) {
	w := onSQLite(t, "PII_VERIFY_SIGNATURE=false")
	request := w.scenario("vod-minimum")
	request.SignWith = tpp.UnknownKey
	_, review := w.startWith(request, "retail")
	review.want("Falaj Power")
}

func TestLanguage(t *testing.T) {
	w := onSQLite(t)
	_, review := w.start("vod-arabic", "arabic")
	review.wantLanguage("ar", "rtl").approval().submit().wantLanguage("ar", "rtl")
	review.approval().with("csrf", "stale").submit().wantLanguage("ar", "rtl")
	review.follow("a[hreflang=en]").wantLanguage("en", "ltr").want("Flexi-Pay Setup")
	review.reload().wantLanguage("en", "ltr")

	pushed := w.push(w.scenario("vod-minimum"))
	w.visitor().open(pushed.AuthorizeURL+"&lang=ar").wantLanguage("ar", "rtl").signIn("empty").wantLanguage("ar", "rtl")

	browser := w.visitor()
	browser.header.Set("Accept-Language", "ar-AE,en;q=0.5")
	for _, path := range []string{"/authorize", "/nowhere", "/journey/none", "/signin/callback", "/signed-out"} {
		browser.open(path).wantLanguage("ar", "rtl")
	}
	browser.open("/authorize").follow("a[hreflang=en]").wantLanguage("en", "ltr").want("This link can't be used")
}

func TestHeaders(t *testing.T) {
	w := onSQLite(t)
	_, review := w.start("vod-minimum", "retail")
	policy := review.header.Get("Content-Security-Policy")
	if !strings.Contains(policy, "default-src 'none'") || !strings.Contains(policy, "frame-ancestors 'none'") || strings.Contains(policy, "unsafe") ||
		review.header.Get("Cache-Control") != "no-store" {
		t.Errorf("the page came with %v", review.header)
	}
	cookie, err := http.ParseSetCookie(w.visitor().open("/nowhere").header.Get("Set-Cookie"))
	must(t, err)
	if !cookie.HttpOnly || cookie.SameSite != http.SameSiteLaxMode || cookie.MaxAge != 0 || cookie.Secure {
		t.Errorf("over HTTP the cookie is %v", cookie)
	}
}

func TestTheCookieIsSecureBehindHTTPS(t *testing.T) {
	w := onSQLite(t, "PUBLIC_URL=https://consent.bank.example")
	header := w.visitor().open("/nowhere").header
	cookie, err := http.ParseSetCookie(header.Get("Set-Cookie"))
	must(t, err)
	if !cookie.Secure || !strings.HasPrefix(cookie.Name, "__Host-") || header.Get("Strict-Transport-Security") == "" {
		t.Errorf("the reply came with %v", header)
	}
}

func TestExchangesAreHeldAgainstTheOfficialFiles(t *testing.T) {
	reference.Dir(t)
	w := onSQLite(t)
	_, review := w.start("vod-all-limits", "retail")
	review.approve("retail")
	w.Hub.Settle()

	// Each spoils one real exchange in a way that only the official file knows to be wrong.
	spoilt := map[string]func(*hub.Call){
		"PATCH /consents/":              func(c *hub.Call) { c.RequestBody = replace(c.RequestBody, `"Authorized"`, `"Authorised"`) },
		"GET /consents/":                func(c *hub.Call) { c.ResponseBody = replace(c.ResponseBody, `"PeriodType"`, `"Period"`) },
		"GET /auth":                     func(c *hub.Call) { c.ResponseBody = replace(c.ResponseBody, `"tppName"`, `"name"`) },
		"POST /consent/action/validate": func(c *hub.Call) { c.ResponseBody = replace(c.ResponseBody, `"valid"`, `"ok"`) },
		"POST /consent/event/":          func(c *hub.Call) { c.RequestBody = replace(c.RequestBody, `"consentType"`, `"type"`) },
	}
	for start, spoil := range spoilt {
		calls := w.Calls()
		i := slices.IndexFunc(calls, func(c hub.Call) bool { return strings.HasPrefix(c.Method+" "+c.Path, start) })
		if i < 0 {
			t.Fatalf("no %s was recorded", start)
		}
		must(t, exchanges.CheckCall(calls[i]))
		spoil(&calls[i])
		if exchanges.CheckCall(calls[i]) == nil {
			t.Errorf("a wrong %s passed", start)
		}
	}
}

func replace(text json.RawMessage, pairs ...string) json.RawMessage {
	return json.RawMessage(strings.NewReplacer(pairs...).Replace(string(text)))
}

func TestProbes(t *testing.T) {
	w := onSQLite(t)
	for _, path := range []string{"/healthz", "/readyz"} {
		w.visitor().open(fmt.Sprint(w.Info.StaffURL, path)).wantStatus(http.StatusOK)
		w.visitor().open(path).wantStatus(http.StatusNotFound)
	}
}
