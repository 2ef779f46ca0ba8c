package rank

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/group"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Options say how to fit a Scale.
type Options struct {
	Categorical []int
	// SharedUnit, if it is not 0, leaves the columns unranked. It is a power of two
	// near the typical distance between rows.
	SharedUnit float64
	Seed       uint64

	// Groups, if it is set, has numbers ranked within each, and the samples compared within them.
	Groups *group.Partition

	// ForLaterRows fits a scale that is to be kept.
	ForLaterRows bool
	// LabelRows, if there are any, are the only rows that choose the labels' knots.
	LabelRows []int32
}

// A Ranker fits scales and applies them. What it returns lasts until it is used again.
type Ranker[T matrix.Float] struct {
	// The call under way:
	input matrix.Pair[T]
	scale *Scale
	opt   Options

	rows        Rows
	differences []Difference
	farTails    [][]FarTail // by column
	above       []float64   // by column, then group
	sample      []int32     // the rows that give the knots
	tails       []tails     // by column
	workers     []rankScratch
	scorer      Scorer
}

// A rankScratch is one worker's memory in a Ranker.
type rankScratch struct {
	column, values []float64
	present        []int32 // the row of each
	orderer        radix.Orderer
	tails          [][]float64 // by column
	search         searchScratch
	labels         []label
	counts, below  []int32
	leads          []float64 // by place: how far y is ahead
}

// The stages of a Ranker, each a task with a job for each column or block of rows.
type (
	chooseKnots[T matrix.Float] Ranker[T]
	findTails[T matrix.Float]   Ranker[T]
	finishKnots[T matrix.Float] Ranker[T]
	encodeRows[T matrix.Float]  Ranker[T]
	countPlaces[T matrix.Float] Ranker[T]
)

// Fit sets s to the scale of the input. It returns the rows as s sees them, and the difference
// between the two samples in each ranked column.
func (r *Ranker[T]) Fit(w *work.Worker, s *Scale, input matrix.Pair[T], opt Options) (Rows, []Difference) {
	if opt.SharedUnit != 0 {
		fitShared(w, s, &input, opt.SharedUnit, opt.Seed)
		return r.Apply(w, s, input), nil
	}
	rows, cols := input.Rows(), input.Cols()
	isExact := rows <= ExactRows && !opt.ForLaterRows
	s.reset(cols, opt, isExact)
	s.ForLaterRows = opt.ForLaterRows
	r.opt = opt
	r.begin(s, input)
	defer r.end()

	draws := random.New(opt.Seed, random.ForKnots)
	r.sample = draws.Sample(w, r.sample, rows, ExactRows)
	r.tails = work.AtLeast(r.tails, cols)
	r.differences = work.Resized(r.differences, cols)
	r.farTails = work.AtLeast(r.farTails, cols)
	r.rows.FarTails = r.farTails[:cols]
	sorted := len(r.sample)
	if opt.Groups != nil {
		sorted = rows
		r.above = work.Resized(r.above, work.Size(cols, opt.Groups.Len()))
	}
	r.run(w, (*chooseKnots[T])(r), cols, 10*float64(sorted)*float64(cols), 0.1)
	hasKnots := !isExact && opt.Groups == nil // for its numbers
	if hasKnots {
		r.run(w, (*findTails[T])(r), num.CeilDiv(rows, tailRows(cols)), float64(rows)*float64(cols), 0.05)
	}
	if hasKnots || len(opt.Categorical) > 0 {
		r.run(w, (*finishKnots[T])(r), cols, 30*bodyKnots*float64(cols), 0.01)
		r.encode(w)
	}
	r.run(w, (*countPlaces[T])(r), cols, 2*float64(rows)*float64(cols), 0.05)
	s.layOutScores()
	return r.scorer.WithScores(w, s, r.rows), r.differences
}

// Above returns a column's Difference.Above within one group, as of the last fit. groups is their number.
func (r *Ranker[T]) Above(column, group, groups int) float64 { return r.above[column*groups+group] }

// Apply returns the places of later rows. With a shared unit it returns their scores, and they
// must be finite.
func (r *Ranker[T]) Apply(w *work.Worker, s *Scale, input matrix.Pair[T]) Rows {
	r.begin(s, input)
	defer r.end()
	r.encode(w)
	return r.rows
}

// reset readies s for a new fit, and keeps its memory.
func (s *Scale) reset(cols int, opt Options, isExact bool) {
	s.Columns = work.AtLeast(s.Columns[:cap(s.Columns)], cols)[:cols]
	for k := range s.Columns {
		c := &s.Columns[k]
		c.Categorical = false
		c.knotless = isExact || opt.Groups != nil
		c.inSteps = opt.Groups != nil
		c.Buckets = 0
	}
	for _, k := range opt.Categorical {
		c := &s.Columns[k]
		c.Categorical = true
		c.knotless = false
		c.inSteps = false
	}
}

// begin holds on to the arguments of a call, and makes room for its rows.
func (r *Ranker[T]) begin(s *Scale, input matrix.Pair[T]) {
	count := input.Rows()
	r.input = input
	r.scale = s
	r.rows = Rows{
		Count:  count,
		Places: work.Resized(r.rows.Places, work.Size(count, len(s.Columns))),
		Scores: matrix.Resized(r.rows.Scores.Data, 0, 0),
	}
	if s.IsShared() {
		r.rows.Scores = matrix.Resized(r.rows.Scores.Data, count, s.Width)
	}
}

// end lets go of what is the caller's.
func (r *Ranker[T]) end() {
	r.input = matrix.Pair[T]{}
	r.scale = nil
	r.opt = Options{}
}

// run runs the jobs of a stage, which cost about so many steps and are a share of the work left.
func (r *Ranker[T]) run(w *work.Worker, stage work.Task, jobs int, steps, share float64) {
	workers := w.WorkersFor(jobs, steps)
	r.workers = work.AtLeast(r.workers, workers)
	w.BeginPass(share, float64(jobs))
	w.Run(stage, jobs, workers)
}

// Do sorts column k, or a sample of it, and gives it its knots or its exact ranks.
func (r *chooseKnots[T]) Do(w *work.Worker, k int) {
	s := &r.workers[w.Index]
	c := &r.scale.Columns[k]
	sample := r.sample
	defer w.Advance(1)
	r.farTails[k] = r.farTails[k][:0]
	if c.inSteps {
		r.rankWithin(w, s, k)
		return
	}
	if c.Categorical && len(r.opt.LabelRows) > 0 {
		sample = r.opt.LabelRows
	}
	s.values, s.present = r.input.Present(w, s.values, s.present, k, sample)
	sorted, items := s.orderer.Order(w, s.values)
	switch {
	case c.knotless:
		places := r.rows.Column(k)
		c.rankExactly(places, sorted, items, s.present)
		placeAt := func(i int) int { return int(places[s.present[radix.Position(items[i])]]) }
		r.farTails[k] = farTailsOfSorted(r.farTails[k], sorted, placeAt)
	case c.Categorical:
		r.tails[k] = tails{low: math.Inf(-1), high: math.Inf(1), values: r.tails[k].values}
		areAll := len(sample) == r.rows.Count && !r.opt.ForLaterRows
		s.labels = c.chooseLabels(w, sorted, areAll, r.opt.Seed, s.labels)
	default:
		c.chooseKnots(sorted, r.rows.Count, &r.tails[k])
	}
	w.Pace(3 * len(sorted))
}

// rankExactly sets the places and the counts, given the present values in order.
func (c *Column) rankExactly(places []uint16, sorted []float64, items []uint64, present []int32) {
	counts := work.Resized(c.Counts, len(sorted)+1)[:0]
	hasMissing := len(sorted) < len(places)
	if hasMissing {
		for i := range places {
			places[i] = math.MaxUint16
		}
	}
	for i := 0; i < len(sorted); {
		end := i + 1
		if end < len(sorted) && mayTie(sorted[i], sorted[end]) {
			end = endOfTie(sorted, i)
		}
		counts = append(counts, int32(end-i))
		for ; i < end; i++ {
			places[present[radix.Position(items[i])]] = uint16(len(counts) - 1)
		}
	}
	if hasMissing {
		for i := range places {
			places[i] = min(places[i], uint16(len(counts)))
		}
	}
	c.Counts = append(counts, int32(len(places)-len(sorted)))
}

// tailRows returns the number of rows in a job that looks for the tails.
func tailRows(cols int) int { return max(1<<15/cols, markRows) }

// Do collects the values of one block of rows that lie in the columns' tails.
func (r *findTails[T]) Do(w *work.Worker, job int) {
	s := &r.workers[w.Index]
	cols := r.input.Cols()
	first, end := job*tailRows(cols), min((job+1)*tailRows(cols), r.rows.Count)
	s.tails = work.AtLeast(s.tails, cols)
	for k := range s.tails {
		s.tails[k] = s.tails[k][:0]
	}
	for _, rows := range r.input.Stretches(first, end) {
		collectTails(w, s.tails, r.tails[:cols], rows)
	}
	w.InTurn(job, func() {
		for k, values := range s.tails[:cols] {
			r.tails[k].values = append(r.tails[k].values, values...)
		}
	})
	w.Advance(1)
}

// Do completes the knots of column k, and readies the search among them.
func (r *finishKnots[T]) Do(w *work.Worker, k int) {
	c := &r.scale.Columns[k]
	if !c.knotless {
		if !c.Categorical {
			c.addTails(w, &r.workers[w.Index].orderer, &r.tails[k])
		}
		c.buildSearch(w)
	}
	w.Advance(1)
}

// encode finds the places among the knots, or with a shared unit the scores.
func (r *Ranker[T]) encode(w *work.Worker) {
	rows := r.rows.Count
	jobs := num.CeilDiv(rows, encodedRows(rows))
	r.run(w, (*encodeRows[T])(r), jobs, 3*float64(rows)*float64(r.input.Cols()), 0.25)
}

// encodedRows returns the number of rows in a job of encode. Long jobs keep the workers out of each
// other's cache lines.
func encodedRows(rows int) int { return blockRows * min(1+rows/(8*blockRows), 16) }

func (r *encodeRows[T]) Do(w *work.Worker, job int) {
	jobRows := encodedRows(r.rows.Count)
	end := min((job+1)*jobRows, r.rows.Count)
	for first := job * jobRows; first < end; first += blockRows {
		r.encodeBlock(w, first, min(first+blockRows, end))
	}
	w.Advance(1)
}

func (r *encodeRows[T]) encodeBlock(w *work.Worker, first, end int) {
	if !r.scale.IsShared() {
		for first, rows := range r.input.Stretches(first, end) {
			findPlaces(w, &r.workers[w.Index].search, &r.rows, first, r.scale.Columns, rows)
		}
		return
	}
	for i := first; i < end; i++ {
		scoreShared(r.scale, r.input.Row(i), r.rows.Scores.Row(i))
		w.Pace(r.scale.Width/4 + 8)
	}
}

// Do counts column k's rows by place, and works out its scores, difference and far tails.
func (r *countPlaces[T]) Do(w *work.Worker, k int) {
	s := &r.workers[w.Index]
	c := &r.scale.Columns[k]
	places := r.rows.Column(k)
	s.counts = c.CountPlaces(w, s.counts, places[r.input.X.Rows:])
	if !c.knotless {
		c.Counts = append(c.Counts[:0], s.counts...)
		AddCounts(w, c.Counts, places[:r.input.X.Rows])
	}
	c.deriveScores(w)
	if r.opt.ForLaterRows { // as it will be once it is saved and opened
		c.prepareForLaterRows(w)
	}
	switch {
	case r.opt.Groups == nil && r.input.Y.Rows > 0:
		s.below = runningSums(s.below, c.Counts)
		r.differences[k] = c.difference(w, s.below, s.counts, 1)
		if !c.knotless && !c.Categorical {
			r.farTails[k] = c.farTailsOfKnots(r.farTails[k], c.Knots, 0, s.below)
		}
	case r.opt.Groups != nil && c.Categorical:
		r.differences[k] = r.differenceOfLabelsWithin(w, s, k)
	}
	w.Advance(1)
}
