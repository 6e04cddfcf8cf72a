package gallery

import "github.com/tafweed/tafweed/views/staff"

func blockStates(operator staff.Frame, count staff.Revocation) []State {
	tpps := []staff.Option{{Value: "https://rp.tpp.example/91c7d2e0", Label: "Barjeel Budget"}, count.TPP, {Value: "mahfaza", Label: "محفظتي"}}
	open := staff.TPP{Name: tpp.Name, ClientID: count.TPP.Value, HubAdminURL: "https://admin.bank.apihub.openfinance.ae"}
	blocked := open
	blocked.Block = &staff.Block{By: operator.Name, Since: now, Reason: "Its signing key was reported stolen"}
	blocked.SameName = []string{"https://rp.tpp.example/7d41f0b9"}
	during := operator
	during.Blocked = []staff.Option{count.TPP}

	proposed := count
	proposed.Proposed, proposed.FirstReason, proposed.By = now, "Its licence was withdrawn", "Amal Rashed"
	own := proposed
	own.Own = true
	return []State{
		staffState("tpps", "The TPPs, one of them blocked", during, staff.TPPsPage, tpps),
		staffState("tpp", "Blocking a TPP", operator, staff.TPPPage, open),
		staffState("tpp-blocked", "A blocked TPP", during, staff.TPPPage, blocked),
		staffState("bulk-proposals", "Bulk revocation: one waits for a second operator", during, staff.RevocationsPage,
			staff.Revocations{TPPs: tpps, Proposed: []staff.Revocation{proposed}}),
		staffState("bulk-waiting", "Bulk revocation: for the first operator", operator, staff.RevocationPage, own),
		staffState("bulk-second", "Bulk revocation: for the second operator", during, staff.RevocationPage, proposed),
	}
}
