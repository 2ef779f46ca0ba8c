package table

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Change says how one column differs between x and y. Shares are of a sample's rows,
// from 0 to 1.
type Change struct {
	Field
	// Text is for people, as in "median 48 ms → 90 ms". Its wording may change.
	Text string  `json:"text"`
	X    Summary `json:"x"`
	Y    Summary `json:"y"`
	// Shares has up to 8 labels: those that gained most, and then those that lost most. A
	// column of numbers has Shares too, if it takes only a few values.
	Shares []Share `json:"shares,omitempty"`
	// NewLabels is the share of y's rows with a label that x never has.
	NewLabels float64 `json:"new_labels,omitempty"`
	// Repeated is one number whose share moved far more than any other's, as that of a
	// default or a stuck sensor does. It is nil if there is none.
	Repeated *Share `json:"repeated,omitempty"`
	// Histogram is nil for labels and wherever there are Shares.
	Histogram *Histogram `json:"histogram,omitempty"`
}

// A Summary describes a column in one sample.
type Summary struct {
	Missing float64 `json:"missing"`
	// Percentiles is nil for labels, and if every value is missing.
	Percentiles *Percentiles `json:"percentiles,omitempty"`
}

// Percentiles are values that the sample has. As JSON has no infinity, ±Inf is given
// as ±math.MaxFloat64.
type Percentiles struct {
	P1     float64 `json:"p1"`
	Median float64 `json:"median"`
	P99    float64 `json:"p99"`
}

// A Share is the part of each sample's rows that has one label or number.
type Share struct {
	Label string  `json:"label"`
	X     float64 `json:"x"`
	Y     float64 `json:"y"`
}

const (
	fewNumbers = 8 // different ones, up to which a column is described as labels are
	// So many labels are kept, and so many named in the text, of those that gained and
	// again of those that lost.
	keptMovers  = 4
	namedMovers = 2
)

// A describer makes the Change of one column.
type describer struct {
	Change
	w         *work.Worker
	x, y      distribution
	label     func(code float64) string // empty if its text is lost
	phrases   []string
	low, high float64 // of nearly all finite values
}

// describe says how a column's distributions differ. label gives the text of a label's code.
func describe(w *work.Worker, f Field, x, y distribution, label func(code float64) string) Change {
	const fixedSteps = 5000
	w.Pace(fixedSteps)
	d := describer{w: w, x: x, y: y, label: label}
	d.Change = Change{Field: f, X: summaryOf(f, x), Y: summaryOf(f, y)}
	d.low, d.high = commonRange(x, y)
	missingMoved := math.Abs(d.Y.Missing - d.X.Missing)
	othersMoved := 0.1 // for numbers, a share of missing values that outweighs them
	few := min(fewNumbers, int(x.rows()+y.rows())/4)
	if f.Categorical || x.hasAtMost(few) && y.hasAtMost(few) && d.countValues() <= few {
		othersMoved = d.describeShares(missingMoved)
	} else {
		d.describeNumbers()
	}
	phrase := "missing " + shift(d.X.Missing, d.Y.Missing)
	if missingMoved > othersMoved {
		d.phrases = slices.Insert(d.phrases, 0, phrase)
	} else if d.X.Missing+d.Y.Missing > 0 {
		d.phrases = append(d.phrases, phrase)
	}
	d.Text = strings.Join(d.phrases, ", ")
	if d.isConstant() && d.namesTheSample() {
		d.Text = f.spellChange(x.points[0].value, y.points[0].value)
	}
	return d.Change
}

// isConstant reports whether each sample has just one number, in all its rows.
func (c *Change) isConstant() bool {
	fillsX := func(s Share) bool { return s.X == 1 }
	fillsY := func(s Share) bool { return s.Y == 1 }
	return !c.Categorical && slices.ContainsFunc(c.Shares, fillsX) && slices.ContainsFunc(c.Shares, fillsY)
}

func (c *column) label(code float64) string { return c.labels[int(code)] }

func summaryOf(f Field, d distribution) Summary {
	s := Summary{Missing: d.missing / d.rows()}
	if !f.Categorical && len(d.points) > 0 {
		s.Percentiles = &Percentiles{
			P1:     finite(d.quantile(0.01)),
			Median: finite(d.quantile(0.5)),
			P99:    finite(d.quantile(0.99)),
		}
	}
	return s
}

// finite returns v, or for ±Inf the nearest float64, since JSON has no infinity.
func finite(v float64) float64 { return min(max(v, -math.MaxFloat64), math.MaxFloat64) }

// A move is one value's share in each sample.
type move struct{ value, x, y float64 }

func (m move) gain() float64 { return m.y - m.x }

// eachMove visits the values of both samples in ascending order.
func (d *describer) eachMove(visit func(move)) {
	x, y := d.x.points, d.y.points
	rowsX, rowsY := d.x.rows(), d.y.rows()
	for len(x)+len(y) > 0 {
		var m move
		inX := len(y) == 0 || len(x) > 0 && x[0].value <= y[0].value
		inY := len(x) == 0 || len(y) > 0 && y[0].value <= x[0].value
		if len(x) > 0 && len(y) > 0 && d.areOneValue(x[0].value, y[0].value) {
			inX, inY = true, true
		}
		if inY {
			m.value = y[0].value
			m.y = y[0].count / rowsY
			y = y[1:]
		}
		if inX {
			m.value = x[0].value
			m.x = x[0].count / rowsX
			x = x[1:]
		}
		visit(m)
		d.w.Pace(20)
	}
}

// areOneValue reports whether two numbers count as one. As the test does, it forgives float32's
// rounding in a column whose spread is far larger.
func (d *describer) areOneValue(a, b float64) bool {
	gap := math.Abs(a - b)
	return !d.Categorical && gap <= 0x1p-23*math.Abs(a) && gap < 1e-5*(d.high-d.low)
}

// countValues counts those that either sample has.
func (d *describer) countValues() (values int) {
	d.eachMove(func(move) { values++ })
	return values
}

// largestMoves returns the keptMovers that gained most, and then those that lost most, by falling gain.
// It leaves out the labels whose text is lost.
func (d *describer) largestMoves() (moves []move) {
	d.eachMove(func(m move) {
		if d.Categorical && d.label(m.value) == "" {
			return
		}
		at := len(moves)
		for at > 0 && moves[at-1].gain() < m.gain() {
			at--
		}
		moves = slices.Insert(moves, at, m)
		if len(moves) > 2*keptMovers {
			moves = slices.Delete(moves, keptMovers, keptMovers+1)
		}
	})
	return moves
}

// name returns a value as a Share has it, and as the text does.
func (d *describer) name(value float64) (label, phrase string) {
	if d.Categorical {
		return d.label(value), spell.Quote(d.label(value))
	}
	label = spell.Number(value, spell.Printable(d.Unit))
	if d.Unit == durationUnit {
		label = d.spell(value, allDigits)
	}
	return label, d.spell(value, allDigits) + ":"
}

// describeShares describes a column by the shares of its values, and returns the largest move. It
// names no value whose move is dwarfed by another change.
func (d *describer) describeShares(missingMoved float64) (largest float64) {
	newLabels := 0
	if d.Categorical {
		rows := 0.0
		for _, p := range d.y.points {
			if d.x.countOf(p.value) == 0 {
				rows += p.count
				newLabels++
			}
			d.w.Pace(searchSteps)
		}
		d.NewLabels = rows / d.y.rows()
	}
	values := d.countValues()
	moves := d.largestMoves()
	for _, m := range moves {
		label, _ := d.name(m.value)
		d.Shares = append(d.Shares, Share{label, m.x, m.y})
		largest = max(largest, math.Abs(m.gain()))
	}
	for _, m := range ends(moves, namedMovers) {
		_, phrase := d.name(m.value)
		switch {
		case m.x == 1 && m.y == 1:
			d.phrases = append(d.phrases, "always "+strings.TrimSuffix(phrase, ":"))
		case values <= 2*namedMovers || math.Abs(m.gain()) >= max(largest, missingMoved, d.NewLabels)/10:
			d.phrases = append(d.phrases, phrase+" "+shift(m.x, m.y))
			if m.x == 0 {
				newLabels--
			}
		}
	}
	phrase := "new labels in " + spell.Percent(d.NewLabels) + " of the rows"
	if newLabels > 0 && d.NewLabels > largest {
		d.phrases = slices.Insert(d.phrases, 0, phrase)
	} else if newLabels > 0 {
		d.phrases = append(d.phrases, phrase)
	}
	return max(largest, d.NewLabels)
}

// ends returns the first and last few.
func ends(moves []move, few int) []move {
	if len(moves) <= 2*few {
		return moves
	}
	return slices.Concat(moves[:few], moves[len(moves)-few:])
}

// describeNumbers describes a column by its percentiles, a repeated value and a histogram.
func (d *describer) describeNumbers() {
	low, high := d.low, d.high
	digits := digitsFor(low, high)
	spelt := func(v float64) string { return d.spell(v, digits) }
	d.Repeated = d.findRepeated()
	if d.Repeated != nil {
		d.phrases = append(d.phrases, "exactly "+d.Repeated.Label+": "+shift(d.Repeated.X, d.Repeated.Y))
	}
	moved := func(share float64) float64 { return math.Abs(d.y.quantile(share) - d.x.quantile(share)) }
	say := func(name string, share float64) {
		x, y := spelt(d.x.quantile(share)), spelt(d.y.quantile(share))
		d.phrases = append(d.phrases, fmt.Sprintf("%s %s → %s", name, x, y))
	}
	if moved(0.01) > 3*max(moved(0.5), moved(0.99)) {
		say("1st percentile", 0.01)
	}
	say("median", 0.5)
	say("99th percentile", 0.99)
	if low < high {
		d.Histogram = newHistogram(d.x, d.y, low, high)
	}
}

// digitsFor returns enough digits to tell apart values from low to high, such as 1000.1 and 1000.9.
func digitsFor(low, high float64) int {
	if ratio := max(math.Abs(low), math.Abs(high)) / (high - low); ratio >= 3 {
		return 3 + int(min(math.Log10(ratio*3.4), 12))
	}
	return 3
}

// findRepeated returns the one number whose share moved most, or nil. It must have moved more than
// chance would make it, and twice as much as any other on its side: a shift of whole numbers moves
// many values alike.
func (d *describer) findRepeated() *Share {
	const leastRows = 4
	const leastDeviations = 4
	repeats := func(p point) bool { return p.count > leastRows-1 }
	if !slices.ContainsFunc(d.x.points, repeats) && !slices.ContainsFunc(d.y.points, repeats) {
		return nil
	}
	rowsX, rowsY := d.x.rows(), d.y.rows()
	var gained, lost [2]move // the most, and the next
	d.eachMove(func(m move) {
		top := &gained
		if m.gain() < 0 {
			top = &lost
		}
		if gap := math.Abs(m.gain()); gap > math.Abs(top[0].gain()) {
			top[0], top[1] = m, top[0]
		} else if gap > math.Abs(top[1].gain()) {
			top[1] = m
		}
	})
	for _, top := range [][2]move{gained, lost} {
		m := top[0]
		gap := math.Abs(m.gain())
		pooled := (m.x*rowsX + m.y*rowsY) / (rowsX + rowsY)
		deviation := math.Sqrt(pooled * (1 - pooled) * (1/rowsX + 1/rowsY))
		rows := m.y * rowsY
		if m.gain() < 0 {
			rows = m.x * rowsX
		}
		isBeyondChance := math.Round(rows) >= leastRows && gap > leastDeviations*deviation
		standsOut := gap > 2*math.Abs(top[1].gain()) && gap > 2.0/keptSteps
		if isBeyondChance && standsOut {
			label, _ := d.name(m.value)
			return &Share{label, m.x, m.y}
		}
	}
	return nil
}

// shift spells a share of x and one of y.
func shift(x, y float64) string { return spell.Percent(x) + " → " + spell.Percent(y) }
