// Package radix sorts numbers in linear time, and can be cancelled.
package radix

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/work"
)

// Key maps the numbers other than NaN to integers in the same order. Both zeros
// get the same key.
func Key(v float64) uint64 {
	bits := math.Float64bits(v + 0)
	return bits ^ (uint64(int64(bits)>>63) | 1<<63)
}

// Value is the inverse of [Key].
func Value(key uint64) float64 {
	return math.Float64frombits(key ^ (uint64(int64(^key)>>63) | 1<<63))
}

// A Sorter is the memory for sorting.
type Sorter struct{ spare []uint64 }

// Sort puts keys in ascending order.
func (s *Sorter) Sort(w *work.Worker, keys []uint64) {
	const few = 128
	if len(keys) < few {
		slices.Sort(keys)
		w.Pace(20 * len(keys))
		return
	}
	var starts [8][256]int
	for _, key := range keys {
		for digit := range starts {
			starts[digit][byte(key>>(8*digit))]++
		}
		w.Pace(8)
	}
	s.spare = work.Resized(s.spare, len(keys))
	from, to := keys, s.spare
	for digit := range starts {
		if starts[digit][byte(from[0]>>(8*digit))] < len(keys) { // else all share this digit
			distribute(w, to, from, &starts[digit], 8*digit)
			from, to = to, from
		}
	}
	copy(keys, from)
}

// distribute orders keys by the byte at shift, of which it is given the counts.
func distribute(w *work.Worker, to, keys []uint64, counts *[256]int, shift int) {
	total := 0
	for b, count := range counts {
		counts[b], total = total, total+count
	}
	for piece := range slices.Chunk(keys, work.PaceSteps/2) {
		for _, key := range piece {
			next := &counts[byte(key>>(shift&63))]
			to[*next] = key
			*next++
		}
		w.Pace(2 * len(piece))
	}
}
