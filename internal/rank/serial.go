package rank

import (
	"context"
	"math"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/serial"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Serial is the longest autocorrelation time of some rows' scores, and where it is.
type Serial struct {
	Time   float64 // so many consecutive rows are worth one independent row
	Column int     // −1 if there is none to name
}

// Longer returns the one with the longer time.
func (s Serial) Longer(other Serial) Serial {
	if other.Time > s.Time {
		return other
	}
	return s
}

const (
	// OrderedRuns is the number of runs into which the smaller of two ordered samples is cut.
	OrderedRuns = 8
	// A run must be this many autocorrelation times long.
	minRunTimes = 3
)

// RequireRuns aborts if so many rows are too few to be cut into runs that are nearly independent.
// has begins the message, as in "the smaller sample has".
func (s Serial) RequireRuns(has string, rows int) {
	if least := OrderedRuns * math.Ceil(minRunTimes*s.Time); float64(rows) < least {
		work.Abort(s.TooFewRows(has, rows, fault.Ordered, least))
	}
}

// TooFewRows returns the error for a call that has fewer rows than s makes it need. call is its name, or
// a fault.Option.
func (s Serial) TooFewRows(has string, rows int, call any, least float64) error {
	const start = "%s %d, and %s needs at least %.0f, as "
	switch {
	case s.Time == 1:
		return fault.Errorf(fault.ErrTooFewRows, start+"it compares whole runs of rows", has, rows, call, least)
	case s.Column < 0:
		const format = start + "%.3g consecutive rows are worth one"
		return fault.Errorf(fault.ErrTooFewRows, format, has, rows, call, least, s.Time)
	}
	const format = start + "in %v, %.3g consecutive rows are worth one"
	return fault.Errorf(fault.ErrTooFewRows, format, has, rows, call, least, fault.Column(s.Column), s.Time)
}

// A SerialMeter measures autocorrelation times. As a task, it has a job for each column.
type SerialMeter struct {
	times     []float64 // by column
	projected matrix.Dense[float32]
	workers   []meterScratch

	// The call under way:
	scale      *Scale
	rows       Rows
	first, end int
	thorough   bool
}

type meterScratch struct {
	meter serial.Meter
	piece []float64
}

// Of a longer sample, a stretch of so many rows shows short times, and as many rows
// that are evenly spaced show long ones.
const stretchRows = 1 << 14

// Measure returns the longest autocorrelation time in the rows from first to end−1. A thorough
// measure reads them all, and so also finds a slow wave that is faint.
func (m *SerialMeter) Measure(w *work.Worker, s *Scale, r *Rows, first, end int, thorough bool) Serial {
	m.scale = s
	m.rows = *r
	m.first, m.end = first, end
	m.thorough = thorough || end-first <= 2*stretchRows
	defer func() {
		m.scale = nil
		m.rows = Rows{}
	}()
	jobs := len(s.Columns)
	if s.IsShared() {
		m.projected = Project(w, m.projected.Data, r.Scores.Slice(first, end))
		jobs = min(s.Width, Projections)
	}
	workers := w.WorkersFor(jobs, 2*float64(end-first)*float64(jobs))
	m.times = work.Resized(m.times, jobs)
	m.workers = work.AtLeast(m.workers, workers)
	w.Run(m, jobs, workers)

	longest := Serial{Time: 1, Column: -1}
	for k, time := range m.times {
		longest = longest.Longer(Serial{time, k})
	}
	if s.IsShared() {
		longest.Column = -1
	}
	return longest
}

// Times returns the time of each column, as Measure last found it.
func (m *SerialMeter) Times() []float64 { return m.times }

// Do measures each score of one column.
func (m *SerialMeter) Do(w *work.Worker, k int) {
	rows := m.end - m.first
	scores := 1
	if !m.scale.IsShared() {
		scores = m.scale.Columns[k].width
	}
	m.times[k] = 1
	for score := range scores {
		time := 0.0
		if m.thorough {
			time = m.timeOf(w, k, score, rows, 1)
		} else {
			time = m.timeOf(w, k, score, stretchRows, 1)
			step := rows / stretchRows
			if spaced := m.timeOf(w, k, score, stretchRows, step); spaced > 2 {
				time = max(time, spaced*float64(step))
			}
		}
		m.times[k] = max(m.times[k], time)
	}
}

// timeOf returns the autocorrelation time of one score, in count rows that lie step apart.
func (m *SerialMeter) timeOf(w *work.Worker, k, score, count, step int) float64 {
	s := &m.workers[w.Index]
	sum := 0.0
	// A series that is longer than a piece is read once for its mean, and then again.
	s.piece = work.Resized(s.piece, min(count, stretchRows))
	pieceAt := func(from int) []float64 { return s.piece[:min(len(s.piece), count-from)] }
	for from := 0; from < count; from += len(s.piece) {
		m.read(pieceAt(from), k, score, from*step, step)
		sum += linalg.Sum(pieceAt(from))
		w.Pace(len(s.piece))
	}
	s.meter = serial.Meter{}
	mean := sum / float64(count)
	for from := 0; from < count; from += len(s.piece) {
		piece := pieceAt(from)
		if count > len(s.piece) {
			m.read(piece, k, score, from*step, step)
		}
		s.meter.Add(piece, mean)
		w.Pace(2 * len(piece))
	}
	return s.meter.Time()
}

// read fills piece with a score, from some row on.
func (m *SerialMeter) read(piece []float64, k, score, row, step int) {
	if m.scale.IsShared() {
		for i := range piece {
			piece[i] = float64(m.projected.Data[(row+i*step)*Projections+k])
		}
		return
	}
	m.scale.Columns[k].ReadScore(piece, score, m.rows.Column(k)[m.first+row:], step)
}

// SerialTimes returns the autocorrelation time of each column of one sample, for a
// caller that has no other use for the ranks.
func SerialTimes[T matrix.Float](ctx context.Context, x matrix.Dense[T], categorical []int) ([]float64, error) {
	var m SerialMeter
	err := work.Do(ctx, work.Call{}, func(w *work.Worker, _ *struct{}) {
		var s Scale
		rows, _ := new(Ranker[T]).Fit(w, &s, matrix.Pair[T]{X: x}, Options{Categorical: categorical})
		m.Measure(w, &s, &rows, 0, x.Rows, false)
	})
	return m.times, err
}
