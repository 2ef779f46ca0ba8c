package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A span is an exponential average, which varies as much as the mean of so many rows.
type span struct {
	rows  float64
	share float64 // of the false alarms: a longer window gains more rows of delay by it
}

func (s span) gain() float32 { return float32(2 / (s.rows + 1)) }

var monitorWindows = [...]span{{4, 0.1}, {24, 0.2}, {112, 0.4}, {512, 0.3}}

const (
	minMonitorRows = 64
	// In a window longer than this share of the reference, the reference's own error
	// would count for too much.
	maxWindowShare = 0.25

	// A monitor is fitted to this many rows of the pool, if their features fit in
	// so many bytes. More rows would hardly steady the longest window.
	minFittedRows, maxFittedRows = 512, 1 << 14
	fittedBytes                  = 48 << 20
)

// A detector is all of a Monitor that never changes. It has a component for each
// window and each joint part or column: the weighted squared distance of the
// average features from their mean in the reference.
type detector struct {
	featureMap
	stride  int // between the rows that are looked at, on average
	windows []span
	mean    []float32
	weights [][]float32 // by window
	// inverseLimits are 1 over each component's threshold, by window and then source.
	inverseLimits []float32
}

// nextGap varies around the stride, which a cycle could otherwise meet at one phase.
func (d *detector) nextGap(draws *random.Source) int {
	jitter := (d.stride + 1) / 3
	return d.stride - jitter + draws.Below(2*jitter+1)
}

// sources is the number of components in a window.
func (d *detector) sources() int { return len(d.joint) + len(d.cuts) }

func (d *detector) longestWindow() float64 { return d.windows[len(d.windows)-1].rows }

// fittedRows are the rows of the reference from which a detector is made.
type fittedRows struct {
	joint Matrix[float32]
	cells []uint8 // by row, then column
	// worth is the number of independent rows that they stand for.
	worth float64
}

func (r *fittedRows) cellsOf(row int) []uint8 {
	cols := len(r.cells) / r.joint.Rows
	return r.cells[row*cols:][:cols]
}

func newDetector(w *work.Worker, s *summary, opt *CompareOptions, runLength int) *detector {
	d, time := &detector{stride: 1}, 1.0
	if opt.Ordered {
		time = s.memory.time
		// A tenth of the rows are held out of the pool.
		if least := math.Floor(0.9 * minMonitorRows * time); float64(s.pool.rows) < least {
			work.Abort(errorf(ErrTooFewRows, "the reference keeps %d, and a Monitor needs at least %.0f, as %s", s.pool.rows, least, s.memory))
		}
		d.stride = int(math.Ceil(2 * time))
	}
	d.layOutJoint(w, s)
	rows := d.fitRows(w, s)
	rows.worth = min(float64(rows.joint.Rows), float64(s.pool.rows)/time)

	looks := float64(runLength) / float64(d.stride)
	for i, window := range monitorWindows {
		if i == 0 || window.rows <= min(maxWindowShare*rows.worth, looks/2) {
			d.windows = append(d.windows, window)
		}
	}
	d.layOutColumns(w, rows.cells, d.longestWindow())
	d.weigh(w, &rows)
	d.inverseLimits = calibrate(w, d, &rows, looks, opt.Seed)
	return d
}

// fitRows takes rows from all over the pool, and fits the taming to them.
func (d *detector) fitRows(w *work.Worker, s *summary) fittedRows {
	size, cols := d.jointLines*maxLanes, d.paddedCols()
	count := min(s.pool.rows, max(min(fittedBytes/(4*size+cols), maxFittedRows), minFittedRows))
	places := make([]int32, count)
	for i := range places {
		places[i] = int32(int64(i) * int64(s.pool.rows) / int64(count))
	}
	var picked codedRows
	picked.pick(w, &s.scoring, &s.pool, places, &codedRows{})
	scores, memory := picked.scored(w, new(scorer[float32]), &s.scoring), d.newMemory()

	rows := fittedRows{joint: Matrix[float32]{Rows: count, Cols: size, Data: newLines(work.Size(count, d.jointLines))}}
	rows.cells = make([]uint8, count*cols)
	for i := range count {
		d.rawJoint(&memory, rows.joint.row(i), scores.row(i))
		w.Pace(d.rungs.count*(scores.Cols+size)/16 + 100)
	}
	for k := range s.scoring.columns {
		for i, level := range picked.levels.column(k) {
			rows.cells[i*cols+k] = s.scoring.columns[k].cells[level]
		}
		w.Pace(2 * count)
	}
	d.fitTaming(w, rows.joint)
	for i := range count {
		d.tame(rows.joint.row(i))
		w.Pace(size)
	}
	return rows
}

// weigh sets the mean and the weights.
func (d *detector) weigh(w *work.Worker, rows *fittedRows) {
	d.mean = newLines(d.lines)
	sums := make([]float64, rows.joint.Cols)
	for i := range rows.joint.Rows {
		for k, v := range rows.joint.row(i) {
			sums[k] += float64(v)
		}
		w.Pace(len(sums))
	}
	for k, sum := range sums {
		d.mean[k] = float32(sum / float64(rows.joint.Rows))
	}
	for k := len(sums); k < len(d.mean); k++ {
		d.mean[k] = 1
	}
	for range d.windows {
		d.weights = append(d.weights, newLines(d.lines))
	}
	for i, p := range d.joint {
		if i == spreadKernel || variesWidely(w, rows.joint, p, d.mean) {
			for j, window := range d.windows {
				for k := range p.of(d.weights[j]) {
					p.of(d.weights[j])[k] = float32(window.rows)
				}
			}
		}
	}
	for k, cuts := range d.cuts {
		for i, c := range cuts {
			place := (d.panels[k/maxLanes].first+i)*maxLanes + k%maxLanes
			d.mean[place] += float32(c.share)
			for j, window := range d.windows {
				d.weights[j][place] = float32(c.weight(window.rows))
			}
		}
		w.Pace(20 * len(cuts))
	}
}

// variesWidely reports whether a part's variance is spread over enough of the rows
// for a replay to find its tail. If it is not, nearly all rows are the same, and the
// other components see the rest.
func variesWidely(w *work.Worker, joint Matrix[float32], p lineRange, mean []float32) bool {
	var squares, fourths float64
	mean = p.of(mean)
	for i := range joint.Rows {
		squared := float32(0)
		for k, v := range p.of(joint.row(i)) {
			squared += square(v - mean[k])
		}
		squares, fourths = squares+float64(squared), fourths+square(float64(squared))
		w.Pace(len(mean))
	}
	const rounding = 1e-8
	rows := float64(joint.Rows)
	return squares > rounding*rows && squares*squares > tamedShare/2*rows*fourths
}

// averages are the state of a monitor or a replay.
type averages struct {
	byWindow   [][]float32
	squares    []float32 // a line
	components []float32
}

func (d *detector) newAverages() averages {
	a := averages{squares: newLines(1), components: make([]float32, len(d.windows)*d.sources())}
	for range d.windows {
		a.byWindow = append(a.byWindow, newLines(d.lines))
	}
	return a
}

func (a *averages) reset(mean []float32) {
	for _, lines := range a.byWindow {
		copy(lines, mean)
	}
}

// step takes a row's features into the averages, and returns their components
// around an origin.
func (d *detector) step(a *averages, origin, joint, columns []float32) []float32 {
	squares := (*[maxLanes]float32)(a.squares)
	for j, window := range d.windows {
		lines, weights, gain, out := a.byWindow[j], d.weights[j], window.gain(), a.components[j*d.sources():][:d.sources()]
		for i, p := range d.joint {
			at := p.first * maxLanes
			decayLines(a.squares, lines[at:], joint[at:], origin[at:], weights[at:], p.lines, gain)
			out[i] = sumOfLine(squares)
		}
		for i, p := range d.panels {
			at := p.first * maxLanes
			decayLines(a.squares, lines[at:], columns[at-len(joint):], origin[at:], weights[at:], p.lines, gain)
			copy(out[len(d.joint)+i*maxLanes:], a.squares)
		}
	}
	return a.components
}

func sumOfLine(line *[maxLanes]float32) float32 {
	eight := func(v []float32) float32 { return ((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7])) }
	return (eight(line[:8]) + eight(line[8:16])) + (eight(line[16:24]) + eight(line[24:]))
}

// A change in one column moves the joint components too. So a column is named if its
// score is at least this share of theirs.
const namingShare = 0.75

// read compares the components with their thresholds.
func (d *detector) read(components []float32) Reading {
	var joint, column float32
	leader, sources := -1, d.sources()
	for first := 0; first < len(components); first += sources {
		inverses := d.inverseLimits[first:][:sources]
		for source, component := range components[first:][:sources] {
			if score := component * inverses[source]; source < len(d.joint) && score > joint {
				joint = score
			} else if source >= len(d.joint) && score > column {
				column, leader = score, source-len(d.joint)
			}
		}
	}
	if column < namingShare*joint && len(d.cuts) > 1 {
		leader = -1
	}
	score := float64(max(joint, column))
	return Reading{Alarm: score >= 1, Score: score, Column: leader}
}
