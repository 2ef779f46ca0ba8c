package watch

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/baseline"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A window is an exponential average, which varies as much as the mean of so many rows.
type window struct {
	rows float64
	// share is its part of the false alarms. A longer window gets more, as a lower threshold saves
	// it more rows of delay.
	share float64
}

func (s window) gain() float64 { return 2 / (s.rows + 1) }

var fixedWindows = [...]window{{4, 0.1}, {24, 0.2}, {112, 0.4}, {512, 0.3}}

// windowsUpTo returns the windows of at most longest rows, and always the shortest. If it can, it
// adds one that is as long as is allowed, for small changes that last.
func windowsUpTo(longest float64) []window {
	windows := fixedWindows[:1:1]
	for _, next := range fixedWindows[1:] {
		if next.rows <= longest {
			windows = append(windows, next)
		}
	}
	if longest >= 3*fixedWindows[len(fixedWindows)-1].rows {
		windows = append(windows, window{math.Floor(longest), 0.2})
	}
	return windows
}

const (
	// In a window longer than this share of the reference, the reference's own error
	// would count for too much.
	maxWindowShare = 0.25

	// A monitor is fitted to this many rows of the pool, if their features fit in
	// so many bytes. More rows would hardly steady the longest window.
	minFittedRows, maxFittedRows = 512, 1 << 14
	fittedBytes                  = 48 << 20
	pickedStretches              = 16
)

// A detector is all of a Watcher that never changes. It has a component for each
// window and each joint part or column: the weighted squared distance of the
// average features from their mean in the reference.
type detector struct {
	featureMap
	ordered bool
	time    float64   // the autocorrelation time that is allowed for
	times   []float64 // each column's own, and last the one above, for the residuals
	windows []window
	mean    []float32
	weights [][]float32 // by window
	// inverseThresholds are 1 over each component's threshold, by window and then part or column.
	inverseThresholds []float32
}

// perWindow is the number of components in a window: the joint parts, then the columns.
func (d *detector) perWindow() int { return len(d.joint) + len(d.cuts) }

func (d *detector) longestWindow() float64 { return d.windows[len(d.windows)-1].rows }

// fittedRows are the rows of the reference from which a detector is made.
type fittedRows struct {
	joint matrix.Dense[float32]
	cells []uint8 // by row, then column
	// batchMeans are the mean features of some stretches of ordered rows.
	batchMeans matrix.Dense[float32]
}

func (r *fittedRows) cellsOf(row int) []uint8 {
	cols := len(r.cells) / r.joint.Rows
	return r.cells[row*cols:][:cols]
}

// newDetector fits a detector to a summary, and calibrates it for so many rows between false
// alarms.
func newDetector(
	w *work.Worker, e relabel.Engine, s *baseline.Summary, opt *baseline.Options, runLength int,
) *detector {
	d := &detector{ordered: opt.Ordered, time: 1}
	if d.ordered {
		d.time = s.Serial.Time
		// A tenth of the rows are held out of the pool.
		least := min(math.Floor(0.9*MinRows*d.time), baseline.LongSeries)
		if float64(s.Pool.Count) < least {
			work.Abort(s.Serial.TooFewRows("the reference keeps", s.Pool.Count, "a Monitor", least))
		}
	}
	d.layOutJoint(w, e, s)
	picked := d.pickRows(w, s)
	scores := new(rank.Scorer).Range(w, &s.Scale, &picked, 0, picked.Count)
	rows := fittedRows{joint: d.fitJoint(w, scores)}
	d.windows = windowsUpTo(min(maxWindowShare*float64(picked.Count), float64(runLength)/2))
	d.times = d.columnTimes(w, s)
	rows.cells = d.layOutColumns(w, e, &picked, scores, d.times, d.longestWindow())
	d.weigh(w, &rows)
	if d.ordered {
		rows.batchMeans = d.batchMeans(w, &rows)
	}
	d.inverseThresholds = calibrate(w, d, &rows, float64(runLength), opt.Seed)
	if d.ordered {
		d.allowForUnseenSpells(picked.Count, runLength)
	}
	return d
}

// columnTimes returns each column's autocorrelation time, and then the longest.
func (d *detector) columnTimes(w *work.Worker, s *baseline.Summary) []float64 {
	times := slices.Repeat([]float64{d.time}, len(s.Scale.Columns)+1)
	if d.ordered && !s.Scale.IsShared() {
		var meter rank.SerialMeter
		meter.Measure(w, &s.Scale, &s.Pool, 0, s.Pool.Count, true)
		copy(times, meter.Times())
	}
	return times
}

// pickRows returns rows from all over the pool. Ordered ones come in a few long stretches.
func (d *detector) pickRows(w *work.Worker, s *baseline.Summary) (picked rank.Rows) {
	rowBytes := 4*d.jointLines*lanes + len(s.Scale.Columns)
	count := min(s.Pool.Count, max(min(fittedBytes/rowBytes, maxFittedRows), minFittedRows))
	stretchRows := 1
	if d.ordered {
		stretchRows = num.CeilDiv(count, pickedStretches)
	}
	chosen := make([]int32, count)
	for i := range chosen {
		offset := i % stretchRows
		stretchStart := int64(i-offset) * int64(s.Pool.Count) / int64(count)
		chosen[i] = int32(stretchStart) + int32(offset)
	}
	picked.Pick(w, &s.Scale, &s.Pool, chosen, &rank.Rows{})
	return picked
}

// fitJoint fits the clipping to some rows, and returns their joint features.
func (d *detector) fitJoint(w *work.Worker, scores matrix.Dense[float32]) matrix.Dense[float32] {
	joint := matrix.Dense[float32]{
		Rows: scores.Rows,
		Cols: d.jointLines * lanes,
		Data: newLines(work.Size(scores.Rows, d.jointLines)),
	}
	for i := range joint.Rows {
		d.rawJoint(joint.Row(i), scores.Row(i))
		w.Pace(16*(scores.Cols+joint.Cols) + 100)
	}
	d.fitClipping(w, joint)
	for i := range joint.Rows {
		d.clip(joint.Row(i))
		w.Pace(joint.Cols)
	}
	return joint
}

// weigh sets the mean and the weights.
func (d *detector) weigh(w *work.Worker, rows *fittedRows) {
	d.mean = newLines(d.lines)
	sums := make([]float64, rows.joint.Cols)
	for i := range rows.joint.Rows {
		for k, v := range rows.joint.Row(i) {
			sums[k] += float64(v)
		}
		w.Pace(len(sums))
	}
	for k, sum := range sums {
		d.mean[k] = float32(sum / float64(rows.joint.Rows))
	}
	// A cut's feature is 1 outside it and 2 inside, so its mean is 1 plus the share that is added below.
	for k := len(sums); k < len(d.mean); k++ {
		d.mean[k] = 1
	}
	for range d.windows {
		d.weights = append(d.weights, newLines(d.lines))
	}
	for i, p := range d.joint {
		if i == relabel.SpreadKernel || variesWidely(w, rows.joint, p, d.mean) {
			for j, win := range d.windows {
				for k := range p.of(d.weights[j]) {
					p.of(d.weights[j])[k] = float32(win.rows)
				}
			}
		}
	}
	for k, cuts := range d.cuts {
		for i, c := range cuts {
			slot := (d.panels[k/lanes].first+i)*lanes + k%lanes
			d.mean[slot] += float32(c.share)
			for j, win := range d.windows {
				d.weights[j][slot] = float32(c.weight(win.rows))
			}
		}
		w.Pace(20 * len(cuts))
	}
}

// variesWidely reports whether a part's variance is spread over enough of the rows
// for a replay to find its tail. If it is not, nearly all rows are the same, and the
// other components see the rest.
func variesWidely(w *work.Worker, joint matrix.Dense[float32], p lineRange, mean []float32) bool {
	var squares, fourths float64
	mean = p.of(mean)
	for i := range joint.Rows {
		squared := float32(0)
		for k, v := range p.of(joint.Row(i)) {
			squared += num.Square(v - mean[k])
		}
		squares += float64(squared)
		fourths += num.Square(float64(squared))
		w.Pace(len(mean))
	}
	const rounding = 1e-8
	rows := float64(joint.Rows)
	return squares > rounding*rows && squares*squares > clippedShare/2*rows*fourths
}

// averages are the state of a monitor or a replay.
type averages struct {
	byWindow   [][]float32
	squares    []float32 // a line
	components []float32
}

func (d *detector) newAverages() averages {
	a := averages{squares: newLines(1), components: make([]float32, len(d.windows)*d.perWindow())}
	for range d.windows {
		a.byWindow = append(a.byWindow, newLines(d.lines))
	}
	return a
}

func (a *averages) reset(mean []float32) {
	for _, lines := range a.byWindow {
		copy(lines, mean)
	}
	clear(a.components)
}

// step moves the averages on by a row's features, and returns their components around an origin.
func (d *detector) step(a *averages, origin, joint, columns []float32) []float32 {
	squares := (*[lanes]float32)(a.squares)
	for j, win := range d.windows {
		lines := a.byWindow[j]
		weights := d.weights[j]
		gain := float32(win.gain())
		out := a.components[j*d.perWindow():][:d.perWindow()]
		for i, p := range d.joint {
			at := p.first * lanes
			decayLines(a.squares, lines[at:], joint[at:], origin[at:], weights[at:], p.lines, gain)
			out[i] = sumOfLine(squares)
		}
		for i, p := range d.panels {
			at := p.first * lanes
			decayLines(a.squares, lines[at:], columns[at-len(joint):], origin[at:], weights[at:], p.lines, gain)
			copy(out[len(d.joint)+i*lanes:], a.squares)
		}
	}
	return a.components
}

func sumOfLine(line *[lanes]float32) float32 {
	eight := func(v []float32) float32 { return ((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7])) }
	return (eight(line[:8]) + eight(line[8:16])) + (eight(line[16:24]) + eight(line[24:]))
}

// A finding is the highest ratio of a component to its threshold, the column to name, and
// the rows read that it rests on.
type finding struct {
	score  float32
	column int
	rows   float64
}

const (
	// A score is nearly as high as another at this share of it.
	nearly = 0.75
	// A column stands out if its scores are this many times the next column's, and add up to
	// this share of the highest score. Tuned on TestMonitorNames*.
	standingOut        = 1.4
	leastStandingShare = 0.5
)

// leading returns what the components show, and overwrites them with their scores. The finding's
// rows are those of the shortest window that scores nearly as high as any.
func (d *detector) leading(components []float32) (f finding) {
	var highest [len(fixedWindows) + 1]float32 // by window
	perWindow := d.perWindow()
	for j := range d.windows {
		scores := components[j*perWindow:][:perWindow]
		for index, inverse := range d.inverseThresholds[j*perWindow:][:perWindow] {
			scores[index] *= inverse
			if scores[index] > highest[j] {
				highest[j] = scores[index]
			}
		}
		f.score = max(f.score, highest[j])
	}
	shortest := slices.IndexFunc(highest[:], func(score float32) bool { return score >= nearly*f.score })
	f.rows = d.windows[shortest].rows
	f.column = d.columnToName(components, f.score, shortest)
	return f
}

// columnScore returns column k's highest score over the windows, among those that leading left.
func (d *detector) columnScore(scores []float32, k int) (highest float32) {
	for at := len(d.joint) + k; at < len(scores); at += d.perWindow() {
		if scores[at] > highest {
			highest = scores[at]
		}
	}
	return highest
}

// columnToName returns the column that a reading should name, or −1. A change in one column moves
// the joint components too, and they may be ahead of it. So a column is named if it scores nearly
// as high, or if it stands out in the window that leads and the next two.
func (d *detector) columnToName(scores []float32, score float32, window int) int {
	var highest, first, second float32
	best := -1
	standing := -1
	perWindow := d.perWindow()
	for k := range d.scale.Columns {
		sum := float32(0)
		for j := range d.windows {
			own := scores[j*perWindow+len(d.joint)+k]
			if own > highest {
				highest = own
				best = k
			}
			if j >= window && j < window+3 {
				sum += own
			}
		}
		if sum > first {
			second = first
			first = sum
			standing = k
		} else if sum > second {
			second = sum
		}
	}
	switch {
	case highest >= nearly*score || len(d.scale.Columns) == 1:
		return best
	case first >= max(standingOut*second, leastStandingShare*score):
		return standing
	}
	return -1
}
