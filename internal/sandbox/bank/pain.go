package bank

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// painDocument is what the bank reads of an ISO 20022 customer credit transfer initiation.
type painDocument struct {
	XMLName xml.Name    `xml:"urn:iso:std:iso:20022:tech:xsd:pain.001.001.08 Document"`
	Count   string      `xml:"CstmrCdtTrfInitn>GrpHdr>NbOfTxs"`
	Groups  []painGroup `xml:"CstmrCdtTrfInitn>PmtInf"`
}

type painGroup struct {
	Method     string         `xml:"PmtMtd"`
	Date       string         `xml:"ReqdExctnDt>Dt"`
	DebtorIBAN string         `xml:"DbtrAcct>Id>IBAN"`
	Transfers  []painTransfer `xml:"CdtTrfTxInf"`
}

type painTransfer struct {
	ID     string `xml:"PmtId>EndToEndId"`
	Amount struct {
		Value    string `xml:",chardata"`
		Currency string `xml:"Ccy,attr"`
	} `xml:"Amt>InstdAmt"`
	Name       string   `xml:"Cdtr>Nm"`
	IBAN       string   `xml:"CdtrAcct>Id>IBAN"`
	Remittance []string `xml:"RmtInf>Ustrd"`
}

func readPain(content []byte) ([]line, error) {
	var document painDocument
	err := xml.Unmarshal(content, &document)
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		return nil, fmt.Errorf("the XML is not well formed at line %d", syntax.Line)
	}
	if err != nil {
		return nil, errors.New("the file is not a Document in UTF-8 with the namespace of pain.001.001.08")
	}
	var lines []line
	for i, group := range document.Groups {
		if err := group.check(); err != nil {
			return nil, fmt.Errorf("PmtInf %d %w", i+1, err)
		}
		for _, t := range group.Transfers {
			l := line{
				ID: t.ID, PayeeIBAN: t.IBAN, PayeeName: t.Name, Currency: t.Amount.Currency,
				Reference: cmp.Or(t.Remittance...), DebtorIBAN: group.DebtorIBAN, Date: group.Date,
			}
			if err := l.finish(t.Amount.Value); err != nil {
				return nil, fmt.Errorf("payment %d %w", len(lines)+1, err)
			}
			lines = append(lines, l)
		}
	}
	if count, err := strconv.Atoi(strings.TrimSpace(document.Count)); err != nil || count != len(lines) {
		return nil, fmt.Errorf("NbOfTxs in GrpHdr must be %d, the number of payments in the file", len(lines))
	}
	return lines, nil
}

func (g painGroup) check() error {
	_, dateErr := time.Parse(time.DateOnly, g.Date)
	switch {
	case g.Method != "TRF":
		return errors.New("needs the PmtMtd TRF")
	case dateErr != nil:
		return errors.New("needs a date such as 2027-01-31 in ReqdExctnDt/Dt")
	case g.DebtorIBAN == "":
		return errors.New("needs an IBAN in DbtrAcct")
	}
	return nil
}
