// Package group sorts rows by the labels in their key columns.
//
// In go two samples and the columns that name a row's group and its cluster. Out comes a
// [Grouping], which says which rows are to be tested, or a [Split], which has a copy of them.
package group

import (
	"slices"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Grouping says which rows are to be tested, and which of them belong together.
// Groups and Clusters number the rows by their position in Kept.
type Grouping struct {
	Kept  []int32 // the rows of the input, in ascending order
	XRows int     // so many of those are x's

	// Groups are those that both samples have, or nil without Within.
	Groups *Partition
	// Examples has, for each group, a row of the input's y that is in it.
	Examples []int32
	// Absent and Unmatched are the shares of x's rows and of y's that are in none of the groups.
	Absent, Unmatched float64
	// OnlyX and OnlyY have a row of the input's x, or of its y, for each group that the other lacks.
	OnlyX, OnlyY []int32

	// Clusters has each row's cluster, or is nil without Cluster. Those of x come first.
	Clusters             []int32
	XClusters, YClusters int
}

// A Grouper makes groupings. Each lasts until it makes the next.
type Grouper[T matrix.Float] struct {
	labeller labeller[T]
	kept     []int32
	groups   Partition
	numbers  []int32 // by label: 1 more than its group, or 0 if one sample lacks it
	examples []int32
	lone     [2][]int32
	clusters []int32
}

// Group sorts the rows by their keys, and leaves out the groups that one sample lacks. It aborts if
// too little is left to test.
func (g *Grouper[T]) Group(w *work.Worker, input matrix.Pair[T], keys Keys) Grouping {
	g.kept = matrix.AppendRange(work.Resized(g.kept, input.Rows())[:0], 0, input.Rows())
	found := Grouping{Kept: g.kept, XRows: input.X.Rows}
	if len(keys.Within) > 0 {
		found = g.keepCommonGroups(w, &input, keys.Within)
	}
	if len(keys.Cluster) > 0 {
		g.findClusters(w, &found, &input, keys.Cluster)
	}
	return found
}

// keepCommonGroups keeps the rows of the groups that both samples have, and numbers those in the
// order that y has them.
func (g *Grouper[T]) keepCommonGroups(w *work.Worker, input *matrix.Pair[T], columns []int) Grouping {
	of := work.Resized(g.groups.Of, len(g.kept))
	firsts := g.labeller.label(w, of, input, g.kept, columns)
	g.numbers = work.Zeroed(w, g.numbers, len(firsts))
	g.examples = g.examples[:0]
	for row, label := range of[input.X.Rows:] {
		if g.numbers[label] == 0 && int(firsts[label]) < input.X.Rows {
			g.examples = append(g.examples, int32(row))
			g.numbers[label] = int32(len(g.examples))
		}
		w.Pace(2)
	}
	if len(g.examples) == 0 {
		named := fault.Columns(slices.Clone(columns))
		work.Abort(fault.Errorf(fault.ErrTooFewRows, "x and y have no group in common, going by %v", named))
	}

	g.listLoneGroups(w, firsts, input.X.Rows)

	count := 0
	for row, label := range of {
		g.kept[count] = int32(row)
		of[count] = g.numbers[label] - 1
		count += num.OneIf(g.numbers[label] > 0)
		w.Pace(2)
	}
	g.groups.Of = of[:count]
	g.groups.index(w, len(g.examples))
	xRows, _ := slices.BinarySearch(g.kept[:count], int32(input.X.Rows))
	return Grouping{
		Kept:      g.kept[:count],
		XRows:     xRows,
		Groups:    &g.groups,
		Examples:  g.examples,
		OnlyX:     g.lone[0],
		OnlyY:     g.lone[1],
		Absent:    1 - float64(xRows)/float64(input.X.Rows),
		Unmatched: 1 - float64(count-xRows)/float64(input.Y.Rows),
	}
}

// listLoneGroups notes a row of each group that only one sample has. firsts has the first row of
// each label.
func (g *Grouper[T]) listLoneGroups(w *work.Worker, firsts []int32, xRows int) {
	g.lone = [2][]int32{g.lone[0][:0], g.lone[1][:0]}
	for label, row := range firsts {
		if g.numbers[label] == 0 {
			sample := num.OneIf(int(row) >= xRows)
			g.lone[sample] = append(g.lone[sample], row-int32(sample*xRows))
		}
		w.Pace(2)
	}
}

// minClusters is the fewest in both samples. Two that trade labels are as far apart as before.
const minClusters = 3

// findClusters adds the clusters to a grouping. The same label in x and in y is two clusters.
func (g *Grouper[T]) findClusters(w *work.Worker, found *Grouping, input *matrix.Pair[T], columns []int) {
	g.clusters = work.Resized(g.clusters, len(found.Kept))
	ofX, ofY := g.clusters[:found.XRows], g.clusters[found.XRows:]
	found.Clusters = g.clusters
	found.XClusters = len(g.labeller.label(w, ofX, input, found.Kept[:found.XRows], columns))
	found.YClusters = len(g.labeller.label(w, ofY, input, found.Kept[found.XRows:], columns))
	if found.XClusters+found.YClusters < minClusters {
		const format = "x and y have one cluster each, going by %v, and the test needs %d in all"
		work.Abort(fault.Errorf(fault.ErrTooFewRows, format, fault.Columns(slices.Clone(columns)), minClusters))
	}
	for row := range ofY {
		ofY[row] += int32(found.XClusters)
		w.Pace(1)
	}
}
