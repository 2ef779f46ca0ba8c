// Package watch is the detector behind Monitor.
//
// In goes a baseline's summary, and then one row at a time. Out comes a score for each
// row, which reaches 1 when the latest rows differ from the baseline.
//
// A row becomes features. Their moving averages over a few windows are compared with
// their means in the baseline, and the thresholds for that come from replaying its rows:
// at random, or if they are ordered, in their own order.
package watch

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/baseline"
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/work"
)

// MinRows is the least number of rows that a baseline must have.
const MinRows = 64

// A Reading is what mmd.Reading has.
type Reading struct {
	Alarm  bool
	Score  float64
	Column int
	Rows   int
}

// A Watcher scores a stream of rows. It is a fixed detector, with the state that the rows so far
// have left.
type Watcher struct {
	detector *detector

	scratch  rowScratch
	features []float32
	averages averages
	floods   floods
	series   []series // by column, if the rows are ordered
	added    int64    // the rows since the reset
}

// New returns a monitor that raises a false alarm about once in runLength rows.
func New(w *work.Worker, e relabel.Engine, s *baseline.Summary, opt *baseline.Options, runLength int) *Watcher {
	d := newDetector(w, e, s, opt, runLength)
	m := &Watcher{
		detector: d,
		scratch:  d.newScratch(),
		features: newLines(d.lines),
		averages: d.newAverages(),
	}
	m.floods = newFloods(w, &d.scale, float64(runLength), d.time)
	if d.ordered {
		for k := range d.scale.Columns {
			m.series = append(m.series, newSeries(w, &d.scale.Columns[k], s.Pool.Column(k), d.times[k], runLength))
			m.floods.quieten(w, k, s.Pool.Column(k))
		}
	}
	m.Reset()
	return m
}

// Reset forgets the rows so far.
func (m *Watcher) Reset() {
	m.averages.reset(m.detector.mean)
	m.floods.reset()
	for k := range m.series {
		m.series[k].reset()
	}
	m.added = 0
}

// Scores appends each column's own score at the latest row.
func (m *Watcher) Scores(dst []float64) []float64 {
	for k := range m.detector.scale.Columns {
		score := max(m.detector.columnScore(m.averages.components, k), m.floods.score(k))
		if m.series != nil {
			score = max(score, m.series[k].score)
		}
		dst = append(dst, float64(score))
	}
	return dst
}

// Check returns an error if Add cannot take a row. It changes nothing.
func Check[T matrix.Float](m *Watcher, row []T) error {
	s := &m.detector.scale
	if len(row) != s.Cols() {
		return fault.Errorf(fault.ErrShape, "the row has %d columns and the reference has %d", len(row), s.Cols())
	}
	for k := range s.Origin {
		if !num.IsFinite(float64(row[k])) {
			return fault.Errorf(fault.ErrNotFinite, "the row has %g in %v", row[k], fault.Column(k))
		}
	}
	return nil
}

// Add moves m on by a row that has passed Check, and returns the reading.
func Add[T matrix.Float](m *Watcher, row []T) Reading {
	m.added++
	places := m.scratch.places
	rank.ScoreRow(&m.detector.scale, row, m.scratch.scores, places)
	found := m.updateAverages()

	for k := range m.series {
		s := &m.series[k]
		v := float64(row[k])
		s.add(v, places[k])
		if s.score > found.score {
			found = finding{s.score, k, s.rows}
		}
		if !s.recurs(v, places[k]) {
			places[k] = m.floods.nowhere(k)
		}
	}

	score, column, rows := m.floods.add(places)
	// A flood that does not lead can still name the column, as when two of the latest rows are
	// beyond its range. It must be as recent as what leads, and not far weaker.
	const leastHint = 0.4
	const leastShareOfLead = 0.25
	isHint := score > leastHint && score >= leastShareOfLead*found.score && float64(rows) <= found.rows
	if score > found.score {
		found = finding{score, column, float64(rows)}
	} else if found.column < 0 && isHint {
		found.column = column
	}
	restsOn := min(found.rows, float64(m.added), math.MaxInt32)
	return Reading{
		Alarm:  found.score >= 1,
		Score:  float64(found.score),
		Column: found.column,
		Rows:   int(restsOn),
	}
}

// updateAverages moves the averages on by the row in the scratch, and returns what they show.
func (m *Watcher) updateAverages() finding {
	d := m.detector
	row := &m.scratch
	joint := m.features[:d.jointLines*lanes]
	columns := m.features[d.jointLines*lanes:]
	d.rawJoint(joint, row.scores)
	d.clip(joint)
	d.findCells(row)
	d.markCuts(columns, row.cells)
	return d.leading(d.step(&m.averages, d.mean, joint, columns))
}
