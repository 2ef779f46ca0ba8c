package mmd

import (
	"context"
	"slices"
)

// A warmup holds a stream's first pairs. Whatever is estimated from them pooled
// is the same if any pair is swapped, so they can be played afterwards without
// harm to the guarantee.
type warmup[T Float] struct {
	rows   []T // x, y, x, y, ...
	varies bool
	// extended is set if a whole warm-up was constant. A second one then begins
	// with the first pair that differs, which alone says little about the scale.
	extended bool
	// repeats counts further pairs of a constant start. Their H with any pair is
	// zero, so they need not be kept.
	repeats int64
}

func (w *warmup[T]) held(cols int) int    { return len(w.rows) / (2 * cols) }
func (w *warmup[T]) pairs(cols int) int64 { return int64(w.held(cols)) + w.repeats }

func (s *streamState[T]) warmUp(x, y []T) error {
	next := *s.warmup // the stream only changes once nothing can fail
	next.rows = append(append(next.rows, x...), y...)
	first, held := next.rows[:s.cols], next.held(s.cols)
	next.varies = next.varies || !slices.Equal(x, first) || !slices.Equal(y, first)
	next.extended = next.extended || (!next.varies && held == s.opt.Warmup)

	isOver := next.varies && held >= s.opt.Warmup*(1+oneIf(next.extended))
	mustWait := !next.varies || s.opt.Standardize || s.opt.Kernel.usesMedian()
	switch {
	case !next.varies && held > s.opt.Warmup:
		s.warmup.repeats++
		return nil
	case mustWait && !isOver:
	case isOver || s.game == nil || held&(held-1) == 0:
		// With nothing to estimate, pairs are played at once. Starting again now
		// and then only keeps the arithmetic fitted to the data's scale.
		game, err := s.replay(&next, isOver)
		if err != nil {
			return err
		}
		s.game = game
	default:
		s.game.play(x, y)
	}
	if *s.warmup = next; isOver {
		s.warmup = nil
	}
	return nil
}

// replay fits a new game to the held pairs, and plays them.
func (s *streamState[T]) replay(w *warmup[T], checkBandwidth bool) (_ *game[T], err error) {
	x := Matrix[T]{Rows: w.held(s.cols), Cols: s.cols, Stride: 2 * s.cols, Data: w.rows}
	y := x
	y.Data = w.rows[s.cols:]
	p, err := start(context.Background(), x, y, 1, Options{Standardize: s.opt.Standardize, ExactMedian: true})
	if err != nil {
		return nil, err
	}
	defer p.finish(&err)

	k := s.opt.Kernel
	p.takeSurvey(k)
	if checkBandwidth {
		p.checkBandwidths(k)
	}
	// The data may wander anywhere, so nothing is centred and float32 arithmetic
	// is kept to bounded kernels on exactly scaled values.
	f := frameForKernels([]Kernel{k}, &p.survey)
	f.single = k.hasBandwidth() && k.suitsSingle(&p.survey) && !s.opt.Standardize
	p.setFrame(f)

	g := newGame[T](newEvaluator(k, &p.survey, p.frame), slices.Clone(p.factors), p.frame.single, s.opt.Window)
	g.skip(w.repeats)
	for i := range x.Rows {
		g.play(x.row(i), y.row(i))
	}
	if s.game != nil { // rounding must not let the p-value rise
		g.peak = max(g.peak, s.game.peak)
	}
	return g, nil
}
