package tpp

import (
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
)

// Scenario is a ready request.
type Scenario struct {
	Name  string
	Title string
	About string
	User  string // who should sign in; empty where the request is refused before that
	Request
}

// Scenarios builds every scenario for the day of now, each with a fresh consent id.
func Scenarios(now time.Time) []Scenario {
	var all []Scenario
	for _, group := range catalogue {
		for _, r := range group.Recipes {
			all = append(all, r.scenario(now))
		}
	}
	return all
}

// Named builds one scenario for the day of now, with a fresh consent id.
func Named(name string, now time.Time) (Scenario, bool) {
	for _, group := range catalogue {
		for _, r := range group.Recipes {
			if r.Name == name {
				return r.scenario(now), true
			}
		}
	}
	return Scenario{}, false
}

type recipe struct {
	Name, User, Title, About string
	build                    func(now time.Time) Request
}

func (r recipe) scenario(now time.Time) Scenario {
	return Scenario{r.Name, r.Title, r.About, r.User, r.build(now)}
}

type group struct {
	Title   string
	Recipes []recipe
}

var catalogue = []group{
	{"Variable On Demand", []recipe{
		{"vod-all-limits", "retail", "Every limit", "One payee, with caps on each payment, each month and the consent’s life.", pay(allLimits)},
		{"vod-minimum", "retail", "The bare minimum", "One payee and one cap, with no optional field.", pay(func(d *draft) { d.Single, d.Reference = nil, "" })},
		{"vod-several-payees", "retail", "Several payees", "A list of three beneficiaries.", pay(allLimits, to(power, nursery, water))},
		{"vod-open", "retail", "Open payees", "No payee is named: the TPP selects them.", pay(allLimits, to())},
		{"vod-named-account", "retail", "A named account", "The TPP names the paying account, so there is no picker.", pay(from(cast.RetailCurrent))},
		{"vod-merchant", "retail", "On behalf of a merchant", "The page names the merchant.", pay(func(d *draft) { d.merchant = "Souq Lantern" })},
		{"vod-differing-names", "retail", "A payee with two names", "The display name differs from the name on the account.", pay(differingNames)},
		{"vod-arabic", "arabic", "In Arabic", "A customer whose language is Arabic, and a payee with an Arabic name.", pay(allLimits, arabicPayee)},
	}},
	{"Payments", []recipe{
		{"pay-outcomes", "retail", "Every outcome", "A payee for each course that a payment can take: booked, refused or sent by UAEFTS.", pay(to(outcomePayees()...))},
		{"pay-two-only", "retail", "Two payments in all", "The second payment uses the consent up.", pay(func(d *draft) { d.Control.Schedule.Multi.Count = 2 })},
	}},
	{"Several signatures", []recipe{
		{"multi-joint", "joint1", "A joint account", "Both holders must sign. Then approve as joint2.", pay(allLimits, cosigned(cast.Joint))},
		{"multi-choice", "joint1", "Joint or sole", "The picker offers both of this customer’s accounts.", pay(allLimits, cosigned(""))},
		{"multi-any-two", "corp1", "Any two of three", "Then approve as corp2 or corp3.", pay(allLimits, cosigned(cast.AnyTwo))},
		{"multi-tiered-small", "finance1", "Tiered: a small amount", "Up to AED 5,000.00 a payment, which Finance signs alone.", pay(upTo("5000.00"), cosigned(cast.Tiered))},
		{"multi-tiered-large", "finance1", "Tiered: a large amount", "Up to AED 50,000.00 a payment. Then approve as director.", pay(upTo("50000.00"), cosigned(cast.Tiered))},
		{"multi-short-deadline", "joint1", "A deadline in three minutes", "Sign once and wait: the consent is rejected.", pay(cosigned(cast.Joint), func(d *draft) { d.AuthorizeBy = d.now.Add(3 * time.Minute).Truncate(time.Second).UTC() })},
	}},
	{"A signer leaves", []recipe{
		{"leaving-sole", "finance1", "The only signer leaves", "Approve and pay. Then take the signer off the company’s mandate, and pay again.", pay(from(cast.Tiered))},
		{"leaving-cosigner", "corp1", "One of two signers leaves", "Approve as corp2 too, and pay. Then block or remove corp2, and pay again.", pay(cosigned(cast.AnyTwo))},
	}},
	{"Other payment types", []recipe{
		{"fixed-on-demand", "retail", "Fixed On Demand", "AED 150.00 each time, twice a month at most.", pay(fixedOnDemand)},
		{"fixed-periodic", "retail", "Fixed periodic", "AED 320.00 every month, six times.", pay(periodic(schedule{Type: "FixedPeriodicSchedule", Amount: aed("320.00")}))},
		{"variable-periodic", "retail", "Variable periodic", "Up to AED 900.00 every month, six times.", pay(periodic(schedule{Type: "VariablePeriodicSchedule", Max: aed("900.00")}))},
		{"fixed-defined", "retail", "Fixed defined schedule", "Seven dated payments, sent out of order.", pay(defined(true))},
		{"variable-defined", "retail", "Variable defined schedule", "Seven dates, each with its own cap.", pay(defined(false))},
		{"delegated-sca", "retail", "Delegated SCA", "No caps: the TPP authenticates each payment.", pay(delegated)},
		{"delegated-sca-open", "retail", "Delegated SCA, open payees", "The TPP also selects the payees.", pay(delegated, to())},
	}},
	{"Single payments", []recipe{
		{"single-instant", "retail", "A single payment", "To a new payee, who can be added to the trusted list.", pay(single("100.00"))},
		{"single-trusted", "retail", "To a trusted payee", "There is no trusted-payee box.", pay(single("100.00"), to(nursery))},
		{"single-over-limit", "retail", "Over the account’s limit", "AED 30,000.00 against a limit of AED 25,000.00.", pay(single("30000.00"), from(cast.RetailCurrent))},
		{"single-overdraft", "retail", "Into the overdraft", "More than the balance, but within the overdraft.", pay(single("14000.00"), from(cast.RetailCurrent))},
		{"single-duplicate", "retail", "Paid already", "The same amount went to this payee in the last 24 hours.", pay(single(cast.PaidAmount), to(water), from(cast.RetailCurrent))},
	}},
	{"Future-dated and combined payments", []recipe{
		{"future-dated", "retail", "A payment tomorrow", "The TPP sends it at once, and the bank holds it until its day.", pay(older, only, tomorrow("150.00"))},
		{"combined", "retail", "A deposit and instalments", "AED 750.00 now, outside the caps, then up to AED 500.00 on demand.", pay(older, deposit("750.00"))},
		{"combined-future", "retail", "A deposit tomorrow", "AED 750.00 tomorrow, beside up to AED 500.00 on demand.", pay(older, tomorrow("750.00"))},
	}},
	{"File payments", []recipe{
		{"file-payroll", "finance1", "A payroll", "30 payments in a pain.001 file. One payee’s account is closed, and that line fails alone.", pay(wages)},
		{"file-dated", "finance1", "A file for tomorrow", "Four payments in a JSON file, held until their day.", pay(datedFile)},
		{"file-joint", "corp1", "A file that two must sign", "Then approve as corp2 or corp3.", pay(File{Type: PainFile, Debtor: cast.AnyTwo, Lines: Payroll(12)}.fill, cosigned(cast.AnyTwo))},
	}},
	{"Charges", []recipe{
		{"charges", "fees", "A fee on each payment", "The fee and its VAT differ between this customer’s two accounts.", pay()},
	}},
	{"Confirmation of Payee", []recipe{
		{"cop-yes", "retail", "The name matches", "A tick beside the payee.", pay(single("100.00"), checked("Yes"))},
		{"cop-partial", "retail", "The name nearly matches", "A warning, and paying stays possible.", pay(single("100.00"), checked("Partial"))},
		{"cop-no", "retail", "The name does not match", "A stronger warning, and paying stays possible.", pay(single("100.00"), checked("No"))},
		{"cop-list", "retail", "One result for each payee", "All three results in a list of beneficiaries.", pay(to(power, nursery, water), checked("Yes", "Partial", "No"))},
	}},
	{"Data sharing", []recipe{
		{"sharing", "wealth", "Every permission", "All groups of data, from any kind of account.", share(func(*sharingConsent) {})},
		{"sharing-filtered", "wealth", "Filtered", "Current and savings accounts only, 90 days of transactions, on behalf of another firm.", share(filtered)},
		{"sharing-no-match", "retail", "No account fits", "Asks for a mortgage, which this customer does not have.", share(func(s *sharingConsent) { s.Kinds = []string{"Mortgage"} })},
	}},
	{"Refusals", []recipe{
		{"refused-no-control", "", "No periodic control", "The Hub refuses a consent with empty Controls.", pay(upTo(""))},
		{"refused-long-expiry", "", "More than a year", "The Hub refuses the expiry date.", pay(func(d *draft) { d.Expires = endOfDay(d.now, 400) })},
		{"refused-bad-iban", "", "A mistyped IBAN", "The bank refuses the payee’s check digits.", pay(to(payee("Palm Dairy", "AE000445100200300400503")))},
		{"refused-unreachable", "", "An unreachable bank", "The bank has no route to the payee.", pay(to(payee("Palm Dairy", cast.IBAN(cast.UnreachableBank, 4711))))},
		{"refused-dormant-account", "", "A dormant account", "The bank refuses the named paying account.", pay(from(cast.RetailDormant))},
		{"refused-file", "", "A CSV file", "The bank does not read this type of file.", pay(file)},
		{"refused-international", "", "An international payment", "The bank refuses any CurrencyRequest.", international},
		{"refused-insurance", "", "An insurance consent", "The bank does not support the type.", insurance},
		{"not-your-account", "arabic", "Someone else’s account", "Fails after sign-in: the named account is another customer’s.", pay(from(cast.RetailCurrent))},
		{"no-eligible-account", "empty", "No eligible account", "Fails after sign-in: the only account is closed.", pay()},
		{"blocked-customer", "blocked", "A blocked customer", "Fails after sign-in.", pay()},
	}},
}

var (
	power   = payee("Falaj Power", cast.IBAN("026", 5100200300400500))
	nursery = payee("Oasis Nursery", cast.TrustedPayee)
	water   = payee("Wadi Water", cast.PaidPayee)
)

// outcomes says what becomes of a payment to each of these payees.
var outcomes = []struct {
	creditor
	about string
}{
	{power, "paid by AANI"},
	{payee("Maryam Al Ghafi", cast.IBAN(cast.OwnBank, 1020000000000001)), "booked inside the bank"},
	{payee("Sarab Exports", cast.SanctionedPayee), "refused by screening"},
	{payee("Lulu Pearls", cast.ReviewedPayee), "paid after a review"},
	{payee("Old Souq Tailors", cast.ClosedPayee), "refused by AANI"},
	{payee("Hajar Quarry", cast.FallbackPayee), "falls back to UAEFTS"},
	{payee("Khor Boatyard", cast.ReturnedPayee), "refused by UAEFTS"},
	{payee("Liwa Dates", cast.CutOffPayee), "both rails are down"},
}

func outcomePayees() (payees []creditor) {
	for _, outcome := range outcomes {
		payees = append(payees, outcome.creditor)
	}
	return payees
}

type edit = func(*draft)

// pay starts from a Variable On Demand consent with one payee and one cap.
func pay(edits ...edit) func(now time.Time) Request {
	return func(now time.Time) Request {
		d := draft{now: now, payees: []creditor{power}}
		d.Expires, d.Single, d.Purpose, d.Reference = endOfDay(d.now, 180), new(true), "UTL", "Home bills"
		upTo("500.00")(&d)
		for _, change := range edits {
			change(&d)
		}
		return d.request()
	}
}

func to(payees ...creditor) edit {
	return func(d *draft) { d.payees = append([]creditor(nil), payees...) }
}

func from(iban string) edit { return func(d *draft) { d.debtor = iban } }

func (d *draft) onDemand(kind string, c controls) schedule {
	return schedule{Type: kind, Period: "Month", Start: day(d.now, 0), Controls: &c}
}

func upTo(amount string) edit {
	return func(d *draft) {
		d.Control.Schedule.Multi = multiPayment{Schedule: d.onDemand("VariableOnDemand", controls{Max: aed(amount)})}
	}
}

func allLimits(d *draft) {
	d.Permissions = []string{"ReadAccountsBasic", "ReadAccountsDetail", "ReadBalances", "ReadRefundAccount"}
	d.Control.Schedule.Multi = multiPayment{20, aed("6000.00"), d.onDemand("VariableOnDemand", controls{aed("500.00"), 4, aed("1500.00")})}
}

func differingNames(d *draft) {
	d.payees[0].Creditor.Name = "Falaj Power"
	d.payees[0].Account.Name.En = "Falaj Utilities Holding LLC"
}

func arabicPayee(d *draft) { d.payees[0].Account.Name = cast.Names{Ar: "فلج للطاقة"} }

func cosigned(iban string) edit {
	return func(d *draft) { d.Single, d.debtor, d.AuthorizeBy = new(false), iban, endOfDay(d.now, 3) }
}

func fixedOnDemand(d *draft) {
	s := d.onDemand("FixedOnDemand", controls{Count: 2, Value: aed("300.00")})
	s.Amount = aed("150.00")
	d.Control.Schedule.Multi = multiPayment{10, aed("1500.00"), s}
}

func periodic(s schedule) edit {
	return func(d *draft) {
		dated := s
		dated.Period, dated.Start = "Month", day(d.now, 0)
		d.Control.Schedule.Multi = multiPayment{Count: 6, Schedule: dated}
	}
}

func defined(fixed bool) edit {
	return func(d *draft) {
		s := schedule{Type: "VariableDefinedSchedule"}
		amounts := strings.Fields("1200.00 800.00 950.50 800.00 400.00 625.25 800.00")
		for i, days := range []int{30, 0, 90, 60, 180, 150, 120} {
			entry := schedule{Date: day(d.now, days), Max: aed(amounts[i])}
			if fixed {
				s.Type, entry.Amount, entry.Max = "FixedDefinedSchedule", entry.Max, money{}
			}
			s.Entries = append(s.Entries, entry)
		}
		d.Control.Schedule.Multi = multiPayment{Schedule: s}
	}
}

func delegated(d *draft) { d.Control.Delegated, d.Control.Schedule.Multi = true, multiPayment{} }

func single(amount string) edit {
	return func(d *draft) {
		d.Expires, d.payees[0].Account.Type = endOfDay(d.now, 1), "Business"
		d.Control.Schedule.Multi = multiPayment{}
		d.Control.Schedule.Single = schedule{Type: "SingleInstantPayment", Amount: aed(amount)}
	}
}

func checked(results ...string) edit {
	return func(d *draft) {
		for i, result := range results {
			d.payees[i] = d.payees[i].confirmed(result)
		}
	}
}

func file(d *draft) {
	d.Control.Schedule.Multi = multiPayment{}
	d.Control.Schedule.File = hub.FileTerms{Type: "CSV", Hash: strings.Repeat("A", 43) + "=", Sum: "1800.00", Count: "3"}
}

// older leaves out the reference, which has a fixed form in v2.0.
func older(d *draft) { d.kind, d.Reference = olderPaymentType, "" }

// only leaves no multi-payment beside the single one.
func only(d *draft) { d.Expires, d.Control.Schedule.Multi = endOfDay(d.now, 30), multiPayment{} }

func deposit(amount string) edit {
	return func(d *draft) {
		d.Control.Schedule.Single = schedule{Type: "SingleInstantPayment", Amount: aed(amount)}
	}
}

func tomorrow(amount string) edit {
	return func(d *draft) {
		d.Control.Schedule.Single = schedule{Type: "SingleFutureDatedPayment", Amount: aed(amount), Requested: day(d.now, 1)}
	}
}

// wages stays under AED 10,000.00, which Finance signs alone.
func wages(d *draft) {
	lines := Payroll(30)
	for i := range lines {
		lines[i].Amount = 250_00 + bank.Fils(i)*2_50
	}
	lines[6].IBAN = cast.ClosedPayee
	File{Type: PainFile, Debtor: cast.Tiered, Lines: lines}.fill(d)
}

func datedFile(d *draft) {
	File{Type: JSONFile, Debtor: cast.Tiered, Date: day(d.now, 1), Lines: Payroll(4)}.fill(d)
}

func international(now time.Time) Request {
	return pay(single("100.00"))(now).With("CurrencyRequest", struct{ ExtendedPurpose, CurrencyOfTransfer string }{"Tuition", "GBP"})
}

func insurance(now time.Time) Request {
	type permissions struct {
		InsuranceType string
		Permissions   []string
	}
	return Request{Type: "urn:openfinanceuae:insurance-consent:v2.1", Consent: encode(struct {
		ID                 string `json:"ConsentId"`
		ExpirationDateTime time.Time
		Permissions        []permissions
		OpenFinanceBilling struct{ Purpose string }
	}{uuid.NewString(), endOfDay(now, 30), []permissions{{"Motor", []string{"ReadInsurancePolicies"}}}, struct{ Purpose string }{"QuoteComparison"}})}
}

func share(change func(*sharingConsent)) func(now time.Time) Request {
	return func(now time.Time) Request {
		s := sharingConsent{now: now, Permissions: strings.Fields(`
			ReadAccountsBasic ReadAccountsDetail ReadBalances ReadBeneficiariesBasic ReadBeneficiariesDetail
			ReadTransactionsBasic ReadTransactionsDetail ReadProduct ReadScheduledPaymentsBasic ReadScheduledPaymentsDetail
			ReadDirectDebits ReadStandingOrdersBasic ReadStandingOrdersDetail ReadStatements
			ReadParty ReadPartyUser ReadPartyUserIdentity ReadProductFinanceRates`)}
		change(&s)
		return s.request()
	}
}

func filtered(s *sharingConsent) {
	s.Permissions = []string{"ReadAccountsBasic", "ReadBalances", "ReadTransactionsBasic"}
	s.Segments, s.Kinds = []string{"Retail"}, []string{"CurrentAccount", "Savings"}
	s.From, s.To = day(s.now, -90), day(s.now, 0)
	s.OnBehalfOf.TradingName, s.OnBehalfOf.LegalName = "Mizan Budget", "Mizan Budget FZ-LLC"
}
