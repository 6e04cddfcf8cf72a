//go:build bench && linux

package e2e

import (
	"fmt"
	"testing"
	"time"

	"github.com/tafweed/tafweed/internal/sandbox/tpp"
)

// files pays a payroll of each size, with single payments beside it.
func (b *bench) files(t *testing.T) {
	for _, s := range []setup{setups[0], setups[2]} {
		t.Run(s.name, func(t *testing.T) {
			small, large := b.payroll(b.start(t, s), 1_000), b.payroll(b.start(t, s), 10_000)
			b.judge(s.name+": time for ten times the lines", large.took.Seconds()/small.took.Seconds(), 10, "times")
			b.judge(s.name+": CPU for ten times the lines", large.cpu.Seconds()/small.cpu.Seconds(), 10, "times")
			b.judge(s.name+": memory for ten times the lines", large.memory/small.memory, 10, "times")
		})
	}
}

type payrollCost struct {
	took, cpu time.Duration
	memory    float64
}

func (b *bench) payroll(r *rig, n int) payrollCost {
	lines := tpp.Payroll(n)
	for i := range lines {
		lines[i].Amount = 50
	}
	request, single := r.payroll(lines), r.payerWith(r.payOpen(), "retail")
	r.resetPeakMemory()
	began, before := time.Now(), r.usage()
	file := r.payerWith(request, "finance1")
	approved := time.Since(began)
	id := file.payFile("")

	var singles []time.Duration
	for fils := 1; r.count(`payments WHERE status = 'Pending'`) > 0; fils++ {
		sent := time.Now()
		payment := single.pay(payTo(payPower, fmt.Sprintf("%d.%02d", fils/100, fils%100)))
		r.eventually("the single payment is reported", func() bool { return single.logged(payment).Status == payByAANI })
		singles = append(singles, time.Since(sent))
	}
	file.wantLines(id, map[string]int{payByAANI: n})
	cost := payrollCost{time.Since(began), r.usage().portal - before.portal, r.peakMemory()}
	b.note(fmt.Sprintf("%s: a file of %d lines", r.name, n), "%.1f s to approval, %.0f s in all, %.1f s of CPU, %.0f MB", approved.Seconds(), cost.took.Seconds(), cost.cpu.Seconds(), cost.memory)
	b.note("  a single payment meanwhile, to its final status", "median %.0f ms, p95 %.0f ms", ms(percentile(singles, 50)), ms(percentile(singles, 95)))
	return cost
}
