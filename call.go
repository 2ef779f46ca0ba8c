package mmd

import (
	"context"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/work"
)

// run is the way into every call that takes a context. It hands body a scratch S
// of its own, with the memory that an earlier call left there, and turns an abort
// into the error.
func run[S, R any](ctx context.Context, call work.Call, body func(w *work.Worker, s *S) R) (R, error) {
	var result, none R
	if ctx == nil {
		return none, fault.Errorf(ErrOption, "the context is nil")
	}
	err := work.Do(ctx, call, func(w *work.Worker, s *S) {
		if s, ok := any(s).(forgetter); ok {
			defer s.forget()
		}
		result = body(w, s)
	})
	if err != nil {
		return none, fault.OfWork(err)
	}
	return result, nil
}

// A forgetter is a scratch that comes to hold something of the user's, and must
// not keep it alive while it waits for the next call.
type forgetter interface{ forget() }

// prepare checks all that can be checked without reading the values.
func prepare[T Float](x, y Matrix[T], minRows int, opt *Options) (pooledRows[T], error) {
	if err := checkSamples(&x, &y, minRows); err != nil {
		return pooledRows[T]{}, err
	}
	return poolRows(x, y), opt.check()
}

// callFor describes a call with so many kernels.
func callFor[T Float](rows *pooledRows[T], opt *Options, kernels int) work.Call {
	const leastRows = 16
	count := float64(max(rows.allRows(), leastRows))
	cols := float64(rows.cols)
	k := float64(kernels)
	packed := count * (48 + 8*(cols+k))
	if landmarks := min(float64(opt.Landmarks), count); landmarks > 0 {
		bins := min(count, 2*rules.MaxBins)
		packed = packed*float64(num.OneIf(opt.ExactMedian)) + 2*count + 8*(landmarks*(landmarks+cols)+k*bins*(bins*float64(num.OneIf(opt.Resamples > 0))+landmarks))
		count = bins
	}
	return work.Call{
		Workers:  opt.Workers,
		Progress: opt.Progress,
		Bytes:    packed + float64(opt.Resamples)*(count/8+128*k),
	}
}
