// Package together runs independent calls concurrently.
package together

import (
	"cmp"
	"fmt"
	"runtime/debug"

	"golang.org/x/sync/errgroup"
)

// maxConcurrent keeps a customer with many accounts from flooding the bank, and still
// reads 200 mandates in four round trips.
const maxConcurrent = 50

// Run waits for all calls and returns the first error in argument order, so that the
// result does not depend on timing.
func Run(calls ...func() error) error {
	return Each(calls, func(_ int, call func() error) error { return call() })
}

// Each is Run with one call for each item.
func Each[T any](items []T, call func(int, T) error) error {
	errs := make([]error, len(items))
	run := func(i int) {
		// net/http recovers a panic only in the handler's own goroutine.
		defer func() {
			if cause := recover(); cause != nil {
				errs[i] = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
			}
		}()
		errs[i] = call(i, items[i])
	}
	var others errgroup.Group
	others.SetLimit(maxConcurrent)
	for i := range items {
		if i == len(items)-1 && i < maxConcurrent { // it needs no goroutine of its own
			run(i)
		} else {
			others.Go(func() error { run(i); return nil })
		}
	}
	_ = others.Wait() // the errors are in errs
	return cmp.Or(errs...)
}
