package mmd

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/selection"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A featureMap turns a row into lines of features, whose averages show a change.
// The joint features come first, in a part for each of Compare's joint kernels:
// the row's scores, how far out it lies, and its whitened values at each rung.
// Then each panel of columns has a line for each cut, with a column to a lane.
//
// One is added to every feature, so that no average decays into the subnormal numbers.
type featureMap struct {
	scoring           scoring
	rungs             rungMap
	joint, panels     []lineRange
	jointLines, lines int

	limits      []float32        // by joint part: the length to which a row's features are cut
	radii       knotTree         // the reference's squared distances from the centre
	radiusScore []float32        // by level
	cuts        [][]monitoredCut // by column
	cutLines    []cutLine
}

type lineRange struct{ first, lines int }

func (p lineRange) of(lines []float32) []float32 { return lines[p.first*maxLanes:][:p.lines*maxLanes] }

func newLines(count int) []float32 { return linesOf[float32](new(buffer), count) }

type featureMemory struct {
	scores []float32
	cells  []uint8
	rungMemory
}

func (f *featureMap) newMemory() featureMemory {
	return featureMemory{make([]float32, f.scoring.width), make([]uint8, f.paddedCols()), f.rungs.newMemory()}
}

// paddedCols is the length of a row of cells, which fills whole panels.
func (f *featureMap) paddedCols() int { return ceilDiv(len(f.scoring.columns), maxLanes) * maxLanes }

func (f *featureMap) addPart(lines int) lineRange {
	f.lines += lines
	return lineRange{f.lines - lines, lines}
}

// layOutJoint readies f for rawJoint.
func (f *featureMap) layOutJoint(w *work.Worker, s *summary) {
	f.scoring, f.rungs = s.scoring, newRungMap(w, &s.ladder)
	f.joint = make([]lineRange, firstRung, firstRung+s.ladder.rungs)
	f.joint[shiftKernel], f.joint[spreadKernel] = f.addPart(ceilDiv(s.scoring.width, maxLanes)), f.addPart(1)
	for range s.ladder.rungs {
		f.joint = append(f.joint, f.addPart(f.rungs.lines()))
	}
	f.jointLines = f.lines
}

// rawJoint writes the joint features of a row's scores, as they are before tame.
func (f *featureMap) rawJoint(m *featureMemory, joint, scores []float32) {
	shift, spread := f.joint[shiftKernel].of(joint), f.joint[spreadKernel].of(joint)
	clear(shift[copy(shift, scores):])
	if !f.scoring.isShared() {
		for k, u := range shift[:len(scores)] {
			shift[k] = u * (0.558 + 0.233*u*u) // the cubic that brings even ranks nearest to normal ones
		}
	}
	clear(spread)
	spread[0] = sumOfSquares(shift)
	f.rungs.apply(&m.rungMemory, joint[f.joint[firstRung].first*maxLanes:], scores)
}

// tame bounds the joint features. A replay of the reference knows nothing of rows
// more extreme than its own, so no single row may matter much.
func (f *featureMap) tame(joint []float32) {
	for i, p := range f.joint {
		values, factor := p.of(joint), float32(1)
		if i == spreadKernel {
			values[0] = f.radiusScore[f.radii.level(radix.Key(float64(values[0])))]
		} else {
			factor /= max(f.limits[i], float32(math.Sqrt(float64(sumOfSquares(values)))))
		}
		for k, v := range values {
			values[k] = 1 + factor*v
		}
	}
}

// sumOfSquares takes whole lines.
func sumOfSquares(lines []float32) float32 {
	var a, b, c, d float32
	for ; len(lines) >= 4; lines = lines[4:] {
		a, b, c, d = a+square(lines[0]), b+square(lines[1]), c+square(lines[2]), d+square(lines[3])
	}
	return (a + b) + (c + d)
}

// tamedShare of the reference's rows have their features shortened.
const tamedShare = 0.02

// fitTaming readies f for tame, from the raw joint features of the reference's rows.
func (f *featureMap) fitTaming(w *work.Worker, raw Matrix[float32]) {
	f.limits = make([]float32, len(f.joint))
	squares := make([]float64, raw.Rows)
	for i, p := range f.joint {
		if i == spreadKernel {
			continue
		}
		for row := range squares {
			squares[row] = float64(sumOfSquares(p.of(raw.row(row))))
			w.Pace(p.lines * maxLanes)
		}
		if i == shiftKernel {
			f.fitRadii(w, squares)
		}
		const shortest = 0x1p-40
		f.limits[i] = float32(max(math.Sqrt(selection.Rank(squares, int((1-tamedShare)*float64(raw.Rows)))), shortest))
	}
}

// fitRadii scores a squared distance by the normal quantile of its rank.
func (f *featureMap) fitRadii(w *work.Worker, squares []float64) {
	keys := make([]uint64, len(squares))
	for i, squared := range squares {
		keys[i] = radix.Key(squared)
	}
	new(radix.Sorter).Sort(w, keys)
	score := func(from, to int) float32 {
		return float32(math.Sqrt2 * math.Erfinv(float64(from+to+1)/float64(len(keys)+1)-1))
	}
	from := 0
	for i, key := range keys {
		if i+1 == len(keys) || keys[i+1] != key {
			f.radiusScore, from = append(f.radiusScore, score(from, from), score(from, i+1)), i+1
		}
		w.Pace(40)
	}
	f.radiusScore = append(f.radiusScore, score(from, from))
	f.radii.plant(slices.Compact(keys))
}
