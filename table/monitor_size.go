package table

import (
	"cmp"
	"math"
)

// A sizeWatch finds a column that goes missing, or far further off, during an incident. Its score
// may not show that: by rank, ten times too large is as bad as can be.
type sizeWatch struct {
	categorical    bool
	median, spread float64 // of the reference

	rows, missing float64 // of the incident
	logDistances  float64 // the sum over its numbers

	streak int // the latest rows that were all much worse
	// What is much worse is fixed during a streak, which would otherwise come to seem usual.
	missingIsWorse bool
	worseFrom      float64 // a logarithm of the distance
}

const (
	// The size has jumped if jumpRows in a row lie jumpFactor times as far from the median as the
	// incident's rows have, or are missing where under usuallyMissing of those were.
	jumpRows       = 16
	jumpFactor     = 20
	usuallyMissing = 0.25
)

func newSizeWatch(d distribution, categorical bool) sizeWatch {
	s := sizeWatch{categorical: categorical, spread: 1}
	if !categorical && len(d.points) > 0 {
		at := func(share float64) float64 { return finite(d.quantile(share)) }
		between := func(low, high float64) float64 { return finite(at(high) - at(low)) }
		s.median = at(0.5)
		s.spread = cmp.Or(between(0.25, 0.75), between(0, 1), math.Abs(s.median), 1)
	}
	return s
}

func (s *sizeWatch) reset() {
	*s = sizeWatch{categorical: s.categorical, median: s.median, spread: s.spread}
}

// jumps reports whether the column's size has jumped, with its next value.
func (s *sizeWatch) jumps(v float64) bool {
	if s.streak == 0 {
		s.fixWhatIsWorse()
	}
	s.rows++
	var worse bool
	switch {
	case math.IsNaN(v):
		s.missing++
		worse = s.missingIsWorse
	case !s.categorical:
		logDistance := math.Log(finite(math.Abs(v-s.median) + s.spread))
		s.logDistances += logDistance
		worse = logDistance > s.worseFrom
	}
	s.streak++
	if !worse {
		s.streak = 0
	}
	return s.streak >= jumpRows
}

// fixWhatIsWorse waits for enough rows to show what is usual in the incident.
func (s *sizeWatch) fixWhatIsWorse() {
	s.missingIsWorse = s.rows >= jumpRows && s.missing < usuallyMissing*s.rows
	s.worseFrom = math.Inf(1)
	if numbers := s.rows - s.missing; numbers >= jumpRows {
		s.worseFrom = s.logDistances/numbers + math.Log(jumpFactor)
	}
}
