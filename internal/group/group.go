// Package group sorts rows by the labels in their key columns.
//
// In go two samples and the columns that name a row's group and its cluster. Out comes a
// copy of the rows and columns that are to be tested, with the groups and clusters of its rows.
package group

import (
	"slices"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/selection"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Partition divides rows into numbered parts. In two samples, x's rows come first.
type Partition struct {
	Of []int32 // by row: its part

	rows, starts []int32
}

// Len is the number of parts.
func (p *Partition) Len() int { return max(len(p.starts)-1, 0) }

// Rows returns those of a part, in ascending order.
func (p *Partition) Rows(part int) []int32 { return p.rows[p.starts[part]:p.starts[part+1]] }

// Samples returns a part's rows of x and of y.
func (p *Partition) Samples(part, xRows int) (x, y []int32) {
	rows := p.Rows(part)
	inX, _ := slices.BinarySearch(rows, int32(xRows))
	return rows[:inX], rows[inX:]
}

// index lists the rows of each of count parts, by a counting sort.
func (p *Partition) index(w *work.Worker, count int) {
	p.starts, p.rows = work.Zeroed(w, p.starts, count+2), work.Resized(p.rows, len(p.Of))
	for _, part := range p.Of {
		p.starts[part+2]++
		w.Pace(2)
	}
	for part := range count {
		p.starts[part+2] += p.starts[part+1]
		w.Pace(1)
	}
	for row, part := range p.Of {
		p.rows[p.starts[part+1]] = int32(row)
		p.starts[part+1]++
		w.Pace(4)
	}
	p.starts = p.starts[:count+1]
}

// Keys say what each column is for.
type Keys struct {
	Within, Cluster []int
	Tested          []int // in the order that they are to be copied
}

// A Split is the rows that are to be tested.
type Split struct {
	Rows matrix.Pair[float64]
	// Columns are those of the input that Rows has.
	Columns []int

	// With Within: the groups that both samples have, a row of the input's y that is in
	// each, and the share of its rows that are in none.
	Groups    *Partition
	Examples  []int32
	Unmatched float64

	// With Cluster: each row's cluster. The first XClusters are x's.
	Clusters  []int32
	XClusters int
}

// A Splitter is the memory for making splits. Each lasts until it makes the next.
type Splitter[T matrix.Float] struct {
	labeller labeller[T]
	kept     []int32 // rows of the input
	groups   Partition
	clusters []int32
	examples []int32
	tallies  []int32
	sizes    []float64
	values   []float64
}

// Split leaves out the groups that one sample lacks, and some rows of the largest clusters.
// It aborts if too little is left to relabel.
func (s *Splitter[T]) Split(w *work.Worker, input matrix.Pair[T], keys Keys, seed uint64) (split Split) {
	s.kept, s.groups.Of = matrix.AppendRange(work.Resized(s.kept, input.Rows())[:0], 0, input.Rows()), s.groups.Of[:0]
	groups := 0
	split.Columns = keys.Tested
	if len(keys.Within) > 0 {
		groups = s.keepCommonGroups(w, &input, keys.Within)
		split.Groups, split.Examples = &s.groups, s.examples
		split.Unmatched = 1 - float64(len(s.kept)-s.keptOfX(&input))/float64(input.Y.Rows)
	}
	if len(keys.Cluster) > 0 {
		split.XClusters = s.findClusters(w, &input, keys.Cluster, seed)
		split.Clusters = s.clusters
	}
	if groups > 0 {
		s.groups.index(w, groups)
	}

	copied := matrix.Resized(s.values, len(s.kept), len(keys.Tested))
	for i, row := range s.kept {
		out, values := copied.Data[i*copied.Cols:][:len(keys.Tested)], input.Row(int(row))
		for j, k := range keys.Tested {
			out[j] = float64(values[k])
		}
		w.Pace(len(out) + 2)
	}
	xRows := s.keptOfX(&input)
	s.values, split.Rows = copied.Data, matrix.Pair[float64]{X: copied.Slice(0, xRows), Y: copied.Slice(xRows, copied.Rows)}
	return split
}

func (s *Splitter[T]) keptOfX(input *matrix.Pair[T]) int {
	count, _ := slices.BinarySearch(s.kept, int32(input.X.Rows))
	return count
}

// keepCommonGroups numbers them in the order that y has them, and returns how many there are.
func (s *Splitter[T]) keepCommonGroups(w *work.Worker, input *matrix.Pair[T], columns []int) int {
	of := work.Resized(s.groups.Of, len(s.kept))
	firsts := s.labeller.label(w, of, input, s.kept, columns)
	numbers := work.Zeroed(w, s.tallies, len(firsts)) // by label: 1 more than its group
	s.examples = s.examples[:0]
	for row, label := range of[input.X.Rows:] {
		if numbers[label] == 0 && int(firsts[label]) < input.X.Rows {
			s.examples = append(s.examples, int32(row))
			numbers[label] = int32(len(s.examples))
		}
		w.Pace(2)
	}
	if len(s.examples) == 0 {
		work.Abort(fault.Errorf(fault.ErrTooFewRows, "x and y have no group in common, going by %v", fault.Columns(slices.Clone(columns))))
	}
	count := 0
	for row, label := range of {
		s.kept[count], of[count] = int32(row), numbers[label]-1
		count += num.OneIf(numbers[label] > 0)
		w.Pace(2)
	}
	s.kept, s.groups.Of, s.tallies = s.kept[:count], of[:count], numbers
	return len(s.examples)
}

// minClusters is the fewest in both samples. Two that trade labels are as far apart as before.
const minClusters = 3

// findClusters returns how many are x's. The same label in x and in y is two clusters.
func (s *Splitter[T]) findClusters(w *work.Worker, input *matrix.Pair[T], columns []int, seed uint64) int {
	of, xRows := work.Resized(s.clusters, len(s.kept)), s.keptOfX(input)
	inX := len(s.labeller.label(w, of[:xRows], input, s.kept[:xRows], columns))
	count := inX + len(s.labeller.label(w, of[xRows:], input, s.kept[xRows:], columns))
	if count < minClusters {
		work.Abort(fault.Errorf(fault.ErrTooFewRows, "x and y have one cluster each, going by %v, and relabelling needs %d in all", fault.Columns(slices.Clone(columns)), minClusters))
	}
	s.tallies = work.Zeroed(w, s.tallies, 2*count)
	left, wanted := s.tallies[:count], s.tallies[count:]
	for row := range of {
		of[row] += int32(inX * num.OneIf(row >= xRows))
		left[of[row]]++
		w.Pace(2)
	}

	// Clusters above the 75th percentile of size are cut down to it, or one heavy user would
	// be the whole sample.
	s.sizes = s.sizes[:0]
	for _, size := range left {
		s.sizes = append(s.sizes, float64(size))
	}
	most := int32(selection.Rank(s.sizes, count*3/4))
	for cluster, size := range left {
		wanted[cluster] = min(size, most)
		w.Pace(8)
	}
	draws, kept := random.New(seed, random.ForClusters), 0
	for row, cluster := range of {
		isKept := num.OneIf(draws.Below(int(left[cluster])) < int(wanted[cluster]))
		left[cluster], wanted[cluster] = left[cluster]-1, wanted[cluster]-int32(isKept)
		if s.kept[kept], of[kept] = s.kept[row], cluster; len(s.groups.Of) > 0 {
			s.groups.Of[kept] = s.groups.Of[row]
		}
		kept += isKept
		w.Pace(6)
	}
	s.kept, s.clusters, s.groups.Of = s.kept[:kept], of[:kept], s.groups.Of[:min(kept, len(s.groups.Of))]
	return inX
}

// Centre takes its group's mean out of each row.
func (s *Split) Centre(w *work.Worker, mean []float64) {
	for g := range s.Groups.Len() {
		rows := s.Groups.Rows(g)
		clear(mean)
		for _, row := range rows {
			linalg.AddScaled(mean, 1/float64(len(rows)), s.Rows.Row(int(row)))
			w.Pace(len(mean))
		}
		for _, row := range rows {
			linalg.AddScaled(s.Rows.Row(int(row)), -1, mean)
			w.Pace(len(mean))
		}
	}
}
