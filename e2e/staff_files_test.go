package e2e

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/tpp"
	"github.com/tafweed/tafweed/store"
)

func TestStaffFollowAFileToEachLine(t *testing.T) {
	onBoth(t, func(t *testing.T, w *world) {
		request, lines := w.scenario("file-payroll"), tpp.Payroll(30)
		p := w.payerWith(request, "finance1")
		path, hash, d := "/consents/"+p.id, consent.FileHash([]byte(request.File)), w.staffDesk("auditor")
		d.get(path).want("File payment for", "Not requested", hash, "30 lines, AED 8,587.50", "Those in the file").wantNo("Any that the TPP names", "Each payment").
			follow("#lines").wantResults(25).want("Not requested")

		id := p.payFile("")
		w.eventually("the file ends", func() bool { return p.ours(id).Status != store.PaymentPending })
		page := d.get(path).want("Finished", "29 lines, AED 8,322.50", "1 line, AED 265.00", "The TPP’s file fitted the consent",
			"Each line has its own outcome").wantNo("A payment was screened", "A payment’s status changed", cast.Tiered, "PAY-")
		page.follow("#rejected-lines").wantResults(1).want("AED 265.00", "AC07: The creditor account is closed.").
			follow("#results tbody a").want("The payee’s account is closed.", "Line of the file", "It was submitted").wantNo(lines[6].Name, lines[6].IBAN, "Wages")
		page.follow("#payments tbody a").want("File payment of AED 8,587.50", "The TPP asked for it", "Finished").wantNo("It was submitted")
		last := page.follow("#lines").wantResults(25).wantNo(lines[0].Name, lines[0].IBAN, lines[0].ID, "Wages").follow("[rel=next]").wantResults(5).wantNo("Next page")
		last.form("#reveal").submit().wantResults(5).want(lines[29].Name, consent.IBAN(lines[29].IBAN).Grouped(), lines[29].ID, "Paid")
		for _, from := range []string{"0", "31", "x", "99999999999999999999"} {
			d.get(path + "/lines?from=" + from).wantStatus(http.StatusUnprocessableEntity).want("Enter a line from 1 to 30")
		}
		if page.form("#download-file").download() != request.File {
			t.Error("the download is not the upload")
		}
		d.get(path).want("lines 26 to 30 of the file", "Downloaded the payment file")

		found := d.post("/", "q", lines[3].IBAN).wantResults(1).want("30 lines, AED 8,587.50")
		if row := found.form("#export-consents").downloadCSV()[0]; !slices.Equal(row[14:], []string{"", "", "", tpp.PainFile, row[18], "P•••", "30", "8587.50", "", ""}) ||
			strings.TrimPrefix(row[18], "'") != hash { // a hash may begin with a plus
			t.Errorf("the export has %q", row)
		}
		trail := d.get("/audit?consent=" + p.id)
		trail.follow("[rel=next]").wantResults(25)
		if len(trail.form("#export-audit").downloadCSV()) != len(w.events(p.id)) {
			t.Error("the export lacks some of the lines' entries")
		}
		wantFileEvidence(t, page.form("#evidence"), hash, lines[29])
	})
}

func wantFileEvidence(t *testing.T, download form, hash string, last tpp.Line) {
	t.Helper()
	masked := download.download()
	for _, personal := range []string{last.Name, last.IBAN, last.ID, cast.Tiered, "PAY-"} {
		if strings.Contains(masked, personal) {
			t.Errorf("the masked evidence holds %q", personal)
		}
	}
	var evidence struct {
		Format string
		File   struct {
			Hash  string
			Lines []struct {
				Line    int
				Status  string
				IBAN    string `json:"payee_iban"`
				Payment string `json:"payment_id"`
				Code    string `json:"reject_code"`
			}
		}
		Trail []struct{ Event, Detail string }
	}
	text := download.with("reveal", "yes").download()
	must(t, json.Unmarshal([]byte(text), &evidence))
	lines := evidence.File.Lines
	if evidence.Format != "tafweed-evidence-1" || evidence.File.Hash != hash || len(lines) != 30 ||
		lines[29].Line != 30 || lines[29].IBAN != last.IBAN || lines[6].Status != "Rejected" || !strings.HasSuffix(lines[6].Code, ".AC07") {
		t.Fatalf("the evidence has %+v", evidence.File)
	}
	if !slices.ContainsFunc(evidence.Trail, func(e struct{ Event, Detail string }) bool {
		return e.Event == string(store.PaymentSubmitted) && strings.HasPrefix(e.Detail, lines[29].Payment+" ")
	}) {
		t.Error("the trail does not lead to the last line")
	}
	if faults := evidenceFaults(t, text); faults != nil {
		t.Errorf("true evidence has the faults %q", faults)
	}
	for want, forged := range map[string]string{
		"add up to":         strings.Replace(text, `"amount": "265.00"`, `"amount": "264.00"`, 1),
		"has another hash":  strings.Replace(text, "\n    \"hash\": \"", "\n    \"hash\": \"A", 1),
		"lines are missing": strings.Replace(text, "\n  \"file\":", "\n  \"other\":", 1),
	} {
		if faults := evidenceFaults(t, forged); len(faults) != 1 || !strings.Contains(faults[0], want) {
			t.Errorf("got %q, want %q", faults, want)
		}
	}
}

func TestStaffStopAScheduledFile(t *testing.T) {
	w := onSQLite(t)
	w.advanceToMorning()
	p := w.payerWith(w.scenario("file-dated"), "finance1")
	id, path := p.payFile(""), "/consents/"+p.id
	w.advance(2 * time.Hour)
	w.staffDesk("viewer").get(path).wantNo("Stop the file", "Download the payment file")
	d := w.staffDesk("operator")
	d.get("/deliveries").wantNo(id)
	stop := d.get(path).want("Scheduled").form("#stop-file")
	d.get(path+"/lines").want("Scheduled", "Not started")
	stop.submit().wantStatus(http.StatusUnprocessableEntity).want("Give a reason")
	stop.with("reason", "Asked by phone").submit().want("The file is stopped", "LFI.StoppedByBank: The bank stopped", "Asked by phone").wantNo("Stop the file").
		follow("#rejected-lines").wantResults(4)
	stop.with("reason", "Again").submit().want("was not stopped")

	other := w.staffConsent("vod-minimum", "retail")
	d.get("/consents/" + other + "/lines").wantStatus(http.StatusNotFound)
	w.staffDesk("auditor").post("/consents/" + other + "/file").wantStatus(http.StatusNotFound)
}
