package relabel

import (
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Sums are what the joint kernels need of some rows. Each matrix has a row for each bin.
type Sums struct {
	// Moments has the sum of each score, and then that of all their squares.
	Moments matrix.Dense[float64]
	// AtLandmarks has the sums of the kernel values, by rung and then by landmark.
	AtLandmarks matrix.Dense[float64]
}

// Reset starts afresh, for rows of width scores.
func (s *Sums) Reset(w *work.Worker, bins, width int, l *Ladder) {
	s.Moments = matrix.Zeroed(w, s.Moments.Data, bins, width+1)
	s.AtLandmarks = matrix.Zeroed(w, s.AtLandmarks.Data, bins, l.Rungs*l.Landmarks.Rows)
}

// Add takes in rows and their bins. With landmarks, each advances the current pass by one.
func (s *Sums) Add(w *work.Worker, e Engine, l *Ladder, scores matrix.Dense[float32], bins []uint16) {
	for i, bin := range bins {
		sums, squared := s.Moments.Row(int(bin)), 0.0
		row := scores.Data[i*scores.Cols:][:len(sums)-1]
		for k, score := range row {
			v := float64(score)
			sums[k] += v
			squared += v * v
		}
		sums[len(row)] += squared
		w.Pace(len(sums))
	}
	if l.Landmarks.Rows > 0 {
		e.AddAtLandmarks(w, l, s.AtLandmarks, scores, bins)
	}
}

// Totals are the sums of many rows, as a single bin would have them.
type Totals struct {
	Sums
	Cells [][]int32 // the rows by column and cell
}

// fillFixedBin sets x's fixed bin to the totals, less those of x's rows in the table.
func (t *Totals) fillFixedBin(w *work.Worker, d *Design, counts []cellCounts, sums *Sums) {
	for k, c := range counts {
		setRemainder(w, d, c.counts, t.Cells[k])
	}
	setRemainder(w, d, sums.Moments.Data, t.Moments.Data)
	setRemainder(w, d, sums.AtLandmarks.Data, t.AtLandmarks.Data)
}

func setRemainder[E int32 | float64](w *work.Worker, d *Design, byBin, total []E) {
	remainder := byBin[d.FixedBin(0)*len(total):][:len(total)]
	if d.Sizes[d.FixedBin(0)] == 0 { // only rounding would be left
		clear(remainder)
		return
	}
	for i, v := range total {
		remainder[i] = v - remainder[i]
	}
	for bin := range d.Movable[0] {
		for i, v := range byBin[bin*len(total):][:len(remainder)] {
			remainder[i] -= v
		}
		w.Pace(len(total))
	}
}

// cellCounts are one column's rows by bin and cell.
type cellCounts struct {
	counts []int32
	cells  int
}

func (c cellCounts) of(bin int) []int32 { return c.counts[bin*c.cells:][:c.cells] }

// A cellCounter counts rows by column, bin and cell. As a task, it has a job for each column.
type cellCounter struct {
	columns []rank.Column
	rows    rank.Rows
	bins    []uint16
	counts  []cellCounts
	memory  []int32
}

func (t *cellCounter) count(w *work.Worker, columns []rank.Column, rows *rank.Rows, d *Design) []cellCounts {
	t.columns, t.rows, t.bins = columns, *rows, d.Bins
	defer func() { t.columns = nil }()
	cells := 0
	for k := range columns {
		cells += columns[k].CellCount
	}
	t.memory, t.counts = work.Zeroed(w, t.memory, work.Size(cells, d.AllBins())), work.Resized(t.counts, len(columns))
	rest := t.memory
	for k := range columns {
		size := columns[k].CellCount * d.AllBins()
		t.counts[k], rest = cellCounts{rest[:size], columns[k].CellCount}, rest[size:]
	}
	w.Run(t, len(columns), w.WorkersFor(len(columns), float64(len(rows.Places))))
	return t.counts
}

func (t *cellCounter) Do(w *work.Worker, k int) {
	places := t.rows.Column(k)
	for from := 0; from < len(places); from += work.PaceSteps {
		to := min(from+work.PaceSteps, len(places))
		t.counts[k].add(t.bins[from:to], places[from:to], t.columns[k].Cells)
		w.Pace(to - from)
	}
}

// add is kept out of its caller, whose variables would crowd it out of the registers.
//
//go:noinline
func (c cellCounts) add(bins, places []uint16, cells []uint8) {
	for i, bin := range bins[:len(places)] {
		c.counts[int(bin)*c.cells+int(cells[places[i]])]++
	}
}
