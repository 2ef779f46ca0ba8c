package rank

import (
	"context"
	"slices"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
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

// TooFewRows returns the error for a call that has fewer rows than s makes it need.
func (s Serial) TooFewRows(has string, rows int, call string, least float64) error {
	const start = "%s %d, and %s needs at least %.0f, as "
	switch {
	case s.Time == 1:
		return fault.Errorf(fault.ErrTooFewRows, start+"it leaves a gap between runs of rows", has, rows, call, least)
	case s.Column < 0:
		return fault.Errorf(fault.ErrTooFewRows, start+"%.3g consecutive rows are worth one", has, rows, call, least, s.Time)
	}
	return fault.Errorf(fault.ErrTooFewRows, start+"in %v, %.3g consecutive rows are worth one", has, rows, call, least, fault.Column(s.Column), s.Time)
}

// A SerialMeter measures autocorrelation times. As a task, it has a job for each
// group of neighbouring series.
type SerialMeter struct {
	series    matrix.Dense[float32]
	times     []float64
	projected []float32
	workers   []meterScratch
}

const (
	meterGroup = 16  // series in a job
	meterPiece = 256 // rows that are taken at once
	// projections is the number of series that stand for the columns of one vector.
	projections = 8
)

type meterScratch struct {
	meters [meterGroup]serial.Meter
	piece  [meterPiece]float64
}

// Measure takes the scores of one sample's rows, in their order.
func (m *SerialMeter) Measure(w *work.Worker, s *Scale, scores matrix.Dense[float32]) Serial {
	if m.series = scores; s.IsShared() && scores.Cols > projections {
		m.series = m.project(w, scores)
	}
	defer func() { m.series = matrix.Dense[float32]{} }()
	m.times = work.Resized(m.times, m.series.Cols)
	jobs := num.CeilDiv(m.series.Cols, meterGroup)
	workers := w.WorkersFor(jobs, 3*float64(m.series.Rows)*float64(m.series.Cols))
	m.workers = work.AtLeast(m.workers, workers)
	w.Run(m, jobs, workers)

	longest := Serial{Time: 1, Column: -1}
	for i, time := range m.times {
		if time > longest.Time {
			longest = Serial{time, s.columnOf(i)}
		}
		w.Pace(1)
	}
	return longest
}

// project adds each column to one of a few series, with a sign that looks random.
func (m *SerialMeter) project(w *work.Worker, scores matrix.Dense[float32]) matrix.Dense[float32] {
	m.projected = work.Zeroed(w, m.projected, work.Size(scores.Rows, projections))
	for i := range scores.Rows {
		out, row, signs := (*[projections]float32)(m.projected[i*projections:]), scores.Row(i), random.Source(0)
		for ; len(row) > 0; row = row[min(projections, len(row)):] {
			sign := float32(int(signs.Next()&2) - 1)
			for k, v := range row[:min(projections, len(row))] {
				out[k] += sign * v
			}
		}
		w.Pace(scores.Cols)
	}
	return matrix.Dense[float32]{Rows: scores.Rows, Cols: projections, Data: m.projected}
}

// Do measures one group of series.
func (m *SerialMeter) Do(w *work.Worker, job int) {
	s, first := &m.series, job*meterGroup
	scratch, count := &m.workers[w.Index], min(meterGroup, s.Cols-first)
	scratch.meters = [meterGroup]serial.Meter{}
	var means [meterGroup]float64
	for from := 0; from < s.Rows; from += meterPiece {
		for k := range count {
			means[k] += sumStrided(s.Data[from*s.Cols+first+k:], s.Cols, min(meterPiece, s.Rows-from))
		}
		w.Pace(count * meterPiece)
	}
	for from := 0; from < s.Rows; from += meterPiece {
		piece := scratch.piece[:min(meterPiece, s.Rows-from)]
		for k := range count {
			values, mean := s.Data[from*s.Cols+first+k:], means[k]/float64(s.Rows)
			for i := range piece {
				piece[i] = float64(values[i*s.Cols]) - mean
			}
			scratch.meters[k].Add(piece)
		}
		w.Pace(3 * count * len(piece))
	}
	for k := range count {
		m.times[first+k] = scratch.meters[k].Time()
	}
}

func sumStrided(values []float32, stride, count int) float64 {
	var even, odd float64
	for i := 1; i < count; i += 2 {
		even, odd = even+float64(values[(i-1)*stride]), odd+float64(values[i*stride])
	}
	if count%2 == 1 {
		even += float64(values[(count-1)*stride])
	}
	return even + odd
}

// SerialTimes returns the autocorrelation time of each column of one sample, for a
// caller that has no other use for the ranks.
func SerialTimes[T matrix.Float](ctx context.Context, x matrix.Dense[T], categorical []int) (times []float64, err error) {
	err = work.Do(ctx, work.Call{}, func(w *work.Worker, _ *struct{}) {
		var s Scale
		var m SerialMeter
		m.Measure(w, &s, new(Ranker[T]).Fit(w, &s, matrix.Pair[T]{X: x}, Options{Categorical: categorical}).Scores)
		for _, c := range s.Columns {
			times = append(times, slices.Max(m.times[c.firstScore:][:c.width]))
		}
	})
	return times, err
}
