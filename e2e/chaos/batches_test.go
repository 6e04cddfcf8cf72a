package chaos

import (
	"context"
	"encoding/json"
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
	"github.com/tafweed/tafweed/internal/sandbox/cast"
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
	return plan{scenario: string(b), user: "wealth", intent: robot.Approve, batch: b}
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

func (s *story) pushBatch(ctx context.Context, c *rig.Cluster) (tpp.Pushed, error) {
	if s.batch != fileAtOnce {
		s.date = time.Now().Add(heldFor).In(cast.Gulf).Format(time.DateOnly)
	}
	return c.PushRequest(ctx, func() tpp.Request {
		if s.batch != futureDated {
			return tpp.File{Type: tpp.PainFile, Debtor: c.Bank.Accounts(s.user)[0].IBAN, Date: s.date, Lines: s.lines}.Request(time.Now())
		}
		scenario, _ := tpp.Named("future-dated", time.Now())
		return scenario.With("ControlParameters", json.RawMessage(fmt.Sprintf(`{"ConsentSchedule":{"SinglePayment":{
			"Type":"SingleFutureDatedPayment","Amount":{"Amount":%q,"Currency":"AED"},"RequestedExecutionDate":%q}}}`, s.lines[0].Amount.Decimal(), s.date)))
	})
}

func (s *story) payBatch(ctx context.Context, c *rig.Cluster) (err error) {
	key := uuid.NewString()
	s.started, err = rig.Ask(ctx, func() (tpp.Answer, error) {
		if s.batch == futureDated {
			return c.TPP.Pay(ctx, s.id, tpp.Order{Amount: s.lines[0].Amount.Decimal(), Key: key})
		}
		return c.TPP.PayFile(ctx, s.id, key)
	})
	return err
}

func (s *story) batchTaken() bool { return s.started.Status == http.StatusCreated }

// lineStatuses is what the TPP can learn of each line. A batch that was not taken is rejected whole.
func (r *run) lineStatuses(t *testing.T, s *story) (statuses []hub.PaymentStatus) {
	switch {
	case !s.batchTaken():
		return slices.Repeat([]hub.PaymentStatus{hub.PaymentRejected}, len(s.lines))
	case s.batch == futureDated:
		for _, payment := range r.Hub.Payments(s.id) {
			statuses = append(statuses, payment.Status)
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

// awaitLines gives batches that are under way time to end. Its limit is only there to end a run that has failed.
func (r *run) awaitLines(t *testing.T) {
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(250 * time.Millisecond) {
		found := strayLines.find(r, t)
		if len(found) == 0 {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("%s: %q", strayLines.name, found)
		}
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
