package payment

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/tafweed/tafweed/internal/client/bank"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/platform/logs"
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
