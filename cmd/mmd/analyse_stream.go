package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/rules"
)

// runStream feeds the rows in pairs, in the files' order, until the test rejects.
func (a *analysis[T]) runStream(progress func(done float64)) error {
	pairs := min(a.x.Rows, a.y.Rows)
	if a.warmup > pairs {
		return fmt.Errorf("-warmup %d is more than the %d pairs of rows", a.warmup, pairs)
	}
	// A stream that never left its warm-up would report p = 1 whatever it saw.
	warmup := cmp.Or(a.warmup, min(rules.DefaultWarmup, pairs))
	opt := mmd.StreamOptions{Kernel: a.kernel, Standardize: a.options.Standardize, Window: a.window, Warmup: warmup}
	stream, err := mmd.NewStream[T](a.x.Cols, opt)
	if err != nil {
		return err
	}
	status := mmd.Status{PValue: 1}
	for i := 0; i < pairs && status.PValue > a.alpha; i++ {
		if err := stream.Add(rowOf(a.x, i), rowOf(a.y, i)); err != nil {
			return err
		}
		status = stream.Status()
		progress(float64(i+1) / float64(pairs))
	}
	a.reportStream(status)
	a.noticeHeldPairs(status, warmup)
	return nil
}

// noticeHeldPairs keeps pairs that were never played from passing for a finding.
// It counts them, since a bandwidth of 0 is no sign under -standardize.
func (a *analysis[T]) noticeHeldPairs(status mmd.Status, warmup int) {
	estimates := a.options.Standardize || (a.report.Kernel != energy && a.bandwidth == mmd.Median)
	if !estimates || status.PValue < 1 {
		return
	}
	constant := a.constantPairs(status.Pairs)
	lacking := constant + warmup - status.Pairs
	if constant >= warmup && constant < status.Pairs && lacking > 0 {
		a.report.withhold("the rows ran out before the stream's warm-up ended.")
		const format = "no verdict was reached: the first %d pairs of rows are one constant, so the warm-up " +
			"starts after them and needs %d more than there are; lower -warmup, or use another -test"
		a.con.notice(fmt.Sprintf(format, constant, lacking))
	}
}

// constantPairs counts the leading pairs in which both rows equal the very first.
func (a *analysis[T]) constantPairs(pairs int) int {
	first := rowOf(a.x, 0)
	n := 0
	for n < pairs && slices.Equal(rowOf(a.x, n), first) && slices.Equal(rowOf(a.y, n), first) {
		n++
	}
	return n
}

func (a *analysis[T]) reportStream(status mmd.Status) {
	r := a.report
	r.Statistic = status.Statistic
	r.PValue = status.PValue
	r.Bandwidth = status.Bandwidth
	r.Pairs = status.Pairs
	if status.PValue <= a.alpha {
		r.X.RejectedAt = originOf(a.samples.X, status.Pairs-1)
		r.Y.RejectedAt = originOf(a.samples.Y, status.Pairs-1)
	} else if unpaired := max(a.x.Rows, a.y.Rows) - status.Pairs; unpaired > 0 {
		a.con.notice(fmt.Sprintf("the stream takes rows in pairs, which leaves the last %d of the longer sample unused", unpaired))
	}
}

func rowOf[T mmd.Float](m mmd.Matrix[T], i int) []T { return m.Data[i*m.Cols : (i+1)*m.Cols] }
