package watch

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A monitoredCut is a cut with the reference's share of the rows in its set.
type monitoredCut struct {
	rank.Cut
	share float64
	outer float64 // the share of the smallest monitored set around it, or 1
	doubt float64 // how much more common the set may be than the reference shows
	time  float64 // the column's autocorrelation time
}

// doubtfulRows is how many independent rows of a rare set a reference may have missed by luck.
const doubtfulRows = 10

// weight puts the square of a window's gap in units of its variance. A set counts
// as no rarer than one independent row in the window, so that it takes a few to raise an
// alarm, even if the reference had none. One inside such a set would add nothing.
func (c *monitoredCut) weight(window float64) float64 {
	if c.outer*window < 1 {
		return 0
	}
	return window / (max(c.share*(1-c.share), min(c.time/window, 0.25)) + c.doubt)
}

// chooseCuts thins a column's cuts, until each set is under half of the one around
// it. It takes the reference's rows by cell.
func chooseCuts(cuts []rank.Cut, cells []int32, time, longestWindow float64) (chosen []monitoredCut) {
	all := make([]monitoredCut, len(cuts))
	rows := float64(num.Sum(cells))
	for i, c := range cuts {
		share := float64(c.Count(cells)) / rows
		all[i] = monitoredCut{Cut: c, share: share, outer: 1, doubt: doubtfulRows * time / rows, time: time}
	}
	slices.SortStableFunc(all, func(a, b monitoredCut) int { return cmp.Compare(b.To-b.From, a.To-a.From) })
	for _, c := range all {
		nested := false
		for _, around := range chosen {
			if around.From <= c.From && c.To <= around.To {
				c.outer = around.share
				nested = true
			}
		}
		if (!nested || 2*c.share < c.outer) && c.weight(longestWindow) > 0 {
			chosen = append(chosen, c)
		}
	}
	return chosen
}

// layOutColumns chooses each column's cells and cuts, and their lines. It returns the cells
// of some rows of the reference, whose scores it is given too. times has each column's
// autocorrelation time, and then one for the residuals.
func (f *featureMap) layOutColumns(
	w *work.Worker, e relabel.Engine, rows *rank.Rows, scores matrix.Dense[float32], times []float64,
	longestWindow float64,
) []uint8 {
	residuals := f.fitRelations(w, e, scores)
	f.cells = make([][]uint16, len(f.scale.Columns)+num.OneIf(f.relations.Found()))
	cells := make([]uint8, rows.Count*f.paddedCols())
	for k := range f.cells {
		var cuts rank.Cuts
		var ofRows []uint16 // the cells by place, for the reference's own rows
		places := residuals
		if k == len(f.scale.Columns) {
			counts := make([]int32, relabel.ResidualPlaces)
			rank.AddCounts(w, counts, residuals)
			cuts.FitTails(w, rank.Census{All: counts, Smaller: 0.5})
			ofRows = cuts.Cells
		} else {
			places = rows.Column(k)
			cuts.Fit(w, &f.scale.Columns[k], rank.Census{All: f.scale.Columns[k].Counts, Smaller: 0.5})
			ofRows = cutUnseenLabels(&cuts, &f.scale.Columns[k])
		}
		var counts [rank.MaxCells + 1]int32
		for i, place := range places {
			cells[i*f.paddedCols()+k] = uint8(ofRows[place])
			counts[ofRows[place]]++
		}
		f.cells[k] = cuts.Cells
		f.cuts = append(f.cuts, chooseCuts(cuts.List, counts[:], times[k], longestWindow))
		w.Pace(2*len(places) + 2000)
	}
	for columns := range slices.Chunk(f.cuts, lanes) {
		longest := slices.MaxFunc(columns, func(a, b []monitoredCut) int { return len(a) - len(b) })
		lines := make([]cutLine, len(longest))
		for lane, cuts := range columns {
			for i, c := range cuts {
				lines[i].from[lane] = uint8(c.From)
				lines[i].to[lane] = uint8(c.To)
			}
		}
		f.panels = append(f.panels, f.addPart(len(lines)))
		f.cutLines = append(f.cutLines, lines...)
	}
	return cells
}

// fitRelations returns the place of each row's largest residual. The rows that give the fit
// have smaller ones than fresh rows will, so they borrow those of other rows.
func (f *featureMap) fitRelations(w *work.Worker, e relabel.Engine, scores matrix.Dense[float32]) []uint16 {
	every := max(scores.Rows/relabel.RelationRows, 4)
	var fitted []int32
	for i := 0; i+1 < scores.Rows && len(f.scale.Columns) > 1; i += every {
		fitted = append(fitted, int32(i))
	}
	f.relations.Fit(w, e, &f.scale, scores.Pick(w, nil, fitted))
	if !f.relations.Found() {
		return nil
	}
	residuals := make([]uint16, scores.Rows)
	f.relations.Place(w, new(simd.Buffer), residuals, scores)
	for _, i := range fitted {
		residuals[i] = residuals[i+1]
	}
	return residuals
}

// cutUnseenLabels adds a cell and a cut for the buckets that the reference left empty. It
// returns the cells for the reference's own rows, of which one that is alone in its bucket
// would have been unseen to the others (Good and Turing's estimate).
func cutUnseenLabels(cuts *rank.Cuts, c *rank.Column) (ofRows []uint16) {
	unseen := uint16(len(cuts.Rows))
	ofRows = slices.Clone(cuts.Cells)
	if !c.Categorical {
		return ofRows
	}
	for place := 0; place < len(c.Counts); place += 2 {
		switch c.Counts[place] {
		case 0:
			cuts.Cells[place] = unseen
		case 1:
			ofRows[place] = unseen
		}
	}
	cuts.List = append(cuts.List, rank.Cut{From: unseen, To: unseen + 1})
	return ofRows
}

// findCells sets a row's cells from its places and scores.
func (f *featureMap) findCells(row *rowScratch) {
	for k, place := range row.places {
		row.cells[k] = uint8(f.cells[k][place])
	}
	k := len(row.places)
	if f.relations.Found() {
		row.cells[k] = uint8(f.cells[k][f.relations.PlaceRow(row.scores)])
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
	const topBits = 0x8080808080808080
	const gather = 0x0002040810204081
	for i, p := range f.panels {
		cells := (*[lanes]uint8)(cells[i*lanes:])
		for line := p.first - f.jointLines; line < p.first-f.jointLines+p.lines; line++ {
			cuts := &f.cutLines[line]
			out := (*[lanes]float32)(columns[line*lanes:])
			for lane := 0; lane < lanes; lane += 8 {
				cell := binary.LittleEndian.Uint64(cells[lane:]) | topBits
				from := binary.LittleEndian.Uint64(cuts.from[lane:])
				to := binary.LittleEndian.Uint64(cuts.to[lane:])
				inside := (cell - from) &^ (cell - to) & topBits
				*(*[8]float32)(out[lane:]) = eightMarks[inside*gather>>56]
			}
		}
	}
}
