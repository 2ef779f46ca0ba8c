package group

import (
	"slices"

	"github.com/martingale-mmd/mmd/internal/work"
)

// A Partition divides rows into numbered parts. In two samples, x's rows come first.
type Partition struct {
	Of []int32 // by row: its part

	rows, starts []int32
}

// Len is the number of parts.
func (p *Partition) Len() int { return max(len(p.starts)-1, 0) }

// Rows returns those of a part, in ascending order.
func (p *Partition) Rows(part int) []int32 { return p.rows[p.starts[part]:p.starts[part+1]] }

// Samples returns a part's rows of x and of y.
func (p *Partition) Samples(part, xRows int) (x, y []int32) {
	rows := p.Rows(part)
	inX, _ := slices.BinarySearch(rows, int32(xRows))
	return rows[:inX], rows[inX:]
}

// index lists the rows of each of count parts, by a counting sort.
func (p *Partition) index(w *work.Worker, count int) {
	p.starts = work.Zeroed(w, p.starts, count+2)
	p.rows = work.Resized(p.rows, len(p.Of))
	for _, part := range p.Of {
		p.starts[part+2]++
		w.Pace(2)
	}
	for part := range count {
		p.starts[part+2] += p.starts[part+1]
		w.Pace(1)
	}
	for row, part := range p.Of {
		p.rows[p.starts[part+1]] = int32(row)
		p.starts[part+1]++
		w.Pace(4)
	}
	p.starts = p.starts[:count+1]
}
