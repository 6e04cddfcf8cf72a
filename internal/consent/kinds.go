package consent

// Kind is a type of consent that the portal can show.
type Kind string

// The kinds, under the standard's names where it has one.
const (
	VariableOnDemand Kind = "VariableOnDemand"
	FixedOnDemand    Kind = "FixedOnDemand"
	FixedPeriodic    Kind = "FixedPeriodicSchedule"
	VariablePeriodic Kind = "VariablePeriodicSchedule"
	FixedDefined     Kind = "FixedDefinedSchedule"
	VariableDefined  Kind = "VariableDefinedSchedule"
	SingleInstant    Kind = "SingleInstantPayment"
	FutureDated      Kind = "SingleFutureDatedPayment"
	FilePayment      Kind = "FilePayment"
	DelegatedSCA     Kind = "DelegatedAuthentication"
	DataSharing      Kind = "DataSharing"
)

// kinds declares what each kind means. Validation, the pages and the checks on
// a payment follow from these columns, and not from a kind's name.
var kinds = []Rules{
	{VariableOnDemand, "Variable on demand", OnDemand, UpToMaximum, AnyPayees, CustomerAbsent},
	{FixedOnDemand, "Fixed on demand", OnDemand, ExactAmount, OnePayee, CustomerAbsent},
	{FixedPeriodic, "Fixed periodic", OncePerPeriod, ExactAmount, OnePayee, CustomerAbsent},
	{VariablePeriodic, "Variable periodic", OncePerPeriod, UpToMaximum, OnePayee, CustomerAbsent},
	{FixedDefined, "Fixed schedule", OnListedDates, ExactAmount, OnePayee, CustomerAbsent},
	{VariableDefined, "Variable schedule", OnListedDates, UpToMaximum, OnePayee, CustomerAbsent},
	{SingleInstant, "Single payment", Once, ExactAmount, OnePayee, CustomerPresent},
	{FutureDated, "Future-dated payment", Once, ExactAmount, OnePayee, CustomerAbsent},
	{FilePayment, "File payment", Once, ExactAmount, PayeesInFile, CustomerAbsent},
	{DelegatedSCA, "Delegated authentication", OnDemand, AnyAmount, AnyPayees, AuthenticatedByTPP},
	{Kind: DataSharing, Label: "Data sharing"},
}

// Rules is what one kind of consent means. The last four are zero for a kind that moves no money.
type Rules struct {
	Kind     Kind
	Label    string // for staff
	Timing   Timing
	Amount   AmountRule
	Payees   PayeeRule
	Presence Presence
}

// Timing says when payments may be made.
type Timing int

// The timings.
const (
	Once          Timing = iota + 1
	OnDemand             // whenever the TPP asks
	OncePerPeriod        // from the start date
	OnListedDates        // one on each date of the schedule
)

// AmountRule says what the amount of a payment must match.
type AmountRule int

// The rules for an amount.
const (
	ExactAmount AmountRule = iota + 1
	UpToMaximum
	AnyAmount
)

// PayeeRule says how many payees a consent names.
type PayeeRule int

// The rules for payees.
const (
	OnePayee     PayeeRule = iota + 1
	AnyPayees              // one, several, or none: then the TPP names one with each payment
	PayeesInFile           // the amount is then the file's total
)

// Presence says what a payment must show of the customer.
type Presence int

// The degrees of presence.
const (
	CustomerAbsent     Presence = iota + 1
	CustomerPresent             // the TPP gives their IP address
	AuthenticatedByTPP          // the TPP also proves that it has just authenticated them
)

// Kinds lists every kind.
var Kinds = listKinds()

func listKinds() []Kind {
	list := make([]Kind, len(kinds))
	for i, rules := range kinds {
		list[i] = rules.Kind
	}
	return list
}

// Rules is what the kind means. It is zero for an unknown kind.
func (k Kind) Rules() Rules {
	for _, rules := range kinds {
		if rules.Kind == k {
			return rules
		}
	}
	return Rules{}
}

// Single reports whether the kind allows one payment, or one file, and no more.
func (k Kind) Single() bool { return k.Rules().Timing == Once }
