package bankcheck_test

import (
	"bytes"
	"io"
	"net/http"
	"testing"

	"github.com/tafweed/tafweed/internal/client/bank/bankcheck"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/config"
)

func TestEachNotificationThatIsAskedForIsTried(t *testing.T) {
	r := newRig()
	r.cfg.Bank.Notifications, r.cfg.Bank.ApprovalDetails = []config.Notification{config.NotifyRevoked, config.NotifyPaymentFailed}, true
	r.run(t).want(t, bankcheck.OK, "notify", "consent_authorized, consent_revoked, payment_failed, approval_requested")
	if sent := r.Notifications(); len(sent) != 4 {
		t.Errorf("it sent %v", sent)
	}

	sound := r.api
	r.api = http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		if err != nil || bytes.Contains(body, []byte(`"requested_by"`)) {
			w.WriteHeader(http.StatusBadRequest)
			return
		}
		request.Body = io.NopCloser(bytes.NewReader(body))
		sound.ServeHTTP(w, request)
	})
	r.run(t).want(t, bankcheck.Failed, "notify", "for approval_requested")
}

func TestABankWithoutPaymentsIsCheckedForItsNotifications(t *testing.T) {
	r := newRig()
	r.cfg.Consents.Types, r.cfg.Bank.Notifications = []consent.Kind{consent.DataSharing}, []config.Notification{config.NotifyCreated}
	r.run(t).want(t, bankcheck.OK, "notify", "takes consent_created,")
}
