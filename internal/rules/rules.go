// Package rules holds the defaults and limits that the library applies and the
// command explains.
package rules

const (
	// DefaultResamples is the number of relabellings when none is given.
	DefaultResamples = 999
	// MaxResamples is the most that may be asked for.
	MaxResamples = 1_000_000

	// DefaultWarmup is the number of pairs from which a stream fixes its kernel.
	DefaultWarmup = 20
	// PairsWithoutBet is the number of a stream's first pairs that cannot move its p-value.
	PairsWithoutBet = 3
)
