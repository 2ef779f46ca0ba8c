package mmd

import (
	"context"
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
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

// warmUp adds a pair during the warm-up, and ends that when it is time. It changes nothing if it
// aborts.
func (s *streamState[T]) warmUp(x, y []T) {
	next := *s.warmup // the stream only changes once nothing can fail
	next.rows = append(next.rows, x...)
	next.rows = append(next.rows, y...)
	first := next.rows[:s.cols]
	held := next.held(s.cols)
	next.varies = next.varies || !slices.Equal(x, first) || !slices.Equal(y, first)
	next.extended = next.extended || (!next.varies && held == s.opt.Warmup)

	isOver := next.varies && held >= s.opt.Warmup*(1+num.OneIf(next.extended))
	mustWait := !next.varies || s.opt.Standardize || s.opt.Kernel.usesMedian()
	switch {
	case !next.varies && held > s.opt.Warmup:
		s.warmup.repeats++
		return
	case mustWait && !isOver:
	case isOver || s.game == nil || held&(held-1) == 0:
		// With nothing to estimate, pairs are played at once. Starting again now
		// and then only keeps the arithmetic fitted to the data's scale.
		game, err := s.replay(&next, isOver)
		if err != nil {
			work.Abort(err)
		}
		s.game = game
	default:
		s.game.play(x, y)
	}
	*s.warmup = next
	if isOver {
		s.warmup = nil
	}
}

type warmupScratch[T Float] struct {
	fitter[T]
	packer packer[T]
}

// replay fits a new game to the held pairs, and plays them.
func (s *streamState[T]) replay(start *warmup[T], isOver bool) (*game[T], error) {
	x := Matrix[T]{Rows: start.held(s.cols), Cols: s.cols, Stride: 2 * s.cols, Data: start.rows}
	y := x
	y.Data = start.rows[s.cols:]
	k := s.opt.Kernel
	opt := Options{Standardize: s.opt.Standardize, ExactMedian: true}
	rows, err := prepare(x, y, 1, &opt)
	if err != nil {
		return nil, err
	}
	return run(context.Background(), callFor(&rows, &opt, 1), func(w *work.Worker, scratch *warmupScratch[T]) *game[T] {
		kernels := []Kernel{k}
		c := scratch.takeSurvey(w, &scratch.packer, &rows, &opt, kernels)
		if isOver {
			checkBandwidths(kernels, &c.survey)
		}
		// The data may wander anywhere, so nothing is centred and float32 arithmetic
		// is kept to bounded kernels on exactly scaled values.
		a := arithmeticForKernels(kernels, &c.survey)
		a.single = k.hasBandwidth() && suitsSingle(k, &c.survey) && !s.opt.Standardize
		plan := scratch.planFor(w, &rows, &c, a, kernels)

		g := newGame[T](plan.kernels[0], slices.Clone(plan.frame.factors), plan.frame.single, s.opt.Window)
		g.skip(start.repeats)
		for i := range x.Rows {
			g.play(x.row(i), y.row(i))
		}
		if s.game != nil { // rounding must not let the p-value rise
			g.peak = max(g.peak, s.game.peak)
		}
		return g
	})
}
