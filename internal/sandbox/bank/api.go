package bank

import (
	"cmp"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/fault"
	"github.com/tafweed/tafweed/internal/sandbox/reply"
)

// Handler serves the bank API to the bearer of token.
func (b *Bank) Handler(token string, faults *fault.Injector) http.Handler {
	mux := http.NewServeMux()
	guard := func(target fault.Target, handle http.HandlerFunc) http.HandlerFunc {
		return faults.Guard(target, func(w http.ResponseWriter, r *http.Request) {
			b.mu.Lock()
			defer b.mu.Unlock()
			handle(w, r)
		})
	}
	route := func(pattern string, target fault.Target, handle http.HandlerFunc) {
		mux.Handle(pattern, guard(target, handle))
	}
	route("POST /customers/lookup", fault.BankCustomer, b.findCustomer)
	route("GET /customers/{id}", fault.BankCustomer, b.withCustomer(getCustomer))
	route("GET /customers/{id}/accounts", fault.BankAccounts, b.withCustomer(b.listAccounts))
	route("POST /customers/{id}/payment-advice", fault.BankAdvice, b.withCustomer(b.advisePayment))
	route("POST /customers/{id}/trusted-payees", fault.BankTrust, b.withCustomer(trustPayee))
	route("POST /accounts/lookup", fault.BankAccounts, b.findAccount)
	route("GET /accounts/{id}/mandate", fault.BankMandate, b.getMandate)
	route("POST /payees/lookup", fault.BankPayee, b.findPayee)
	route("POST /notifications", fault.BankNotify, b.notify)
	route("POST /charges", fault.BankCharges, b.priceConsent)
	mux.Handle("POST /files/read", faults.Guard(fault.BankFile, readFile)) // without the lock, so payments go on meanwhile
	route("GET /accounts/{id}", fault.BankAccounts, b.getAccount)
	route("POST /payments/{payment}/screening", fault.BankScreening, b.screen)
	route("POST /payments/{payment}/submissions/{number}/inquiry", fault.BankInquiry, b.inquire)
	mux.Handle("PUT /payments/{payment}/submissions/{number}", byRail(map[Rail]http.HandlerFunc{
		Internal: guard(fault.BankInternal, b.submit), AANI: guard(fault.BankAANI, b.submit), UAEFTS: guard(fault.BankUAEFTS, b.submit),
	}))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "Bearer "+token {
			reply.Error(w, http.StatusUnauthorized, "unauthorized", "The bearer token is missing or wrong.")
			return
		}
		mux.ServeHTTP(w, r)
	})
}

// read decodes the body, or answers 400. Complete judges what was decoded.
func read(w http.ResponseWriter, r *http.Request, body any, complete func() bool) bool {
	if err := json.NewDecoder(r.Body).Decode(body); err != nil {
		reply.Error(w, http.StatusBadRequest, "bad_request", err.Error())
		return false
	}
	if !complete() {
		reply.Error(w, http.StatusBadRequest, "bad_request", "A required field is missing or has an unknown value.")
		return false
	}
	return true
}

func notFound(w http.ResponseWriter, what string) {
	reply.Error(w, http.StatusNotFound, "not_found", "There is no such "+what+".")
}

func (b *Bank) withCustomer(next func(http.ResponseWriter, *http.Request, *customer)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if c := b.customer(r.PathValue("id")); c != nil {
			next(w, r, c)
		} else {
			notFound(w, "customer")
		}
	}
}

func (b *Bank) findCustomer(w http.ResponseWriter, r *http.Request) {
	var body struct{ Subject string }
	if !read(w, r, &body, func() bool { return body.Subject != "" }) {
		return
	}
	if c := find(b.customers, func(c *customer) bool { return cast.Subject(c.login) == body.Subject }); c != nil {
		getCustomer(w, r, c)
	} else {
		notFound(w, "customer")
	}
}

func getCustomer(w http.ResponseWriter, _ *http.Request, c *customer) {
	reply.JSON(w, http.StatusOK, c)
}

func (b *Bank) listAccounts(w http.ResponseWriter, _ *http.Request, c *customer) {
	reply.JSON(w, http.StatusOK, map[string][]Account{"accounts": b.accountsOf(c)})
}

func (b *Bank) advisePayment(w http.ResponseWriter, r *http.Request, c *customer) {
	var body struct {
		IBAN   string
		Amount *Fils
	}
	if !read(w, r, &body, func() bool { return body.IBAN != "" && body.Amount != nil }) {
		return
	}
	amount, _ := body.Amount.MarshalText()
	advice := struct {
		Trusted     bool     `json:"trusted"`
		PaidAlready bool     `json:"paid_already"`
		OverLimit   []string `json:"over_limit"`
	}{c.trusts(body.IBAN), body.IBAN == cast.PaidPayee && string(amount) == cast.PaidAmount, []string{}}
	for _, a := range b.accountsOf(c) {
		if limit := b.mustAccount(a.ID).limit; limit > 0 && *body.Amount > limit {
			advice.OverLimit = append(advice.OverLimit, a.ID)
		}
	}
	reply.JSON(w, http.StatusOK, advice)
}

func (c *customer) trusts(iban string) bool {
	return slices.ContainsFunc(c.trusted, func(p Payee) bool { return p.IBAN == iban })
}

func trustPayee(w http.ResponseWriter, r *http.Request, c *customer) {
	var payee Payee
	if !read(w, r, &payee, func() bool { return payee.IBAN != "" && payee.Name != "" }) {
		return
	}
	if !c.trusts(payee.IBAN) {
		c.trusted = append(c.trusted, payee)
	}
	w.WriteHeader(http.StatusNoContent)
}

// readIBAN also finds the account, where it is this bank's.
func (b *Bank) readIBAN(w http.ResponseWriter, r *http.Request) (iban string, held *account, ok bool) {
	var body struct{ IBAN string }
	ok = read(w, r, &body, func() bool { return body.IBAN != "" })
	return body.IBAN, find(b.accounts, func(a *account) bool { return a.IBAN == body.IBAN }), ok
}

func (b *Bank) findAccount(w http.ResponseWriter, r *http.Request) {
	switch _, held, ok := b.readIBAN(w, r); {
	case !ok:
	case held == nil:
		notFound(w, "account")
	default:
		reply.JSON(w, http.StatusOK, held.Account)
	}
}

func (b *Bank) getMandate(w http.ResponseWriter, r *http.Request) {
	a := b.account(r.PathValue("id"))
	if a == nil {
		notFound(w, "account")
		return
	}
	query := r.URL.Query()
	amount, amountErr := optionalAmount(query, "amount")
	_, totalErr := optionalAmount(query, "total") // no mandate here depends on it
	if err := cmp.Or(amountErr, totalErr); err != nil {
		reply.Error(w, http.StatusBadRequest, "bad_request", err.Error())
		return
	}
	b.mandateQueries = append(b.mandateQueries, MandateQuery{a.ID, query.Get("amount"), query.Get("total")})
	type member struct {
		ID   string     `json:"id"`
		Name cast.Names `json:"name"`
	}
	type group struct {
		Role     string   `json:"role"`
		Required int      `json:"required"`
		Members  []member `json:"members"`
	}
	groups := []group{}
	for _, g := range a.mandateFor(amount) {
		members := []member{}
		for _, user := range g.Users {
			c := b.mustCustomer(user)
			members = append(members, member{c.ID, c.Name})
		}
		groups = append(groups, group{g.Role, g.Required, members})
	}
	reply.JSON(w, http.StatusOK, map[string][]group{"groups": groups})
}

// optionalAmount is nil where the query lacks the parameter.
func optionalAmount(query url.Values, name string) (amount *Fils, err error) {
	if query.Has(name) {
		amount = new(Fils)
		err = amount.UnmarshalText([]byte(query.Get(name)))
	}
	return amount, err
}

func (b *Bank) findPayee(w http.ResponseWriter, r *http.Request) {
	iban, held, ok := b.readIBAN(w, r)
	if !ok {
		return
	}
	route := struct {
		BIC        string   `json:"bic,omitempty"`
		Rails      []string `json:"rails"`
		CanReceive bool     `json:"can_receive"`
	}{Rails: []string{}, CanReceive: true}
	switch {
	case !cast.SoundIBAN(iban) || iban[4:7] == cast.UnreachableBank:
	case iban[4:7] == cast.OwnBank:
		route.BIC, route.Rails = BIC(cast.OwnBank), []string{"internal"}
		route.CanReceive = held == nil || held.canReceive()
	default:
		route.BIC, route.Rails = BIC(iban[4:7]), []string{"aani", "uaefts"}
	}
	reply.JSON(w, http.StatusOK, route)
}

// BIC is made up from a bank code by spelling its digits as A to J: 033 is BADDAEAD.
func BIC(bankCode string) string {
	return "B" + strings.Map(func(digit rune) rune { return 'A' + digit - '0' }, bankCode) + "AEAD"
}

func (b *Bank) notify(w http.ResponseWriter, r *http.Request) {
	kinds := append([]string{"approval_requested", "approval_reminder", "consent_authorized", "consent_rejected", "passkey_added", "passkey_removed"}, OptionalNotifications...)
	var n Notification
	if !read(w, r, &n, func() bool { return n.ID != "" && n.Link != "" && slices.Contains(kinds, n.Kind) }) {
		return
	}
	c := b.customer(n.CustomerID)
	if c == nil {
		notFound(w, "customer")
		return
	}
	if !slices.ContainsFunc(b.notifications, func(sent Notification) bool { return sent.ID == n.ID }) {
		n.User = c.login
		b.notifications = append(b.notifications, n)
	}
	w.WriteHeader(http.StatusNoContent)
}
