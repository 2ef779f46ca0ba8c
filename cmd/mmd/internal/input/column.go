package input

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// A column holds the cells of one column of a file, and what reading found out
// about them. A cell is a number, a word (see wordValue) or NaN for missing.
type column struct {
	cells          *store // its own, or one for the whole table
	offset, stride int
	seen           [formCount]sighting

	position int // in the file, from 0; the elements of a vector share theirs
	name     string
	index    bool // holds row labels, as pandas and R write them
	splits   bool // holds the groups of Options.By, which are all read as words
	isLabel  bool // an option takes its numbers for labels, so none may be rounded
	allWords bool // keeps the whole text of every word
	element  bool // is one place in a vector
	ragged   bool // of vectors that differ in length

	words    map[uint64]string // the first maxWords, by the bits of their cells
	lastWord []byte
	lastRow  int      // of lastWord
	rounded  sighting // the first whole number that lost digits

	statedUnit string // by a row of units
	units      []unitSighting
	unitOf     []uint8   // by row, as far as the last with a unit: 0 for none, or 1 + a place in units
	elements   []*column // of the vectors in its cells

	// Rows that hold a number like 1.234, and those that hold one like 1,234.
	unsure [2][]int
}

// A sighting counts the cells of one form, and keeps the first for messages.
type sighting struct {
	count, row int
	text       string
}

func (s *sighting) add(row int, text []byte) {
	if s.count == 0 {
		s.row = row
		s.text = decode(text[:min(len(text), maxWordBytes)])
	}
	s.count++
}

// newColumns makes columns that share a store, row by row. Names may be nil.
func newColumns(cells *store, width int, names []string) []*column {
	columns := make([]*column, width)
	for i := range columns {
		columns[i] = &column{position: i, cells: cells, offset: i, stride: width}
	}
	leading := true
	for i, name := range names {
		// pandas writes "Unnamed: 0" for an index that it has read back.
		leading = leading && (name == "" || strings.HasPrefix(fold(name), "unnamed: 0"))
		columns[i].name = name
		columns[i].index = leading
	}
	return columns
}

// newLateColumn makes a column that turns up while the rows are read.
func newLateColumn(position int, name string) *column {
	return &column{position: position, name: name, cells: new(store), stride: 1}
}

func (c *column) isNamed(spec string) bool {
	return fold(c.name) == fold(spec) || strconv.Itoa(c.position+1) == spec
}

// applyOptions tells the column what the options need of it. It must have no cells yet.
func (c *column) applyOptions(opt Options) {
	hasLimit := func(subject string) bool {
		name, _, _ := CutCondition(subject)
		return c.isNamed(name)
	}
	c.isLabel = slices.ContainsFunc(slices.Concat(opt.Within, opt.Cluster, opt.Categorical), c.isNamed)
	c.allWords = opt.AllLabels ||
		slices.ContainsFunc(opt.Within, c.isNamed) ||
		slices.ContainsFunc(opt.Limited, hasLimit)
}

// CutCondition parts text such as "status>=500" at its first operator. The operator is empty if there is none.
func CutCondition(text string) (name, operator, value string) {
	for i := range text {
		for _, operator := range []string{"!=", ">=", "<=", "==", "=", ">", "<"} {
			if i > 0 && strings.HasPrefix(text[i:], operator) {
				return text[:i], operator, text[i+len(operator):]
			}
		}
	}
	return text, "", ""
}

// padTo makes the cells missing that a late column lacks before a row.
func (c *column) padTo(row int) {
	for gap := c.cells.len(); gap < row; gap++ {
		c.seen[missing].add(gap, nil)
		c.cells.add(math.NaN())
	}
}

func (c *column) at(row int) *float64 { return c.cells.at(c.offset + row*c.stride) }

// textAt spells a cell that is not missing. It is empty for a word whose text was not kept.
func (c *column) textAt(row int) string {
	if v := *c.at(row); isWord(v) {
		return c.words[math.Float64bits(v)]
	}
	return spell.Number(*c.at(row), c.unitAt(row))
}

// parse notes what the column's cell in the table's next row holds, and returns its value.
func (t *Table) parse(c *column, text []byte) float64 {
	v, f := parsePlain(text)
	return t.finishParse(c, text, v, f)
}

// finishParse completes what parsePlain began, for a cell that may be a word, a quantity or a
// vector.
func (t *Table) finishParse(c *column, text []byte, v float64, f form) float64 {
	if c.splits {
		return c.parseGroup(t.rows, text)
	}
	if f == word {
		v, f = parseNotPlain(text)
	}
	if f == word {
		if q, ok := parseQuantity(text); ok && c.noteUnit(q.unit, t.rows, text) {
			v = q.value
			f = q.form
		} else if t.addVector(c, text) {
			v = c.wordValue([]byte(anyVector))
			f = vector
		} else {
			v = c.wordValue(foldBoolean(text))
		}
	} else if math.Abs(v) >= exactLimit && c.isLabel {
		v = c.wordValue(text)
		f = word
	} else if math.Abs(v) >= exactLimit {
		c.noteLargeText(v, t.rows, text)
	}
	c.note(f, t.rows, text)
	return v
}

// note counts a cell of some form.
func (c *column) note(f form, row int, text []byte) {
	c.seen[f].add(row, text)
	switch {
	case f == word:
		c.lastWord = append(c.lastWord[:0], text[:min(len(text), maxWordBytes)]...)
		c.lastRow = row
	case f == pointOrGroup && c.seen[withPoint].count == 0, f == commaOrGroup && c.seen[withComma].count == 0:
		c.unsure[f-pointOrGroup] = append(c.unsureRows(f), row)
	}
}

// noteNumber is note for formats whose numbers leave no doubt about the decimal mark. It returns
// the cell.
func (c *column) noteNumber(v float64, row int) float64 {
	switch {
	case math.IsNaN(v):
		c.seen[missing].add(row, []byte("NaN"))
		return math.NaN() // another NaN might pass for a word
	case math.IsInf(v, 0):
		c.seen[infinite].add(row, []byte("Inf"))
	default:
		c.seen[whole].add(row, nil)
	}
	return v
}

func (c *column) unsureRows(f form) []int { return c.unsure[f-pointOrGroup] }

// numbers counts the cells that are numbers, with or without a unit.
func (c *column) numbers() int {
	n := 0
	for _, s := range c.seen[infinite:] {
		n += s.count
	}
	return n
}

func (c *column) isEmpty() bool { return c.seen[word].count == 0 && c.numbers() == 0 }

// title is the column's name, or else its number.
func (c *column) title() string { return cmp.Or(c.name, strconv.Itoa(c.position+1)) }

// label names the column by its header if it has one.
func (c *column) label() string {
	if c.name == "" {
		return strconv.Itoa(c.position + 1)
	}
	return spell.Quote(c.name)
}

func labels(columns []*column) string {
	items := make([]string, len(columns))
	for i, c := range columns {
		items[i] = c.label()
	}
	return spell.List(items)
}

func (c *column) String() string {
	if c.name == "" {
		return fmt.Sprintf("column %d", c.position+1)
	}
	return fmt.Sprintf("column %d (%s)", c.position+1, spell.Quote(c.name))
}

// fold reduces a name to what matters in matching it.
func fold(name string) string {
	words := strings.FieldsFunc(name, func(r rune) bool { return r == '_' || isPadding(r) })
	return strings.ToLower(strings.Join(words, " "))
}

// earliestWith returns the column in which a form occurs first, or nil.
func earliestWith(columns []*column, f form) (earliest *column) {
	for _, c := range columns {
		if c.seen[f].count > 0 && (earliest == nil || c.seen[f].row < earliest.seen[f].row) {
			earliest = c
		}
	}
	return earliest
}
