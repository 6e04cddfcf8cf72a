package e2e

import (
	"net/http"
	"strings"
	"testing"

	"github.com/tafweed/tafweed/internal/sandbox"
	"github.com/tafweed/tafweed/internal/sandbox/app"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

func TestACoAuthorizerDecidesInTheApp(t *testing.T) {
	w := onSQLite(t)
	begin := func() string {
		id, review := w.inApp("multi-joint", "joint1")
		review.decide(review.approval()).wantState("approved").back()
		return id
	}
	signed, declined := begin(), begin()
	p, path := w.phone("joint2").signIn(), "/approvals/"+signed
	if inbox := p.get("/approvals").want(signed, declined); inbox.Waiting != 2 {
		t.Errorf("%d approvals wait, want 2", inbox.Waiting)
	}
	w.phone("retail").signIn().get(path).wantError(http.StatusNotFound, "not_found")

	asked := p.get(path).wantOK().want("Signatures", "confirm_label").Approve
	sign := func(digest, token string) appReply {
		return p.post(path+"/decision", decision{Decision: "approve", Digest: digest, Token: token})
	}
	token := p.stepUp(asked.Nonce)
	sign(asked.Digest, "").wantError(http.StatusBadRequest, "step_up_required")
	sign("other", token).wantError(http.StatusConflict, "stale_digest")
	sign(asked.Digest, p.stepUp("other")).wantError(http.StatusForbidden, "token_for_other_nonce")
	sign(asked.Digest, w.phone("joint1").stepUp(asked.Nonce)).wantError(http.StatusForbidden, "token_for_other_person")
	if first, again := sign(asked.Digest, token).wantOK(), sign(asked.Digest, token); first.body != again.body || first.Status != "Authorized" {
		t.Errorf("the signature got %s, and then %s", first.body, again.body)
	}
	p.post(path+"/decision", decision{Decision: "decline"}).wantError(http.StatusConflict, "already_decided")
	w.awaitStatus(signed, hub.Authorized)
	evidence := w.evidence(signed)
	if faults := evidenceFaults(t, evidence); faults != nil {
		t.Errorf("the evidence has the faults %q", faults)
	}

	p.post("/approvals/"+declined+"/decision", decision{Decision: "decline"}).wantOK()
	w.awaitStatus(declined, hub.Rejected)
}

func TestACustomerSeesAndCancelsTheirConsentsInTheApp(t *testing.T) {
	w := onSQLite(t)
	payer := w.payer("combined-future")
	held, paid := payer.pay(tpp.Order{Amount: "750.00"}), payer.pay(tpp.Order{Amount: "12.34"})
	payer.ended(paid, payByAANI)
	path := "/consents/" + payer.id

	portals := w.idToken(sandbox.TokenRequest{User: "retail", ClientID: sandbox.PortalClientID, Nonce: "any"})
	w.phone("retail").post("/sessions", map[string]string{"id_token": portals}).wantError(http.StatusForbidden, "token_for_other_client")
	stranger := w.phone("wealth").signIn()
	stranger.get(path).wantError(http.StatusNotFound, "not_found")
	stranger.post(path+"/cancel", nil).wantError(http.StatusNotFound, "not_found")

	p := w.phone("retail").signIn()
	p.get("/consents").want(`"consent_id":"`+payer.id, "Active")
	p.get(path+"?tab=history").want("AED 12.34", "Successful", `"cancel":`)
	p.post(path+"/payments/"+paid+"/cancel", nil).wantError(http.StatusConflict, "too_late_to_cancel")
	for range 2 {
		p.post(path+"/payments/"+held+"/cancel", nil).wantOK()
	}
	payer.ended(held, "Rejected LFI.CancelledByCustomer")
	for range 2 {
		if after := p.post(path+"/cancel", nil).wantOK(); after.Status != "Revoked" || strings.Contains(after.body, `"cancel":`) {
			t.Errorf("after cancelling: %s", after.body)
		}
	}
	w.awaitStatus(payer.id, hub.Revoked)
	p.get("/consents?tab=history").want(payer.id)

	p.send(app.Call{Method: http.MethodDelete, Path: "/session"})
	p.get("/consents").wantError(http.StatusForbidden, "no_session")
}

func TestTheAppPagesThroughAFile(t *testing.T) {
	w := onSQLite(t)
	pushed, p := w.push(w.payroll(tpp.Payroll(51))), w.phone("finance1")
	review := p.openLink(pushed.AuthorizeURL, "")
	last := tpp.Payroll(51)[50].Name
	if second := p.get("/journeys/" + review.ID + "/file?page=2").want(last); review.FilePages != 2 || second.Pages != 2 {
		t.Errorf("the file has %d pages and %d, want 2", review.FilePages, second.Pages)
	}
	review.decide(review.approval()).wantState("approved").back()
	p.signIn().get("/consents/" + pushed.ConsentID + "/file?page=2").want(last)

	id, review := w.inApp("file-joint", "corp1")
	review.decide(review.approval()).wantState("approved").back()
	w.phone("corp2").signIn().get("/approvals/" + id + "/file").wantOK().want("Payments in this file")
	w.phone("retail").signIn().get("/approvals/"+id+"/file").wantError(http.StatusNotFound, "not_found")
}
