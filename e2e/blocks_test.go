package e2e

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/idp"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/chromium"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/store"
)

const (
	blockedPayment = "400 Consent.BusinessRuleViolation: " + consent.BlockedMessage
	stoppedByBank  = "Rejected LFI.StoppedByBank"
)

func (d staffDesk) block() *page {
	d.w.t.Helper()
	return d.post("/tpps/block", "client", tpp.ClientID, "reason", "Its key was stolen").want("The TPP is blocked")
}

func (d staffDesk) unblock() *page {
	d.w.t.Helper()
	return d.post("/tpps/unblock", "client", tpp.ClientID, "reason", "It has a new key").want("The block is lifted")
}

// staffDid lists the events of that name on the chains of staff.
func (w *world) staffDid(event store.Event) []store.Entry {
	w.t.Helper()
	entries, err := w.store.Entries(w.t.Context(), store.EntryFilter{StaffOnly: true}, store.Cursor{}, 1000)
	must(w.t, err)
	return slices.DeleteFunc(entries, func(e store.Entry) bool { return e.Event != event })
}

func TestABlockedTPPGetsNoConsentAndNoPayment(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		if w.database.URL != "" {
			w.addReplica()
		}
		p, joint := w.payer("vod-minimum"), w.firstSigned(w.scenario("multi-joint"), "joint1")
		cosigning := w.signedIn("joint2").approvalOf(joint)
		reviewed, review := w.start("vod-minimum", "retail")
		unopened, file := w.push(w.scenario("sharing")), w.payroll(tpp.Payroll(2))
		content := file.File
		file.File = ""
		awaitsFile := w.push(file).ConsentID

		must(t, w.store.Update(t.Context(), func(tx *store.Tx) error {
			_, err := tx.BlockTPP(t.Context(), "another TPP", store.ByPortal, "")
			return err
		}))
		other := w.payer("vod-minimum") // another's block stops nothing
		other.ended(other.pay(tpp.Order{Amount: "10.00"}), payByAANI)

		desk := w.staffDesk("operator")
		desk.get("/tpps").follow("#tpps a").form("#unblock button").with("reason", "It has left").submit().want("The block is lifted")
		form := desk.get("/tpps").follow("#tpps a").want("Block it at the Hub too").form("#block")
		form.with("reason", " ").submit().wantStatus(http.StatusUnprocessableEntity).want("Give a reason")
		desk.post("/tpps/block", "client", "unknown", "reason", "r").wantStatus(http.StatusNotFound)
		desk.block()
		desk.block().want("Staff operator", "Its key was stolen") // a second click

		p.refused(tpp.Order{Amount: "10.00"}, blockedPayment)
		w.wantRefused(w.scenario("sharing"), consent.BlockedMessage)
		if a, err := w.TPP.UploadFile(t.Context(), awaitsFile, content); a.Status != http.StatusBadRequest || a.Fault().Message != consent.BlockedMessage {
			t.Errorf("the upload got %d %s, %v", a.Status, a.Message, err)
		}
		for id, page := range map[string]*page{reviewed: review.approve("retail"), unopened.ConsentID: w.visitor().open(unopened.AuthorizeURL)} {
			page.want("We are not accepting requests from").close()
			w.wantError(id, "access_denied", "consent_not_supported")
		}
		w.awaitStatus(reviewed, hub.Rejected)
		cosigning.approve("joint2")
		if c := w.ours(joint); len(c.Signing.Signatures) != 1 {
			t.Errorf("a co-signer's approval was taken: the consent is %s", c.Status)
		}

		viewer := w.staffDesk("viewer")
		for _, path := range []string{"/", "/overview", "/consents/" + p.id} {
			viewer.get(path).want("Blocked by the bank: "+w.ours(p.id).TPP.Name).follow("#blocked a").want("Staff operator").wantNo("stolen", "Lift the block")
		}

		desk.unblock()
		viewer.get("/").wantNo("Blocked by the bank")
		p.ended(p.pay(tpp.Order{Amount: "10.00"}), payByAANI)
		w.signedIn("joint2").approvalOf(joint).approve("joint2")
		w.awaitStatus(joint, hub.Authorized)
		for event, reason := range map[store.Event]string{store.StaffBlockedTPP: "Its key was stolen", store.StaffUnblockedTPP: "It has a new key"} {
			got := slices.DeleteFunc(w.staffDid(event), func(e store.Entry) bool { return e.Detail != tpp.ClientID })
			if len(got) != 1 || got[0].Reason != reason {
				t.Errorf("the trail has %+v for %s", got, event)
			}
		}
		if strings.Contains(w.dump(), "stolen") {
			t.Error("the reason rests in the clear")
		}
	})
}

func TestABlockStopsWhatWaitsAndFollowsWhatWasSubmitted(t *testing.T) {
	onBoth(t, func(_ *testing.T, w *world) {
		desk, p := w.staffDesk("operator"), w.payerWith(w.payOpen(), "retail")
		// Each payment is held in one call to the bank while the block commits.
		for _, c := range []struct {
			held               fault.Target
			payee, want, rails string
			lifted             bool // before the call returns
		}{
			{held: fault.BankScreening, payee: payPower, want: stoppedByBank},
			{held: fault.BankScreening, payee: payPower, want: stoppedByBank, lifted: true},
			{held: fault.BankAANI, payee: payPower, want: payByAANI, rails: "aani"},
			{held: fault.BankAANI, payee: cast.FallbackPayee, want: "Rejected LFI.SubmissionFailed", rails: "aani"},
		} {
			release := w.Faults.Hold(c.held)
			id := p.pay(payTo(c.payee, "40.00"))
			w.eventually("the bank is called", func() bool { return w.Faults.Parked(c.held) == 1 })
			desk.block()
			if c.lifted {
				desk.unblock()
			}
			release()
			p.ended(id, c.want)
			p.wantRails(id, c.rails)
			desk.unblock()
		}

		file := w.payerWith(w.payroll(tpp.Payroll(3)), "finance1")
		w.fault(fault.BankScreening, fault.Error, 100_000)
		id := file.payFile("")
		w.eventually("its lines have started", func() bool { return file.ours(id).Started == 3 })
		desk.block()
		file.awaitFile(id) // while screening is still down
		file.wantLines(id, map[string]int{stoppedByBank: 3})
	})
}

func TestABlockStopsAScheduledPaymentOnlyIfItLastsUntilItsDate(t *testing.T) {
	w := onSQLite(t)
	w.advanceTo(w.startOfTomorrow()) // so that the day has room for the test
	for _, lifted := range []bool{true, false} {
		p, file := w.payer("future-dated"), w.payerWith(w.scenario("file-dated"), "finance1")
		id, fileID, want := p.pay(tpp.Order{Amount: "150.00"}), file.payFile(""), stoppedByBank
		desk := w.staffDesk("operator")
		desk.block()
		if lifted {
			desk.unblock()
			want = payByAANI
		}
		w.advanceTo(p.ours(id).DueAt)
		p.ended(id, want)
		w.advanceTo(file.ours(fileID).DueAt)
		file.awaitFile(fileID)
		file.wantLines(fileID, map[string]int{want: file.ours(fileID).Lines})
	}
}

// SQLite has one writer, so only PostgreSQL has this race.
func TestABlockWaitsForASubmissionThatIsBeingRecorded(t *testing.T) {
	t.Parallel()
	w := newWorld(t, dbtest.Postgres(t))
	id, db, blocked := consent.ID(w.payer("vod-minimum").id), dbtest.Open(t, w.database), make(chan error, 1)
	must(t, w.store.Update(t.Context(), func(tx *store.Tx) error {
		_, err := tx.BlockOver(t.Context(), id)
		go func() {
			blocked <- w.store.Update(context.Background(), func(tx *store.Tx) error {
				_, err := tx.BlockTPP(context.Background(), tpp.ClientID, store.ByPortal, "")
				return err
			})
		}()
		w.eventually("the block waits or has ended", func() (waits bool) {
			must(t, db.QueryRow(`SELECT count(*) > 0 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'`).Scan(&waits))
			return waits || len(blocked) > 0
		})
		if len(blocked) > 0 {
			t.Error("the block did not wait")
		}
		return err
	}))
	must(t, <-blocked)
}

func TestASecondOperatorConfirmsABulkRevocation(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		p, first := w.payer("vod-minimum"), w.staffDesk("operator")
		another := func() staffDesk {
			w.StaffProvider.Tamper(func(c *idp.Claims) { c.Subject, c.Name = "another", "Second operator" })
			defer w.StaffProvider.Tamper(nil)
			return w.staffDesk("operator")
		}
		propose := func() string {
			count := first.post("/revocations", "of", "tpp", "tpp", tpp.ClientID).want("Ask a second operator")
			return count.form("#confirm").with("reason", "Its licence was withdrawn").submit().want("Waiting for a second operator").url.Path
		}

		second := another()
		dropped := propose()
		p.refused(tpp.Order{Amount: "10.00"}, blockedPayment) // the block needs no second operator
		first.post(dropped, "reason", "I confirm it myself").want("Nothing is revoked yet")
		second.get(dropped).form("#drop").submit().want("Nothing was revoked").wantNo("Waiting for a second")
		second.post(dropped, "reason", "r").wantStatus(http.StatusNotFound)

		old := propose()
		w.advance(25 * time.Hour)
		first, second = w.staffDesk("operator"), another()
		second.post(old, "reason", "r").want("too old")
		second.post(first.post("/revocations", "of", "tpp", "tpp", tpp.ClientID).url.Path, "reason", "r").want("Someone else made this count")

		path := propose()
		w.advance(2 * time.Hour) // longer than a count lives
		w.wantStatus(p.id, hub.Authorized)
		second = another()
		form := second.get("/revocations").follow("#proposed a").want("Its licence was withdrawn", "Staff operator").form("#confirm")
		form.with("reason", "I saw the notice").submit()
		second.awaitFinished(path).want("by Staff operator and Second operator").wantNo("is not blocked")
		w.wantStatus(p.id, hub.Revoked)
		second.post(path + "/drop").want("Nothing was changed")
		for event, want := range map[store.Event]int{store.StaffProposedBulk: 3, store.StaffDroppedBulk: 1, store.StaffConfirmedBulk: 1, store.StaffBlockedTPP: 1} {
			if got := w.staffDid(event); len(got) != want {
				t.Errorf("the trail has %d of %s, want %d", len(got), event, want)
			}
		}
	}, "STAFF_SECOND_OPERATOR=true")
}

func TestLongStaffInChromiumAnOperatorBlocksATPP(t *testing.T) {
	b := newTab(t, true)
	w := newWorld(t, dbtest.SQLite(t))
	p := w.payer("vod-minimum")
	b.open(w.Info.StaffURL).signIn("operator").awaitElement("#sign-out")
	inView := func(selector string) string {
		b.awaitElement(selector).await(`(r => r.bottom <= innerHeight && r.right <= innerWidth)(document.querySelector("` + selector + `").getBoundingClientRect())`)
		return selector
	}
	for _, width := range []int64{375, 1280} {
		b.do(chromedp.EmulateViewport(width, 720)).open(w.Info.StaffURL)
		b.click(inView("nav a[href$=tpps]")).awaitText(w.ours(p.id).TPP.Name).click(inView("#tpps .button"))
		inView("#block")
		b.do(chromedp.SendKeys(chromedp.CSS("textarea"), "Its key was stolen")).click("#block").awaitText("The TPP is blocked")
		p.refused(tpp.Order{Amount: "10.00"}, blockedPayment)
		b.click("#unblock summary").do(chromedp.SendKeys(chromedp.CSS("textarea"), "A false alarm")).click("#unblock button").awaitText("The block is lifted")
	}
	chromium.Audit(t, b.ctx)
}
