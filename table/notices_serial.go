package table

import (
	"context"
	"slices"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/inspect"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/notice"
)

// notMeasured stands for a Report.Serial where there is none.
const notMeasured = 0

// findSerial looks for neighbouring rows that vary together. It does not if the options allow for
// them, or if the test has measured that there are none. The test may miss them among many groups,
// or in one of a vector's columns.
func findSerial(
	ctx context.Context, opt *mmd.CompareOptions, measured float64, samples ...mmd.Matrix[float64],
) (inspect.Serial, error) {
	if opt.Ordered || len(opt.Cluster) > 0 || measured == 1 && len(opt.Within) == 0 && !opt.SharedUnit {
		return inspect.Serial{}, nil
	}
	dense := make([]matrix.Dense[float64], len(samples))
	for i, m := range samples {
		dense[i] = matrix.Dense[float64](m)
		if len(opt.Within) > 0 {
			dense[i] = largestGroup(dense[i], opt.Within) // Within allows for what a group's rows have in common
		}
	}
	isKey := func(k int) bool { return slices.Contains(opt.Within, k) }
	return inspect.FindSerial(ctx, opt.Categorical, isKey, dense...)
}

// largestGroup returns the rows of the group that has most, among the first rows of m.
func largestGroup(m matrix.Dense[float64], within []int) matrix.Dense[float64] {
	var key, largest []byte
	setKey := func(row int) {
		key = key[:0]
		for _, k := range within {
			key = appendKeyValue(key, m.Row(row)[k])
		}
	}
	const enoughRows = 1 << 16
	rows := min(m.Rows, enoughRows)
	counts := map[string]int{}
	for row := range rows {
		setKey(row)
		counts[string(key)]++
		if counts[string(key)] > counts[string(largest)] {
			largest = slices.Clone(key)
		}
	}
	group := matrix.Dense[float64]{Rows: counts[string(largest)], Cols: m.Cols}
	for row := range rows {
		setKey(row)
		if slices.Equal(key, largest) {
			group.Data = append(group.Data, m.Row(row)...)
		}
	}
	return group
}

func serialNotices(s inspect.Serial, columns []*column) []Notice {
	if s.Time == 0 {
		return nil
	}
	name := columns[s.Column].Name
	return []Notice{{
		Kind:    notice.Serial,
		Columns: []string{name},
		Text:    s.Describe(name),
		Advice:  "set Options.Ordered for a time series, Cluster for runs or users, or Within for kinds of row",
	}}
}
