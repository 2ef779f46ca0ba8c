// Package limit shifts a column by its allowance, so that the test is simply whether y is
// higher than x.
//
// In goes a column of both samples. It is rewritten so that higher is worse, and so that a
// y within its limit is no higher than x.
package limit

import (
	"cmp"
	"math"
	"slices"
	"unsafe"

	"github.com/martingale-mmd/mmd/internal/group"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/selection"
	"github.com/martingale-mmd/mmd/internal/work"
)

// An Allowance is an mmd.Limit without its column.
type Allowance struct {
	Lower        bool
	Ratio, Share float64
	// Rounding is added to a Ratio that is not 0. Otherwise tied values that are just at the
	// limit could all be rounded to beyond it.
	Rounding float64
}

// Rounding returns the slack that covers T's rounding error, relative to a value.
func Rounding[T matrix.Float]() float64 {
	if unsafe.Sizeof(T(0)) == 4 {
		return 0x1p-22
	}
	return 0x1p-51
}

// Moved are the rows that a Share has made the worst of x and the best of y.
type Moved struct{ X, Y []int32 }

// A Granter is the memory for granting allowances.
type Granter struct {
	all, tied []int32
	values    []float64
}

// Grant rewrites column k of the split, and sets moved.
//
// Were the Share just taken off the gap between the samples, a y with that share of bad rows
// would vary more than its relabellings, in which they spread over both samples. So each
// sample takes a part of the Share in proportion to its rows: the worst of y become the best,
// and the best of x the worst. That takes as much off every gap, and in the tails it gives
// the relabellings the variance that the true gap has.
func (g *Granter) Grant(w *work.Worker, moved *Moved, split *group.Split, k int, a Allowance, seed uint64) {
	rows := &split.Rows
	orient(w, rows.X, k, a.Lower, (a.Ratio+a.Rounding*(1+a.Ratio))*float64(num.OneIf(a.Ratio > 0)))
	orient(w, rows.Y, k, a.Lower, 0)
	if moved.X, moved.Y = moved.X[:0], moved.Y[:0]; a.Share == 0 {
		return
	}

	draws, owed := random.New(seed, random.ForShares), 0.5 // owed carries the rounding from group to group
	move := func(x, y []int32) {
		m, n := float64(len(x)), float64(len(y))
		fromY := int(a.Share * n * n / (m + n))
		// x covers what y's whole rows did not. A row of y can fall in m + 1 places among
		// x's, so each of those that is raised counts for 1/(m + 1).
		owed += (a.Share - float64(fromY)/n) * (m + 1)
		fromX := min(int(owed), len(x))
		owed -= math.Floor(owed)

		var wanted int
		moved.X, wanted = g.appendHighest(w, moved.X, rows, k, x, fromX, -1)
		for i := range wanted { // at random, or they would share a cluster or a run
			other := i + draws.Below(len(g.tied)-i)
			moved.X, g.tied[other] = append(moved.X, g.tied[other]), g.tied[i]
			w.Pace(4)
		}
		moved.Y, wanted = g.appendHighest(w, moved.Y, rows, k, y, fromY, 1)
		if clusters := split.Clusters; clusters != nil { // whole bursts, so that the others stay as they are
			slices.SortFunc(g.tied, func(a, b int32) int { w.Pace(2); return int(cmp.Or(clusters[a]-clusters[b], a-b)) })
		}
		moved.Y = append(moved.Y, g.tied[:wanted]...)
	}
	if split.Groups == nil {
		g.all = matrix.AppendRange(g.all[:0], 0, rows.Rows())
		move(g.all[:rows.X.Rows], g.all[rows.X.Rows:])
	}
	for part := 0; split.Groups != nil && part < split.Groups.Len(); part++ {
		if x, y := split.Groups.Samples(part, rows.X.Rows); len(x) > 0 && len(y) > 0 {
			move(x, y)
		}
		w.Pace(20)
	}
	moveToEnds(w, rows, k, moved)
}

// orient makes higher values the worse, a missing one the worst, and all worse by a ratio.
func orient(w *work.Worker, sample matrix.Dense[float64], k int, lower bool, ratio float64) {
	sign := float64(1 - 2*num.OneIf(lower))
	for row := range sample.Rows {
		value := &sample.Row(row)[k]
		switch v := sign * *value; {
		case math.IsNaN(v):
			*value = math.Inf(1)
		case math.IsInf(v, 0), v == 0:
			*value = v
		default:
			*value = min(v+ratio*math.Abs(v), math.MaxFloat64)
		}
		w.Pace(2)
	}
}

// appendHighest finds count of the candidates whose values, times sign, are the highest.
// It appends those that are beyond doubt, and returns how many more are wanted from g.tied.
func (g *Granter) appendHighest(w *work.Worker, found []int32, rows *matrix.Pair[float64], k int, candidates []int32, count int, sign float64) (_ []int32, wanted int) {
	if g.tied, g.values = g.tied[:0], g.values[:0]; count == 0 {
		return found, 0
	}
	for _, row := range candidates {
		g.values = append(g.values, sign*rows.Row(int(row))[k])
		w.Pace(8)
	}
	least := selection.Rank(g.values, len(candidates)-count)
	for _, row := range candidates {
		if v := sign * rows.Row(int(row))[k]; v > least {
			found, count = append(found, row), count-1
		} else if v == least {
			g.tied = append(g.tied, row)
		}
		w.Pace(2)
	}
	return found, count
}

// moveToEnds gives x's moved rows the column's highest value, and y's its lowest. A group's own
// extremes would not do, as a small group may have no bad row. Values beyond the column's
// would turn a flag into more than two values, and cost it power.
func moveToEnds(w *work.Worker, rows *matrix.Pair[float64], k int, moved *Moved) {
	lowest, highest := math.Inf(1), math.Inf(-1)
	for row := range rows.Rows() {
		v := rows.Row(row)[k]
		lowest, highest = min(lowest, v), max(highest, v)
		w.Pace(4)
	}
	for sample, which := range [2][]int32{moved.X, moved.Y} {
		for _, row := range which {
			rows.Row(int(row))[k] = [2]float64{highest, lowest}[sample]
			w.Pace(2)
		}
	}
}
