package mmd

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/martingale-mmd/mmd/internal/baseline"
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/wire"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Reference is a fixed baseline, prepared once: the training set, or last week.
// Batches are compared with it at a cost that does not grow with its rows, and a
// [Monitor] checks single rows against it.
//
// A Reference is safe for concurrent use. The zero Reference is only good for
// UnmarshalBinary.
type Reference[T Float] struct {
	baseline atomic.Pointer[baseline.Baseline[T]]
}

// Up to this many rows, Compare itself costs no more than a summary would.
const maxWholeRows = 2048

var errZeroReference = fault.Errorf(ErrOption, "the Reference was not made by NewReference or UnmarshalBinary")

// NewReference prepares x, in time and memory in proportion to its size, and copies
// what it keeps. The options are as for [Compare], and hold for all that is done
// with the Reference, except that Progress is for this call alone.
//
// With Within or Cluster it keeps all the rows, and each batch costs what Compare does.
func NewReference[T Float](ctx context.Context, x Matrix[T], opt CompareOptions) (*Reference[T], error) {
	return newReference(ctx, x, opt, maxWholeRows, baseline.PoolRows(x.Cols, opt.SharedUnit))
}

// newReference is NewReference, which keeps x whole up to wholeRows, and otherwise a pool of
// poolRows.
func newReference[T Float](
	ctx context.Context, x Matrix[T], opt CompareOptions, wholeRows, poolRows int,
) (*Reference[T], error) {
	if err := x.check("x", 2); err != nil {
		return nil, err
	}
	if err := opt.check(x.Cols); err != nil {
		return nil, err
	}
	return run(ctx, opt.callFor(x.Rows, x.Cols), func(w *work.Worker, s *referenceScratch[T]) *Reference[T] {
		b := &baseline.Baseline[T]{Cols: x.Cols, Options: baseline.Options{
			Categorical: ascending(opt.Categorical),
			Within:      ascending(opt.Within),
			Cluster:     ascending(opt.Cluster),
			SharedUnit:  opt.SharedUnit,
			Ordered:     opt.Ordered,
			Resamples:   opt.resamples(),
			Workers:     opt.Workers,
			Seed:        opt.Seed,
		}}
		rows := matrix.Dense[T](x)
		none := Matrix[T]{Cols: x.Cols}
		switch {
		case opt.hasKeys():
			requireFiniteIfShared(w, "x", x, &opt)
			b.Whole = rows.Pick(w, nil, matrix.EveryRow(x.Rows))
		case x.Rows <= wholeRows:
			scaling := s.scaling(w, x, none, &opt)
			if opt.Ordered {
				s.summariser.Check(w, rows, scaling)
			}
			b.Whole = rows.Pick(w, nil, matrix.EveryRow(x.Rows))
		default:
			scaling := s.scaling(w, x, none, &opt)
			b.Summary = s.summariser.Summarise(w, &s.engine, rows, &b.Options, scaling, poolRows)
			if opt.Ordered && b.Summary.Pool.Count < baseline.LongSeries {
				b.Summary.RequireRuns(b.Summary.Serial)
			}
		}
		r := new(Reference[T])
		r.baseline.Store(b)
		return r
	})
}

func ascending(columns []int) []int { return slices.Compact(slices.Sorted(slices.Values(columns))) }

// A referenceScratch is the working memory of NewReference and NewMonitor.
type referenceScratch[T Float] struct {
	tableScratch[T]
	summariser baseline.Summariser[T]
}

// A batchScratch is the working memory of Reference.Compare.
type batchScratch[T Float] struct {
	tableScratch[T]
	comparer baseline.BatchComparer[T]
}

func optionsOf(o *baseline.Options) CompareOptions {
	return CompareOptions{
		Categorical: o.Categorical,
		Within:      o.Within,
		Cluster:     o.Cluster,
		SharedUnit:  o.SharedUnit,
		Ordered:     o.Ordered,
		Resamples:   o.Resamples,
		Seed:        o.Seed,
		Workers:     o.Workers,
	}
}

// Compare is [Compare] with the reference as x, and has nearly its power. It takes
// a few milliseconds for the relabelling, plus time in proportion to the size of y,
// which needs at least 2 rows. Values and categories that the reference never saw
// are allowed.
func (r *Reference[T]) Compare(ctx context.Context, y Matrix[T]) (Report, error) {
	b := r.baseline.Load()
	if b == nil {
		return Report{}, errZeroReference
	}
	if err := y.check("y", 2); err != nil {
		return Report{}, err
	}
	if y.Cols != b.Cols {
		return Report{}, fault.Errorf(ErrShape, "y has %d columns and the reference has %d", y.Cols, b.Cols)
	}
	opt := optionsOf(&b.Options)
	if b.Summary == nil {
		return Compare(ctx, Matrix[T](b.Whole), y, opt)
	}
	rows := y.Rows + min(b.Summary.Pool.Count, 8*y.Rows+relabel.MaxMovableBins)
	return run(ctx, opt.callFor(rows, y.Cols), func(w *work.Worker, s *batchScratch[T]) Report {
		outcome, differences := s.comparer.Compare(w, &s.engine, b.Summary, matrix.Dense[T](y), &b.Options)
		return newReport(outcome, differences, len(differences), nil)
	})
}

// MarshalBinary saves the reference with its options. The format is versioned and
// checksummed, opens on any machine, and will open in every later release. It holds
// some of the rows, or all of them, so guard it as you guard them.
func (r *Reference[T]) MarshalBinary() ([]byte, error) {
	b := r.baseline.Load()
	if b == nil {
		return nil, errZeroReference
	}
	return baseline.Format.Seal(b.Save), nil
}

// UnmarshalBinary replaces the reference, which may be the zero Reference, with one
// that MarshalBinary saved for the same float type. Calls under way, and Monitors,
// go on with the old one. Data that is cut short, corrupt or from a newer release
// is an error, and leaves the reference as it was.
func (r *Reference[T]) UnmarshalBinary(data []byte) error {
	var refusal error
	call := work.Call{Bytes: float64(len(data))}
	b, err := run(context.Background(), call, func(w *work.Worker, e *ladderEngine) (b *baseline.Baseline[T]) {
		refusal = baseline.Format.Open(data, func(d *wire.Decoder) { b = baseline.Restore[T](w, e, d) })
		return b
	})
	if refusal != nil {
		return fault.OfWork(refusal)
	}
	if err != nil {
		return err
	}
	r.baseline.Store(b)
	return nil
}
