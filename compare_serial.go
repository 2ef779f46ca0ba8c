package mmd

import (
	"fmt"

	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/serial"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A memory is the longest autocorrelation time of some rows, and where it is.
type memory struct {
	time   float64
	column int // −1 if there is none to name
}

func (m memory) String() string {
	switch {
	case m.time == 1:
		return "it leaves a gap between runs of rows"
	case m.column < 0:
		return fmt.Sprintf("%.3g consecutive rows are worth one", m.time)
	}
	return fmt.Sprintf("in column %d, %.3g consecutive rows are worth one", m.column, m.time)
}

func (m memory) longer(other memory) memory {
	if other.time > m.time {
		return other
	}
	return m
}

// A memoryMeter measures autocorrelation times. As a task, it has a job for each
// group of neighbouring series.
type memoryMeter struct {
	series    Matrix[float32]
	times     []float64
	projected []float32
	workers   []meterMemory
}

const (
	meterGroup = 16  // series in a job
	meterPiece = 256 // rows that are taken at once
	// projections is the number of series that stand for the columns of one vector.
	projections = 8
)

type meterMemory struct {
	meters [meterGroup]serial.Meter
	piece  [meterPiece]float64
}

// measure takes the scores of one sample's rows, in their order.
func (m *memoryMeter) measure(w *work.Worker, s *scoring, scores Matrix[float32]) memory {
	if m.series = scores; s.isShared() && scores.Cols > projections {
		m.series = m.project(w, scores)
	}
	defer func() { m.series = Matrix[float32]{} }()
	m.times = work.Resized(m.times, m.series.Cols)
	jobs := ceilDiv(m.series.Cols, meterGroup)
	workers := w.WorkersFor(jobs, 3*float64(m.series.Rows)*float64(m.series.Cols))
	m.workers = work.AtLeast(m.workers, workers)
	w.Run(m, jobs, workers)

	longest := memory{time: 1, column: -1}
	for i, time := range m.times {
		if time > longest.time {
			longest = memory{time, s.columnOf(i)}
		}
		w.Pace(1)
	}
	return longest
}

// project adds each column to one of a few series, with a sign that looks random.
func (m *memoryMeter) project(w *work.Worker, scores Matrix[float32]) Matrix[float32] {
	m.projected = work.Zeroed(w, m.projected, work.Size(scores.Rows, projections))
	for i := range scores.Rows {
		out, row, signs := (*[projections]float32)(m.projected[i*projections:]), scores.row(i), random.Source(0)
		for ; len(row) > 0; row = row[min(projections, len(row)):] {
			sign := float32(int(signs.Next()&2) - 1)
			for k, v := range row[:min(projections, len(row))] {
				out[k] += sign * v
			}
		}
		w.Pace(scores.Cols)
	}
	return Matrix[float32]{Rows: scores.Rows, Cols: projections, Data: m.projected}
}

func (m *memoryMeter) Do(w *work.Worker, job int) {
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
