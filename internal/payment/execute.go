package payment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/logs"
	"github.com/tafweed/tafweed/internal/platform/together"
	"github.com/tafweed/tafweed/store"
)

// maxSubmissions ends a payment none of whose submissions reaches the bank.
const maxSubmissions = 5

// executeJob takes a payment as far as it can go, and then reports it.
type executeJob struct {
	Payment store.PaymentID `json:"payment_id"`
	Extra   bool            `json:"extra,omitempty"` // the payment has its own job too, which does any waiting
}

func (executeJob) Kind() string { return "execute_payment" }

// bulkJob is executeJob for a file and for each of its lines.
type bulkJob struct {
	executeJob
	store.InBulk
}

func (bulkJob) Kind() string { return "execute_file_payment" }

// jobFor lets a line that the bank has taken yield. Thousands of them may be asking
// for their outcome, and each batch would otherwise wait behind all the earlier ones.
func jobFor(p store.Payment) store.Job {
	return queued(executeJob{Payment: p.ID}, p.Part, p.Taken())
}

// extraJobFor lets every line yield, since most still have their own job.
func extraJobFor(p store.UnfinishedPayment) store.Job {
	return queued(executeJob{Payment: p.ID, Extra: true}, p.Part, p.Part == consent.FileLine)
}

// queued keeps files out of the way of single payments.
func queued(job executeJob, part consent.Part, yields bool) store.Job {
	if part == consent.WholeFile || part == consent.FileLine {
		return bulkJob{job, store.InBulk{Yields: yields}}
	}
	return job
}

// resumeAll runs every unfinished payment once more, in case an outage has cut its job short.
func (s *Service) resumeAll(ctx context.Context) error {
	unfinished, err := s.store.UnfinishedPayments(ctx)
	if err != nil {
		return err
	}
	var jobs []store.Job
	for _, p := range unfinished {
		jobs = append(jobs, extraJobFor(p))
	}
	return s.store.Enqueue(ctx, jobs...)
}

// execute is safe to run twice at once, and after a crash at any point: only
// the run that records a submission sends it, and any other asks the bank.
func (s *Service) execute(ctx context.Context, job executeJob) error {
	p, err := s.store.Payment(ctx, job.Payment)
	if err != nil {
		return err
	}
	ctx = logs.WithInteraction(ctx, cmp.Or(p.Interaction, logs.Interaction(ctx)))
	seen, now := p, s.store.Now()
	if p.Status == store.PaymentPending && !p.Scheduled(now) {
		p, err = s.advance(ctx, p)
		if errors.Is(err, errOvertaken) && p.Status != store.PaymentPending {
			return nil // whoever ended it also reports it
		}
		if err != nil {
			return err
		}
	}
	if p.Status != store.PaymentPending {
		return s.report(ctx, p)
	}
	if job.Extra {
		return nil
	}
	return s.store.Update(ctx, func(tx *store.Tx) error {
		switch {
		case p.Scheduled(now):
			tx.EnqueueAt(jobFor(p), p.DueAt)
		case p.Started > seen.Started: // a file's next lines wait in the queue behind these
			tx.Enqueue(jobFor(p))
		default: // it waits for a review or a rail, which may take days
			waited := min(tx.Now.Sub(p.CreatedAt), tx.Now.Sub(p.DueAt))
			tx.EnqueueAt(jobFor(p), tx.Now.Add(min(max(waited/4, time.Second), time.Minute)))
		}
		return nil
	})
}

// advance returns once the payment is final or is in the bank's hands.
func (s *Service) advance(ctx context.Context, p store.Payment) (_ store.Payment, err error) {
	p, err = s.stopIfBlocked(ctx, p)
	if err != nil || p.Status != store.PaymentPending {
		return p, err
	}
	if p.Part == consent.WholeFile {
		return s.advanceFile(ctx, p)
	}
	unsent := p.Submission == 0
	if unsent {
		p, err = s.screen(ctx, p)
		if err != nil {
			return p, err
		}
	}
	for p.Status == store.PaymentPending && p.Submission > 0 {
		outcome, err := s.outcome(ctx, p, unsent)
		switch {
		case err != nil:
			return p, err
		case outcome.State == bank.Pending && p.Taken():
			return p, nil
		case outcome.State == bank.Closed && p.Taken():
			return p, errors.New("the bank has forgotten a submission that it took, so its money may have moved")
		case outcome.State == bank.Closed && unsent && len(p.Rails) == 1 && p.Submission < maxSubmissions:
			return p, errors.New("the submission did not reach the bank") // the next one waits for the job's backoff
		}
		p, err = s.record(ctx, p, outcome)
		if err != nil || outcome.State == bank.Pending {
			return p, err
		}
		unsent = true // apply has recorded the next submission, if there is one
	}
	return p, nil
}

// record saves an outcome. If the bank has stopped the consent or blocked the TPP meanwhile,
// no further submission follows. The payment is then not reported as stopped, because it was submitted.
func (s *Service) record(ctx context.Context, p store.Payment, outcome bank.Outcome) (store.Payment, error) {
	if outcome.State != bank.Unavailable && outcome.State != bank.Closed {
		return s.step(ctx, p, func(tx *store.Tx, p *store.Payment) { apply(tx, p, outcome) })
	}
	cause, err := s.stopCause(ctx, p)
	if err != nil {
		return p, err
	}
	return s.stepToSubmit(ctx, p, func(tx *store.Tx, p *store.Payment, block store.Block) {
		if cause != "" || p.Halted || blockedBy(block, *p) { // Halted covers a stop since stopCause read the consent
			reject(tx, p, notSubmitted)
		} else {
			apply(tx, p, outcome)
		}
	})
}

// step changes a payment, unless another run has changed it since it was read.
func (s *Service) step(ctx context.Context, seen store.Payment, change func(*store.Tx, *store.Payment)) (store.Payment, error) {
	return s.store.UpdatePayment(ctx, seen.ID, func(tx *store.Tx, p *store.Payment) error {
		if overtaken(seen, *p) {
			return errOvertaken
		}
		change(tx, p)
		return nil
	})
}

func overtaken(seen, now store.Payment) bool {
	return now.Status != store.PaymentPending || now.Submission != seen.Submission || now.Taken() != seen.Taken()
}

// screen rejects the payment, records its first submission, or leaves it in review.
func (s *Service) screen(ctx context.Context, p store.Payment) (store.Payment, error) {
	if len(p.Signers) == 0 { // an earlier release did not keep them
		c, err := s.store.Consent(ctx, p.Consent)
		if err != nil {
			return p, err
		}
		p.Signers = c.Signers()
	}
	verdict, err := s.bank.Screen(ctx, bank.Screening{Order: order(p), Risk: p.Risk, CustomerIP: p.CustomerIP, Signers: p.Signers})
	if err != nil || verdict == bank.InReview {
		return p, err
	}
	var route bank.Route
	var cause consent.StopCause
	if verdict == bank.Passed { // screening may have taken days
		if err := together.Run(
			func() (err error) { route, err = s.bank.FindPayee(ctx, p.Payee.IBAN); return err },
			func() (err error) { cause, err = s.stopCause(ctx, p); return err },
		); err != nil {
			return p, err
		}
	}
	return s.stepToSubmit(ctx, p, func(tx *store.Tx, p *store.Payment, block store.Block) {
		audit(tx, p, store.PaymentScreened, store.ByPortal, string(verdict))
		p.Risk, p.CustomerIP = nil, ""
		switch rails := railsOf(route); {
		case verdict != bank.Passed:
			reject(tx, p, screeningRejected)
		case cause != "":
			stop(tx, p, cause, store.Entry{Actor: store.ByPortal})
		case blockedBy(block, *p):
			stopBlocked(tx, p, block)
		case len(rails) == 0:
			reject(tx, p, unreachable)
		case !route.CanReceive:
			reject(tx, p, payeeCannotReceive)
		default:
			intend(tx, p, rails)
		}
	})
}

// railsOf lists the rails to try, in order.
func railsOf(route bank.Route) (rails []string) {
	if slices.Contains(route.Rails, bank.Internal) {
		return []string{string(bank.Internal)}
	}
	for _, rail := range []bank.Rail{bank.AANI, bank.UAEFTS} {
		if slices.Contains(route.Rails, rail) {
			rails = append(rails, string(rail))
		}
	}
	return rails
}

// outcome asks the bank what became of the latest submission. If that is unsent, it sends it.
func (s *Service) outcome(ctx context.Context, p store.Payment, unsent bool) (bank.Outcome, error) {
	if unsent {
		outcome, err := s.bank.Submit(ctx, order(p), p.Submission, bank.Rail(p.Rails[0]))
		if err == nil {
			return outcome, nil
		}
		s.log.WarnContext(ctx, "a submission got no answer", "payment_id", p.ID, "rail", p.Rails[0], "error", err)
	}
	outcome, err := s.bank.Inquire(ctx, string(p.ID), p.Submission)
	if err != nil {
		return outcome, fmt.Errorf("submission %d is in doubt: %w", p.Submission, err)
	}
	return outcome, nil
}

// apply records an outcome. A further submission follows only one that can never move money.
func apply(tx *store.Tx, p *store.Payment, outcome bank.Outcome) {
	rail := bank.Rail(p.Rails[0])
	switch outcome.State {
	case bank.Pending:
		p.TakenAt, p.ReservedUntil = tx.Now, tx.Now
	case bank.Settled:
		p.Status, p.TransactionID = store.PaymentCredited, transactionID(outcome)
		if !p.Taken() {
			p.ReservedUntil = tx.Now
		}
		if rail == bank.AANI { // which does not say that the payee has it
			p.Status = store.PaymentAccepted
		}
		ended(tx, p)
	case bank.Refused, bank.Rejected:
		p.TransactionID = transactionID(outcome)
		reject(tx, p, rejectCode(rail, outcome))
	case bank.Unavailable, bank.Closed:
		switch {
		case len(p.Rails) > 1:
			intend(tx, p, p.Rails[1:])
		case outcome.State == bank.Unavailable && rail != bank.Internal:
			reject(tx, p, unreachable)
		case outcome.State == bank.Closed && p.Submission < maxSubmissions:
			intend(tx, p, p.Rails)
		default:
			reject(tx, p, notSubmitted)
		}
	}
}

// intend records the next submission, on the first of the rails, before it is sent.
func intend(tx *store.Tx, p *store.Payment, rails []string) {
	p.Submission++
	p.Rails, p.TakenAt, p.ReservedUntil = rails, time.Time{}, untilTaken
	audit(tx, p, store.PaymentSubmitted, store.ByPortal, rails[0])
}

func reject(tx *store.Tx, p *store.Payment, code string) {
	p.Status, p.RejectCode, p.ReservedUntil = store.PaymentRejected, code, time.Time{}
	ended(tx, p)
}

// ended records a final status. The Hub knows of no line, and already has a file as Received.
func ended(tx *store.Tx, p *store.Payment) {
	audit(tx, p, store.PaymentSettled, store.ByPortal, string(p.Status), p.RejectCode)
	if p.Part == consent.FileLine || p.Status == store.PaymentReceived {
		p.ReportedAt = tx.Now
	}
}

// transactionID leaves out an id that is too long, because the Hub would refuse the whole report.
func transactionID(outcome bank.Outcome) string {
	if len(outcome.TransactionID) > 40 {
		return ""
	}
	return outcome.TransactionID
}

func order(p store.Payment) bank.Order {
	o := bank.Order{
		ID: string(p.ID), Consent: p.Consent, TPPName: p.TPPName, Customer: p.Customer, Account: p.Account,
		Amount: p.Amount, PayeeIBAN: p.Payee.IBAN, PayeeName: p.Payee.AccountName,
		Purpose: p.Purpose, Charges: p.Charges, File: string(p.File),
	}
	o.DebtorReference, o.StructuredDebtorReference = forBank(p.DebtorReference)
	o.CreditorReference, o.StructuredCreditorReference = forBank(p.CreditorReference)
	return o
}
