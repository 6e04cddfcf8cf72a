package chaos

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/e2e/rig"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/robot"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

// A batch is one request of the TPP that the portal pays later, line by line. A future-dated payment is one line.
type batch string

const (
	fileAtOnce  batch = "a file"
	datedFile   batch = "a dated file"
	futureDated batch = "a future-dated payment"
)

// heldFor is two days, so that no batch falls due among the faults of a run that passes midnight.
const heldFor = 48 * time.Hour

func batched(b batch) plan {
	p := plan{scenario: string(b), user: "wealth", intent: robot.Approve, batch: b}
	if b == futureDated {
		p.scenario = "future-dated"
	}
	return p
}

// deal gives each line an amount of its own, from the first upward. A dated line has a payee who can be paid.
func (b batch) deal(random *rand.Rand, first bank.Fils) []tpp.Line {
	lines := tpp.Payroll(map[batch]int{fileAtOnce: 16, datedFile: 4, futureDated: 1}[b])
	for i := range lines {
		lines[i].Name, lines[i].Amount = "Falaj Power", first+bank.Fils(i)
		if b == fileAtOnce {
			lines[i].IBAN = payees[random.IntN(len(payees))]
		}
	}
	return lines
}

func (s *story) payBatch(ctx context.Context, c *rig.Cluster) (tpp.Answer, error) {
	if s.batch == futureDated {
		return s.payOwnPayee(ctx, c, s.lines[0].Amount)
	}
	key := uuid.NewString()
	return rig.Ask(ctx, func() (tpp.Answer, error) { return c.TPP.PayFile(ctx, s.id, key) })
}

func (s *story) batchTaken() bool { return s.started.Status == http.StatusCreated }

// lineStatuses is what the TPP can learn of each line. A batch that was not taken is rejected whole.
func (r *run) lineStatuses(t *testing.T, s *story) (statuses []hub.PaymentStatus) {
	switch {
	case !s.batchTaken():
		return slices.Repeat([]hub.PaymentStatus{hub.PaymentRejected}, len(s.lines))
	case s.batch == futureDated:
		for _, payment := range r.Hub.Payments(s.id) {
			if payment.Amount() == s.lines[0].Amount.Decimal() { // a combined consent has others
				statuses = append(statuses, payment.Status)
			}
		}
		return statuses
	}
	answer, err := rig.Ask(t.Context(), func() (tpp.Answer, error) { return r.TPP.Report(t.Context(), s.id, s.started.FilePayment().ID) })
	must(t, err)
	if answer.Status != http.StatusOK {
		return nil
	}
	report, err := answer.ReportLines()
	must(t, err)
	for _, line := range report {
		statuses = append(statuses, line.Status)
	}
	return statuses
}

// strayLines holds each line of a batch against the bank's ledger.
func (r *run) strayLines(t *testing.T, s *story) string {
	if s.batch == "" {
		return ""
	}
	statuses := r.lineStatuses(t, s)
	if len(statuses) != len(s.lines) {
		return fmt.Sprintf("the TPP learns of %d lines of %d", len(statuses), len(s.lines))
	}
	ledger, dated := r.Bank.LedgerOf(s.id), s.batchTaken() && s.date != ""
	for i, line := range s.lines {
		var debits int
		var net bank.Fils
		for _, posting := range ledger {
			if posting.Amount == -line.Amount {
				debits++
			}
			if posting.AccountID == r.Bank.Order(posting.PaymentID).AccountID && max(posting.Amount, -posting.Amount) == line.Amount {
				net += posting.Amount
			}
		}
		var sound bool
		switch status := statuses[i]; {
		case dated && s.date > r.Today():
			sound = status == hub.Pending && debits == 0
		case status == hub.PaymentRejected:
			sound = !dated && debits <= 1 && net == 0
		default:
			sound = status.Final() && debits == 1 && net == -line.Amount
		}
		if !sound {
			return fmt.Sprintf("line %d is %s, after %d debits that moved %d fils", i+1, statuses[i], debits, net)
		}
	}
	return ""
}

// awaitLines gives each batch that is under way time to end, and then judges them all.
// Its limit is only there to end a run that has failed.
func (r *run) awaitLines(t *testing.T) {
	for _, s := range r.stories {
		if !within(5*time.Minute, 250*time.Millisecond, func() bool { return r.strayLines(t, s) == "" }) {
			break
		}
	}
	if found := strayLines.find(r, t); len(found) > 0 {
		t.Fatalf("%s: %q", strayLines.name, found)
	}
}

// awaitConsumed waits for the catch-up, by which a portal that missed the event learns that a consent is used up.
func (r *run) awaitConsumed(t *testing.T) {
	var ids []string
	for _, s := range r.stories {
		if r.atHub(s).Status == hub.Consumed {
			ids = append(ids, s.id)
		}
	}
	r.await(t, "the used consents", `SELECT count(*) FROM consents WHERE status = 'Authorized' AND id = ANY(string_to_array($1, ','))`, strings.Join(ids, ","))
}

// reachTheirDay moves on to the day of the batches that were held through the faults, and wants each line paid once.
func (r *run) reachTheirDay(t *testing.T) {
	r.Skip(t, heldFor)
	r.awaitLines(t)
	var lines int
	for _, s := range r.stories {
		if s.batchTaken() && s.date != "" {
			lines += len(s.lines)
		}
	}
	t.Logf("%6d  held lines paid on their day", lines)
}
