package mmd

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/martingale-mmd/mmd/internal/work"
)

// A Reference is a fixed baseline, prepared once: the training set, or last week.
// Batches are compared with it at a cost that does not grow with its rows, and a
// [Monitor] checks single rows against it.
//
// A Reference is safe for concurrent use. The zero Reference is only good for
// UnmarshalBinary.
type Reference[T Float] struct {
	baseline atomic.Pointer[baseline[T]]
}

// A baseline never changes. It has either all the rows or their summary.
type baseline[T Float] struct {
	opt     CompareOptions // without Progress
	cols    int
	whole   Matrix[T]
	summary *summary
}

// Up to this many rows, Compare itself costs no more than a summary would.
const maxWholeRows = 2048

var errZeroReference = errorf(ErrOption, "the Reference was not made by NewReference or UnmarshalBinary")

// NewReference prepares x, in time and memory in proportion to its size, and copies
// what it keeps. The options are as for [Compare], and hold for all that is done
// with the Reference, except that Progress is for this call alone.
func NewReference[T Float](ctx context.Context, x Matrix[T], opt CompareOptions) (*Reference[T], error) {
	return newReference(ctx, x, opt, maxWholeRows, poolRowsFor(x.Cols, &opt))
}

func newReference[T Float](ctx context.Context, x Matrix[T], opt CompareOptions, wholeRows, poolRows int) (*Reference[T], error) {
	if err := x.check("x", 2); err != nil {
		return nil, err
	}
	if err := opt.check(x.Cols); err != nil {
		return nil, err
	}
	return run(ctx, opt.callFor(x.Rows, x.Cols), func(w *work.Worker, s *summariser[T]) *Reference[T] {
		b := &baseline[T]{opt: opt, cols: x.Cols}
		b.opt.Categorical, b.opt.Progress = slices.Compact(slices.Sorted(slices.Values(opt.Categorical))), nil
		if x.Rows <= wholeRows {
			s.check(w, x, &b.opt)
			b.whole = pickRows(w, x, nil, everyRow(x.Rows))
		} else if b.summary = s.summarise(w, x, &b.opt, poolRows); opt.Ordered {
			b.summary.checkMemory(b.summary.memory)
		}
		r := new(Reference[T])
		r.baseline.Store(b)
		return r
	})
}

// Compare is [Compare] with the reference as x, and has nearly its power. It takes
// a few milliseconds for the relabelling, plus time in proportion to the size of y,
// which needs at least 2 rows. Values and
// categories that the reference never saw are allowed.
func (r *Reference[T]) Compare(ctx context.Context, y Matrix[T]) (Report, error) {
	b := r.baseline.Load()
	if b == nil {
		return Report{}, errZeroReference
	}
	if err := y.check("y", 2); err != nil {
		return Report{}, err
	}
	if y.Cols != b.cols {
		return Report{}, errorf(ErrShape, "y has %d columns and the reference has %d", y.Cols, b.cols)
	}
	if b.summary == nil {
		return Compare(ctx, b.whole, y, b.opt)
	}
	rows := y.Rows + min(b.summary.pool.rows, 8*y.Rows+maxMovableBins)
	return run(ctx, b.opt.callFor(rows, y.Cols), func(w *work.Worker, s *batchComparer[T]) Report {
		return s.compare(w, b.summary, y, &b.opt)
	})
}
