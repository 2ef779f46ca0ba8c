package mmd

import (
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A landmarkPicker draws landmarks, blind to which sample a row is in.
type landmarkPicker[T Float] struct {
	rows  [][]T
	taken []uint64 // a bit for each row
}

// forget lets go of the user's rows.
func (p *landmarkPicker[T]) forget() { clear(p.rows[:cap(p.rows)]) }

// pick returns at most count of the rows, not copied, with a central one last.
func (p *landmarkPicker[T]) pick(w *work.Worker, rows *pooledRows[T], r ruler[T], count int, seed uint64) [][]T {
	count, draws := min(count, rows.sampleRows), random.New(seed, random.ForLandmarks)
	p.rows, p.taken = work.Resized(p.rows, count), work.Zeroed(w, p.taken, num.CeilDiv(rows.sampleRows, 64))
	for k := range count { // Floyd's method
		top := rows.sampleRows - count + k
		i := draws.Below(top + 1)
		if p.taken[i/64]>>(i%64)&1 == 1 {
			i = top
		}
		p.taken[i/64] |= 1 << (i % 64)
		other := draws.Below(k + 1)
		p.rows[k], p.rows[other] = p.rows[other], rows.row(i)
	}
	centre := medoid(w, p.rows[:min(count, lanes64)], r)
	p.rows[centre], p.rows[count-1] = p.rows[count-1], p.rows[centre]

	copies := 0
	for _, row := range p.rows {
		copies += num.OneIf(r.distance(w, row, p.rows[count-1]) == 0)
	}
	if count > 1 && 2*copies > count {
		p.rows = p.pickAroundMode(w, rows, &draws)
	}
	return p.rows
}

func medoid[T Float](w *work.Worker, rows [][]T, r ruler[T]) int {
	var sums [lanes64]float64
	for i, a := range rows {
		for j, b := range rows[:i] {
			distance := r.distance(w, a, b)
			sums[i], sums[j] = sums[i]+distance, sums[j]+distance
		}
	}
	return slices.Index(sums[:], slices.Min(sums[:len(rows)]))
}

// pickAroundMode is for landmarks that are mostly copies of the last, and so would
// hardly see the other rows. It keeps one, and draws the rest among those others.
func (p *landmarkPicker[T]) pickAroundMode(w *work.Worker, rows *pooledRows[T], draws *random.Source) [][]T {
	room, seen := len(p.rows)-1, 0
	mode := p.rows[room]
	for i := range rows.sampleRows {
		if row := rows.row(i); !slices.Equal(row, mode) {
			if seen < room {
				p.rows[seen] = row
			} else if k := draws.Below(seen + 1); k < room {
				p.rows[k] = row
			}
			seen++
		}
		w.Pace(rows.cols + 4)
	}
	return append(p.rows[:min(seen, room)], mode)
}
