package mmd

import (
	"context"

	"github.com/martingale-mmd/mmd/internal/fault"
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

// prepare pools the rows of x and y, after checking all that can be checked without reading their
// values.
func prepare[T Float](x, y Matrix[T], minRows int, opt *Options) (pooledRows[T], error) {
	if err := checkSamples(&x, &y, minRows); err != nil {
		return pooledRows[T]{}, err
	}
	return poolRows(x, y), opt.check()
}

// callFor describes a call with so many kernels, and estimates the memory that it needs.
func callFor[T Float](rows *pooledRows[T], opt *Options, kernels int) work.Call {
	const (
		leastRows        = 16
		bytesPerRow      = 48 // for its order, span and weight
		bytesPerValue    = 8
		bytesPerResample = 128 // for each kernel's sums
	)
	count := float64(max(rows.allRows(), leastRows))
	cols := float64(rows.cols)
	k := float64(kernels)

	packed := count * (bytesPerRow + bytesPerValue*(cols+k))
	labelled := count // what a resample has a bit for
	forLandmarks := 0.0
	if landmarks := min(float64(opt.Landmarks), count); landmarks > 0 {
		labelled = min(count, 2*rules.MaxBins)
		forLandmarks = landmarkBytes(count, cols, labelled, landmarks, k, opt.Resamples > 0)
		if !opt.ExactMedian { // nothing else packs all the rows
			packed = 0
		}
	}
	forResamples := float64(opt.Resamples) * (labelled/8 + bytesPerResample*k)
	return work.Call{Workers: opt.Workers, Progress: opt.Progress, Bytes: packed + forLandmarks + forResamples}
}

// landmarkBytes estimates the memory for summing rows by bin at some landmarks.
func landmarkBytes(rows, cols, bins, landmarks, kernels float64, resamples bool) float64 {
	binOfEachRow := 2 * rows
	whitening := landmarks * (landmarks + cols)
	features := kernels * bins * landmarks
	products := 0.0
	if resamples {
		products = kernels * bins * bins
	}
	return binOfEachRow + 8*(whitening+features+products)
}
