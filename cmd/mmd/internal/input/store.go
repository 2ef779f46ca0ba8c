package input

const chunkSize = 1 << 16

// A store is a list of numbers that grows without copying, so that reading
// needs little more memory than the values that have really arrived.
type store struct {
	full [][]float64
	last []float64
}

func (s *store) add(v float64) {
	if len(s.last) == chunkSize {
		s.full = append(s.full, s.last)
		s.last = make([]float64, 0, chunkSize)
	}
	s.last = append(s.last, v)
}

func (s *store) at(i int) *float64 {
	if chunk := uint(i) / chunkSize; chunk < uint(len(s.full)) {
		return &s.full[chunk][uint(i)%chunkSize]
	}
	return &s.last[uint(i)%chunkSize]
}

func (s *store) len() int { return len(s.full)*chunkSize + len(s.last) }
