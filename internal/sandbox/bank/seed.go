package bank

import (
	"cmp"
	"slices"

	"github.com/tafweed/tafweed/internal/sandbox/cast"
)

func seedCustomers() []*customer {
	var customers []*customer
	for _, user := range cast.Users {
		if user.Staff {
			continue
		}
		c := &customer{
			ID: cast.ID("customer " + user.Login), Name: user.Name, Standing: Active, Language: "en",
			login: user.Login, trusted: []Payee{{cast.TrustedPayee, "Oasis Nursery"}},
		}
		switch user.Login {
		case "arabic":
			c.Language = "ar"
		case "blocked":
			c.Standing = Blocked
		}
		customers = append(customers, c)
	}
	return customers
}

func seedAccounts() []*account {
	own := func(number int64) string { return cast.IBAN(cast.OwnBank, number) }
	sole := func(user string, a Account) *account {
		a.Holder = cast.Users[slices.IndexFunc(cast.Users, func(u cast.User) bool { return u.Login == user })].Name
		return &account{Account: a, mandate: []Group{{"Holder", 1, []string{user}}}}
	}
	limited := func(limit Fils, a *account) *account {
		a.limit = limit
		return a
	}
	charged := func(fee Fils, a *account) *account {
		a.fee = fee
		return a
	}
	finance := []string{"finance1", "finance2"}
	accounts := []*account{
		limited(25_000_00, sole("retail", Account{IBAN: cast.RetailCurrent, Balance: 12_450_75, Overdraft: 5_000_00})),
		sole("retail", Account{IBAN: cast.RetailSavings, Kind: "Savings", Balance: 48_200_00}),
		sole("retail", Account{IBAN: cast.RetailDormant, Status: "Dormant", Balance: 310_00}),
		sole("arabic", Account{IBAN: own(1020000000000001), Balance: 21_780_50, Overdraft: 2_000_00}),
		sole("wealth", Account{IBAN: own(1030000000000001), Balance: 186_340_20, Overdraft: 25_000_00}),
		sole("wealth", Account{IBAN: own(1030000000000002), Kind: "Savings", Balance: 920_000_00}),
		sole("wealth", Account{IBAN: own(1030000000000003), Currency: "USD", Balance: 41_500_00}),
		sole("wealth", Account{Kind: "CreditCard", Product: "Falcon Platinum", Reference: "**** **** **** 4821", Balance: 7_215_40, Available: 52_784_60}),
		sole("wealth", Account{Kind: "Mortgage", Reference: "MTG-204417", Balance: 1_384_000_00}),
		sole("wealth", Account{Kind: "Finance", Reference: "FIN-880153", Balance: 64_900_00}),
		{
			Account: Account{IBAN: cast.Joint, Holder: cast.Names{En: "Omar and Layla Haddad", Ar: "عمر وليلى حداد"}, Balance: 73_905_10},
			mandate: []Group{{"Holder", 2, []string{"joint1", "joint2"}}},
		},
		sole("joint1", Account{IBAN: own(1040000000000002), Kind: "Savings", Balance: 9_120_00}),
		{
			Account: Account{IBAN: cast.AnyTwo, Segment: "SME", Holder: cast.Names{En: "Sidra Trading LLC", Ar: "سدرة للتجارة ذ.م.م"}, Balance: 412_660_00},
			mandate: []Group{{"Signatory", 2, []string{"corp1", "corp2", "corp3"}}},
		},
		{
			Account: Account{IBAN: cast.Tiered, Segment: "SME", Holder: cast.Names{En: "Barjeel Logistics LLC", Ar: "برجيل للخدمات اللوجستية ذ.م.م"}, Balance: 1_250_300_00},
			mandate: []Group{{"Finance", 1, finance}, {"Director", 1, []string{"director"}}},
			tier:    &tier{10_000_00, []Group{{"Finance", 1, finance}}},
		},
		charged(2_00, sole("fees", Account{IBAN: own(1085000000000001), Balance: 8_640_00})),
		charged(5_00, sole("fees", Account{IBAN: own(1085000000000002), Kind: "Savings", Balance: 31_000_00})),
		sole("empty", Account{IBAN: own(1070000000000001), Status: "Closed"}),
		sole("blocked", Account{IBAN: own(1080000000000001), Balance: 3_400_00}),
	}
	for _, a := range accounts {
		a.fillDefaults()
	}
	return accounts
}

func (a *account) fillDefaults() {
	a.ID = cast.ID("account " + a.IBAN + a.Reference)
	a.Kind, a.Status = cmp.Or(a.Kind, "CurrentAccount"), cmp.Or(a.Status, "Active")
	a.Segment, a.Currency = cmp.Or(a.Segment, "Retail"), cmp.Or(a.Currency, "AED")
}
