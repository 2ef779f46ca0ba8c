// Package input reads text tables, JSON, Go benchmarks and NumPy arrays, and turns
// them into two samples with the same columns.
//
// Read takes in a whole file, by one of the formats in read.go, and only records
// what each column holds. Pair and Split then match the columns, decide in
// kind.go what each is, and keep those that the test can use, so a flaw in a
// column that nobody uses is no error. Messages are written for the command's
// user: they name its flags, and count lines, rows and columns from 1.
package input

import (
	"fmt"
	"sort"

	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/table"
)

// Limits on one file.
const (
	MaxLine         = 16 << 20 // bytes
	MaxColumns      = 250_000
	DefaultMaxCells = 100_000_000
)

// Header says whether a text table has a row of column names.
type Header int

// The choices for Options.Header.
const (
	GuessHeader Header = iota
	HasHeader
	NoHeader
)

// Options control reading and the choice of columns. The zero value guesses
// what it can and takes every numeric column.
type Options struct {
	Header      Header
	Decimal     Mark
	MaxCells    int64    // 0 means DefaultMaxCells
	Columns     []string // names, or numbers from 1; empty means all
	Ignore      []string
	Categorical []string
	By          string   // the column that Split divides by
	Groups      []string // the two that it takes; empty if there are only two
	DropMissing bool
	ZeroMissing []string // columns whose missing values are 0
	Where       []Filter
	Units       []GivenUnit

	Within, Cluster []string // kept as categories, whatever they hold
	Limited         []string // if there are any, no other numbers are kept
	Count           string   // the column that says how many rows each stands for
	AllLabels       bool     // keep the text of every word, as a saved reference needs

	Mixed  bool // the test takes categories, and missing and infinite values
	Screen bool // leave out clocks, counters and identifiers even if they are numbers

	Notify func(notice string) // told of each guess and omission; may be nil
}

func (o Options) notify(format string, args ...any) {
	if o.Notify != nil {
		o.Notify(fmt.Sprintf(format, args...))
	}
}

// A Table is the content of one file.
type Table struct {
	Reference *table.Reference // if it is a saved one, which has no columns here
	Run       *Run             // if it is the output of go test -bench

	name    string // safe to print
	columns []*column
	naming  naming
	rows    int
	skipped int // lines that may have been rows
	float32 bool
	sparse  bool // a column that it lacks is one whose values are all missing

	// While it is read.
	budget   budget
	elements int // of vectors, in all columns
	scratch  []float64

	// Text tables only.
	delimiter byte
	lineRuns  []lineRun
}

// Name returns the file's name, safe to print.
func (t *Table) Name() string { return t.name }

// naming says how far the names of a table's columns can be trusted.
type naming int

const (
	unnamed   naming = iota
	tentative        // from a comment, or mere numbers
	named
)

// A lineRun starts a run of rows that stand on consecutive lines.
type lineRun struct{ row, line int }

// noteLine records the line on which the next row starts.
func (t *Table) noteLine(line int) {
	if n := len(t.lineRuns); n > 0 && line-t.lineRuns[n-1].line == t.rows-t.lineRuns[n-1].row {
		return
	}
	t.lineRuns = append(t.lineRuns, lineRun{t.rows, line})
}

// line returns the line on which a row starts, or 0 in an array.
func (t *Table) line(row int) int {
	after := sort.Search(len(t.lineRuns), func(i int) bool { return t.lineRuns[i].row > row })
	if after == 0 {
		return 0
	}
	run := t.lineRuns[after-1]
	return run.line + row - run.row
}

// place names a cell within the file.
func (t *Table) place(row int, c *column) string {
	if line := t.line(row); line > 0 {
		return fmt.Sprintf("line %d, %v", line, c)
	}
	return fmt.Sprintf("row %d, %v", row+1, c)
}

func (t *Table) errorAt(row int, c *column, format string, args ...any) error {
	return fmt.Errorf("%s: %s: %s", t.name, t.place(row, c), fmt.Sprintf(format, args...))
}

// errorAtFirst reports a problem with a column's first cell of some form.
func (t *Table) errorAtFirst(c *column, f form, problem string) error {
	return t.errorAt(c.seen[f].row, c, "%s %s", spell.Quote(c.seen[f].text), problem)
}
