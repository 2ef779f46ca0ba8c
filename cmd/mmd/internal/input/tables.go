package input

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/table"
)

// Tables returns copies of the samples, and the columns' names in them. A name that comes
// again is marked, since a table's must differ.
func (s *Samples) Tables() (x, y *table.Table, names []string, err error) {
	tables := [2]*table.Table{{}, {}}
	taken := map[string]bool{}
	var numbers []float64
	for j, c := range s.Columns {
		name := distinct(c.Name, taken)
		names = append(names, name)
		if c.Categorical {
			labels := s.labels(j)
			err = cmp.Or(err, tables[0].AddLabels(name, labels[0]), tables[1].AddLabels(name, labels[1]))
			continue
		}
		for i, sample := range []*Sample{s.X, s.Y} {
			numbers = slices.Grow(numbers[:0], len(sample.rows))
			for _, row := range sample.rows {
				numbers = append(numbers, *sample.columns[j].at(row))
			}
			err = cmp.Or(err, tables[i].AddNumbers(name, c.Unit, numbers))
		}
	}
	return tables[0], tables[1], names, err
}

// Find returns the places in Columns of those that a name or a number stands for.
func (s *Samples) Find(spec string) (places []int) {
	for _, sample := range []*Sample{s.X, s.Y} {
		for _, c := range sample.table.find(spec) {
			if j := slices.Index(sample.columns, c); j >= 0 {
				places = append(places, j)
			}
		}
		if places != nil {
			break
		}
	}
	return places
}

// Has reports whether a name or a number stands for some column.
func (t *Table) Has(spec string) bool { return t.find(spec) != nil }

// labels returns the text of column j in each sample. A word whose text was not kept goes
// by the place where it first stands.
func (s *Samples) labels(j int) (labels [2][]string) {
	texts := map[uint64]string{}
	taken := map[string]bool{}
	for i, sample := range []*Sample{s.X, s.Y} {
		labels[i] = make([]string, len(sample.rows))
		for k, row := range sample.rows {
			v := *sample.columns[j].at(row)
			cell := math.Float64bits(v)
			labels[i][k] = texts[cell]
			if labels[i][k] != "" || isMissing(v) {
				continue
			}
			text := cmp.Or(s.X.columns[j].words[cell], s.Y.columns[j].words[cell])
			if text == "" {
				text = fmt.Sprintf("as in row %d of %s", row+1, sample.table.name)
			}
			texts[cell] = distinct(text, taken) // long words are kept only in part
			labels[i][k] = texts[cell]
		}
	}
	return labels
}

// distinct returns a text that is not yet taken, by adding a number if need be, and marks it as
// taken.
func distinct(text string, taken map[string]bool) string {
	for taken[text] {
		text = fmt.Sprintf("%s #%d", text, len(taken)+1)
	}
	taken[text] = true
	return text
}
