package mmd

import (
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Every error about samples or options wraps one of these, for [errors.Is], and
// says where the trouble is. Rows and columns are counted from 0.
var (
	// ErrShape reports sizes that do not agree with each other or with the data.
	ErrShape = fault.ErrShape
	// ErrTooFewRows reports a sample that is too small for the test.
	ErrTooFewRows = fault.ErrTooFewRows
	// ErrNotFinite reports NaN or ±Inf in a sample or from a [Radial] function,
	// or values so extreme that the computation would overflow.
	ErrNotFinite = fault.ErrNotFinite
	// ErrBandwidth reports a bandwidth that is invalid, or a kernel that cannot
	// tell the rows of this data apart.
	ErrBandwidth = fault.ErrBandwidth
	// ErrOption reports an option that is invalid or that the test cannot honour.
	ErrOption = fault.ErrOption
)

// mustBeFinite aborts the call if a sum has overflowed.
func mustBeFinite(v float64) {
	if !num.IsFinite(v) {
		work.Abort(fault.Errorf(ErrNotFinite, "the sums of the kernel's values overflow"))
	}
}
