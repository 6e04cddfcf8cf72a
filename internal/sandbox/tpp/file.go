package tpp

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/bank"
	"github.com/tafweed/tafweed/internal/sandbox/cast"
	"github.com/tafweed/tafweed/internal/sandbox/hub"
)

// The types of file that the TPP writes.
const (
	PainFile = bank.PainFile
	JSONFile = bank.JSONFile
)

// File is a payment file to write.
type File struct {
	Type   string // PainFile or JSONFile
	Debtor string // an IBAN. A JSON file may have none, and the customer then picks the account.
	Date   string // YYYY-MM-DD, or empty for at once
	Lines  []Line
}

// Line is one payment of a file. A JSON file has no place for the id or the name.
type Line struct {
	ID, IBAN, Name, Reference string
	Amount                    bank.Fils
}

// Payroll makes up n payments of AED 20.00 to 20.99, each to an account of its own at another bank.
func Payroll(n int) []Line {
	given := strings.Fields("Aisha Bilal Carmen Deepak Eman Farid Grace Hamza Imran Joy")
	family := strings.Fields("Karim Lopez Mathew Nasser Osman Pillai Rahman")
	lines := make([]Line, n)
	for i := range lines {
		lines[i] = Line{
			ID: fmt.Sprintf("EMP-%05d", i+1), IBAN: cast.IBAN("044", 7000000000000001+int64(i)),
			Name: given[i%len(given)] + " " + family[i%len(family)], Reference: "Wages", Amount: 20_00 + bank.Fils(i%100),
		}
	}
	return lines
}

// Request is a consent for the file that one person signs, with the content to upload.
func (f File) Request(now time.Time) Request { return pay(f.fill)(now) }

func (f File) fill(d *draft) {
	d.file = f.content(d.now)
	hash := sha256.Sum256([]byte(d.file))
	d.payees, d.debtor, d.Purpose, d.Reference = nil, f.Debtor, "SAL", "Payroll"
	d.Control.Schedule.Multi = multiPayment{}
	d.Control.Schedule.File = hub.FileTerms{
		Type: f.Type, Hash: base64.StdEncoding.EncodeToString(hash[:]), Reference: "PAY-" + day(d.now, 0),
		Count: json.Number(strconv.Itoa(len(f.Lines))), Sum: f.sum().Decimal(), Date: f.Date,
	}
}

func (f File) sum() (sum bank.Fils) {
	for _, line := range f.Lines {
		sum += line.Amount
	}
	return sum
}

func (f File) content(now time.Time) string {
	if f.Type == PainFile {
		return f.pain(now)
	}
	type entry struct {
		Creditor    string
		Amount      bank.Fils `json:"amount"`
		Description string
	}
	entries := make([]entry, len(f.Lines))
	for i, line := range f.Lines {
		entries[i] = entry{line.IBAN, line.Amount, line.Reference}
	}
	return string(encode(entries))
}

const (
	painHead = xml.Header + `<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pain.001.001.08"><CstmrCdtTrfInitn>
<GrpHdr><MsgId>%[1]s</MsgId><CreDtTm>%[2]s</CreDtTm><NbOfTxs>%[3]d</NbOfTxs><CtrlSum>%[4]s</CtrlSum><InitgPty><Nm>` + Name + `</Nm></InitgPty></GrpHdr>
<PmtInf><PmtInfId>%[1]s</PmtInfId><PmtMtd>TRF</PmtMtd><ReqdExctnDt><Dt>%[5]s</Dt></ReqdExctnDt>
<Dbtr/><DbtrAcct><Id><IBAN>%[6]s</IBAN></Id></DbtrAcct><DbtrAgt><FinInstnId><BICFI>%[7]s</BICFI></FinInstnId></DbtrAgt>
`
	painLine = `<CdtTrfTxInf><PmtId><EndToEndId>%s</EndToEndId></PmtId><Amt><InstdAmt Ccy="AED">%s</InstdAmt></Amt>` +
		`<Cdtr><Nm>%s</Nm></Cdtr><CdtrAcct><Id><IBAN>%s</IBAN></Id></CdtrAcct><RmtInf><Ustrd>%s</Ustrd></RmtInf></CdtTrfTxInf>` + "\n"
	painFoot = "</PmtInf></CstmrCdtTrfInitn></Document>\n"
)

// pain asks for today where the file has no date, since the format needs one.
func (f File) pain(now time.Time) string {
	var text strings.Builder
	fmt.Fprintf(&text, painHead, "PAY-"+day(now, 0), now.UTC().Format(time.RFC3339), len(f.Lines), f.sum().Decimal(),
		escape(cmp.Or(f.Date, day(now, 0))), escape(f.Debtor), bank.BIC(cast.OwnBank))
	for _, line := range f.Lines {
		fmt.Fprintf(&text, painLine, escape(line.ID), line.Amount.Decimal(), escape(line.Name), escape(line.IBAN), escape(line.Reference))
	}
	text.WriteString(painFoot)
	return text.String()
}

func escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder takes every write
	return escaped.String()
}
