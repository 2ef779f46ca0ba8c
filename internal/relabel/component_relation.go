package relabel

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A relationComponent sees values that do not fit the rest of their row, as after a bad
// join. Each row's largest residual is tested as one more column.
type relationComponent struct {
	table     *Table
	residuals []uint16 // by row: the place of the largest
}

func (c *relationComponent) score(w *work.Worker, l *Labellings, s *scratch) {
	t := &s.table
	t.pooled = work.Zeroed(w, t.pooled, ResidualPlaces)
	rank.AddCounts(w, t.pooled, c.residuals)
	t.cuts.FitTails(w, rank.Census{All: t.pooled, Smaller: l.design.smallerShare()})
	t.count(w, c.table, c.residuals, false)
	body, tail := s.cutStatistics(w, l, t.cuts.List, anyTails)
	s.mixture.add(w, l, body)
	s.mixture.add(w, l, tail)
}

// Relations are the linear regressions of some numbers' ranks on the other scores.
type Relations struct {
	used      []int   // the scores that take part
	residuals gapList // on bands of those, each in units of its deviation

	columns matrix.Dense[float64]
	means   []float64
	moments []float64
	row     []float64
	bandOf  []int // by score: its position in used, plus 1
}

const (
	// RelationRows is how many rows are enough to fit them.
	RelationRows = 1024
	// Fewer than minRelationRows are not worth it.
	minRelationRows = 48
	// The time grows with the square of the scores that are fitted together, so a wide
	// table is taken in parts of about this many.
	maxRelatedScores = 128
	// ridge lets the indicators of a column add up to a constant.
	ridge = 1e-4
	// A number is left out unless the others explain this share of its variance. A perfect
	// relation that is lost in one of two equal samples still explains a quarter.
	leastExplained = 0.2
)

// Found reports whether any number is related to the others.
func (r *Relations) Found() bool { return len(r.residuals.lengths) > 0 }

// Fit finds the relations among the scores of some rows, which must not have been chosen by their
// sample.
func (r *Relations) Fit(w *work.Worker, e Engine, s *rank.Scale, scores matrix.Dense[float32]) {
	r.residuals.reset()
	r.used = r.used[:0]
	r.bandOf = work.Zeroed(w, r.bandOf, s.Width)
	most := min(maxRelatedScores, scores.Rows/4)
	for columns := s.Columns; len(columns) > 1 && scores.Rows >= minRelationRows; {
		first := columns[0].FirstScore
		count := 1
		end := s.FittedWidth()
		for count < len(columns) && columns[count].FirstScore+columns[count].Width()-first <= most {
			count++
		}
		if count < len(columns) {
			end = columns[count].FirstScore
		}
		isNumber := func(c rank.Column) bool { return !c.Categorical }
		if count > 1 && slices.ContainsFunc(columns[:count], isNumber) {
			r.fitPart(w, e, columns[:count], scores.Columns(first, end))
		}
		columns = columns[count:]
	}
}

// fitPart regresses each number among some columns on the other scores, by inverting the
// covariance. Row k of the inverse, over the root of its k-th entry, turns the centred scores into
// the residual of score k.
func (r *Relations) fitPart(w *work.Worker, e Engine, columns []rank.Column, scores matrix.Dense[float32]) {
	n := float64(scores.Rows)
	width := scores.Cols
	first := columns[0].FirstScore
	r.columns = matrix.Resized(r.columns.Data, width, scores.Rows)
	r.means = work.Resized(r.means, width)
	linalg.Transpose(w, r.columns.Data, scores.Rows, scores)
	for k := range width {
		r.means[k] = linalg.Sum(r.columns.Row(k)) / n
		w.Pace(scores.Rows)
	}
	inverse := e.Products(w, r.columns, r.moments)
	var variances [maxRelatedScores]float64
	for k, mean := range r.means {
		row := inverse.Row(k)
		linalg.Scale(row, 1/n)
		linalg.AddScaled(row, -mean, r.means)
		variances[k] = row[k]
		row[k] += ridge
	}
	r.moments = inverse.Data
	linalg.InvertDefinite(w, inverse)

	for _, c := range columns {
		k := c.FirstScore - first
		row := inverse.Row(k)
		// So many regressors would explain a share width/n of anything.
		if c.Categorical || 1/row[k] > (1-leastExplained)*(1-float64(width)/n)*variances[k] {
			continue
		}
		scale := 1 / math.Sqrt(row[k])
		r.row = work.Zeroed(w, r.row, len(r.used)+width)
		for j, v := range row {
			if r.bandOf[first+j] == 0 {
				r.used = append(r.used, first+j)
				r.bandOf[first+j] = len(r.used)
			}
			r.row[r.bandOf[first+j]-1] = scale * v
		}
		r.residuals.addTerms(r.row)
		r.residuals.endGap(false, -scale*linalg.Dot(row, r.means), 0, 1)
	}
}

// ResidualPlaces is the number of places of a largest residual, with an unused one for
// missing values. Its square has 32 in each octave from 2⁻¹² to 2²⁰.
const ResidualPlaces = 32*32 + 1

// placeOfResidual reads the place of a squared residual off its exponent and its five leading bits.
func placeOfResidual(squared float32) uint16 {
	const (
		exponentBias = 127
		droppedBits  = 23 - 5 // of the mantissa
		firstPlace   = (exponentBias - 12) * 32
	)
	place := int(math.Float32bits(squared)>>droppedBits) - firstPlace
	return uint16(min(max(place, 0), ResidualPlaces-2))
}

// Place sets the place of each row's largest residual. It uses scratch, and leaves r as it is.
func (r *Relations) Place(w *work.Worker, scratch *simd.Buffer, places []uint16, scores matrix.Dense[float32]) {
	floats := simd.Lines[float32](scratch, len(r.used)*bandLanes/lanes)
	for first := 0; first < scores.Rows; first += bandLanes {
		var unused, largest [bandLanes]float32
		count := min(bandLanes, scores.Rows-first)
		for i, k := range r.used {
			band := floats[i*bandLanes:][:bandLanes]
			values := scores.Data[first*scores.Step()+k:]
			step := scores.Step()
			for lane := range band[:count] {
				band[lane] = values[lane*step]
			}
			clear(band[count:])
		}
		r.residuals.sum(w, unused[:], largest[:], bands{floats: floats})
		for lane, squared := range largest[:count] {
			places[first+lane] = placeOfResidual(squared)
		}
		w.Pace(len(floats))
	}
}

// PlaceRow is Place for a single row.
func (r *Relations) PlaceRow(scores []float32) uint16 {
	g := &r.residuals
	largest := float32(0)
	indices := g.indices
	weights := g.weights
	for i, length := range g.lengths {
		residual := g.factors[factorsPerGap*i+offsetSlot]
		for j, index := range indices[:length] {
			residual += weights[j] * scores[r.used[index]]
		}
		indices = indices[length:]
		weights = weights[length:]
		largest = max(largest, residual*residual)
	}
	return placeOfResidual(largest)
}
