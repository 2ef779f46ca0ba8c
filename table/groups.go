package table

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/group"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Group is what a [Report] says of the rows with one set of labels in the columns of Within.
type Group struct {
	// Labels are in the order of Within. A missing one is empty.
	Labels []string `json:"labels"`
	RowsX  int      `json:"rows_x"`
	RowsY  int      `json:"rows_y"`
	// PValue and Above are as in [mmd.Group].
	PValue float64 `json:"p_value"`
	Above  float64 `json:"above"`
	// Change is that of the column that moved most, within this group. It is nil with SharedUnit.
	Change *Change `json:"change,omitempty"`
	// Floor is as in [mmd.Group].
	Floor float64 `json:"floor"`
	// Limits are a gate's, within this group and in the order given.
	Limits []Check `json:"limits,omitempty"`
}

// A selection is some rows with their weights. The zero value is all rows, each once.
type selection []weightedRows

type weightedRows struct {
	rows   []int32
	weight float64
}

// among yields each selected row of so many, with its weight.
func (s selection) among(rows int) func(yield func(row int, weight float64) bool) {
	return func(yield func(int, float64) bool) {
		if s == nil {
			for row := range rows {
				if !yield(row, 1) {
					return
				}
			}
		}
		for _, set := range s {
			for _, row := range set.rows {
				if !yield(int(row), set.weight) {
					return
				}
			}
		}
	}
}

// A grouping has the rows of each group that both samples have. It is empty without Within.
type grouping struct {
	*group.Grouping
	keys pair
	// x and y have a set for each group. Those of x are weighted to y's mix of groups, or a
	// column could seem to fall that rose in every group.
	x, y selection
}

// newGrouping returns the grouping for the groups that were found in a pair's columns within.
func newGrouping(w *work.Worker, p pair, within []int, found *group.Grouping) grouping {
	g := grouping{Grouping: found}
	for _, k := range within {
		g.keys.x = append(g.keys.x, p.x[k])
		g.keys.y = append(g.keys.y, p.y[k])
	}
	if found.Groups == nil {
		return g
	}
	memory := make([]int32, 0, len(found.Kept))
	rowsOf := func(kept []int32, first int) []int32 {
		start := len(memory)
		for _, i := range kept {
			memory = append(memory, found.Kept[i]-int32(first))
			w.Pace(4)
		}
		return memory[start:]
	}
	for number := range found.Groups.Len() {
		x, y := found.Groups.Samples(number, found.XRows)
		g.x = append(g.x, weightedRows{rows: rowsOf(x, 0), weight: float64(len(y)) / float64(len(x))})
		g.y = append(g.y, weightedRows{rows: rowsOf(y, len(p.x[0].values)), weight: 1})
	}
	return g
}

// listLone tells a report of the groups that only one sample has.
func (g *grouping) listLone(w *work.Worker, r *Report) {
	r.Absent = g.Absent
	r.Unmatched = g.Unmatched
	for _, row := range g.OnlyX {
		r.OnlyX = append(r.OnlyX, labelsAt(g.keys.x, row))
		w.Pace(100)
	}
	for _, row := range g.OnlyY {
		r.OnlyY = append(r.OnlyY, labelsAt(g.keys.y, row))
		w.Pace(100)
	}
}

// newGroup returns a Group with its labels and rows.
func (g *grouping) newGroup(number int) Group {
	x, y := g.x[number].rows, g.y[number].rows
	return Group{Labels: labelsAt(g.keys.y, y[0]), RowsX: len(x), RowsY: len(y)}
}

// distributions returns those of a column within one group.
func (g *grouping) distributions(w *work.Worker, c *counter, number int, x, y *column) (inX, inY distribution) {
	inX = c.countX(w, x.values, selection{{rows: g.x[number].rows, weight: 1}})
	inY = c.countY(w, y.values, g.y[number:number+1])
	return inX, inY
}

// describe turns the groups of mmd.Compare, whose Column is a position in p, into the report's.
func (g *grouping) describe(w *work.Worker, c *counter, p pair, found []mmd.Group) (groups []Group) {
	for _, f := range found {
		number, _ := slices.BinarySearch(g.Examples, int32(f.Row))
		group := g.newGroup(number)
		group.PValue = f.PValue
		group.Floor = f.Floor
		group.Above = f.Above
		if f.Column >= 0 {
			x, y := p.x[f.Column], p.y[f.Column]
			inX, inY := g.distributions(w, c, number, x, y)
			change := describe(w, x.Field, inX, inY, y.label)
			group.Change = &change
		}
		groups = append(groups, group)
		w.Pace(5000)
	}
	return groups
}

// labelsAt returns a row's labels in the key columns.
func labelsAt(keys []*column, row int32) []string {
	labels := make([]string, len(keys))
	for i, c := range keys {
		switch v := c.values[row]; {
		case math.IsNaN(v):
		case c.Categorical:
			labels[i] = c.label(v)
		default:
			labels[i] = spell.Number(v, c.Unit)
		}
	}
	return labels
}
