package console

import "testing"

func TestTheHubsAdminPortalFollowsFromItsAddress(t *testing.T) {
	for heimdall, want := range map[string]string{
		"https://hh.bank.apihub.openfinance.ae":          "https://admin.bank.apihub.openfinance.ae",
		"https://hh.bank.preprod.apihub.openfinance.ae/": "https://admin.bank.preprod.apihub.openfinance.ae",
		"https://hh.gateway.bank.example":                "",
		"https://127.0.0.1:9443":                         "",
	} {
		if got := hubAdminURL(heimdall); got != want {
			t.Errorf("%s gives %q, want %q", heimdall, got, want)
		}
	}
}
