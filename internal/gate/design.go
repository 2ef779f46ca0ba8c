package gate

import (
	"github.com/martingale-mmd/mmd/internal/group"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A design says which rows are tested, and what all limits' tests have in common.
type design struct {
	group.Grouping
	// groups is 1 without Within.
	groups int
	// isAlone says that there is one limit and one group.
	isAlone bool
	// isOrdered says that the clusters are runs of rows.
	isOrdered bool
}

func (d *design) yRows() int { return len(d.Kept) - d.XRows }

// A columnReader reads the tested rows of a column, group after group.
type columnReader struct {
	values []float64
	next   []int32 // by group: where its next value goes
}

// readColumn returns column k's values by group, which last until the reader is used again. It goes
// through the input in its own order, which is several times faster than fetching each group's
// rows.
func readColumn[T matrix.Float](w *work.Worker, r *columnReader, input *matrix.Pair[T], d *design, k int) []float64 {
	r.values = work.Resized(r.values, len(d.Kept))
	r.next = work.Zeroed(w, r.next, d.groups)
	for g := 1; g < d.groups; g++ {
		r.next[g] = r.next[g-1] + int32(len(d.Groups.Rows(g-1)))
		w.Pace(2)
	}
	for i, row := range d.Kept {
		at := int32(i)
		if d.Groups != nil {
			next := &r.next[d.Groups.Of[i]]
			at = *next
			*next++
		}
		r.values[at] = float64(input.Row(int(row))[k])
		w.Pace(4)
	}
	return r.values
}

// members are one group's values in one column, x's first.
type members struct {
	values []float64
	xRows  int
	rows   []int32 // each one's position among the tested rows; nil if the group is all of them
}

// membersOf returns a group's members. values are those of readColumn, from the group's first on.
func (d *design) membersOf(group int, values []float64) members {
	if d.Groups == nil {
		return members{values: values, xRows: d.XRows}
	}
	rows := d.Groups.Rows(group)
	ofX, _ := d.Groups.Samples(group, d.XRows)
	return members{values: values[:len(rows)], xRows: len(ofX), rows: rows}
}

func (m *members) row(i int) int32 {
	if m.rows == nil {
		return int32(i)
	}
	return m.rows[i]
}
