// Package cast names the made-up people and payees that the sandbox's bank,
// provider and TPP have in common.
package cast

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"time"

	"github.com/google/uuid"
)

// Password is everybody's.
const Password = "sandbox"

// Gulf is the zone in which dates are judged. It has no summer time.
var Gulf = time.FixedZone("GST", 4*60*60)

// Names is a name in English and Arabic.
type Names struct {
	En string `json:"en,omitempty"`
	Ar string `json:"ar,omitempty"`
}

// User is someone who can sign in.
type User struct {
	Login string
	Name  Names
	About string
	Staff bool // known to the provider, but no customer of the bank
}

// Users lists everyone, in the order to show them.
var Users = []User{
	{Login: "retail", Name: Names{"Yousef Al Tarfawi", "يوسف الطرفاوي"}, About: "A current account, a savings account and a dormant account"},
	{Login: "arabic", Name: Names{"Maryam Al Ghafi", "مريم الغافي"}, About: "One account, and Arabic as the default language"},
	{Login: "wealth", Name: Names{"Hana Darwish", "هناء درويش"}, About: "Current, savings and USD accounts, a credit card, a mortgage and a finance account"},
	{Login: "joint1", Name: Names{"Omar Haddad", "عمر حداد"}, About: "A joint account that both holders must sign for, and one alone"},
	{Login: "joint2", Name: Names{"Layla Haddad", "ليلى حداد"}, About: "The other holder of the joint account"},
	{Login: "corp1", Name: Names{"Khalid Mansour", "خالد منصور"}, About: "One of three on an account that any two must sign for"},
	{Login: "corp2", Name: Names{"Priya Nair", "بريا ناير"}, About: "The second of the three"},
	{Login: "corp3", Name: Names{"Daniel Okafor", "دانيال أوكافور"}, About: "The third of the three"},
	{Login: "finance1", Name: Names{"Noura Saleh", "نورة صالح"}, About: "Signs alone up to AED 10,000.00, and with the director above that"},
	{Login: "finance2", Name: Names{"Ravi Menon", "رافي مينون"}, About: "The other person in Finance, with the same powers"},
	{Login: "director", Name: Names{"Salma Qasim", "سلمى قاسم"}, About: "Signs beside Finance above AED 10,000.00"},
	{Login: "fees", Name: Names{"Amal Rashed", "أمل راشد"}, About: "Pays a fee on each payment: AED 2.00 from the current account and AED 5.00 from savings, plus VAT"},
	{Login: "empty", Name: Names{"Tariq Noor", "طارق نور"}, About: "Only a closed account"},
	{Login: "blocked", Name: Names{"Faris Jaber", "فارس جابر"}, About: "A blocked customer"},
	{Login: "viewer", Name: Names{En: "Staff viewer"}, Staff: true},
	{Login: "operator", Name: Names{En: "Staff operator"}, Staff: true},
	{Login: "auditor", Name: Names{En: "Staff auditor"}, Staff: true},
}

// Subject is the provider's id for a user.
func Subject(login string) string { return ID("subject " + login) }

// ID is an opaque UUID for a label. It is the same in every run, so that a
// database outlives a restart.
func ID(label string) string { return uuid.NewHash(sha256.New(), uuid.Nil, []byte(label), 4).String() }

// Bank codes with a meaning. Any other is a bank that can be reached.
const (
	OwnBank         = "033"
	UnreachableBank = "999"
)

// The accounts that scenarios name.
var (
	RetailCurrent = "AE070331234567890123456"
	RetailSavings = "AE710330752917034236671"
	RetailDormant = IBAN(OwnBank, 1010000000000003)
	Joint         = IBAN(OwnBank, 1040000000000001)
	AnyTwo        = IBAN(OwnBank, 1050000000000001)
	Tiered        = IBAN(OwnBank, 1060000000000001)

	// TrustedPayee is on every customer's trusted list.
	TrustedPayee = IBAN("044", 5100200300400501)
	// PaidPayee has had PaidAmount from every customer in the last 24 hours.
	PaidPayee = IBAN("050", 5100200300400502)
)

// The payees whose payments take an unusual course. All are at banks that can be reached.
var (
	SanctionedPayee = IBAN("060", 5100200300400601) // screening fails
	ReviewedPayee   = IBAN("060", 5100200300400602) // screening passes after a review
	ClosedPayee     = IBAN("060", 5100200300400603) // AANI rejects with AC07
	FallbackPayee   = IBAN("061", 5100200300400604) // AANI is down, and UAEFTS settles
	ReturnedPayee   = IBAN("061", 5100200300400605) // AANI is down, and UAEFTS takes the payment and then rejects it
	CutOffPayee     = IBAN("062", 5100200300400606) // both rails are down
)

// PaidAmount is what PaidPayee was paid.
const PaidAmount = "250.00"

// IBAN makes a sound UAE IBAN.
func IBAN(bankCode string, account int64) string {
	number := fmt.Sprintf("%s%016d", bankCode, account)
	return fmt.Sprintf("AE%02d%s", 98-remainder(number, "00"), number)
}

var ibanShape = regexp.MustCompile(`^AE[0-9]{21}$`)

// SoundIBAN reports whether text is a UAE IBAN with the right check digits.
func SoundIBAN(text string) bool {
	return ibanShape.MatchString(text) && remainder(text[4:], text[2:4]) == 1
}

func remainder(number, check string) int {
	const country = "1014" // A and E
	rest := 0
	for _, digit := range number + country + check {
		rest = (rest*10 + int(digit-'0')) % 97
	}
	return rest
}
