package relabel

import (
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A floorFinder works out the least p-value that a design allows.
type floorFinder struct {
	inY     []uint16 // by row
	scratch scratch
}

// floor returns the least p-value that the test could have given. pValue is the one that it gave,
// and no floor is above that.
func (f *floorFinder) floor(w *work.Worker, t *Table, l *Labellings, pValue float64) float64 {
	floor := l.floor()
	if t.Design.inflation > 1 || t.centring != nil {
		floor = max(floor, min(f.pValueIfApart(w, t, l), pValue))
	}
	return floor
}

// floor returns the least p-value that the number of labellings allows.
func (l *Labellings) floor() float64 {
	d := l.design
	isUneven := func(b Block) bool { return b.Count[0] != b.Count[1] }
	// If every labelling is taken, so is the true one's mirror image, where it has one.
	hasMirror := l.builder.takesAll() && d.fixedRows() == 0 && !slices.ContainsFunc(d.Blocks, isUneven)
	return float64(1+num.OneIf(hasMirror)) / float64(l.count)
}

// pValueIfApart returns the p-value of a cut that has all of y's rows and none of x's. Once the true
// labelling's squared gap is divided by an inflation, other labellings may beat even that.
func (f *floorFinder) pValueIfApart(w *work.Worker, t *Table, l *Labellings) float64 {
	f.inY = work.Resized(f.inY, t.Rows.Count)
	for row := range f.inY {
		f.inY[row] = uint16(num.OneIf(row >= t.XRows))
		w.Pace(1)
	}
	s := &f.scratch
	s.table.cuts.Halve()
	s.table.count(w, t, f.inY, false)
	_, squares := s.cutStatistics(w, l, s.table.cuts.List, anyTails)
	return l.pValue(w, squares.values, squares.values[0]-float32(squares.noise))
}
