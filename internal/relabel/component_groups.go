package relabel

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A groupComponent finds a change in a single group. For each score of one column it takes
// y's sum in each group, which for a number is the rank sum, over its deviation. The
// statistic is the highest square of those.
type groupComponent struct {
	table    *Table
	column   int
	findings *groupFindings
}

// groupFindings are what the groupComponents of all columns find together.
type groupFindings struct {
	// A group of fewer rows could not stand out among so many, and is not looked at.
	leastRows int

	trueSquares []float32 // by column and then group
	mu          sync.Mutex
	highest     []float32 // by labelling, over all groups and columns
	projected   matrix.Dense[float32]
	groups      []Group
}

// A Group is the finding for one group: the column in which it differs most, and how surely.
type Group struct {
	Number, Column int
	PValue, Floor  float64
	square         float32
}

// reset readies f for the first columns of a table. Columns that share a unit are one, whose
// scores are a few projections.
func (f *groupFindings) reset(w *work.Worker, t *Table, l *Labellings, columns int) {
	scores := rank.Projections
	if t.Scale.IsShared() {
		f.projected = rank.Project(w, f.projected.Data, t.Rows.Scores)
	} else {
		scores = t.Scale.Columns[columns-1].FirstScore + t.Scale.Columns[columns-1].Width()
	}
	// No square exceeds a group's rows, and chance alone would give about this one.
	f.leastRows = int(num.Square(tail.NormalScore(0.5 / float64(scores) / float64(t.Groups.Len()))))
	f.trueSquares = work.Zeroed(w, f.trueSquares, work.Size(columns, t.Groups.Len()))
	f.highest = work.Zeroed(w, f.highest, l.padded())
}

func (c *groupComponent) score(w *work.Worker, l *Labellings, s *scratch) {
	t := c.table
	f := c.findings
	scores := rank.Projections
	if !t.Scale.IsShared() {
		scores = t.Scale.Columns[c.column].Width()
	}
	trueSquares := f.trueSquares[c.column*t.Groups.Len():][:t.Groups.Len()]
	s.body = work.Zeroed(w, s.body, l.padded())
	s.tail = work.Zeroed(w, s.tail, l.padded())
	s.gaps.reset()
	for g := range trueSquares {
		if len(t.Groups.Rows(g)) > f.leastRows {
			c.pickRows(w, s, g)
			for score := range scores {
				trueSquares[g] = max(trueSquares[g], c.listGap(w, l, s, g, score))
			}
		}
		if s.gaps.listed > 16*pieceTerms || g == len(trueSquares)-1 { // which bounds the memory
			s.addGaps(w, l)
			s.gaps.reset()
		}
		w.Pace(4)
	}
	s.tail[0] = slices.Max(trueSquares)
	f.mu.Lock()
	for i, square := range s.tail {
		f.highest[i] = max(f.highest[i], square)
	}
	f.mu.Unlock()
	s.mixture.add(w, l, gapStatistic(s.tail))
}

// pickRows sets s.rows to those of a group that count, and s.places to theirs if they have any.
func (c *groupComponent) pickRows(w *work.Worker, s *scratch, g int) {
	t := c.table
	s.rows = s.rows[:0]
	s.places = s.places[:0]
	for _, row := range t.Groups.Rows(g) {
		if t.Design.showsChange(int(t.Design.Bins[row])) {
			s.rows = append(s.rows, row)
		}
	}
	if !t.Scale.IsShared() {
		places := t.Rows.Column(c.column)
		for _, row := range s.rows {
			s.places = append(s.places, places[row])
		}
	}
	w.Pace(2 * len(s.rows))
}

// listGap adds y's centred sum of one score in the picked rows of group g to s.gaps, and returns
// its true square over its variance.
func (c *groupComponent) listGap(w *work.Worker, l *Labellings, s *scratch, g, score int) float32 {
	t := c.table
	d := l.design
	byBin := &s.table.inBins
	s.values = work.Resized(s.values, len(s.rows))
	if t.Scale.IsShared() {
		for i, row := range s.rows {
			s.values[i] = float64(c.findings.projected.Row(int(row))[score])
		}
	} else {
		t.Scale.Columns[c.column].ReadScore(s.values, score, s.places, 1)
	}
	n := float64(len(s.rows))
	mean := linalg.Sum(s.values) / n
	squares := 0.0
	cubes := 0.0
	byBin.reset(d.AllBins())
	for i, v := range s.values {
		v -= mean
		squares += v * v
		cubes += v * v * v
		byBin.add(d.Bins[s.rows[i]], v)
	}
	w.Pace(8 * len(s.rows))
	if !(squares > 1e-12*n*mean*mean) {
		return 0
	}

	var trueGap, unpicked, binSquares float64
	for _, bin := range byBin.used {
		sum := byBin.sums[bin]
		if int(bin) < len(d.Sizes) && d.sampleOf(int(bin)) == 1 {
			trueGap += sum
		}
		if int(bin) < len(l.signs) {
			s.gaps.addTerm(bin, l.signs[bin]*sum)
			binSquares += sum * sum
		}
		if int(bin) == d.FixedBin(1) || int(bin) < len(l.signs) && l.signs[bin] < 0 {
			unpicked += sum
		}
	}
	// The variance is that of relabelling the group's rows freely. That over the labellings
	// would grow with the very change that is sought. Dependent rows go by their bins.
	inX, _ := slices.BinarySearch(s.rows, int32(t.XRows))
	share := 1 - float64(inX)/n
	inflation := 1.0
	variance := share * (1 - share) * squares * n / (n - 1)
	if d.Dependent {
		share = d.smallerShare()
		inflation = d.inflation * max(t.centring.inflation[g], 1)
		variance = share * (1 - share) * max(binSquares, squares)
	}
	// Bernstein's allowance for skew, as for a rare label.
	skew := math.Abs((1 - 2*share) * cubes / squares)
	weight := 1 / (variance + skew*math.Sqrt(variance))
	s.gaps.endGap(false, unpicked, 0, weight)
	return float32(weight / inflation * num.Square(trueGap))
}

// list returns the groups, the most suspect first. Their p-values are Westfall and Young's.
func (f *groupFindings) list(w *work.Worker, t *Table, l *Labellings) []Group {
	groups := t.Groups.Len()
	others := f.highest[1:l.count]
	slices.Sort(others)
	f.groups = work.Resized(f.groups, groups)
	pValueOf := func(square float32) float64 {
		below, _ := slices.BinarySearch(others, square-gapPrecision*(1+square))
		return float64(l.count-below) / float64(l.count)
	}
	suspects := 0
	rest := groups
	for g := range groups {
		found := Group{Number: g, Column: -1, PValue: 1, Floor: 1}
		if rows := len(t.Groups.Rows(g)); rows > f.leastRows {
			found.Floor = pValueOf(float32(rows - 1)) // the square of two values that part the samples
		}
		for k := 0; k*groups < len(f.trueSquares); k++ {
			if square := f.trueSquares[k*groups+g]; square > found.square {
				found.Column = k
				found.square = square
			}
		}
		if found.square == 0 {
			rest--
			f.groups[rest] = found
		} else {
			found.PValue = pValueOf(found.square)
			found.Floor = min(found.Floor, found.PValue)
			f.groups[suspects] = found
			suspects++
		}
		w.Pace(len(f.trueSquares)/groups + 20)
	}
	slices.SortFunc(f.groups[:suspects], func(a, b Group) int {
		w.Pace(4)
		return cmp.Or(cmp.Compare(b.square, a.square), a.Number-b.Number)
	})
	slices.Reverse(f.groups[suspects:])
	return f.groups
}
