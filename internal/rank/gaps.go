package rank

import (
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Gap says how far one column's samples lie apart, as mmd.Column does.
type Gap struct{ Distance, Above float64 }

// Gap takes each sample's counts by place.
func (c *Column) Gap(w *work.Worker, x, y []int32) Gap {
	w.Pace(4 * len(x))
	if c.Categorical {
		return Gap{Distance: c.totalVariation(x, y), Above: 0.5}
	}
	x, y = x[:c.MissingPlace()], y[:c.MissingPlace()]
	m, n := int64(num.Sum(x)), int64(num.Sum(y))
	if m == 0 || n == 0 {
		return Gap{Distance: float64(num.OneIf(m != n)), Above: 0.5}
	}
	var xBelow, yBelow, widest, halfWins int64
	for place := range x {
		halfWins += int64(y[place]) * (2*xBelow + int64(x[place]))
		xBelow, yBelow = xBelow+int64(x[place]), yBelow+int64(y[place])
		widest = max(widest, xBelow*n-yBelow*m, yBelow*m-xBelow*n)
	}
	return Gap{Distance: float64(widest) / float64(m*n), Above: float64(halfWins) / float64(2*m*n)}
}

func (c *Column) totalVariation(x, y []int32) float64 {
	m, n := int64(num.Sum(x)), int64(num.Sum(y))
	var gaps [MaxCells]int64
	for place, cell := range c.Cells {
		gaps[cell] += int64(y[place])*m - int64(x[place])*n
	}
	gained := int64(0)
	for _, gap := range gaps {
		gained += max(gap, 0)
	}
	return min(float64(gained)/float64(m*n), 1)
}

// AddCounts adds one to counts at each of the places.
func AddCounts(w *work.Worker, counts []int32, places []uint16) {
	for piece := range slices.Chunk(places, work.PaceSteps) {
		for _, place := range piece {
			counts[place]++
		}
		w.Pace(len(piece))
	}
}

// CountPlaces returns how often each place occurs, in reuse's memory if they fit.
func (c *Column) CountPlaces(w *work.Worker, reuse []int32, places []uint16) []int32 {
	counts := work.Zeroed(w, reuse, c.Places())
	AddCounts(w, counts, places)
	return counts
}
