package table

import (
	"encoding/binary"
	"fmt"
	"hash/maphash"
	"math"

	"github.com/martingale-mmd/mmd/internal/notice"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/internal/work"
)

const (
	// The search looks at so many of the first rows and columns.
	duplicateRows    = 1 << 16
	duplicateColumns = 32
	// A notice takes so many copies, and such a share of the rows.
	leastCopies      = 10
	leastCopiedShare = 0.02
	// A row that comes more often than this is taken for a usual one, such as a timeout's.
	mostCopiesOfARow = 4
)

// noticeDuplicates points out rows that were logged or joined twice, which may be why the
// test rejects.
func (r *Report) noticeDuplicates(w *work.Worker, c *counter, in inputs) {
	if !r.Reject || len(in.opt.Cluster) > 0 {
		return
	}
	for i, columns := range [][]*column{in.x.columns, in.y.columns} {
		if len(columns) < 2 || columns[0].values == nil { // in one column a copy is just a tie
			continue
		}
		rows := min(len(columns[0].values), duplicateRows)
		columns := columns[:min(len(columns), duplicateColumns)]
		copies := countCopies(w, columns, rows)
		share := float64(copies) / float64(rows)
		if copies >= leastCopies && share >= leastCopiedShare && isBeyondChance(w, c, columns, rows, copies) {
			text := fmt.Sprintf("%s of %c's rows are duplicates of others, and a copy counts as new evidence, which raises false alarms", spell.Percent(share), "xy"[i])
			r.Notices = append(r.Notices, Notice{
				Kind:   notice.Duplicates,
				Text:   text,
				Advice: "if they were recorded twice, remove them",
			})
			return
		}
	}
}

// countCopies counts the rows, among the first so many, that repeat an earlier one.
func countCopies(w *work.Worker, columns []*column, rows int) (copies int) {
	seed := maphash.MakeSeed()
	times := make(map[uint64]int, rows)
	var key []byte
	for row := range rows {
		key = appendKey(key[:0], columns, row)
		times[maphash.Bytes(seed, key)]++
		w.Pace(30 + len(key))
	}
	for _, n := range times {
		if n <= mostCopiesOfARow {
			copies += n - 1
		}
	}
	return copies
}

func appendKey(key []byte, columns []*column, row int) []byte {
	for _, c := range columns {
		key = appendKeyValue(key, c.values[row])
	}
	return key
}

// appendKeyValue makes one label of both zeros, and one of all missing values.
func appendKeyValue(key []byte, v float64) []byte {
	if math.IsNaN(v) {
		v = math.NaN()
	}
	return binary.LittleEndian.AppendUint64(key, math.Float64bits(v+0))
}

// isBeyondChance reports whether so many copies cannot be mere ties. That takes a column of numbers
// so fine that its values would seldom tie. Values that tie by chance fall one step apart about as
// often, so those measure the chance.
func isBeyondChance(w *work.Worker, c *counter, columns []*column, rows, copies int) bool {
	for _, col := range columns {
		if col.Categorical {
			continue
		}
		d := c.countY(w, col.values[:rows], nil)
		step := d.smallestGap()
		neighbours := 0
		for i := 1; i < len(d.points); i++ {
			if d.points[i].value-d.points[i-1].value < 1.5*step {
				neighbours++
			}
		}
		if len(d.points) >= rows/mostCopiesOfARow && copies > 4*neighbours {
			return true
		}
	}
	return false
}
