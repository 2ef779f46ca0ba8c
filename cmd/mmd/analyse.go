package main

import (
	"context"
	"fmt"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/cmd/mmd/internal/input"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/table"
)

// An analysis runs a kernel test in one precision.
type analysis[T mmd.Float] struct {
	*config
	con     console
	samples *input.Samples
	x, y    mmd.Matrix[T]
	kernel  mmd.Kernel // of several, the one that tells the samples apart best
	report  *report
}

// analyse runs the test that the flags ask for, and returns its report with the verdict.
func analyse(ctx context.Context, cfg *config, s *input.Samples, con console) (*report, error) {
	r := &report{
		Test:         cfg.test,
		Alpha:        cfg.alpha,
		Columns:      len(s.Columns),
		LeftOut:      append([]table.LeftOut{}, s.LeftOut...),
		Precision:    "float64",
		Backend:      mmd.Backend(),
		isBenchmarks: cfg.runs != nil,
		X:            sampleReport{Name: s.X.Name, Rows: s.X.Rows()},
		Y:            sampleReport{Name: s.Y.Name, Rows: s.Y.Rows()},
	}
	run := runKernelTest[float64]
	if s.Float32() {
		run = runKernelTest[float32]
		r.Precision = "float32"
	}
	if cfg.test == "compare" {
		run = runCompare
	}
	r.noticeSuspects(s, con)
	if err := run(ctx, cfg, s, con, r); err != nil {
		return nil, err
	}
	if r.Test == "gate" {
		r.doubtGate(cfg, s, con)
	}
	if s.Counts != "" {
		const format = "the rows seem to be counts of observations. Pass -count %s, or -columns to test them as they are."
		r.withhold(fmt.Sprintf(format, spell.Argument(s.Counts)))
	}
	r.Verdict = r.verdict(cfg, s)
	r.Notices = append([]string{}, *con.notices...)
	return r, nil
}

// runKernelTest runs any test on the rows as they are, under the kernels of the flags.
func runKernelTest[T mmd.Float](ctx context.Context, cfg *config, s *input.Samples, con console, r *report) error {
	a := analysis[T]{
		config:  cfg,
		con:     con,
		samples: s,
		x:       matrixOf[T](s.X),
		y:       matrixOf[T](s.Y),
		report:  r,
	}
	if err := a.noticeSerialRows(ctx); err != nil {
		return err
	}
	first := a.kernels()[0]
	a.kernel = first.kernel
	a.report.KernelResult = &KernelResult{Kernel: first.family}
	a.noticeScales()
	a.noticeLongRun()
	if err := a.runTest(ctx); err != nil {
		return err
	}
	a.report.Reject = a.report.PValue <= a.alpha
	a.noticeCaveats()
	if !r.Reject {
		a.noticeUnreachableLevel()
	}
	if a.explain > 0 {
		return a.listUnlikeRows(ctx)
	}
	return nil
}

func matrixOf[T mmd.Float](s *input.Sample) mmd.Matrix[T] {
	return mmd.Matrix[T]{Rows: s.Rows(), Cols: s.Cols(), Data: input.Values[T](s)}
}

func (a *analysis[T]) runTest(ctx context.Context) error {
	opt := a.options
	opt.Progress = a.con.bar.phase("testing")
	switch a.test {
	case "stream":
		return a.runStream(opt.Progress)
	case "multi":
		return a.runMulti(ctx, opt)
	}
	opt.Kernel = a.kernel
	result, err := a.runSingle(ctx, opt)
	if err != nil {
		return err
	}
	a.report.setResult(result)
	if a.test == "permutation" {
		a.report.Interval = nil // its StdErr is a spread under the null
	}
	return nil
}

func (a *analysis[T]) runSingle(ctx context.Context, opt mmd.Options) (mmd.Result, error) {
	switch a.test {
	case "gamma":
		return mmd.GammaTest(ctx, a.x, a.y, a.gamma, opt)
	case "cross":
		return mmd.CrossTest(ctx, a.x, a.y, opt)
	case "block":
		return mmd.BlockTest(ctx, a.x, a.y, a.blockSize, opt)
	case "linear":
		return mmd.LinearTest(ctx, a.x, a.y, opt)
	case "permutation":
		return mmd.PermutationTest(ctx, a.x, a.y, opt)
	}
	return mmd.Test(ctx, a.x, a.y, opt)
}

// runMulti is -test multi. The report's own figures are those of the kernel with the highest
// statistic.
func (a *analysis[T]) runMulti(ctx context.Context, opt mmd.Options) error {
	choices := a.kernels()
	kernels := make([]mmd.Kernel, len(choices))
	for i, c := range choices {
		kernels[i] = c.kernel
	}
	result, err := mmd.MultiTest(ctx, a.x, a.y, kernels, opt)
	if err != nil {
		return err
	}
	r := a.report
	best := 0
	for i, k := range result.Kernels {
		r.Kernels = append(r.Kernels, kernelReport{
			Kernel:    choices[i].family,
			Bandwidth: k.Bandwidth,
			Statistic: k.Statistic,
			PValue:    k.PValue,
			MMD2:      k.MMD2,
			StdErr:    k.StdErr,
		})
		if k.Statistic > result.Kernels[best].Statistic {
			best = i
		}
	}
	// An interval would not allow for the kernel's having been picked by its result.
	r.setResult(result.Kernels[best])
	r.Statistic = result.Statistic
	r.PValue = result.PValue
	r.DF = &result.DF
	r.Interval = nil
	a.kernel = kernels[best]
	r.Kernel = choices[best].family
	return nil
}
