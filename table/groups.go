package table

import (
	"encoding/binary"
	"iter"
	"math"
	"strings"

	"github.com/martingale-mmd/mmd"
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
}

func (g *Group) title() string {
	labels := make([]string, len(g.Labels))
	for i, label := range g.Labels {
		if labels[i] = spell.Printable(label); label == "" {
			labels[i] = "(missing)"
		}
	}
	return strings.Join(labels, ", ")
}

// A selection is some rows with their weights. The zero value is all rows, each once.
type selection struct {
	sets    [][]int
	weights []float64 // by set
}

func (s selection) among(rows int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for row := 0; s.sets == nil && row < rows; row++ {
			if !yield(row, 1) {
				return
			}
		}
		for i, set := range s.sets {
			for _, row := range set {
				if !yield(row, s.weights[i]) {
					return
				}
			}
		}
	}
}

// A grouping has the rows of each group. It is empty without Within.
type grouping struct {
	keys    []*column // of y
	members map[string]*members
	// The rows in groups that both samples have. Those of x are weighted to y's mix of
	// groups, or a column could seem to fall that rose in every group.
	x, y selection
}

type members struct{ x, y []int }

func (p pair) groupBy(w *work.Worker, within []int) (g grouping) {
	if len(within) == 0 {
		return g
	}
	var keysX []*column
	for _, k := range within {
		keysX, g.keys = append(keysX, p.x[k]), append(g.keys, p.y[k])
	}
	g.members = map[string]*members{}
	var inOrder []*members
	var key []byte
	for row := range keysX[0].values {
		key = appendKey(key[:0], keysX, row)
		m := g.members[string(key)]
		if m == nil {
			m = new(members)
			g.members[string(key)], inOrder = m, append(inOrder, m)
		}
		m.x = append(m.x, row)
		w.Pace(30)
	}
	for row := range g.keys[0].values {
		key = appendKey(key[:0], g.keys, row)
		if m := g.members[string(key)]; m != nil {
			m.y = append(m.y, row)
		}
		w.Pace(30)
	}
	for _, m := range inOrder {
		if m.y != nil {
			g.x.sets, g.x.weights = append(g.x.sets, m.x), append(g.x.weights, float64(len(m.y))/float64(len(m.x)))
			g.y.sets, g.y.weights = append(g.y.sets, m.y), append(g.y.weights, 1)
		}
	}
	return g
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

// describe takes groups whose Column is a place in p.
func (g *grouping) describe(w *work.Worker, c *counter, p pair, found []mmd.Group) (groups []Group) {
	for _, f := range found {
		m := g.members[string(appendKey(nil, g.keys, f.Row))]
		group := Group{RowsX: len(m.x), RowsY: len(m.y), PValue: f.PValue, Above: f.Above}
		for _, key := range g.keys {
			group.Labels = append(group.Labels, key.spell(f.Row))
		}
		if f.Column >= 0 {
			x, y, once := p.x[f.Column], p.y[f.Column], []float64{1}
			change := describe(x.Field, c.countX(w, x.values, selection{[][]int{m.x}, once}), c.countY(w, y.values, selection{[][]int{m.y}, once}), y.label)
			group.Change = &change
		}
		groups = append(groups, group)
	}
	return groups
}

func (c *column) spell(row int) string {
	switch v := c.values[row]; {
	case math.IsNaN(v):
		return ""
	case c.Categorical:
		return c.label(v)
	default:
		return spell.Number(v, c.Unit)
	}
}
