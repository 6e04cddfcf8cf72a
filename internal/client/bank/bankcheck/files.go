package bankcheck

import (
	"cmp"
	"context"
	"fmt"

	"github.com/tafweed/tafweed/internal/consent"
)

// rubbish is in no format: it is not even text.
var rubbish = []byte("\x00\xff\xfe<{\"not a payment file\x00")

// readFile sends rubbish as each type of file.
func (c *checker) readFile(ctx context.Context) (string, error) {
	for _, fileType := range c.cfg.Consents.FileTypes {
		reading, err := c.bank.ReadFile(ctx, fileType, rubbish)
		if err != nil {
			return "", fmt.Errorf("for rubbish sent as %s, which must get 200 and a problem: %w", fileType, err)
		}
		if reading.Problem == "" {
			return "", fault{"rubbish sent as " + fileType + " got no problem", "answer with a problem, and no lines, for a file that cannot be read"}
		}
	}
	return "gives a problem for rubbish, in each type of file", nil
}

// readSample puts the sample's lines through the checks of an upload.
func (c *checker) readSample(ctx context.Context) (string, error) {
	if c.File == nil {
		return "", untried("give a valid payment file with --file and --file-type")
	}
	reading, err := c.bank.ReadFile(ctx, c.FileType, c.File)
	switch {
	case err != nil:
		return "", err
	case reading.Problem != "":
		return "", fault{fmt.Sprintf("the bank cannot read it (%q)", reading.Problem), "check the sample and --file-type, and then the bank's reader"}
	case len(reading.Lines) == 0:
		return "", fault{"it has no lines and no problem", "give every payment of the file as a line"}
	}
	var total consent.Amount
	var date consent.Date
	for _, line := range reading.Lines {
		total += line.Amount
		date = cmp.Or(date, line.Date)
	}
	terms := consent.Payment{Amount: &total, Date: date, File: &consent.File{Count: len(reading.Lines)}}
	if _, err := terms.CheckLines(reading.Lines, date); err != nil {
		return "", fault{"the portal would refuse it: " + err.Error(), "use a sample in AED with one debtor and one date, and give each IBAN without spaces"}
	}
	return fmt.Sprintf("lines: %d, AED %s in all; see for yourself that the sample says the same", len(reading.Lines), total), nil
}
