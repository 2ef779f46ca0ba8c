package group

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A labeller numbers the distinct keys of some rows. It is a hash table with open
// addressing, as a map would allocate.
type labeller[T matrix.Float] struct {
	slots  []int32  // 1 more than a key's number, or 0
	keys   []uint64 // by number, then key column
	firsts []int32  // by number: its first row
}

// label sets each row's number, and returns the first row of each.
func (l *labeller[T]) label(
	w *work.Worker, numbers []int32, input *matrix.Pair[T], rows []int32, columns []int,
) []int32 {
	l.slots = work.Zeroed(w, l.slots, 64)
	l.keys = l.keys[:0]
	l.firsts = l.firsts[:0]
	for i, row := range rows {
		values := input.Row(int(row))
		count := len(l.firsts)
		for _, k := range columns {
			l.keys = append(l.keys, keyOf(float64(values[k])))
		}
		slot := l.find(count, len(columns))
		if *slot == 0 {
			*slot = int32(count + 1)
			l.firsts = append(l.firsts, row)
		}
		numbers[i] = *slot - 1
		l.keys = l.keys[:len(l.firsts)*len(columns)]
		if 2*len(l.firsts) > len(l.slots) {
			l.grow(w, len(columns))
		}
		w.Pace(8 * len(columns))
	}
	return l.firsts
}

// keyOf makes one label of both zeros, and one of all missing values.
func keyOf(v float64) uint64 {
	if math.IsNaN(v) {
		return math.MaxUint64
	}
	return math.Float64bits(v + 0)
}

// find returns the slot that has a key, or else the empty one where it belongs.
func (l *labeller[T]) find(number, width int) *int32 {
	key := l.keys[number*width:][:width]
	hash := random.Source(0)
	for _, word := range key {
		hash ^= random.Source(word)
		hash = random.Source(hash.Next())
	}
	for at := uint64(hash); ; at++ {
		slot := &l.slots[at&uint64(len(l.slots)-1)]
		if *slot == 0 || slices.Equal(l.keys[int(*slot-1)*width:][:width], key) {
			return slot
		}
	}
}

func (l *labeller[T]) grow(w *work.Worker, width int) {
	l.slots = work.Zeroed(w, l.slots, 4*len(l.slots))
	for number := range l.firsts {
		*l.find(number, width) = int32(number + 1)
		w.Pace(10)
	}
}
