package watch

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/baseline"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/selection"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A featureMap turns a row into lines of features, whose averages show a change.
// The joint features come first, in a part for each of Compare's joint kernels:
// the row's scores, how far out it lies, and its Nyström features at each rung.
// Then each panel of columns has a line for each cut, with a column to a lane.
//
// One is added to every feature, so that no average decays into the subnormal numbers.
type featureMap struct {
	scale             rank.Scale
	rungFeatures      func(features, scores []float32)
	joint, panels     []lineRange
	jointLines, lines int

	limits      []float32   // by joint part: the length to which a row's features are cut
	inRadius    []float32   // by score: 1 if it counts in the distance from the centre
	radii       rank.Search // the reference's squared distances from the centre
	radiusScore []float32   // by place among those

	// The rows' largest residual, if there are relations, is one more column.
	relations relabel.Relations
	cells     [][]uint16       // by column and place
	cuts      [][]monitoredCut // by column
	cutLines  []cutLine
}

// A lineRange is some consecutive lines of features.
type lineRange struct{ first, lines int }

func (p lineRange) of(lines []float32) []float32 { return lines[p.first*lanes:][:p.lines*lanes] }

// lanes is the number of features in a line.
const lanes = simd.Lanes32

func newLines(count int) []float32 { return simd.Lines[float32](new(simd.Buffer), count) }

// A rowScratch holds one row on its way to becoming features.
type rowScratch struct {
	scores []float32
	places []uint16
	cells  []uint8
}

func (f *featureMap) newScratch() rowScratch {
	return rowScratch{
		scores: make([]float32, f.scale.Width),
		places: make([]uint16, len(f.scale.Columns)),
		cells:  make([]uint8, f.paddedCols()),
	}
}

// paddedCols is the length of a row of cells, which fills whole panels.
func (f *featureMap) paddedCols() int { return num.CeilDiv(len(f.cells), lanes) * lanes }

func (f *featureMap) addPart(lines int) lineRange {
	f.lines += lines
	return lineRange{f.lines - lines, lines}
}

// layOutJoint decides which lines hold each joint part.
func (f *featureMap) layOutJoint(w *work.Worker, e relabel.Engine, s *baseline.Summary) {
	f.scale = s.Scale
	f.rungFeatures = e.RowFeatures(w, &s.Ladder)
	f.joint = make([]lineRange, relabel.FirstRung, relabel.FirstRung+s.Ladder.Rungs)
	f.joint[relabel.ShiftKernel] = f.addPart(num.CeilDiv(s.Scale.FittedWidth(), lanes))
	f.joint[relabel.SpreadKernel] = f.addPart(1)
	for range s.Ladder.Rungs {
		f.joint = append(f.joint, f.addPart(num.CeilDiv(s.Ladder.Landmarks.Rows, lanes)))
	}
	f.jointLines = f.lines

	// The square of a fair flag's score varies only by the error of the reference's own mean,
	// which fresh rows do not share. The shift sees all there is to see in a flag.
	f.inRadius = slices.Repeat([]float32{1}, s.Scale.FittedWidth())
	for _, c := range s.Scale.Columns {
		if !c.Categorical && c.UsedPlaces(c.MissingPlace()) <= 2 {
			f.inRadius[c.FirstScore] = 0
		}
	}
}

// rawJoint writes the joint features of a row's scores, as they are before clip.
func (f *featureMap) rawJoint(joint, scores []float32) {
	shift := f.joint[relabel.ShiftKernel].of(joint)
	spread := f.joint[relabel.SpreadKernel].of(joint)
	fitted := f.scale.FittedWidth()
	copy(shift, scores[:fitted])
	clear(shift[fitted:])
	clear(spread)
	if f.scale.IsShared() {
		spread[0] = sumOfSquares(shift)
	} else {
		radius := float32(0)
		for k, weight := range f.inRadius {
			shift[k] = towardsNormal(shift[k])
			radius += weight * shift[k] * shift[k]
		}
		spread[0] = radius
	}
	for _, unseen := range scores[fitted:] { // counts as indicators of missing values do
		spread[0] += num.Square(unseen * towardsNormal(2) / 2)
	}
	f.rungFeatures(joint[f.joint[relabel.FirstRung].first*lanes:], scores)
}

// towardsNormal is the cubic that brings even ranks nearest to normal scores.
func towardsNormal(u float32) float32 { return u * (0.558 + 0.233*u*u) }

// clip bounds the joint features. A replay of the reference knows nothing of rows
// more extreme than its own, so no single row may matter much.
func (f *featureMap) clip(joint []float32) {
	for i, p := range f.joint {
		values := p.of(joint)
		factor := float32(1)
		if i == relabel.SpreadKernel {
			values[0] = f.radiusScore[f.radii.Place(float64(values[0]))]
		} else {
			factor /= max(f.limits[i], float32(math.Sqrt(float64(sumOfSquares(values)))))
		}
		for k, v := range values {
			values[k] = 1 + factor*v
		}
	}
}

// sumOfSquares returns the squared length of whole lines of features.
func sumOfSquares(lines []float32) float32 {
	var a, b, c, d float32
	for ; len(lines) >= 4; lines = lines[4:] {
		a += num.Square(lines[0])
		b += num.Square(lines[1])
		c += num.Square(lines[2])
		d += num.Square(lines[3])
	}
	return (a + b) + (c + d)
}

// clippedShare of the reference's rows have their features shortened.
const clippedShare = 0.02

// fitClipping sets the limits and the radii, from the raw joint features of the reference's rows.
func (f *featureMap) fitClipping(w *work.Worker, raw matrix.Dense[float32]) {
	f.limits = make([]float32, len(f.joint))
	squares := make([]float64, raw.Rows)
	for i, p := range f.joint {
		if i == relabel.SpreadKernel {
			for row := range squares {
				squares[row] = float64(p.of(raw.Row(row))[0])
			}
			f.fitRadii(w, squares)
			continue
		}
		for row := range squares {
			squares[row] = float64(sumOfSquares(p.of(raw.Row(row))))
			w.Pace(p.lines * lanes)
		}
		const shortest = 0x1p-40
		limit := math.Sqrt(selection.Rank(squares, int((1-clippedShare)*float64(raw.Rows))))
		f.limits[i] = float32(max(limit, shortest))
	}
}

// fitRadii scores a squared distance by the normal quantile of its rank.
func (f *featureMap) fitRadii(w *work.Worker, squares []float64) {
	sorted, _ := new(radix.Orderer).Order(w, squares)
	score := func(from, to int) float32 {
		return float32(math.Sqrt2 * math.Erfinv(float64(from+to+1)/float64(len(sorted)+1)-1))
	}
	from := 0
	for i, squared := range sorted {
		if i+1 == len(sorted) || sorted[i+1] != squared {
			f.radiusScore = append(f.radiusScore, score(from, from), score(from, i+1))
			from = i + 1
		}
		w.Pace(40)
	}
	f.radiusScore = append(f.radiusScore, score(from, from))
	f.radii.Build(w, slices.Compact(sorted))
}
