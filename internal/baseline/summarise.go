package baseline

import (
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/work"
)

const (
	// The pool is as large as this allows, within the two limits on its rows.
	poolBytes                = 12 << 20
	minPoolRows, maxPoolRows = 4096, 1 << 18
	// An ordered reference that is larger than its pool gives this many stretches to it.
	poolStretches = 16

	minLandmarks = 128
)

// A Summariser makes summaries, and keeps its memory from one to the next.
type Summariser[T matrix.Float] struct {
	ranker   rank.Ranker[T]
	meter    rank.SerialMeter
	scorer   rank.Scorer
	totaller totaller

	order []int32
}

// PoolRows returns the most rows of so many columns that a pool keeps.
func PoolRows(cols int, sharedUnit bool) int {
	valueBytes := 2 << num.OneIf(sharedUnit) // a place, or a score
	return min(max(poolBytes/valueBytes/max(cols, 1), minPoolRows), maxPoolRows)
}

// Check aborts if x is too short for its autocorrelation time.
func (f *Summariser[T]) Check(w *work.Worker, x matrix.Dense[T], scaling rank.Options) {
	var s rank.Scale
	rows, _ := f.ranker.Fit(w, &s, matrix.Pair[T]{X: x}, scaling)
	relabel.RunsFor(x.Rows, f.meter.Measure(w, &s, &rows, 0, x.Rows, true))
}

// Summarise returns the summary of x, which must have 4 rows or more. It shares no memory with f or
// x.
func (f *Summariser[T]) Summarise(
	w *work.Worker, e relabel.Engine, x matrix.Dense[T], opt *Options, scaling rank.Options, poolRows int,
) *Summary {
	s := new(Summary)
	parts := f.allot(w, x.Rows, poolRows, opt)
	scaling.ForLaterRows = true
	scaling.LabelRows = parts.held
	rows, _ := f.ranker.Fit(w, &s.Scale, matrix.Pair[T]{X: x}, scaling)
	s.Serial = f.meter.Measure(w, &s.Scale, &rows, 0, x.Rows, opt.Ordered)
	held := f.scorer.Pick(w, &s.Scale, &rows, parts.held)
	fitLadder(w, e, &s.Ladder, held, s.Scale.FittedWidth(), opt.Seed)

	s.Rest = s.emptyTotals(w)
	f.totaller.add(w, e, &s.Rest, s, &rows, parts.rest, 0.9*float64(len(parts.rest))/float64(x.Rows))
	s.Pool.Pick(w, &s.Scale, &rows, parts.pool, &rank.Rows{})
	s.derive(w, e, &f.totaller)
	return s
}

// fitLadder fits l to the held rows, within what the format can hold.
func fitLadder(
	w *work.Worker, e relabel.Engine, l *relabel.Ladder, held matrix.Dense[float32], width int, seed uint64,
) {
	e.FitLadder(w, l, held, min(max(2*width, minLandmarks), maxSavedLandmarks), seed)
	switch {
	case l.Rungs == 0: // these rows are all equal, but later ones need not be
		l.Sigma = 1
		l.Rungs = 1
		l.Landmarks = held.Pick(w, nil, []int32{0})
	case l.Sigma < minSavedSigma || l.Sigma > maxSavedSigma:
		l.Sigma = min(max(l.Sigma, minSavedSigma), maxSavedSigma)
	default:
		return
	}
	e.Prepare(w, l)
}

// An allotment gives each row of a reference one of three parts.
//
// The held rows choose the landmarks and the categories, and count for nothing
// else. A landmark is its own neighbour, and of many equally common categories the
// chosen ones are those that happened to be frequent, so any batch would differ
// from the rows that made those choices.
type allotment struct{ held, pool, rest []int32 }

// heldRowsOf returns how many of a reference's rows are held out.
func heldRowsOf(rows int, opt *Options) int {
	most := 4 * maxSavedLandmarks
	switch {
	case opt.Ordered: // neighbours are nearly copies
		most = rows
	case len(opt.Categorical) > 0:
		most = rank.ExactRows
	}
	return min(max(rows/10, 2), most)
}

// allot shares out so many rows, of which the pool gets at most poolRows.
func (f *Summariser[T]) allot(w *work.Worker, rows, poolRows int, opt *Options) allotment {
	held := heldRowsOf(rows, opt)
	pool := min(rows-held, poolRows)
	f.order = work.Resized(f.order, rows)
	s := allotment{ // the parts are empty, and their capacities are their sizes
		held: f.order[:0:held],
		pool: f.order[held : held : held+pool],
		rest: f.order[held+pool : held+pool : rows],
	}
	if opt.Ordered {
		s.cutStretches(w)
	} else {
		s.deal(w, random.New(opt.Seed, random.ForPool))
	}
	return s
}

// deal fills the parts at random. The pool is shuffled, and the others are in order.
func (s *allotment) deal(w *work.Worker, draws random.Source) {
	rows := cap(s.held) + cap(s.pool) + cap(s.rest)
	for row := range rows {
		heldRoom := cap(s.held) - len(s.held)
		poolRoom := cap(s.pool) - len(s.pool)
		switch place := draws.Below(rows - row); {
		case place < heldRoom:
			s.held = append(s.held, int32(row))
		case place < heldRoom+poolRoom:
			last := len(s.pool)
			other := draws.Below(last + 1)
			s.pool = append(s.pool, int32(row))
			s.pool[last], s.pool[other] = s.pool[other], s.pool[last]
		default:
			s.rest = append(s.rest, int32(row))
		}
		w.Pace(8)
	}
}

// cutStretches fills the parts in turn, with stretches of consecutive rows.
func (s *allotment) cutStretches(w *work.Worker) {
	stretches := int64(1)
	row := 0
	if cap(s.rest) > 0 {
		stretches = poolStretches
	}
	for stretch := range stretches {
		for _, part := range [...]*[]int32{&s.held, &s.pool, &s.rest} {
			count := int(int64(cap(*part))*(stretch+1)/stretches) - len(*part)
			*part = matrix.AppendRange(*part, row, row+count)
			row += count
			w.Pace(count)
		}
	}
}
