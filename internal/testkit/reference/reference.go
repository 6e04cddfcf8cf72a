// Package reference holds tests against the standard's own material: the
// official OpenAPI files and sample consents. They are other people's work, so
// they are read from the folder that TAFWEED_REFERENCE_DIR names.
//
// Only tests import it.
package reference

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"
)

const dirVariable = "TAFWEED_REFERENCE_DIR"

// Dir is the folder of reference material. Without one, the test is skipped.
func Dir(t testing.TB) string {
	t.Helper()
	dir := os.Getenv(dirVariable)
	if dir == "" {
		t.Skip("no exchange is held against the official OpenAPI files: set " + dirVariable + " to their folder")
	}
	return dir
}

// Sample is a consent request from the standard's guides or a public client.
type Sample struct {
	Type    string          `json:"type"`
	Consent json.RawMessage `json:"consent"`
	PII     json.RawMessage `json:"pii"`  // in the clear; nil for data sharing
	File    string          `json:"file"` // the content, where a file payment's sample has it
	Expect  string          `json:"expect"`
}

// CaseNames lists the samples, in order.
func CaseNames(t testing.TB) []string {
	t.Helper()
	entries, err := os.ReadDir(filepath.Join(Dir(t), "cases"))
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, entry := range entries {
		if name, ok := strings.CutSuffix(entry.Name(), ".json"); ok {
			names = append(names, name)
		}
	}
	return names
}

// Case reads a sample, with its dates moved as if it were written today.
func Case(t testing.TB, name string) Sample {
	t.Helper()
	return readCase(t, "cases", name)
}

// MoreCase is Case for the samples of future-dated, combined, file and international payments.
func MoreCase(t testing.TB, name string) Sample {
	t.Helper()
	return readCase(t, "more-cases", name)
}

func readCase(t testing.TB, folder, name string) Sample {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(Dir(t), folder, name+".json"))
	if err != nil {
		t.Fatal(err)
	}
	var sample Sample
	if err := json.Unmarshal(shift(text, daysSinceWritten(time.Now())), &sample); err != nil {
		t.Fatalf("case %s: %v", name, err)
	}
	if string(sample.PII) == "null" {
		sample.PII = nil
	}
	return sample
}

const day = 24 * time.Hour

// daysSinceWritten counts Gulf midnights since the day that the samples' dates assume.
func daysSinceWritten(now time.Time) int {
	written := time.Date(2026, time.December, 20, 0, 0, 0, 0, time.UTC)
	today := now.Add(4 * time.Hour).Truncate(day)
	return int(today.Sub(written) / day)
}

var (
	dateValue  = regexp.MustCompile(`"(\d{4}-\d\d-\d\d)(["T])`)
	epochClaim = regexp.MustCompile(`("(?:iat|exp|nbf)"\s*:\s*)(\d+)`)
)

// shift edits the text, so that each client's way to write a time survives.
func shift(text []byte, days int) []byte {
	text = dateValue.ReplaceAllFunc(text, func(match []byte) []byte {
		parts := dateValue.FindSubmatch(match)
		date, err := time.Parse(time.DateOnly, string(parts[1]))
		if err != nil {
			return match
		}
		return fmt.Appendf(nil, `"%s%s`, date.AddDate(0, 0, days).Format(time.DateOnly), parts[2])
	})
	return epochClaim.ReplaceAllFunc(text, func(match []byte) []byte {
		parts := epochClaim.FindSubmatch(match)
		seconds, err := strconv.ParseInt(string(parts[2]), 10, 64)
		if err != nil {
			return match
		}
		return fmt.Appendf(nil, "%s%d", parts[1], seconds+int64(days)*int64(day/time.Second))
	})
}
