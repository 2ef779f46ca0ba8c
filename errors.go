package mmd

import (
	"errors"
	"fmt"

	"github.com/martingale-mmd/mmd/internal/work"
)

// Every error about samples or options wraps one of these, for [errors.Is], and
// says where the trouble is. Rows and columns are counted from 0.
var (
	// ErrShape reports sizes that do not agree with each other or with the data.
	ErrShape = errors.New("mmd: bad shape")
	// ErrTooFewRows reports a sample that is too small for the test.
	ErrTooFewRows = errors.New("mmd: too few rows")
	// ErrNotFinite reports NaN or ±Inf in a sample or from a [Radial] function,
	// or values so extreme that the computation would overflow.
	ErrNotFinite = errors.New("mmd: value is not finite")
	// ErrBandwidth reports a bandwidth that is invalid, or a kernel that cannot
	// tell the rows of this data apart.
	ErrBandwidth = errors.New("mmd: bad bandwidth")
	// ErrOption reports an option that is invalid or that the test cannot honour.
	ErrOption = errors.New("mmd: bad option")
)

func errorf(sentinel error, format string, args ...any) error {
	return fmt.Errorf("%w: %s", sentinel, fmt.Sprintf(format, args...))
}

// withSentinel gives the errors of package work their place among the above.
func withSentinel(err error) error {
	switch {
	case errors.Is(err, work.ErrTooLarge):
		return errorf(ErrShape, "%v", err)
	case errors.Is(err, work.ErrUnfinished):
		return errorf(ErrOption, "%v", err)
	}
	return err
}

func mustBeFinite(v float64) {
	if !isFinite(v) {
		work.Abort(errorf(ErrNotFinite, "the sums of the kernel's values overflow"))
	}
}
