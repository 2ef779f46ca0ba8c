package watch

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A monitoredCut is a cut with the reference's share of the rows in its set.
type monitoredCut struct {
	rank.Cut
	share float64
	outer float64 // the share of the smallest monitored set around it, or 1
	doubt float64 // how much more common the set may be than the reference shows
}

// doubtfulRows is how many rows of a rare set a reference may have missed by luck.
const doubtfulRows = 10

// weight puts the square of a window's gap in units of its variance. A set counts
// as no rarer than one row in the window, so that it takes a few rows to raise an
// alarm, even if the reference had none. One inside such a set would add nothing.
func (c *monitoredCut) weight(window float64) float64 {
	if c.outer*window < 1 {
		return 0
	}
	return window / (max(c.share*(1-c.share), 1/window) + c.doubt)
}

// chooseCuts thins a column's cuts, until each set is under half of the one around
// it. It takes the reference's rows by cell.
func chooseCuts(cuts []rank.Cut, cells []int32, longestWindow float64) (chosen []monitoredCut) {
	all, rows := make([]monitoredCut, len(cuts)), float64(num.Sum(cells))
	for i, c := range cuts {
		all[i] = monitoredCut{Cut: c, share: float64(c.Count(cells)) / rows, outer: 1, doubt: doubtfulRows / rows}
	}
	slices.SortStableFunc(all, func(a, b monitoredCut) int { return cmp.Compare(b.To-b.From, a.To-a.From) })
	for _, c := range all {
		nested := false
		for _, around := range chosen {
			if around.From <= c.From && c.To <= around.To {
				c.outer, nested = around.share, true
			}
		}
		if (!nested || 2*c.share < c.outer) && c.weight(longestWindow) > 0 {
			chosen = append(chosen, c)
		}
	}
	return chosen
}

// layOutColumns chooses the cuts, and their lines. It takes the cells of the reference's rows.
func (f *featureMap) layOutColumns(w *work.Worker, cells []uint8, longestWindow float64) {
	f.cuts = make([][]monitoredCut, len(f.scale.Columns))
	for k := range f.cuts {
		var counts [rank.MaxCells]int32
		for i := k; i < len(cells); i += f.paddedCols() {
			counts[cells[i]]++
		}
		f.cuts[k] = chooseCuts(f.scale.Columns[k].Cuts, counts[:], longestWindow)
		w.Pace(len(cells)/f.paddedCols() + 2000)
	}
	for columns := range slices.Chunk(f.cuts, lanes) {
		lines := make([]cutLine, len(slices.MaxFunc(columns, func(a, b []monitoredCut) int { return len(a) - len(b) })))
		for lane, cuts := range columns {
			for i, c := range cuts {
				lines[i].from[lane], lines[i].to[lane] = c.From, c.To
			}
		}
		f.panels, f.cutLines = append(f.panels, f.addPart(len(lines))), append(f.cutLines, lines...)
	}
}

// A cutLine has a cut for each lane. Those of the padding are empty.
type cutLine struct{ from, to [lanes]uint8 }

// eightMarks are the features of eight lanes, by the bits that say which are in their set.
var eightMarks = func() (marks [256][8]float32) {
	for bits := range marks {
		for lane := range 8 {
			marks[bits][lane] = float32(1 + bits>>lane&1)
		}
	}
	return marks
}()

// markCuts writes the columns' features. It compares eight cells at once, as the
// bytes of a word, whose top bits are free to take the borrows.
func (f *featureMap) markCuts(columns []float32, cells []uint8) {
	const topBits, gather = 0x8080808080808080, 0x0002040810204081
	for i, p := range f.panels {
		cells := (*[lanes]uint8)(cells[i*lanes:])
		for line := p.first - f.jointLines; line < p.first-f.jointLines+p.lines; line++ {
			cuts, out := &f.cutLines[line], (*[lanes]float32)(columns[line*lanes:])
			for lane := 0; lane < lanes; lane += 8 {
				cell := binary.LittleEndian.Uint64(cells[lane:]) | topBits
				from, to := binary.LittleEndian.Uint64(cuts.from[lane:]), binary.LittleEndian.Uint64(cuts.to[lane:])
				inside := (cell - from) &^ (cell - to) & topBits
				*(*[8]float32)(out[lane:]) = eightMarks[inside*gather>>56]
			}
		}
	}
}
