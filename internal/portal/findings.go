package portal

import (
	"errors"
	"fmt"
)

// Verdict is how a check came out.
type Verdict string

// The verdicts, as they are printed.
const (
	OK      Verdict = "ok"
	Warning Verdict = "WARN"
	Fault   Verdict = "FAULT"
)

// Finding is what was learnt about a setting. Unless all is well, its detail has the remedy.
type Finding struct {
	Verdict         Verdict
	Setting, Detail string
}

type findings []Finding

func (f *findings) add(verdict Verdict, setting, format string, args ...any) {
	*f = append(*f, Finding{verdict, setting, fmt.Sprintf(format, args...)})
}

// note records err or, without one, what is well, and reports whether all is.
func (f *findings) note(setting string, err error, well string) bool {
	if err != nil {
		f.add(Fault, setting, "%v", err)
	} else {
		f.add(OK, setting, "%s", well)
	}
	return err == nil
}

// err has a line for each fault, or is nil.
func (f findings) err() error {
	var faults []error
	for _, finding := range f {
		if finding.Verdict == Fault {
			faults = append(faults, fmt.Errorf("%s: %s", finding.Setting, finding.Detail))
		}
	}
	return errors.Join(faults...)
}
