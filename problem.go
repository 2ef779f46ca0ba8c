package mmd

import (
	"context"
	"sync"
)

// A problem is one call's input and working memory. Data flows through it one
// way: start, calibrate, a layout, a pass over the tiles, and a reduction.
type problem[T Float] struct {
	engine
	pool[T]
	opt Options

	columnWeights []float64 // 1/standard deviation; empty without Standardize
	anchor        []T       // a point amid the rows
	survey        survey
	frame         frame
	origin        []T       // a packed value is (value − origin)·factor
	factors       []float64 // by column, like origin
	others        []int32   // see sampleAroundMode

	packing32 packing[float32, T]
	packing64 packing[float64, T]
}

// An engine is the part of a problem that does not depend on the input's type.
// Its tasks live here so that a warm call allocates nothing.
type engine struct {
	crew    crew
	caller  *worker
	layout  layout
	kernels []evaluator

	packed, weights buffer
	sums            []float64 // by kernel, then by row or group
	estimates       []float64 // by block
	pooled          []float64 // by kernel: see rare.go; empty where that does not apply

	rowSums32   rowSums[float32]
	rowSums64   rowSums[float64]
	median      medianSearch
	resampler   resampler
	swaps       swaps
	relabelling relabelling
	projection  projection
}

var problems32, problems64 sync.Pool

func idleProblems[T Float]() *sync.Pool {
	if isFloat32[T]() {
		return &problems32
	}
	return &problems64
}

// start checks all that can be checked without reading the data. Unless it
// fails, the caller defers finish.
func start[T Float](ctx context.Context, x, y Matrix[T], minRows int, opt Options) (*problem[T], error) {
	if ctx == nil {
		return nil, errorf(ErrOption, "the context is nil")
	}
	if err := checkSamples(&x, &y, minRows); err != nil {
		return nil, err
	}
	if err := opt.check(); err != nil {
		return nil, err
	}
	p, ok := idleProblems[T]().Get().(*problem[T])
	if !ok {
		p = new(problem[T])
	}
	p.pool, p.opt = newPool(x, y), opt
	p.caller = p.crew.begin(ctx, &opt)
	return p, nil
}

// finish turns an abort into the call's error, and recycles p.
func (p *problem[T]) finish(err *error) {
	if keepAbort(recover(), err); *err == nil {
		p.crew.progress.finish()
	}
	p.crew.end()
	p.pool, p.opt = pool[T]{}, Options{}
	clear(p.kernels)
	idleProblems[T]().Put(p)
}

// calibrate validates the values, and fits the kernels and the frame to them.
func (p *problem[T]) calibrate(kernels ...Kernel) {
	p.takeSurvey(kernels...)
	p.checkBandwidths(kernels...)
	p.setFrame(chooseFrame(kernels, &p.survey))
	p.kernels = p.kernels[:0]
	for _, k := range kernels {
		p.kernels = append(p.kernels, newEvaluator(k, &p.survey, p.frame))
	}
}

func (p *problem[T]) takeSurvey(kernels ...Kernel) {
	p.weighColumns()
	p.measureExtent()
	p.sampleDistances()
	for _, k := range kernels {
		if p.opt.ExactMedian && k.usesMedian() && !p.survey.isExact {
			p.findExactMedian()
		}
	}
}

func (p *problem[T]) checkBandwidths(kernels ...Kernel) {
	for _, k := range kernels {
		if err := k.checkBandwidth(&p.survey); err != nil {
			abort(err)
		}
	}
}
