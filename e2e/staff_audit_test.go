package e2e

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/csv"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"

	"github.com/tafweed/tafweed/internal/console"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/pki"
	"github.com/tafweed/tafweed/internal/testkit/dbtest"
	"github.com/tafweed/tafweed/store"
)

func (f form) download() string {
	t := f.v.w.t
	t.Helper()
	resp, err := f.v.client.PostForm(f.action, f.values)
	must(t, err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	must(t, err)
	if resp.StatusCode != http.StatusOK || !strings.HasPrefix(resp.Header.Get("Content-Disposition"), "attachment") {
		t.Fatalf("%s gave %d, %v", f.action, resp.StatusCode, resp.Header)
	}
	return string(body)
}

func (f form) downloadCSV() [][]string {
	f.v.w.t.Helper()
	text, marked := strings.CutPrefix(f.download(), "\xef\xbb\xbf")
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	must(f.v.w.t, err)
	if !marked {
		f.v.w.t.Error("the file has no byte-order mark")
	}
	return rows[1:]
}

// evidence downloads a consent's unmasked evidence file.
func (w *world) evidence(id string) string {
	w.t.Helper()
	return w.staffDesk("auditor").get("/consents/"+id).form("#evidence").with("reveal", "yes").download()
}

// evidenceFaults is what the offline check finds wrong with an evidence file.
func evidenceFaults(t *testing.T, evidence string) (faults []string) {
	t.Helper()
	verdict, err := console.VerifyEvidence([]byte(evidence))
	must(t, err)
	for _, check := range verdict.Checks {
		if check.Err != nil {
			faults = append(faults, check.Err.Error())
		}
	}
	return faults
}

func TestLongStaffExports(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		id := w.staffConsent("vod-arabic", "arabic")
		iban := string(w.ours(id).Accounts[0].IBAN)
		w.staffDesk("operator").post("/consents/"+id+"/suspend", "reason", "=مريم الغافي")
		w.seedConsents(520, `=HYPERLINK("x")`, "hostile")
		d := w.staffDesk("auditor")

		all := d.get("/").form("#export-consents")
		if rows := all.downloadCSV(); len(rows) != 521 || rows[0][5] != `'=HYPERLINK("x")` || rows[520][0] != id {
			t.Errorf("%d rows, from %q", len(rows), rows[0])
		}
		trail := d.get("/audit?consent=" + id).form("#export-audit")
		if leak := personalData(all.download() + trail.download()); leak != "" {
			t.Errorf("a masked export holds %q", leak)
		}
		rows := d.post("/", "q", iban).form("#export-consents").with("reveal", "yes").downloadCSV()
		if len(rows) != 1 || !slices.Contains(rows[0], "مريم الغافي") || !slices.Contains(rows[0], iban) {
			t.Errorf("the revealed export is %q", rows)
		}
		rows = trail.with("reveal", "yes").downloadCSV()
		if len(rows) != len(w.events(id)) || !slices.ContainsFunc(rows, func(row []string) bool { return row[9] == "'=مريم الغافي" && row[6] == "Staff operator" }) {
			t.Errorf("the consent's trail is %q", rows)
		}

		everything := d.get("/audit").follow("[rel=next]").form("#export-audit").downloadCSV()
		if entries, err := w.store.Verify(t.Context(), func(b store.Break) { t.Error(b) }); err != nil || int(entries) != len(everything) {
			t.Errorf("%d of %d entries were exported, %v", len(everything), entries, err)
		}
		d.post("/audit", "member", cast.Subject("auditor")).want("consents, masked", "consents, revealed, one search").wantNo("Suspended by the bank")
		d.post("/audit", "staff", "yes").wantMasked().want("Suspended by the bank").wantNo("The Hub told us")
		d.post("/audit", "consent", iban).form("#export-audit").submit().want("No consent has that id")
		d.post("/export/secrets").wantStatus(http.StatusNotFound)
	})
}

// The check is the one that docs/audit.md gives, and uses none of the portal's code.
func TestStaffEvidenceProvesWhatEachSignerApproved(t *testing.T) {
	w := onSQLite(t)
	id := w.staffConsent("multi-joint", "joint1")
	w.visitor().open("/approvals/" + id + "?lang=ar").signIn("joint2").approve("joint2")
	d := w.staffDesk("auditor")
	download := d.get("/consents/" + id).form("#evidence")
	if masked := download.download(); personalData(masked) != "" || !strings.Contains(masked, `"masked": true`) {
		t.Errorf("the masked file holds %q", personalData(masked))
	}

	type authentication struct {
		Subject, Salt string
		IDToken       string `json:"id_token"`
	}
	var file struct {
		Terms       json.RawMessage
		DigestInput string `json:"digest_input"`
		Accounts    []struct{ ID, IBAN string }
		Signatures  []struct {
			Language, Digest string
			SignIn           authentication `json:"sign_in"`
			StepUp           authentication `json:"step_up"`
		}
		HubReplies []struct{ Detail string } `json:"hub_replies"`
	}
	must(t, json.Unmarshal([]byte(download.with("reveal", "yes").download()), &file))
	if len(file.Signatures) != 2 || file.Signatures[0].Language != "en" || file.Signatures[1].Language != "ar" ||
		file.Accounts[0].IBAN != cast.Joint || file.HubReplies[len(file.HubReplies)-1].Detail != "patch Authorized" {
		t.Fatalf("the file is %+v", file)
	}
	terms, err := json.Marshal(file.Terms)
	must(t, err)
	if file.DigestInput != `{"terms":`+string(terms)+`,"accounts":["`+file.Accounts[0].ID+`"]}` {
		t.Errorf("the digest is of %s", file.DigestInput)
	}
	hash := func(text string) string {
		sum := sha256.Sum256([]byte(text))
		return base64.RawURLEncoding.EncodeToString(sum[:])
	}
	for i, signature := range file.Signatures {
		token, err := jose.ParseSignedCompact(signature.StepUp.IDToken, []jose.SignatureAlgorithm{jose.RS256})
		must(t, err)
		payload, err := token.Verify(pki.Keys().Provider.Private.Public())
		must(t, err)
		var claims struct{ Sub, Nonce string }
		must(t, json.Unmarshal(payload, &claims))
		if signature.Digest != hash(file.DigestInput) || claims.Nonce != hash(signature.Digest+"."+signature.StepUp.Salt) ||
			claims.Sub != cast.Subject([]string{"joint1", "joint2"}[i]) || claims.Sub != signature.SignIn.Subject {
			t.Errorf("signature %d does not hold: %+v", i, claims)
		}
	}
	d.get("/consents/"+id).want("Personal data: masked", "Personal data: revealed")
}

func TestStaffAuditVerifyBesideARunningPortal(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		id := w.staffConsent("vod-minimum", "retail")
		w.staffDesk("operator").post("/consents/"+id+"/revoke", "reason", "r")
		verify := func(file string, code int, want string) {
			t.Helper()
			cmd := program(t, "tafweed", "audit", "verify", "--config", w.ConfigFile)
			cmd.Env = append(os.Environ(), "TAFWEED_DATABASE_FILE="+file)
			if output := outputOf(t, cmd); cmd.ProcessState.ExitCode() != code || !strings.Contains(string(output), want) {
				t.Errorf("exit %d, %s; want %d, %s", cmd.ProcessState.ExitCode(), output, code, want)
			}
		}
		verify(string(w.database.File), 0, "is intact")

		unguard := `DROP TRIGGER audit_append_only ON audit`
		if w.database.File != "" {
			verify("mistyped.db", 1, "mistyped.db")
			unguard = `DROP TRIGGER audit_no_update`
		}
		_, err := dbtest.Open(t, w.database).Exec(unguard + `; UPDATE audit SET actor = 'someone' WHERE seq >= 3`)
		must(t, err)
		verify(string(w.database.File), 1, `entry 3 of "consent:`+id+`" was changed`)
	})
}
