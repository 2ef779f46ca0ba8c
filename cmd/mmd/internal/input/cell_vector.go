package input

import "strconv"

// anyVector is the word that stands in the cell of a vector.
const anyVector = "[…]"

var separatesElements = [256]bool{
	'[':  true,
	']':  true,
	',':  true,
	'"':  true,
	' ':  true,
	'\t': true,
	'\r': true,
	'\n': true,
}

// parseVector appends the elements of a cell such as JSON's [1, 2], NumPy's
// [1. 2.] or PostgreSQL's {1,2}. Nested brackets are flattened.
func parseVector(values []float64, text []byte) (_ []float64, ok bool) {
	last := len(text) - 1
	if last < 1 || !(text[0] == '[' && text[last] == ']' || text[0] == '{' && text[last] == '}') {
		return values, false
	}
	end := 1
	for start := 1; start < last; start = end + 1 {
		end = start
		for end < last && !separatesElements[text[end]] {
			end++
		}
		if end > start {
			v, f := parseCell(text[start:end])
			if f == word {
				return values, false
			}
			values = append(values, v)
		}
	}
	return values, true
}

// addVector puts the cell's elements in the next row, if it is a vector.
func (t *Table) addVector(c *column, text []byte) (ok bool) {
	if t.scratch, ok = parseVector(t.scratch[:0], text); !ok {
		return false
	}
	c.ragged = c.ragged || (len(t.scratch) != len(c.elements) && len(t.scratch) > 0 && len(c.elements) > 0)
	for i, v := range t.scratch {
		if i == len(c.elements) {
			t.elements++
			if t.elements > MaxColumns || int64(t.elements)*int64(t.rows) > t.budget.limit {
				break // spend refuses the row
			}
			c.elements = append(c.elements, newLateColumn(c.position, c.title()+"."+strconv.Itoa(i)))
		}
		e := c.elements[i]
		e.padTo(t.rows)
		e.cells.add(e.noteNumber(v, t.rows))
	}
	return true
}

// spreadVectors puts their elements in the place of the columns of vectors.
func (t *Table) spreadVectors() {
	var columns []*column
	for _, c := range t.columns {
		others := c.seen[word].count + c.numbers()
		if c.elements == nil || others > c.seen[vector].count {
			c.elements = nil
			c.ragged = false
			c.seen[word] = earlier(c.seen[word], c.seen[vector])
			columns = append(columns, c)
			continue
		}
		for _, e := range c.elements {
			e.padTo(t.rows)
			e.element = true
			e.ragged = c.ragged
		}
		// Any other cell is a flaw, which the first element answers for.
		first := c.elements[0]
		for row := range t.rows {
			if v := *c.at(row); !isMissing(v) && isMissing(*first.at(row)) && c.textAt(row) != anyVector {
				*first.at(row) = first.wordValue([]byte(c.textAt(row)))
				first.note(word, row, []byte(c.textAt(row)))
			}
		}
		columns = append(columns, c.elements...)
	}
	t.columns = columns
}

// earlier joins two sightings.
func earlier(a, b sighting) sighting {
	count := a.count + b.count
	if a.count == 0 || (b.count > 0 && b.row < a.row) {
		a = b
	}
	a.count = count
	return a
}
