package gallery

import (
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/views"
)

func sharingStates() []State {
	sharing := func(s consent.Sharing, permissions ...consent.Permission) consent.Terms {
		t := terms(consent.DataSharing, consent.Payment{}, permissions...)
		t.Payment, t.Sharing = nil, &s
		return t
	}
	dollars := consent.Account{ID: "dollars", Kind: consent.Savings, Currency: "USD", IBAN: "AE410330000000000778812", Balance: 4_216_50}
	card := consent.Account{
		ID: "card", Kind: consent.CreditCard, Currency: consent.Currency, Product: "Platinum",
		Reference: "**** **** **** 4417", Balance: 3_120_40, Available: new(consent.Amount(16_879_60)),
	}
	mortgage := consent.Account{ID: "mortgage", Kind: consent.Mortgage, Currency: consent.Currency, Reference: "MTG-204871", Balance: 912_400_00}
	finance := consent.Account{ID: "finance", Kind: consent.Finance, Currency: consent.Currency, Reference: "FIN-55102", Balance: 48_750_00}
	usual := sharing(consent.Sharing{}, "ReadAccountsBasic", "ReadBalances", "ReadTransactionsBasic")

	return []State{
		review("sharing", "Accounts, balances and transactions", views.Review{Terms: usual}).choosing(current),
		review("sharing-everything", "Every group and kind of account, on behalf of another firm", views.Review{
			Terms: sharing(consent.Sharing{OnBehalfOf: "Sahm Budgeting", From: "2026-01-01", To: "2027-06-30"},
				"ReadAccountsDetail", "ReadBalances", "ReadBeneficiariesDetail", "ReadStandingOrdersDetail",
				"ReadScheduledPaymentsDetail", "ReadDirectDebits", "ReadTransactionsDetail", "ReadFXTransactionsDetail",
				"ReadFXRemittanceCharges", "ReadStatements", "ReadProduct", "ReadPartyUserIdentity", "ReadProductFinanceRates", "ReadConsents"),
			Offers: offers(current, dollars, card, mortgage, finance),
		}).unfolded(),
		review("sharing-encrypted-rates", "Encrypted finance rates", views.Review{
			Terms:  sharing(consent.Sharing{}, "ReadAccountsBasic", "ReadProduct", "ReadProductFinanceRates"),
			Offers: offers(mortgage), EncryptedRates: true,
		}).unfolded(),
		review("sharing-none-chosen", "No account was chosen", views.Review{Terms: usual, Notice: views.ChooseAccount}),
	}
}
