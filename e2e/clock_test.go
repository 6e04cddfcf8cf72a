package e2e

import (
	"testing"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

func TestLongEverythingWorksMonthsLater(t *testing.T) {
	t.Parallel()
	dbtest.Each(t, func(t *testing.T, database config.Database) {
		w := jwtAuthWorld(t, database) // which has JWT Auth
		listeners, err := portal.Listen(w.cfg)
		must(t, err)
		w.serve(listeners)
		w.openStore()
		t.Cleanup(w.Hub.Close)
		old := w.payer("vod-minimum")

		w.advance(100 * day)
		old.ended(old.pay(tpp.Order{Amount: "5.00"}), payByAANI)
		w.signedIn("retail").dashboard("").wantListed(old.id)

		w.advance(400 * day)
		w.awaitStatus(old.id, hub.Expired)
		fresh := w.payer("delegated-sca")
		fresh.ended(fresh.pay(tpp.Order{Amount: "5.00"}), payByAANI)
		joint := w.firstSigned(w.scenario("multi-joint"), "joint1")
		w.signedIn("joint2").approvalOf(joint).approve("joint2")
		w.awaitStatus(joint, hub.Authorized)
		w.staffDesk("operator").post("/consents/"+joint+"/revoke", "reason", "r").want("The Hub has confirmed it")
	})
}
