package mmd

import (
	"math"
	"sync"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/work"
)

// StreamOptions configure a [Stream]. The zero value is the right default for a
// comparison that ends; a monitor that runs for ever needs a Window.
type StreamOptions struct {
	// Kernel and Standardize are as in [Options].
	Kernel      Kernel
	Standardize bool
	// Window is the number of past pairs that a new one is compared with. It
	// bounds the memory and the cost of Add. 0 keeps all pairs.
	Window int
	// Warmup is the number of pairs from which the median and the column scales are fixed,
	// and against which the bandwidth is checked. 0 means 20. If a median or a scale has to
	// be estimated, those pairs are held back until the last of them arrives. If they are
	// all one constant, the count starts again at the first pair that differs.
	Warmup int
}

// Status is what a [Stream] has found so far. No field is ever NaN or infinite.
type Status struct {
	// Pairs is the number of pairs accepted.
	Pairs int
	// Statistic is the η of [Test] over the pairs so far. It is for display:
	// judged by the normal law again and again, it would raise false alarms.
	Statistic float64
	// PValue never rises, and is valid however often it is read: if the
	// distributions are the same, the chance that it ever reaches α is at most α.
	PValue float64
	// Change is the score for a difference that begins late. Raise an alarm when it passes a
	// threshold: if the distributions are the same, it takes at least 10,000 pairs on
	// average to reach 10,000, and likewise for any other number.
	Change float64
	// Bandwidth is the σ in use. It is 0 for Energy and Radial, and until the
	// median is fixed.
	Bandwidth float64
}

// A Stream compares two sources of observations as they arrive, a pair at a
// time, and may be read at any time. Use it for a canary against its baseline,
// or to watch for drift. It applies the testing by betting of Shekhar and Ramdas
// (2023) to the martingale statistic. Add takes O(Window·d) time.
//
// The guarantees need fresh pairs whose two rows, if the distributions are the
// same, could as well have been swapped. Drawing one side again and again from a
// fixed reference sample voids them.
//
// A Stream is safe for concurrent use. The zero Stream is only good for
// UnmarshalBinary.
type Stream[T Float] struct {
	mu    sync.Mutex
	state streamState[T]
}

// A streamState is all that a Stream holds, and all that is saved.
type streamState[T Float] struct {
	cols   int
	opt    StreamOptions
	warmup *warmup[T] // nil once it is over
	game   *game[T]   // nil while all pairs are held back
}

// NewStream returns a Stream for rows of cols values.
func NewStream[T Float](cols int, opt StreamOptions) (*Stream[T], error) {
	state, err := newStreamState[T](cols, opt)
	if err != nil {
		return nil, err
	}
	return &Stream[T]{state: state}, nil
}

func newStreamState[T Float](cols int, opt StreamOptions) (s streamState[T], err error) {
	switch {
	case cols <= 0 || cols > maxRows:
		return s, fault.Errorf(ErrShape, "a stream cannot have %d columns", cols)
	case opt.Window < 0 || opt.Window > maxRows:
		return s, fault.Errorf(ErrOption, "Window is %d, outside 0 to %d", opt.Window, maxRows)
	case opt.Warmup < 0 || opt.Warmup >= maxRows:
		return s, fault.Errorf(ErrOption, "Warmup is %d, outside 0 to %d", opt.Warmup, maxRows-1)
	}
	if err := opt.Kernel.check(); err != nil {
		return s, err
	}
	if err := opt.Kernel.checkSetting(); err != nil {
		return s, err
	}
	if opt.Warmup == 0 {
		opt.Warmup = rules.DefaultWarmup
	}
	return streamState[T]{cols: cols, opt: opt, warmup: new(warmup[T])}, nil
}

var errZeroStream = fault.Errorf(ErrOption, "the Stream was not made by NewStream or UnmarshalBinary")

// Add takes one observation from each source, and copies what it keeps. If it returns an
// error the pair is left out, and the stream is as it was. A bandwidth that does not suit
// the data is an [ErrBandwidth] from every Add that would end the warm-up. If one of the
// warm-up's earlier pairs is the cause, call Reset to drop them.
func (s *Stream[T]) Add(x, y []T) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state.cols == 0 {
		return errZeroStream
	}
	return s.state.add(x, y)
}

func (s *streamState[T]) add(x, y []T) error {
	if err := checkRow("x", x, s.cols); err != nil {
		return err
	}
	if err := checkRow("y", y, s.cols); err != nil {
		return err
	}
	return fault.OfWork(work.Catch(func() {
		if s.warmup != nil {
			s.warmUp(x, y)
		} else {
			s.game.play(x, y)
		}
	}))
}

func checkRow[T Float](name string, row []T, cols int) error {
	if len(row) != cols {
		return fault.Errorf(ErrShape, "%s has %d columns and the stream has %d", name, len(row), cols)
	}
	for k, v := range row {
		if !num.IsFinite(float64(v)) {
			return fault.Errorf(ErrNotFinite, "%s has %g in %v", name, v, fault.Column(k))
		}
	}
	return nil
}

// Status returns the findings so far.
func (s *Stream[T]) Status() Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.state.status()
}

func (s *streamState[T]) status() Status {
	status := Status{PValue: 1, Bandwidth: s.opt.Kernel.sigma(0)}
	pairs := int64(0)
	switch {
	case s.game != nil:
		status = s.game.status()
		pairs = s.game.pairs
	case s.warmup != nil:
		pairs = s.warmup.pairs(s.cols)
		if pairs >= int64(s.opt.Warmup) { // a constant start, in which no bet is made
			status.Change = float64(pairs)
		}
	}
	status.Pairs = int(min(pairs, math.MaxInt))
	return status
}

// Reset forgets every pair and all that was estimated from them, as after an
// alarm. The options stay.
func (s *Stream[T]) Reset() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state.cols > 0 {
		s.state.warmup = new(warmup[T])
		s.state.game = nil
	}
}
