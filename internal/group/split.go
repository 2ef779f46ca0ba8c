package group

import (
	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/selection"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Split is a copy of the rows that are to be relabelled, without their keys.
type Split struct {
	Grouping
	Rows matrix.Pair[float64]
	// Columns are those of the input that Rows has.
	Columns []int
}

// A Splitter makes splits. Each lasts until it makes the next.
type Splitter[T matrix.Float] struct {
	grouper      Grouper[T]
	left, wanted []int32 // by cluster: the rows still to come, and those still to be kept
	sizes        []float64
	values       []float64
}

// Split copies some columns. It leaves out the groups that one sample lacks, and some rows of
// the largest clusters.
func (s *Splitter[T]) Split(w *work.Worker, input matrix.Pair[T], keys Keys, columns []int, seed uint64) Split {
	found := s.grouper.Group(w, input, keys)
	if found.Clusters != nil {
		s.thinClusters(w, &found, seed)
	}
	copied := matrix.Resized(s.values, len(found.Kept), len(columns))
	s.values = copied.Data
	for i, row := range found.Kept {
		out := copied.Row(i)
		values := input.Row(int(row))
		for j, k := range columns {
			out[j] = float64(values[k])
		}
		w.Pace(len(out) + 2)
	}
	rows := matrix.Pair[float64]{X: copied.Slice(0, found.XRows), Y: copied.Slice(found.XRows, copied.Rows)}
	return Split{Grouping: found, Rows: rows, Columns: columns}
}

// thinClusters cuts the clusters above the 75th percentile of size down to it, at random.
// Otherwise one heavy user would be the whole sample.
func (s *Splitter[T]) thinClusters(w *work.Worker, g *Grouping, seed uint64) {
	s.countWanted(w, g)
	draws := random.New(seed, random.ForClusters)
	kept := 0
	keptOfX := 0
	for row, cluster := range g.Clusters {
		isKept := num.OneIf(draws.Below(int(s.left[cluster])) < int(s.wanted[cluster]))
		s.left[cluster]--
		s.wanted[cluster] -= int32(isKept)
		g.Kept[kept] = g.Kept[row]
		g.Clusters[kept] = cluster
		if g.Groups != nil {
			g.Groups.Of[kept] = g.Groups.Of[row]
		}
		kept += isKept
		keptOfX += isKept & num.OneIf(row < g.XRows)
		w.Pace(6)
	}
	g.Kept = g.Kept[:kept]
	g.Clusters = g.Clusters[:kept]
	g.XRows = keptOfX
	if g.Groups != nil {
		g.Groups.Of = g.Groups.Of[:kept]
		g.Groups.index(w, g.Groups.Len())
	}
}

// countWanted sets s.left and s.wanted, before any row is drawn.
func (s *Splitter[T]) countWanted(w *work.Worker, g *Grouping) {
	count := g.XClusters + g.YClusters
	s.left = work.Zeroed(w, s.left, count)
	for _, cluster := range g.Clusters {
		s.left[cluster]++
		w.Pace(2)
	}
	s.sizes = s.sizes[:0]
	for _, size := range s.left {
		s.sizes = append(s.sizes, float64(size))
	}
	most := int32(selection.Rank(s.sizes, count*3/4))
	s.wanted = work.Resized(s.wanted, count)
	for cluster, size := range s.left {
		s.wanted[cluster] = min(size, most)
		w.Pace(8)
	}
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
