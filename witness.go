package mmd

import "context"

// Witness returns mean k(z,x) − mean k(z,y) for each row z of at: the witness
// function of Gretton, Borgwardt, Rasch, Schölkopf and Smola (2012). Use it
// after a test rejects, to see where the samples differ. It is positive where x
// has more mass than y, and negative where y has.
//
// The bandwidth and the column scales come from x and y alone. It takes
// O(at.Rows·N·d) time.
func Witness[T Float](ctx context.Context, x, y, at Matrix[T], opt Options) (_ []float64, err error) {
	if err := opt.refuseResamples("Witness"); err != nil {
		return nil, err
	}
	p, err := start(ctx, x, y, 2, opt)
	if err != nil {
		return nil, err
	}
	defer p.finish(&err)

	if err := at.check("at", 0); err != nil {
		return nil, err
	}
	if at.Cols != x.Cols {
		return nil, errorf(ErrShape, "x has %d columns and at has %d", x.Cols, at.Cols)
	}
	p.addAt(at)
	p.calibrate(opt.Kernel)
	xs, ys := p.order(false)
	p.layout.asSources(p.caller, xs, ys, at.Rows)
	for i := range at.Rows {
		p.layout.score(p.caller, int32(p.sampleRows+i))
	}
	p.sumLayout()

	offset := 0.0
	if opt.Kernel.family == energy { // the one place where its norms do not cancel
		offset = (p.meanNorm(&x) - p.meanNorm(&y)) / 2
	}
	values := make([]float64, at.Rows)
	for i, score := range p.resultsOf(0) {
		values[i] = score*p.kernels[0].unit + offset
		mustBeFinite(values[i])
		p.caller.pace(2)
	}
	return values, nil
}

func (p *problem[T]) meanNorm(m *Matrix[T]) (mean float64) {
	zero := make([]T, m.Cols)
	for i := range m.Rows {
		mean += p.distance(m.row(i), zero) / float64(m.Rows)
	}
	return mean
}
