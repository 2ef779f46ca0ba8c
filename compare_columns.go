package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/work"
)

// describeColumn returns a column's Distance and Above, from each sample's
// counts by level.
func describeColumn(w *work.Worker, c *columnScale, x, y []int32) Column {
	w.Pace(4 * len(x))
	if c.categorical {
		return Column{Distance: totalVariation(c, x, y), Above: 0.5}
	}
	x, y = x[:c.missingLevel()], y[:c.missingLevel()]
	m, n := sumOf(x), sumOf(y)
	if m == 0 || n == 0 {
		return Column{Distance: float64(oneIf(m != n)), Above: 0.5}
	}
	var xBelow, yBelow, widest, halfWins int64
	for level := range x {
		halfWins += int64(y[level]) * (2*xBelow + int64(x[level]))
		xBelow, yBelow = xBelow+int64(x[level]), yBelow+int64(y[level])
		widest = max(widest, xBelow*n-yBelow*m, yBelow*m-xBelow*n)
	}
	return Column{Distance: float64(widest) / float64(m*n), Above: float64(halfWins) / float64(2*m*n)}
}

func totalVariation(c *columnScale, x, y []int32) float64 {
	m, n := sumOf(x), sumOf(y)
	var gaps [maxCells]int64
	for level, cell := range c.cells {
		gaps[cell] += int64(y[level])*m - int64(x[level])*n
	}
	gained := int64(0)
	for _, gap := range gaps {
		gained += max(gap, 0)
	}
	return math.Min(float64(gained)/float64(m*n), 1)
}

func sumOf(counts []int32) (sum int64) {
	for _, count := range counts {
		sum += int64(count)
	}
	return sum
}

// A cellCounter counts rows by column, bin and cell.
type cellCounter struct {
	columns []columnScale
	table   levelTable
	bins    []uint16
	counts  []cellCounts
	memory  []int32
}

// count takes the rows' levels and their bins, which are below binCount.
func (t *cellCounter) count(w *work.Worker, s *scoring, table levelTable, bins []uint16, binCount int) []cellCounts {
	t.columns, t.table, t.bins = s.columns, table, bins
	defer func() { t.columns = nil }()
	cells := 0
	for k := range s.columns {
		cells += s.columns[k].cellCount
	}
	t.memory, t.counts = work.Zeroed(w, t.memory, work.Size(cells, binCount)), work.Resized(t.counts, len(s.columns))
	rest := t.memory
	for k := range s.columns {
		cells := s.columns[k].cellCount
		t.counts[k], rest = cellCounts{rest[:cells*binCount], cells}, rest[cells*binCount:]
	}
	w.Run(t, len(s.columns), w.WorkersFor(len(s.columns), float64(len(table.levels))))
	return t.counts
}

func (t *cellCounter) Do(w *work.Worker, k int) {
	levels := t.table.column(k)
	for from := 0; from < len(levels); from += work.PaceSteps {
		to := min(from+work.PaceSteps, len(levels))
		t.counts[k].add(t.bins[from:to], levels[from:to], t.columns[k].cells)
		w.Pace(to - from)
	}
}

// add is kept out of its caller, whose variables would crowd it out of the registers.
//
//go:noinline
func (c cellCounts) add(bins, levels []uint16, cells []uint8) {
	for i, bin := range bins[:len(levels)] {
		c.counts[int(bin)*c.cells+int(cells[levels[i]])]++
	}
}
