package mmd

import (
	"github.com/martingale-mmd/mmd/internal/random"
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

// A summariser is the memory for making summaries.
type summariser[T Float] struct {
	ranks    scorer[T]
	shared   sharedScorer[T]
	meter    memoryMeter
	fitter   ladderFitter
	totaller totaller

	order      []int32
	heldScores []float32
	heldFit    scoring
}

func poolRowsFor(cols int, opt *CompareOptions) int {
	valueBytes := 2 << oneIf(opt.SharedUnit) // a level, or a score
	return min(max(poolBytes/valueBytes/max(cols, 1), minPoolRows), maxPoolRows)
}

// check aborts if no batch could be compared with the whole of x.
func (f *summariser[T]) check(w *work.Worker, x Matrix[T], opt *CompareOptions) {
	var s scoring
	if coded := f.fitScoring(w, &s, x, nil, opt); opt.Ordered {
		runsFor(x.Rows, f.meter.measure(w, &s, coded.scores))
	}
}

// summarise takes 4 rows or more. The summary shares no memory with f or x.
func (f *summariser[T]) summarise(w *work.Worker, x Matrix[T], opt *CompareOptions, poolRows int) *summary {
	s, split := new(summary), f.split(w, x.Rows, poolRows, opt)
	coded := f.fitScoring(w, &s.scoring, x, split.held, opt)
	s.memory = f.meter.measure(w, &s.scoring, coded.scores)

	held := pickRows(w, coded.scores, f.heldScores, split.held)
	f.heldScores = held.Data
	f.fitLadder(w, &s.ladder, held, opt.Seed)

	s.rest = emptyTotals(w, s)
	f.totaller.add(w, &s.rest, s, &coded, split.rest, 0.9*float64(len(split.rest))/float64(x.Rows))
	if !opt.SharedUnit {
		coded.scores = Matrix[float32]{} // the levels say as much in less room
	}
	s.pool.pick(w, &s.scoring, &coded, split.pool, &codedRows{})
	s.settle(w, &f.totaller)
	return s
}

// A split gives each row of a reference one of three parts.
//
// The held rows choose the landmarks and the categories, and count for nothing
// else. A landmark is its own neighbour, and of many equally common categories the
// chosen ones are those that happened to be frequent, so any batch would differ
// from the rows that made those choices.
type split struct{ held, pool, rest []int32 }

func heldRowsOf(rows int, opt *CompareOptions) int {
	most := 4 * maxSavedLandmarks
	switch {
	case opt.Ordered: // neighbours are nearly copies
		most = rows
	case len(opt.Categorical) > 0:
		most = exactRankRows
	}
	return min(max(rows/10, 2), most)
}

func (f *summariser[T]) split(w *work.Worker, rows, poolRows int, opt *CompareOptions) split {
	held := heldRowsOf(rows, opt)
	pool := min(rows-held, poolRows)
	f.order = work.Resized(f.order, rows)
	s := split{f.order[:0:held], f.order[held : held : held+pool], f.order[held+pool : held+pool : rows]}
	if opt.Ordered {
		s.cutStretches(w)
	} else {
		s.deal(w, random.New(opt.Seed, random.ForPool))
	}
	return s
}

// deal fills the parts at random. The pool is shuffled, and the others are in order.
func (s *split) deal(w *work.Worker, draws random.Source) {
	rows := cap(s.held) + cap(s.pool) + cap(s.rest)
	for row := range rows {
		heldRoom, poolRoom := cap(s.held)-len(s.held), cap(s.pool)-len(s.pool)
		switch place := draws.Below(rows - row); {
		case place < heldRoom:
			s.held = append(s.held, int32(row))
		case place < heldRoom+poolRoom:
			last, other := len(s.pool), draws.Below(len(s.pool)+1)
			s.pool = append(s.pool, int32(row))
			s.pool[last], s.pool[other] = s.pool[other], s.pool[last]
		default:
			s.rest = append(s.rest, int32(row))
		}
		w.Pace(8)
	}
}

// cutStretches fills the parts in turn, with stretches of consecutive rows.
func (s *split) cutStretches(w *work.Worker) {
	stretches, row := int64(1), 0
	if cap(s.rest) > 0 {
		stretches = poolStretches
	}
	for stretch := range stretches {
		for _, part := range [...]*[]int32{&s.held, &s.pool, &s.rest} {
			count := int(int64(cap(*part))*(stretch+1)/stretches) - len(*part)
			*part, row = appendRows(*part, row, row+count), row+count
			w.Pace(count)
		}
	}
}

// fitScoring sets s, and returns all the rows, in f's memory.
func (f *summariser[T]) fitScoring(w *work.Worker, s *scoring, x Matrix[T], held []int32, opt *CompareOptions) codedRows {
	rows := poolRows(x, Matrix[T]{Cols: x.Cols})
	if opt.SharedUnit {
		f.shared.fit(w, s, &rows, opt.Seed)
		return codedRows{rows: x.Rows, scores: f.shared.scoresOf(w, s, &rows)}
	}
	s.reset(x.Cols, opt.Categorical)
	for k := range s.columns {
		s.columns[k].kept = true
	}
	f.ranks.knots.find(w, &rows, s.columns, opt.Seed)
	if len(opt.Categorical) > 0 && len(held) > 0 {
		heldRows := poolRows(pickRows(w, x, nil, held), Matrix[T]{Cols: x.Cols})
		f.heldFit.reset(x.Cols, opt.Categorical)
		f.ranks.knots.find(w, &heldRows, f.heldFit.columns, opt.Seed)
		for _, k := range opt.Categorical {
			s.columns[k].knots = append(s.columns[k].knots[:0], f.heldFit.columns[k].knots...)
		}
	}
	levels := f.ranks.fitToKnots(w, s, &rows)
	return codedRows{x.Rows, levels, f.ranks.scoresOf(w, s, levels)}
}

func (f *summariser[T]) fitLadder(w *work.Worker, l *ladder, held Matrix[float32], seed uint64) {
	f.fitter.fit(w, l, held, min(max(2*held.Cols, minLandmarks), maxSavedLandmarks), seed)
	switch {
	case l.rungs == 0: // these rows are all equal, but later ones need not be
		l.sigma, l.rungs, l.landmarks = 1, 1, pickRows(w, held, nil, []int32{0})
		l.reach = longestRow(w, l.landmarks)
	case l.sigma < minSavedSigma || l.sigma > maxSavedSigma:
		l.sigma = min(max(l.sigma, minSavedSigma), maxSavedSigma)
	default:
		return
	}
	f.fitter.settle(w, l)
}
