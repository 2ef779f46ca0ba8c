// Package rules holds the defaults and limits that the library applies and the
// command explains.
package rules

import "github.com/martingale-mmd/mmd/internal/fault"

const (
	// DefaultResamples is the number of relabellings when none is given.
	DefaultResamples = 999
	// MaxResamples is the most that may be asked for.
	MaxResamples = 1_000_000

	// MaxLandmarks is the most that may be asked for. Their cost has a part that
	// grows with the cube.
	MaxLandmarks = 4096
	// MaxBins is the most bins into which Landmarks deals the smaller sample.
	MaxBins = 256

	// MaxLatticeCols is the most columns on which the exact test can take linear time.
	MaxLatticeCols = 3

	// DefaultWarmup is the number of pairs from which a stream fixes its kernel.
	DefaultWarmup = 20
	// PairsWithoutBet is the number of a stream's first pairs that cannot move its p-value.
	PairsWithoutBet = 3
)

// A Use says when to take a method that gives the same results as another.
type Use int

// The method is used where it is faster, or else wherever it can be, or nowhere.
const (
	WhereFaster Use = iota
	Always
	Never
)

// Lattice is when the exact test uses the lattice in place of the tiles. Only tests and experiments change it.
var Lattice = WhereFaster

// CheckEffort returns an error if the options Workers and Resamples are out of range.
func CheckEffort(workers, resamples int) error {
	switch {
	case workers < 0:
		return fault.Errorf(fault.ErrOption, "Workers is %d", workers)
	case resamples < 0 || resamples > MaxResamples:
		return fault.Errorf(fault.ErrOption, "Resamples is %d, outside 0 to %d", resamples, MaxResamples)
	}
	return nil
}

// Bins returns the number of bins for a smaller sample of so many rows: as many as
// can be of nearly one size.
func Bins(rows int) int { return rows / ((rows + MaxBins - 1) / MaxBins) }
