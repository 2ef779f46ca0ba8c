package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/inspect"
	"github.com/martingale-mmd/mmd/internal/notice"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/internal/work"
)

// This file looks for differences that come from how values were recorded. It is asked only
// about columns that moved, so it is silent on samples that agree.

// noticeRecording points out a column of y that differs by the way it was recorded. x and y are its
// distributions.
func (r *Report) noticeRecording(w *work.Worker, c *column, x, y distribution) {
	w.Pace(hintSteps + 2*len(c.values))
	if r.noticeBookkeeping(w, c) || c.Categorical {
		return
	}
	name := spell.Column(c.Name)
	if c.isRunningTotal() {
		text := name + " only rises, as a running total does, so its values depend on when it started"
		r.noticeColumn(notice.Rising, c.Name, text, "compare its increase from row to row")
	}
	for i, samples := range [][2]distribution{{x, y}, {y, x}} {
		if step := samples[0].roundingStep(); step > 0 && samples[1].shareOffGrid(step) > 0.5 {
			const format = "the rounding of %s differs: only %c is in steps of %s, which alone makes samples differ"
			text := fmt.Sprintf(format, name, "xy"[i], c.spell(step, 1))
			r.noticeColumn(notice.Rounding, c.Name, text, "round both alike")
		}
	}
}

// noticeBookkeeping points out a column that moved because it is a clock or a row counter, and
// reports whether it is one.
func (r *Report) noticeBookkeeping(w *work.Worker, c *column) bool {
	what := ""
	switch name := inspect.HintsOf(c.Name); {
	case c.isClock(name):
		what = "a clock"
	case c.isRowCounter(w, name):
		what = "a row counter"
	default:
		return false
	}
	text := spell.Column(c.Name) + " seems to be " + what + ", which can make any two samples differ"
	r.noticeColumn(notice.Bookkeeping, c.Name, text, "leave it out")
	return true
}

func (c *column) isClock(name inspect.Hints) bool {
	if c.Categorical {
		date := inspect.DatePattern()
		return len(c.labels) > 0 && date.MatchString(c.labels[0]) && date.MatchString(c.labels[len(c.labels)-1])
	}
	return c.Unit == "" && name.MayBeClock(c.values[0]) && name.IsClock(c.shape())
}

func (c *column) isRowCounter(w *work.Worker, name inspect.Hints) bool {
	const leastRows = 10
	if c.Categorical || c.Unit != "" || name.Measure || len(c.values) < leastRows {
		return false
	}
	return inspect.IsCounter(len(c.values), func(row int) float64 {
		w.Pace(nameSteps)
		return c.values[row]
	})
}

func (c *column) at(row int) float64 { return c.values[row] }

func (c *column) shape() inspect.Shape {
	probed := inspect.Probe(len(c.values), inspect.ProbeRows, c.at)
	return inspect.ShapeOf(slices.DeleteFunc(probed, math.IsNaN))
}

// isRunningTotal reports whether the values rise steadily, but for the odd restart. Sorted
// measurements rise too, but crowd together in the middle of their range.
func (c *column) isRunningTotal() bool {
	const leastRises = 10
	const risesPerRestart = 20
	values := c.values
	rises := 0
	falls := 0
	for i := 1; i < len(values); i++ {
		if values[i] > values[i-1] {
			rises++
		} else if values[i] < values[i-1] {
			falls++
		}
	}
	return rises >= max(leastRises, risesPerRestart*falls) && c.shape().Even
}

// roundingStep returns a power of ten that divides every value and makes many of them tie, or 0.
func (d distribution) roundingStep() float64 {
	const leastValues = 5
	if len(d.points) < leastValues || float64(len(d.points)) > d.present()/2 || len(d.points) >= keptSteps/2 {
		return 0
	}
	largest := math.Floor(math.Log10(1.01 * d.smallestGap()))
	for _, step := range []float64{math.Pow(10, largest), math.Pow(10, largest-1)} {
		if !math.IsInf(step, 0) && d.shareOffGrid(step) == 0 {
			return step
		}
	}
	return 0
}

func (d distribution) smallestGap() float64 {
	gap := math.Inf(1)
	for i := 1; i < len(d.points); i++ {
		gap = min(gap, d.points[i].value-d.points[i-1].value)
	}
	return gap
}

// shareOffGrid is the share of the different values that are no multiple of step.
func (d distribution) shareOffGrid(step float64) float64 {
	const slack = 0.005 // of a step, for values that went through float32
	off := 0.0
	for _, p := range d.points {
		if steps := p.value / step; math.Abs(steps-math.Round(steps)) > slack {
			off++
		}
	}
	return off / float64(max(len(d.points), 1))
}
