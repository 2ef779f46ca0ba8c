package watch

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

const (
	minReplays, maxReplays = 384, 1024
	maxReplayRows          = 512
	replaysInJob           = 64
	// maxReplayedLines bounds the time, by the lines of averages that are updated.
	maxReplayedLines = 100e6
	// offsetRows is the number of rows whose mean stands for a bootstrap resample's.
	offsetRows = 64
)

// A replayer is the task of running a detector on rows drawn from the reference.
type replayer struct {
	count, length int // of the replays
	detector      *detector
	rows          *fittedRows
	seed          uint64
	maxima        matrix.Dense[float32] // by replay and component
}

// planReplays aims at ten false alarms' worth of rows, in replays short enough to
// have one seldom.
func planReplays(d *detector, runLength float64) replayer {
	affordable := maxReplayedLines / float64(d.lines*len(d.windows))
	length := max(min(runLength/8, maxReplayRows, affordable/minReplays), 1)
	count := min(max(min(10*runLength, affordable)/length, minReplays), maxReplays)
	return replayer{count: int(count) / replaysInJob * replaysInJob, length: int(length)}
}

// Do runs one job's replays. Each goes on from the averages that the one before has left.
func (r *replayer) Do(w *work.Worker, job int) {
	d := r.detector
	source := newSource(d, r.rows, random.New(random.Stir(r.seed, job), random.ForReplays))
	averages := d.newAverages()
	origin := newLines(d.lines)
	step := func() []float32 {
		w.Pace(10 * d.lines * len(d.windows))
		joint, columns := source.next()
		return d.step(&averages, origin, joint, columns)
	}
	averages.reset(d.mean)
	for range int(d.longestWindow()) {
		step()
	}
	for i := range replaysInJob {
		source.drawOrigin(w, origin)
		maxima := r.maxima.Row(job*replaysInJob + i)
		for range r.length {
			for c, v := range step() {
				if v > maxima[c] {
					maxima[c] = v
				}
			}
		}
	}
}

// A source gives a replay its rows.
type source interface {
	// next returns a row's features, which are good until the next call.
	next() (joint, columns []float32)
	// drawOrigin gives a replay its own mean. The reference's is off by an error that no
	// window averages away, and this one is off by as much.
	drawOrigin(w *work.Worker, origin []float32)
}

func newSource(d *detector, rows *fittedRows, draws random.Source) source {
	if d.ordered {
		return newOrderedSource(d, rows, draws)
	}
	return newIndependentSource(d, rows, draws)
}

// An independentSource draws rows with replacement.
//
// In many dimensions rows are nearly orthogonal, and one that came twice would stand
// out as no fresh rows do. There the joint features are dealt from a deck.
type independentSource struct {
	detector *detector
	rows     *fittedRows
	draws    random.Source
	columns  []float32 // the last row's
	deck     []int32
	dealt    int
}

const manyColumns = 16

func newIndependentSource(d *detector, rows *fittedRows, draws random.Source) *independentSource {
	s := &independentSource{detector: d, rows: rows, draws: draws, columns: newLines(d.lines - d.jointLines)}
	if d.scale.Cols() >= manyColumns {
		s.deck = matrix.EveryRow(rows.joint.Rows)
	}
	return s
}

// draw sets the columns' features, and returns the joint ones.
func (s *independentSource) draw() []float32 {
	row := s.draws.Below(s.rows.joint.Rows)
	s.detector.markCuts(s.columns, s.rows.cellsOf(row))
	return s.rows.joint.Row(row)
}

func (s *independentSource) next() (joint, columns []float32) {
	joint = s.draw()
	if s.deck == nil {
		return joint, s.columns
	}
	left := s.deck[s.dealt:]
	i := s.draws.Below(len(left))
	left[0], left[i] = left[i], left[0]
	s.dealt = (s.dealt + 1) % len(s.deck)
	return s.rows.joint.Row(int(left[0])), s.columns
}

// drawOrigin makes the error from the mean of a few rows. It is put in twice if rows are dealt, as
// dealing takes its variance out of the averages.
func (s *independentSource) drawOrigin(w *work.Worker, origin []float32) {
	mean := s.detector.mean
	size := s.rows.joint.Cols
	variance := 1 / float64(s.rows.joint.Rows)
	dealing := float64(num.OneIf(s.deck != nil)) * variance
	jointGain := float32(math.Sqrt((variance + dealing) / offsetRows))
	columnGain := float32(math.Sqrt(variance / offsetRows))
	copy(origin, mean)
	for range offsetRows {
		addDeparture(origin, jointGain, s.draw(), mean)
		addDeparture(origin[size:], columnGain, s.columns, mean[size:])
		w.Pace(len(mean))
	}
}

// addDeparture adds gain times the values' departure from their mean to the sums.
func addDeparture(sums []float32, gain float32, values, mean []float32) {
	sums = sums[:len(values)]
	mean = mean[:len(values)]
	for k, v := range values {
		sums[k] += gain * (v - mean[k])
	}
}
