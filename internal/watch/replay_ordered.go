package watch

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// An orderedSource replays ordered rows in blocks, each from a random row on. A block is long
// enough to keep what neighbours have in common: this is the stationary bootstrap.
type orderedSource struct {
	detector  *detector
	rows      *fittedRows
	draws     random.Source
	columns   []float32 // the last row's
	row       int
	blockRows int // on average
}

const (
	// A block is blockTimes autocorrelation times long. It has leastBlockRows all the same, as
	// calm and stormy spells can leave the ranks uncorrelated.
	blockTimes     = 16
	leastBlockRows = 128
	// The reference is cut into so many batches, whose means show the error of its own.
	leastBatches, mostBatches = 8, 32
)

func blockRows(time float64) int { return max(int(blockTimes*time), leastBlockRows) }

func newOrderedSource(d *detector, rows *fittedRows, draws random.Source) *orderedSource {
	s := &orderedSource{detector: d, rows: rows, draws: draws, blockRows: blockRows(d.time)}
	s.columns = newLines(d.lines - d.jointLines)
	s.row = s.draws.Below(rows.joint.Rows)
	return s
}

func (s *orderedSource) next() (joint, columns []float32) {
	s.row = (s.row + 1) % s.rows.joint.Rows
	if s.draws.Below(s.blockRows) == 0 {
		s.row = s.draws.Below(s.rows.joint.Rows)
	}
	s.detector.markCuts(s.columns, s.rows.cellsOf(s.row))
	return s.rows.joint.Row(s.row), s.columns
}

// drawOrigin gives each batch's departure from the mean a random sign. So a column that wanders gets a
// large error, and one of independent values beside it a small one.
func (s *orderedSource) drawOrigin(w *work.Worker, origin []float32) {
	mean := s.detector.mean
	batches := s.rows.batchMeans
	gain := float32(1 / math.Sqrt(float64(batches.Rows*(batches.Rows-1))))
	copy(origin, mean)
	for batch := range batches.Rows {
		sign := float32(2*s.draws.Below(2) - 1)
		addDeparture(origin, sign*gain, batches.Row(batch), mean)
		w.Pace(len(mean))
	}
}

// allowForUnseenSpells raises the thresholds. A replay in order meets only the spells that the
// reference had, and the fewer its blocks, the further new rows go beyond those. It takes the
// number of rows that were replayed.
func (d *detector) allowForUnseenSpells(rows, runLength int) {
	// Tuned on autoregressive series of 3,000 and 15,000 rows, for run lengths of 1,000 to 100,000.
	const marginOfOneBlock = 9
	const mostMargin = riseMargin * riseMargin // components are squares
	lengths := float64(runLength) / float64(rows)
	unseen := min(lengths, 1+math.Log1p(lengths)/12)
	for component := range d.inverseThresholds {
		time := d.time
		if k := component%d.perWindow() - len(d.joint); k >= 0 {
			time = d.times[k]
		}
		blocks := float64(rows) / float64(blockRows(time))
		margin := min(1+unseen*marginOfOneBlock/blocks, mostMargin)
		d.inverseThresholds[component] /= float32(margin)
	}
}

// batchMeans returns the mean features of some stretches of the rows.
func (d *detector) batchMeans(w *work.Worker, rows *fittedRows) matrix.Dense[float32] {
	count := min(max(rows.joint.Rows/blockRows(d.time), leastBatches), mostBatches, rows.joint.Rows)
	means := matrix.Dense[float32]{Rows: count, Cols: len(d.mean), Data: newLines(count * d.lines)}
	columns := newLines(d.lines - d.jointLines)
	jointSize := rows.joint.Cols
	for batch := range count {
		first, end := batch*rows.joint.Rows/count, (batch+1)*rows.joint.Rows/count
		gain := 1 / float32(end-first)
		departure := means.Row(batch)
		for row := first; row < end; row++ {
			d.markCuts(columns, rows.cellsOf(row))
			addDeparture(departure, gain, rows.joint.Row(row), d.mean)
			addDeparture(departure[jointSize:], gain, columns, d.mean[jointSize:])
			w.Pace(2 * len(departure))
		}
		for k, v := range d.mean {
			departure[k] += v
		}
	}
	return means
}
