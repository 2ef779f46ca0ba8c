package mmd

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/group"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A keyedScratch is for calls that test a copy of some rows and columns.
type keyedScratch[T Float] struct {
	compareScratch[float64]
	splitter            group.Splitter[T]
	tested, categorical []int
	mean                []float64
}

// compare is Compare with Within or Cluster.
func (s *keyedScratch[T]) compare(w *work.Worker, x, y Matrix[T], opt *CompareOptions) Report {
	requireFiniteIfShared(w, "x", x, opt)
	requireFiniteIfShared(w, "y", y, opt)
	s.tested = s.tested[:0]
	s.categorical = s.categorical[:0]
	for k := range x.Cols {
		if !opt.isKey(k) {
			s.tested = append(s.tested, k)
		}
		w.Pace(len(opt.Within) + len(opt.Cluster))
	}
	for _, k := range opt.Categorical {
		i, _ := slices.BinarySearch(s.tested, k)
		s.categorical = append(s.categorical, i)
	}
	split := s.splitter.Split(w, pairOf(x, y), opt.keys(), s.tested, opt.Seed)
	if opt.SharedUnit && split.Groups != nil { // as ranking within groups does for other columns
		s.mean = work.Resized(s.mean, len(s.tested))
		split.Centre(w, s.mean)
	}

	ofCopy := *opt
	ofCopy.Categorical = s.categorical
	outcome, differences := s.compareScratch.compare(w, split.Rows, &ofCopy, split)
	reportedCols := x.Cols
	if opt.SharedUnit {
		reportedCols = 0
	}
	report := newReport(outcome, differences, reportedCols, s.tested)
	report.Groups = s.groupsOf(w, outcome.Groups, &split, len(differences))
	report.Unmatched = split.Unmatched
	report.Absent = split.Absent
	return report
}

// groupsOf converts found to Groups. cols is the number of columns that were ranked.
func (s *keyedScratch[T]) groupsOf(w *work.Worker, found []relabel.Group, split *group.Split, cols int) []Group {
	groups := slices.Grow([]Group(nil), len(found))
	for _, f := range found {
		g := Group{
			Row:    int(split.Examples[f.Number]),
			Column: -1,
			PValue: f.PValue,
			Above:  0.5,
			Floor:  f.Floor,
		}
		for k := range cols {
			above := s.ranker.Above(k, f.Number, len(found))
			movedMost := k == 0 || math.Abs(above-0.5) > math.Abs(g.Above-0.5)
			// A group that was too small to test has no column, and goes by Above.
			if k == f.Column || f.Column < 0 && movedMost {
				g.Column = split.Columns[k]
				g.Above = above
			}
		}
		groups = append(groups, g)
		w.Pace(4 * cols)
	}
	return groups
}

// requireFiniteIfShared aborts if, with SharedUnit, a value outside the key columns is not finite.
func requireFiniteIfShared[T Float](w *work.Worker, name string, m Matrix[T], opt *CompareOptions) {
	if opt.SharedUnit {
		if err := (*matrix.Dense[T])(&m).CheckFinite(w, name, opt.isKey); err != nil {
			work.Abort(err)
		}
	}
}
