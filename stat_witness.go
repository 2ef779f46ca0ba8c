package mmd

import (
	"context"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Witness returns mean k(z,x) − mean k(z,y) for each row z of at: the witness
// function of Gretton, Borgwardt, Rasch, Schölkopf and Smola (2012). Use it
// after a test rejects, to see where the samples differ. It is positive where x
// has more mass than y, and negative where y has.
//
// The bandwidth and the column scales come from x and y alone. It takes
// O(at.Rows·N·d) time, or O(at.Rows + N) with a Gaussian kernel on up to three columns.
func Witness[T Float](ctx context.Context, x, y, at Matrix[T], opt Options) ([]float64, error) {
	if err := opt.refuseResamplesAndLandmarks("Witness"); err != nil {
		return nil, err
	}
	rows, err := prepare(x, y, 2, &opt)
	if err != nil {
		return nil, err
	}
	if err := at.check("at", 0); err != nil {
		return nil, err
	}
	if at.Cols != x.Cols {
		return nil, fault.Errorf(ErrShape, "x has %d columns and at has %d", x.Cols, at.Cols)
	}
	rows.addAt(at)
	opt.Coarse = opt.Coarse && coarsePays(rows.cols, at.Rows)
	return run(ctx, callFor(&rows, &opt, 1), func(w *work.Worker, s *witnessScratch[T]) []float64 {
		fit := s.fitter.fit(w, &s.packer, &rows, &opt, opt.Kernel)
		xs, ys := s.order.samples(w, x.Rows, y.Rows, shuffle{keepOrder: true})
		scored := s.order.asSources(w, xs, ys, at.Rows)
		for i := range at.Rows {
			scored.score(w, int32(rows.sampleRows+i))
		}
		scores := s.summer.sum(w, &s.packer, &rows, &scored, &fit.plan).groupsOf(0)

		offset := 0.0
		if opt.Kernel.kind == energy { // the one place where its norms do not cancel
			offset = (meanNorm(w, &x, fit.ruler) - meanNorm(w, &y, fit.ruler)) / 2
		}
		values := make([]float64, at.Rows)
		for i, score := range scores {
			values[i] = score*fit.kernels[0].unit + offset
			mustBeFinite(values[i])
			w.Pace(2)
		}
		return values
	})
}

// A witnessScratch is the working memory of Witness.
type witnessScratch[T Float] struct {
	fitter[T]
	order  orderer
	packer packer[T]
	summer rowSummer[T]
}

func meanNorm[T Float](w *work.Worker, m *Matrix[T], r ruler[T]) (mean float64) {
	zero := make([]T, m.Cols)
	for i := range m.Rows {
		mean += r.distance(w, m.row(i), zero) / float64(m.Rows)
	}
	return mean
}
