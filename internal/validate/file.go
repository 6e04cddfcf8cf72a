package validate

import (
	"cmp"
	"encoding/base64"
	"slices"
	"strings"

	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/validate/schema"
)

const fileField = scheduleField + ".FilePayment"

// FileRule is the schema of a FileRequest, in any version.
var FileRule = schema.Object(schema.Fields{
	"FileType*":              schema.Text(1, 40),
	"FileHash*":              schema.Pattern(`^[A-Za-z0-9+/_-]{43}=?$`), // SHA-256 in Base64
	"FileReference":          schema.Text(1, 120),
	"NumberOfTransactions*":  schema.Integer.With("minimum", 1).With("maximum", consent.MaxFileLines),
	"ControlSum*":            schema.Pattern(consent.AmountPattern),
	"RequestedExecutionDate": schema.Date,
})

// FileRequest is how a TPP describes a file, in its consent and again when it pays.
type FileRequest struct {
	FileType, FileHash, FileReference string
	NumberOfTransactions              float64 // JSON may write it as 2.0
	ControlSum                        consent.Amount
	RequestedExecutionDate            consent.Date
}

var standardAlphabet = strings.NewReplacer("-", "+", "_", "/", "=", "")

// file has the hash in one form, because the standard's own examples differ in their padding.
func (r FileRequest) file() consent.File {
	hash, _ := base64.RawStdEncoding.DecodeString(standardAlphabet.Replace(r.FileHash)) // it fits FileRule
	return consent.File{
		Type: r.FileType, Hash: base64.StdEncoding.EncodeToString(hash), Reference: r.FileReference, Count: int(r.NumberOfTransactions),
	}
}

func (r FileRequest) fill(p *consent.Payment) {
	p.File, p.Amount, p.Date = new(r.file()), &r.ControlSum, r.RequestedExecutionDate
}

// Matches reports whether the request describes the file of the terms. It may leave out what is optional.
func (r FileRequest) Matches(p consent.Payment) bool {
	r.FileReference = cmp.Or(r.FileReference, p.File.Reference)
	return r.file() == *p.File && r.ControlSum == *p.Amount && cmp.Or(r.RequestedExecutionDate, p.Date) == p.Date
}

// CheckFileType refuses a file that the bank does not read.
func (c *Checker) CheckFileType(fileType string) error {
	switch types := c.supported.FileTypes; {
	case len(types) == 0:
		return refuse(consent.PaymentTypeNotSupported, "%s: file payments are not supported", fileField)
	case !slices.Contains(types, fileType):
		return refuse(consent.PaymentTypeNotSupported, "%s.FileType must be %s", fileField, strings.Join(types, " or "))
	}
	return nil
}
