package e2e

import (
	"bytes"
	"crypto/tls"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/tafweed/tafweed/internal/platform/config"
	"github.com/tafweed/tafweed/internal/portal"
	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
)

// relayedReply is a replica's answer to the Hub.
type relayedReply struct {
	status int
	body   []byte
}

// behindBalancer is a world whose Hub reaches the replicas through a load
// balancer. Each POST /payments goes as relay says, and any other call to the first replica.
func behindBalancer(t *testing.T, database config.Database, replicas int, relay func(send func(replica int) relayedReply) relayedReply, settings ...string) *world {
	w := sandboxOnly(t, database, 0, settings...)
	var addresses []string
	for i := range replicas {
		l := portal.Listeners{Public: w.Portal.Public, Connect: w.listen(), Staff: w.Portal.Staff}
		if i > 0 {
			l.Public, l.Staff = w.listen(), w.listen()
		}
		addresses = append(addresses, l.Connect.Addr().String())
		w.serve(l)
	}
	transport := &http.Transport{TLSClientConfig: w.Certificates.ClientTLS(w.Certificates.Hub), MaxIdleConnsPerHost: 64}
	balancer := &http.Server{ErrorLog: log.New(io.Discard, "", 0), Handler: http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			return // the Hub has gone
		}
		send := func(replica int) relayedReply {
			onward := r.Clone(r.Context())
			onward.URL.Scheme, onward.URL.Host, onward.Body = "https", addresses[replica], io.NopCloser(bytes.NewReader(body))
			resp, err := transport.RoundTrip(onward)
			if err != nil {
				return relayedReply{status: http.StatusBadGateway}
			}
			defer resp.Body.Close()
			text, err := io.ReadAll(resp.Body)
			if err != nil {
				return relayedReply{status: http.StatusBadGateway}
			}
			return relayedReply{resp.StatusCode, text}
		}
		var reply relayedReply
		if r.URL.Path == "/payments" {
			reply = relay(send)
		} else {
			reply = send(0)
		}
		out.Header().Set("Content-Type", "application/json")
		out.WriteHeader(reply.status)
		_, _ = out.Write(reply.body)
	})}
	go balancer.Serve(tls.NewListener(w.Portal.Connect, w.Certificates.ServerTLS(tls.RequireAndVerifyClientCert))) //nolint:errcheck // it ends by Close
	w.openStore()
	t.Cleanup(func() {
		w.Hub.Close()
		balancer.Close()
		transport.CloseIdleConnections()
	})
	return w
}

// It keeps both cores busy, so it does not run in parallel with others.
func TestLongPaymentsByTheThousandLeaveBankPortalAndHubAgreeing(t *testing.T) {
	const consents, each = 10, 100
	var calls atomic.Int64
	w := behindBalancer(t, dbtest.Postgres(t), 2, func(send func(int) relayedReply) relayedReply {
		n := int(calls.Add(1))
		if n%5 > 0 {
			return send(n % 2)
		}
		// Every fifth call races with a copy of itself, and the Hub hears one answer.
		replies := make(chan relayedReply, 2)
		for replica := range 2 {
			go func() { replies <- send(replica) }()
		}
		first, second := <-replies, <-replies
		if first.status/100 == 4 && second.status != first.status { // a copy that began after the refusal is a retry, and may pass
			return second
		}
		return first
	}, "BANK_TIMEOUT=2s", "HUB_TIMEOUT=3s")

	var payers []payer
	for i := range consents {
		payers = append(payers, w.payerWith(w.payOpen(), []string{"retail", "wealth"}[i%2]))
	}
	savings, opening := w.account("retail", cast.RetailSavings), map[string]bank.Fils{}
	for _, account := range []string{payers[0].account, payers[1].account, savings} {
		opening[account] = w.Bank.Balance(account)
	}
	payees := []string{
		payPower, payPower, payPower, payPower, cast.TrustedPayee, cast.RetailSavings, cast.RetailSavings,
		cast.ReviewedPayee, cast.FallbackPayee, cast.SanctionedPayee, cast.ClosedPayee, cast.ReturnedPayee, cast.CutOffPayee,
	}
	targets := []fault.Target{
		fault.HubPayment, fault.HubPayment, fault.HubPaymentLog, fault.HubPaymentLog, fault.BankAANI, fault.BankAANI,
		fault.BankUAEFTS, fault.BankInternal, fault.BankInquiry, fault.BankScreening, fault.BankAccounts,
	}
	modes := []fault.Mode{fault.Error, fault.Busy, fault.LoseReply, fault.LoseReply, fault.LoseReply, fault.Hang}

	var group sync.WaitGroup
	var mu sync.Mutex
	refusals := map[string]int{}
	for i, p := range payers {
		group.Go(func() {
			random := rand.New(rand.NewPCG(6, uint64(i)))
			// insist repeats an order until its outcome is certain, as a TPP must.
			insist := func(order tpp.Order) tpp.Answer {
				for range 50 {
					if a := p.try(order); a.Status != http.StatusInternalServerError {
						return a
					}
				}
				return tpp.Answer{}
			}
			var order tpp.Order
			for made, n := 0, 0; made < each && !t.Failed(); n++ {
				if random.IntN(5) == 0 {
					w.fault(targets[random.IntN(len(targets))], modes[random.IntN(len(modes))], 1)
				}
				switch payee := payees[random.IntN(len(payees))]; {
				case n > 0 && random.IntN(12) == 0: // the last one again, under a new key
				case random.IntN(40) == 0: // a few of these empty the smaller account
					order = payTo(payee, "4000.00")
				default:
					order = payTo(payee, fmt.Sprintf("%d.%02d", random.IntN(2), 1+random.IntN(99)))
				}
				order.Key = fmt.Sprint(i, "-", n)
				a := insist(order)
				switch code := a.Fault().Code; {
				case a.Status == http.StatusCreated:
					made++
					if random.IntN(10) == 0 && insist(order).Payment().ID != a.Payment().ID {
						t.Errorf("the key %s made two payments", order.Key)
					}
				case (code == "Payment.DuplicateInFlight" || code == "GenericError") && n < 3*each:
					mu.Lock()
					refusals[code]++
					mu.Unlock()
				default:
					t.Errorf("the key %s got %d %s", order.Key, a.Status, a.Message)
				}
			}
		})
	}
	group.Wait()
	if t.Failed() {
		t.FailNow()
	}
	db := dbtest.Open(t, w.database)
	w.eventually("every payment is reported", func() bool {
		var open int
		must(t, db.QueryRow(`SELECT COUNT(*) FROM payments WHERE reported_at = 0`).Scan(&open))
		return open == 0
	})

	ledger, logged, outcomes := w.Bank.Ledger(), 0, map[string]int{}
	for _, p := range payers {
		for _, entry := range w.Hub.Payments(p.id) {
			p.agrees(entry, ledger)
			ours := p.ours(entry.ID)
			logged++
			outcomes[string(entry.Status)+" "+ours.RejectCode]++
			if entry.Status != hub.PaymentRejected {
				opening[p.account] -= bank.Fils(ours.Amount)
				if string(ours.Payee.IBAN) == cast.RetailSavings {
					opening[savings] += bank.Fils(ours.Amount)
				}
			}
		}
	}
	if recorded := len(w.paymentIDs()); logged != consents*each || recorded != logged {
		t.Errorf("the Hub has %d payments and we have %d, want %d", logged, recorded, consents*each)
	}
	for account, want := range opening {
		if got := w.Bank.Balance(account); got != want {
			t.Errorf("an account holds %d fils, and by the Hub's log it should hold %d", got, want)
		}
	}
	t.Logf("%d calls; outcomes %v; refusals %v", calls.Load(), outcomes, refusals)
	if len(outcomes) < 6 || len(refusals) < 2 {
		t.Error("too little went wrong to show much")
	}
}
