package mmd

import "math"

// A Result is the outcome of a test. No field is ever NaN or infinite.
type Result struct {
	// Statistic grows with the evidence that the distributions differ. Each
	// test says what it is.
	Statistic float64
	// PValue is the chance of so large a statistic if they do not differ. It is
	// never 0.
	PValue float64
	// MMD2 is an unbiased estimate of the squared maximum mean discrepancy: the
	// size of the difference. It can be negative when that is near zero.
	MMD2 float64
	// StdErr is the standard error of MMD2.
	StdErr float64
	// Bandwidth is the σ that was used. It is 0 for Energy and Radial, and for
	// Median when all rows are equal.
	Bandwidth float64
}

// Interval returns a two-sided confidence interval for MMD² at a confidence such as 0.95:
// MMD2 plus and minus a normal quantile times StdErr. For [Test] it is conservative when the
// distributions are the same. A confidence that is not at least 0 and below 1 gives the
// whole line.
func (r Result) Interval(confidence float64) (lo, hi float64) {
	if !(confidence >= 0 && confidence < 1) {
		return math.Inf(-1), math.Inf(1)
	}
	margin := math.Sqrt2 * math.Erfinv(confidence) * r.StdErr
	return r.MMD2 - margin, r.MMD2 + margin
}
