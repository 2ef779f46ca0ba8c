// Package radix sorts numbers in about linear time, and can be cancelled.
package radix

import (
	"cmp"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/selection"
	"github.com/martingale-mmd/mmd/internal/work"
)

// An Orderer sorts values along with their positions, and keeps its memory from call to call.
type Orderer struct {
	items, spare []uint64
	sorted       []float64
}

// Position returns where in the input an item's value was. The item's high bits are its key.
func Position(item uint64) int { return int(uint32(item)) }

// Order returns values, none of which is NaN, in ascending order, and for each an item
// that has its Position in the input. Both last until it is called again.
//
// It sorts by 24 leading bits, which takes three passes, and then mends the few runs
// that those could not tell apart.
func (o *Orderer) Order(w *work.Worker, values []float64) (sorted []float64, items []uint64) {
	n := len(values)
	o.items = work.Resized(o.items, n)
	o.spare = work.Resized(o.spare, n)
	o.sorted = work.Resized(o.sorted, n)
	items = o.items
	sorted = o.sorted
	if n <= fewValues {
		for i, v := range values {
			items[i] = uint64(i)
			sorted[i] = v
		}
		insertionSort(sorted, items)
		w.Pace(n * n / 2)
		return sorted, items
	}
	var counts [3][256]int
	pivot := Pivot(values[0], values[n/2], values[n-1])
	for from := 0; from < n; from += work.PaceSteps {
		for i := from; i < min(from+work.PaceSteps, n); i++ {
			key := shortKey(values[i]-pivot) >> 8
			o.spare[i] = uint64(key)<<32 | uint64(i)
			counts[0][byte(key)]++
			counts[1][byte(key>>8)]++
			counts[2][byte(key>>16)]++
		}
		w.Pace(2 * min(n, work.PaceSteps))
	}
	distribute(w, items, o.spare, &counts[0], 32)
	distribute(w, o.spare, items, &counts[1], 40)
	distribute(w, items, o.spare, &counts[2], 48)

	last := math.Inf(-1)
	for i := 0; i < n; {
		for end := min(i+work.PaceSteps, n); i < end; i++ {
			v := values[Position(items[i])]
			sorted[i] = v
			if v < last {
				i = mendRun(w, values, sorted, items, i) - 1
				v = sorted[i]
			}
			last = v
		}
		w.Pace(min(n, work.PaceSteps))
	}
	return sorted, items
}

// fewValues is the most that are faster to sort by insertion.
const fewValues = 40

// mendRun sorts the items that share item i's key, and returns their end.
func mendRun(w *work.Worker, values, sorted []float64, items []uint64, i int) (end int) {
	key := items[i] >> 32
	first := i
	for first > 0 && items[first-1]>>32 == key {
		first--
	}
	for end = i; end < len(items) && items[end]>>32 == key; end++ {
		sorted[end] = values[Position(items[end])]
	}
	if end-first <= fewValues {
		insertionSort(sorted[first:end], items[first:end])
		return end
	}
	slices.SortFunc(items[first:end], func(a, b uint64) int {
		w.Pace(4)
		return cmp.Compare(values[uint32(a)], values[uint32(b)])
	})
	for j := first; j < end; j++ {
		sorted[j] = values[Position(items[j])]
	}
	return end
}

func insertionSort(values []float64, items []uint64) {
	for i := 1; i < len(values); i++ {
		v := values[i]
		item := items[i]
		j := i
		for ; j > 0 && values[j-1] > v; j-- {
			values[j] = values[j-1]
			items[j] = items[j-1]
		}
		values[j] = v
		items[j] = item
	}
}

// shortKey maps the numbers to 32 bits, and never a higher one to a lower key. The
// keys lie densest near zero, so take a Pivot off the values first.
func shortKey(v float64) uint32 {
	bits := math.Float32bits(float32(v) + 0) // both zeros get one key
	return bits ^ (uint32(int32(bits)>>31) | 1<<31)
}

// Pivot returns a finite number amid three values.
func Pivot(a, b, c float64) float64 {
	if middle := selection.MedianOfThree(a, b, c); num.IsFinite(middle) {
		return middle
	}
	return 0
}

// distribute orders keys by the byte at shift, of which it is given the counts.
func distribute(w *work.Worker, to, keys []uint64, counts *[256]int, shift int) {
	total := 0
	for b, count := range counts {
		counts[b] = total
		total += count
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
