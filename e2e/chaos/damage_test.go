package chaos

import (
	"encoding/json"
	"errors"
	"math/rand/v2"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/e2e/rig"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/robot"
	"github.com/tafweed/tafweed/store"
)

// plantDamage does each kind of harm to the real systems, and wants its counter to rise.
func (r *run) plantDamage(t *testing.T) {
	sole := plan{scenario: rig.OpenPayees, user: "retail", intent: robot.Approve}
	joint := plan{scenario: "multi-joint", user: "joint1", intent: robot.Approve, joint: true}
	for _, damage := range []struct {
		name    string
		counter counter
		plan    plan
		do      func(*testing.T, *story)
	}{
		{"an approval vanishes from the records", lost, sole, func(t *testing.T, s *story) {
			r.spoil(t, `DELETE FROM audit WHERE chain = $1 AND event = $2`, store.ChainOf(consent.ID(s.id)), store.JourneyApproved)
		}},
		{"the Hub ends a consent that nobody revoked", disputed, joint, func(t *testing.T, s *story) { r.patchHub(t, s, "Rejected") }},
		{"money leaves for an order that the TPP was told is refused", disputed, sole, func(t *testing.T, s *story) {
			s.orders = []order{{amount: 97}}
			r.debit(t, s, r.atHub(s).AccountIDs[0], 97)
		}},
		{"our copy differs from the Hub's", disputed, joint, func(t *testing.T, s *story) {
			r.spoil(t, `UPDATE consents SET status = 'Revoked' WHERE id = $1`, s.id)
		}},
		{"the Hub authorizes on one signature of two", unsigned, joint, func(t *testing.T, s *story) { r.patchHub(t, s, "Authorized") }},
		{"money leaves after a signer has left", unauthorized, company(cosignerLeaves), r.debitAfterChange},
		{"money leaves on a blocked signature", unauthorized, company(cosignerBlocked), r.debitAfterChange},
		{"money leaves on two signatures of three", unauthorized, company(mandateTightens), r.debitAfterChange},
		{"an order is paid again under another key", paidTwice, sole, func(t *testing.T, s *story) {
			for range 2 {
				r.payPastTwin(t, s, 99)
				r.await(t, "the payment", `SELECT count(*) FROM payments WHERE status = 'Pending' AND part = ''`)
			}
		}},
		{"a line of a file is paid again", strayLines, batched(fileAtOnce), func(t *testing.T, s *story) {
			r.debit(t, s, r.atHub(s).AccountIDs[0], s.lines[0].Amount)
		}},
		{"a line of a file vanishes from the records", strayLines, batched(fileAtOnce), func(t *testing.T, s *story) {
			r.spoil(t, `DELETE FROM payments WHERE consent_id = $1 AND line = $2`, s.id, len(s.lines))
		}},
		{"a payment is made before its day", strayLines, batched(futureDated), func(t *testing.T, s *story) {
			r.debit(t, s, r.atHub(s).AccountIDs[0], s.lines[0].Amount)
		}},
		{"an audit entry is changed", breaks, sole, func(t *testing.T, s *story) {
			r.spoil(t, `UPDATE audit SET actor = 'nobody' WHERE chain = $1 AND seq = 2`, store.ChainOf(consent.ID(s.id)))
		}},
		{"an IBAN is stored unsealed", leaks, sole, func(t *testing.T, _ *story) {
			r.spoil(t, `UPDATE payments SET sealed = $1 WHERE amount = 99`, []byte(cast.RetailCurrent))
		}},
		{"a name is logged", leaks, sole, func(t *testing.T, _ *story) {
			log, err := os.OpenFile(r.LogFile, os.O_WRONLY|os.O_APPEND, 0)
			must(t, err)
			defer log.Close()
			_, err = log.WriteString(cast.Users[0].Name.Ar + "\n")
			must(t, err)
		}},
	} {
		t.Run(damage.name, func(t *testing.T) {
			s := &story{plan: damage.plan, lines: damage.plan.batch.deal(rand.New(rand.NewPCG(*seed, 4)), 1)}
			for tries := 0; s.told != robot.Approved && tries < 3; tries++ { // a busy machine can time a call out
				must(t, s.play(t.Context(), r.Cluster))
			}
			if s.told != robot.Approved {
				t.Fatalf("%s was not approved", s)
			}
			r.stories = []*story{s}
			r.awaitLines(t)
			before := damage.counter.find(r, t)
			damage.do(t, s)
			if after := damage.counter.find(r, t); len(after) <= len(before) {
				t.Errorf("%s: %q before, and %q after", damage.counter.name, before, after)
			}
		})
	}
}

// payPastTwin asks again for as long as an equal payment is not yet final at the Hub.
func (r *run) payPastTwin(t *testing.T, s *story, amount bank.Fils) {
	if !within(time.Minute, 250*time.Millisecond, func() bool {
		answer, err := r.Pay(t.Context(), s.id, cast.TrustedPayee, amount)
		must(t, err)
		return answer.Status != http.StatusConflict
	}) {
		t.Fatal("the payment was refused as a twin for a minute")
	}
}

// debitAfterChange makes the story's change, and then pays as a portal would that checked nothing.
func (r *run) debitAfterChange(t *testing.T, s *story) {
	s.makeChange(r.Bank)
	defer s.liftBlock(r.Cluster)
	r.debit(t, s, s.account, 98)
}

// debit has the bank pay under the story's consent, behind the portal's back.
func (r *run) debit(t *testing.T, s *story, account string, amount bank.Fils) {
	order, err := json.Marshal(bank.Order{
		ConsentID: s.id, CustomerID: r.Bank.CustomerID(s.user), AccountID: account, PayeeIBAN: cast.TrustedPayee, Amount: amount, Rail: bank.AANI,
	})
	must(t, err)
	header := http.Header{"Authorization": {"Bearer " + r.bankToken}}
	payment := r.URLs.Bank + "/payments/" + s.id
	r.send(t, http.MethodPost, payment+"/screening", header, string(order), http.StatusOK)
	r.send(t, http.MethodPut, payment+"/submissions/1", header, string(order), http.StatusOK)
}

// spoil runs a statement past the triggers that guard the audit trail.
func (r *run) spoil(t *testing.T, statement string, args ...any) {
	tx, err := r.db.BeginTx(t.Context(), nil)
	must(t, err)
	_, err = tx.Exec(`SET LOCAL session_replication_role = replica`)
	must(t, err)
	_, err = tx.Exec(statement, args...)
	must(t, errors.Join(err, tx.Commit()))
}

// patchHub sets a consent's status as another channel of the bank could.
func (r *run) patchHub(t *testing.T, s *story, status string) {
	body := `{"authorizationChannel":"App","status":"` + status + `"}`
	r.send(t, http.MethodPatch, r.URLs.ConsentManager+"/consents/"+s.id, http.Header{}, body, http.StatusNoContent)
}

// send calls the sandbox with the bank's certificate.
func (r *run) send(t *testing.T, method, address string, header http.Header, body string, want int) {
	client := http.Client{Transport: &http.Transport{TLSClientConfig: r.Certificates.ClientTLS(r.Certificates.Bank), DisableKeepAlives: true}}
	req, err := http.NewRequest(method, address, strings.NewReader(body))
	must(t, err)
	req.Header = header
	req.Header.Set("Content-Type", "application/json")
	resp, err := client.Do(req)
	must(t, err)
	resp.Body.Close()
	if resp.StatusCode != want {
		t.Fatalf("%s %s: status %d, want %d", method, address, resp.StatusCode, want)
	}
}
