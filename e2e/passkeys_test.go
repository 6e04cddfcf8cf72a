package e2e

import (
	"encoding/json"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/webauthn"
	"github.com/chromedp/chromedp"

	"github.com/tafweed/tafweed/internal/auth/passkey"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/console"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/testkit/chromium"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/store"
)

const passkeyNotRecorded = "your approval was not recorded"

func (b tab) passkeyAuthenticator() webauthn.AuthenticatorID {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, webauthn.Enable, webauthn.EnableParams{})
	must(b.t, err)
	added, err := chromedp.Call(b.ctx, webauthn.AddVirtualAuthenticator, webauthn.AddVirtualAuthenticatorParams{Options: &webauthn.VirtualAuthenticatorOptions{
		Protocol: webauthn.AuthenticatorProtocolCtap2, Transport: webauthn.AuthenticatorTransportInternal,
		HasResidentKey: true, HasUserVerification: true, IsUserVerified: true, AutomaticPresenceSimulation: true,
	}})
	must(b.t, err)
	return added.AuthenticatorID
}

// auditEvidence runs the installed program on an evidence file.
func auditEvidence(t *testing.T, evidence string) (string, error) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "evidence.json")
	must(t, os.WriteFile(file, []byte(evidence), 0o600))
	output, err := program(t, "tafweed", "audit", "evidence", file).CombinedOutput()
	return string(output), err
}

func TestLongPasskeysInChromium(t *testing.T) {
	b := newTab(t, true)
	w := newWorld(t, dbtest.SQLite(t))
	authenticator := b.passkeyAuthenticator()
	for _, user := range []string{"joint1", "joint2"} {
		b.open(w.Info.PortalURL).signIn(user).click(`nav a[href="/passkeys"]`).click("#add").signIn(user).click("#passkey").awaitText("Your passkey is ready")
		if user == "joint1" {
			b.click(".member button").awaitText("signed out")
		}
	}
	b.click("#add").signIn("joint2").click("#passkey").awaitText("may already have one")
	chromium.Audit(t, b.ctx)

	id := b.startAtTPP(w, "multi-joint", "joint1").click("button[value=approve]").awaitResult(w)
	w.wantToken(id)

	// An authenticator that cannot verify its user gives no answer, and one that does not is refused.
	_, err := chromedp.Call(b.ctx, webauthn.SetUserVerified, webauthn.SetUserVerifiedParams{AuthenticatorID: authenticator})
	must(t, err)
	b.open(w.Info.PortalURL + "/approvals/" + id).click("button[value=approve]").click("#passkey").awaitText("nothing has been approved").awaitText("bank sign-in instead")
	_, err = chromedp.Call(b.ctx, webauthn.SetUserVerified, webauthn.SetUserVerifiedParams{AuthenticatorID: authenticator, IsUserVerified: true})
	must(t, err)
	override := func(badUV bool) {
		_, err := chromedp.Call(b.ctx, webauthn.SetResponseOverrideBits, webauthn.SetResponseOverrideBitsParams{AuthenticatorID: authenticator, IsBadUV: &badUV})
		must(t, err)
	}
	override(true)
	b.click("#passkey").awaitText(passkeyNotRecorded)
	w.wantStatus(id, hub.Awaiting)
	override(false)
	b.click("button[value=approve]").awaitText("Everyone needed has approved")
	w.wantStatus(id, hub.Authorized)

	evidence := w.evidence(id)
	if output, err := auditEvidence(t, evidence); err != nil || strings.Count(output, "signed that digest") != 2 || !strings.Contains(output, "cannot prove") {
		t.Errorf("the check gave %v:\n%s", err, output)
	}
	if output, err := auditEvidence(t, strings.ReplaceAll(evidence, "Dhow Pay", "Dhow Play")); err == nil || !strings.Contains(output, "FAULT") {
		t.Errorf("the check of changed terms gave %v:\n%s", err, output)
	}

	b.open(w.Info.PortalURL + "/passkeys").click("[name=remove]").signIn("joint2").awaitText("no passkeys yet")
	b.startAtTPP(w, "multi-joint", "joint2").click("button[value=approve]").awaitElement("[name=password]")
}

func TestPasskeysApproveOnlyWhatTheyWereAskedFor(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		w.addReplica()
		device, strangers := w.passkeyOf("retail"), w.passkeyOf("wealth")
		id, review := w.start("vod-all-limits", "retail")
		_, other := w.start("vod-all-limits", "retail")
		savings := w.account("retail", cast.RetailSavings)
		prompt := func() *page { return review.approval().with("account", savings).submit() }
		refused := func(f form, why string) {
			t.Helper()
			f.submit().want(passkeyNotRecorded)
			if why == "" {
				return
			}
			trail, err := w.store.Trail(t.Context(), store.ChainOf(consent.ID(id)))
			must(t, err)
			if !strings.Contains(trail[len(trail)-1].Detail, why) {
				t.Errorf("the trail ends with %+v, want %q", trail[len(trail)-1], why)
			}
		}
		moved := func(from form) form {
			return prompt().form("#passkey").with("credential", from.values.Get("credential"))
		}

		for why, change := range map[string]func(*passkeyDevice){
			"did not verify its user": func(d *passkeyDevice) { d.flags = passkeyPresent },
			"another origin":          func(d *passkeyDevice) { d.origin = "https://elsewhere.example" },
			"another relying party":   func(d *passkeyDevice) { d.rpID = "elsewhere.example" },
			"signature does not hold": func(d *passkeyDevice) { d.key = strangers.key },
			"counter did not advance": func(d *passkeyDevice) { d.count-- },
			"not one of the customer": func(d *passkeyDevice) { *d = *strangers },
		} {
			faulty := *device
			change(&faulty)
			refused(faulty.answer(prompt()), why)
		}
		refused(moved(device.answer(other.approval().with("account", savings).submit())), "another challenge")
		refused(moved(device.answer(review.approval().with("account", w.account("retail", cast.RetailCurrent)).submit())), "another challenge")

		// A failed answer spends the challenge, and an old answer fits no new one.
		good := device.answer(prompt())
		refused(good.with("credential", "{"), "malformed")
		refused(good, "")
		refused(moved(good), "another challenge")
		good = device.answer(prompt())
		form{other.v, good.action, good.with("csrf", other.approval().values.Get("csrf")).values}.submit().wantStatus(http.StatusNotFound)
		w.wantWrites(id)

		good.submit().wantAtTPP()
		good.submit()
		w.wantWrites(id, "PATCH Authorized", "doConfirm")
		if got := w.atHub(id).AccountIDs; !slices.Equal(got, []string{savings}) {
			t.Errorf("authorized for %v", got)
		}
		if leak := personalData(w.dump()); leak != "" {
			t.Errorf("the database holds %q in the clear", leak)
		}
	})
}

func TestPasskeysLeaveTheProviderAndTheRechecks(t *testing.T) {
	w := onSQLite(t)
	device := w.passkeyDevice()
	device.synced = true
	device.answer(w.signedIn("retail").passkeyCreation("retail")).submit()
	for range 2 {
		id, review := w.start("vod-all-limits", "retail")
		device.answer(review.approval().submit()).submit()
		w.wantToken(id)
	}

	id, review := w.start("vod-all-limits", "retail")
	savings := w.account("retail", cast.RetailSavings)
	review.approval().with("account", savings).with("trust_payee", "on").submit().form("[name=step_up]").submit().signIn("retail").wantAtTPP()
	if got := w.atHub(id).AccountIDs; !slices.Equal(got, []string{savings}) {
		t.Errorf("authorized for %v", got)
	}

	id, review = w.start("vod-all-limits", "retail")
	answer := device.answer(review.approval().submit())
	w.Bank.SetStanding("retail", bank.Blocked)
	answer.submit().close()
	w.wantError(id, "access_denied", "user_account_blocked")
}

func TestPasskeysAreAddedAndRemoved(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		const unchanged = "it was not made"
		v, device := w.signedIn("joint2"), w.passkeyDevice()
		v.open("/passkeys/new").want("no passkeys yet")
		v.passkeyCreation("joint1").want(unchanged)
		unverified := *device
		unverified.flags = passkeyPresent
		unverified.answer(v.passkeyCreation("joint2")).submit().want(unchanged, "no passkeys yet")
		creation := v.passkeyCreation("joint2")
		device.answer(creation).submit().want("Your passkey is ready")
		w.passkeyDevice().answer(creation).submit().want(unchanged) // one step-up allows one passkey
		device.answer(w.signedIn("retail").passkeyCreation("retail")).submit().want(unchanged)

		removal := v.open("/passkeys").form("[name=remove]")
		w.signedIn("retail").open("/passkeys").form("#add").with("remove", removal.values.Get("remove")).submit().want("no passkeys yet")
		removal.submit().signIn("joint1").want(unchanged, "Last used")

		id := w.firstSigned(w.scenario("multi-joint"), "joint1")
		prompt := v.approvalOf(id).approval().submit()
		removal.submit().signIn("joint2").want("no passkeys yet")
		device.answer(prompt).submit().want(passkeyNotRecorded)
		w.wantStatus(id, hub.Awaiting)
		prompt.form("[name=step_up]").submit().signIn("joint2")
		w.wantStatus(id, hub.Authorized)

		w.awaitNotices("", "joint2:passkey_added", "joint2:passkey_removed")
		trail, err := w.store.Trail(t.Context(), store.ChainOfCustomer(consent.CustomerID(w.Bank.CustomerID("joint2"))))
		must(t, err)
		trail = slices.DeleteFunc(trail, func(e store.Entry) bool { return e.Detail != removal.values.Get("remove") })
		if len(trail) != 2 || trail[0].Event != store.PasskeyAdded || trail[1].Event != store.PasskeyRemoved {
			t.Errorf("the passkey's entries are %+v", trail)
		}
		_, err = w.store.Verify(t.Context(), func(b store.Break) { t.Error(b) })
		must(t, err)
		w.staffDesk("auditor").get("/audit").want("The customer removed a passkey")
	})
}

func TestPasskeysChallengeExpiresAndStaysInItsBrowser(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		mine := store.Ceremony{Browser: "b", Customer: "c", For: "f"}
		found := func(c store.Ceremony) bool {
			err := w.store.TakeChallenge(t.Context(), c, new(string))
			if !errors.Is(err, store.ErrNotFound) {
				must(t, err)
			}
			return err == nil
		}
		must(t, w.store.SaveChallenge(t.Context(), mine, "x", time.Now().Add(-time.Second)))
		if found(mine) {
			t.Error("an expired challenge was taken")
		}
		must(t, w.store.SaveChallenge(t.Context(), mine, "x", time.Now().Add(time.Hour)))
		if found(store.Ceremony{Browser: "other", Customer: "c", For: "f"}) || found(store.Ceremony{Browser: "b", Customer: "other", For: "f"}) {
			t.Error("someone else took the challenge")
		}
		if !found(mine) || found(mine) {
			t.Error("the challenge was not taken exactly once")
		}
	})
}

func TestPasskeysAreBounded(t *testing.T) {
	w := onSQLite(t)
	late := w.passkeyDevice().answer(w.signedIn("retail").passkeyCreation("retail"))
	for range passkey.MaxPerCustomer {
		w.passkeyOf("retail")
	}
	if n := late.submit().want("Remove one to add another").Find("[name=remove]").Length(); n != passkey.MaxPerCustomer {
		t.Errorf("the customer has %d", n)
	}
}

func TestPasskeysSwitchedOff(t *testing.T) {
	w := onSQLite(t, "PASSKEYS_ENABLED=false")
	must(t, w.store.Update(t.Context(), func(tx *store.Tx) error {
		return tx.AddPasskey(t.Context(), store.Passkey{ID: "earlier", Customer: consent.CustomerID(w.Bank.CustomerID("retail"))})
	}))
	w.signedIn("retail").open("/consents").wantNo("Passkeys").v.open("/passkeys").wantStatus(http.StatusNotFound)
	w.wantToken(w.staffConsent("vod-all-limits", "retail"))
}

func TestPasskeysEvidenceShowsEveryChange(t *testing.T) {
	w := onSQLite(t)
	device, id := w.passkeyOf("joint2"), w.firstSigned(w.scenario("multi-joint"), "joint1")
	device.answer(w.signedIn("joint2").approvalOf(id).approval().submit()).submit()
	evidence := w.evidence(id)
	faults := func(text string) (all string) {
		verdict, err := console.VerifyEvidence([]byte(text))
		if err != nil {
			return err.Error()
		}
		for _, check := range verdict.Checks {
			if check.Err != nil {
				all += check.Err.Error()
			}
		}
		return all
	}
	if got := faults(evidence); got != "" {
		t.Fatalf("the true file has faults: %s", got)
	}
	if got := faults(`{"Terms":{},` + evidence[1:]); !strings.Contains(got, "twice") {
		t.Errorf("a second member gave %q", got)
	}
	type file = console.Evidence
	for want, change := range map[string]func(*file){
		"terms are not those":     func(e *file) { e.Terms.Expires = e.Terms.Expires.AddDate(1, 0, 0) },
		"accounts are not those":  func(e *file) { e.AccountIDs[0] = "other" },
		"another consent's":       func(e *file) { e.Consent = "other" },
		"another digest":          func(e *file) { e.DigestInput += " " },
		"another nonce":           func(e *file) { e.Signatures[0].StepUp.Salt = "other" },
		"another subject":         func(e *file) { e.Signatures[0].SignIn.Subject = "other" },
		"another challenge":       func(e *file) { e.Signatures[1].StepUp.Salt = "other" },
		"another origin":          func(e *file) { e.Signatures[1].StepUp.Passkey.Origin = "https://" + device.rpID },
		"not its origin's host":   func(e *file) { e.Signatures[1].StepUp.Passkey.RelyingParty = "elsewhere.example" },
		"did not verify its user": func(e *file) { e.Signatures[1].StepUp.Passkey.AuthenticatorData[32] = passkeyPresent },
		"signature does not hold": func(e *file) { e.Signatures[1].StepUp.Passkey.AuthenticatorData[36]++ },
		"not webauthn.get":        func(e *file) { e.Signatures[1].StepUp.Passkey.ClientData = []byte(`{"type":"webauthn.create"}`) },
		"no step-up":              func(e *file) { e.Signatures[1].StepUp.Passkey = nil },
		"repeats an earlier":      func(e *file) { e.Signatures[0].StepUp = e.Signatures[1].StepUp },
		"step-up of an approval":  func(e *file) { e.Signatures[1].Approved = false },
		"no signature":            func(e *file) { e.Signatures = nil },
		"masked":                  func(e *file) { e.Masked = true },
	} {
		var e file
		must(t, json.Unmarshal([]byte(evidence), &e))
		change(&e)
		text, err := json.Marshal(e)
		must(t, err)
		if !strings.Contains(faults(string(text)), want) {
			t.Errorf("the faults are %q, want %q", faults(string(text)), want)
		}
	}
}
