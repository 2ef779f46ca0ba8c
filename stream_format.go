package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/wire"
	"github.com/martingale-mmd/mmd/internal/work"
)

// docs/stream-format.md describes the format. Every later release must open it.
var streamFormat = wire.Format{Magic: "MMDS", Version: 1, Noun: "stream"}

const maxPairs = 1 << 62

// MarshalBinary saves the stream, options included, so that UnmarshalBinary can
// go on from here: bit for bit within one build on one back end, and otherwise
// within rounding. The format is versioned and checksummed, and every later release will
// open it. It holds the retained rows, so guard it as you guard them. A stream
// with a [Radial] kernel cannot be saved, and returns [ErrOption].
func (s *Stream[T]) MarshalBinary() ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state.cols == 0 {
		return nil, errZeroStream
	}
	if s.state.opt.Kernel.kind == radial {
		return nil, fault.Errorf(ErrOption, "a Stream with a Radial kernel cannot be saved, because its function cannot")
	}
	return streamFormat.Seal(s.state.save), nil
}

// UnmarshalBinary replaces the stream, which may be the zero Stream, with one
// that MarshalBinary saved for the same float type. Data that is cut short,
// corrupt or from a newer release is an error, and leaves the stream as it was.
func (s *Stream[T]) UnmarshalBinary(data []byte) error {
	var state streamState[T]
	if err := streamFormat.Open(data, func(d *wire.Decoder) { state = restoreStream[T](d) }); err != nil {
		return fault.OfWork(err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.state = state
	return nil
}

func (s *streamState[T]) save(e *wire.Encoder) {
	wire.EncodeType[T](e)
	e.Uint8(uint8(s.opt.Kernel.kind))
	e.Flag(s.opt.Standardize)
	e.Flag(s.warmup == nil)
	e.Floats(s.opt.Kernel.bandwidth, s.opt.Kernel.multiplier())
	e.Count(int64(s.cols))
	e.Count(int64(s.opt.Window))
	e.Count(int64(s.opt.Warmup))
	if s.warmup == nil {
		s.game.save(e)
		return
	}
	e.Count(s.warmup.repeats)
	e.Count(int64(s.warmup.held(s.cols)))
	for _, v := range s.warmup.rows {
		wire.Encode(e, v)
	}
}

// restoreStream reads what streamState.save wrote.
func restoreStream[T Float](d *wire.Decoder) streamState[T] {
	wire.RequireType[T](d)
	var opt StreamOptions
	opt.Kernel.kind = kernelKind(d.Uint8(uint8(energy)))
	opt.Standardize = d.Flag()
	isWarm := d.Flag()
	opt.Kernel.bandwidth = d.Float()
	opt.Kernel.factor = d.Float()
	opt.Kernel.scaled = true
	cols := int(d.Count(maxRows))
	opt.Window = int(d.Count(maxRows))
	opt.Warmup = int(d.Count(maxRows))
	s, err := newStreamState[T](cols, opt)
	d.Require(err == nil && opt.Warmup > 0, "its options are invalid")
	if isWarm {
		s.warmup = nil
		s.game = restoreGame[T](d, cols, opt)
	} else {
		s.restoreWarmup(d)
	}
	return s
}

// restoreWarmup adds the held pairs again, which rebuilds all that follows from them.
func (s *streamState[T]) restoreWarmup(d *wire.Decoder) {
	repeats := d.Count(maxPairs)
	held := int(d.Count(2 * int64(s.opt.Warmup)))
	d.Expect(held, 2*int64(s.cols)*int64(valueSize[T]()))
	var pair []T
	for range held {
		pair = work.Resized(pair, 2*s.cols)
		for k := range pair {
			pair[k] = wire.Decode[T](d)
		}
		d.Require(s.add(pair[:s.cols], pair[s.cols:]) == nil && s.warmup != nil, "its warm-up pairs are invalid")
		if s.warmup.extended {
			s.warmup.repeats = repeats
		}
	}
	d.Require(s.warmup.repeats == repeats, "its constant start is invalid")
}

func (g *game[T]) save(e *wire.Encoder) {
	e.Flag(g.single)
	e.Floats(g.kernel.bandwidth, 1/g.kernel.length, g.kernel.noise)
	e.Floats(g.factors...)
	e.Count(g.pairs)
	e.Count(g.payoffs)
	e.Floats(g.payoffSquares, g.eta.total, g.eta.squares, g.peak)
	e.Floats(g.logWealth[:]...)
	e.Floats(g.change[:]...)
	e.Count(int64(g.window.retained()))
	g.window.save(e)
}

// restoreGame reads what game.save wrote.
func restoreGame[T Float](d *wire.Decoder, cols int, opt StreamOptions) *game[T] {
	const most = math.MaxFloat64
	single := d.Flag()
	sigma := d.FloatIn(0, most)
	kernel := evaluatorFor(opt.Kernel, sigma, arithmetic{scale: d.FloatIn(0x1p-1000, 0x1p1000)})
	kernel.noise = d.FloatIn(0, most)
	d.Require(num.IsFinite(kernel.rate) && (isFloat32[T]() || !single), "its kernel is invalid")
	d.Expect(cols, 8)
	factors := make([]float64, cols)
	for k := range factors {
		factors[k] = d.FloatIn(0, most)
	}

	g := newGame[T](kernel, factors, single, opt.Window)
	g.pairs = d.Count(maxPairs)
	g.payoffs = d.Count(g.pairs)
	g.payoffSquares = d.FloatIn(0, most)
	g.eta.total = d.Float()
	g.eta.squares = d.FloatIn(0, most)
	g.peak = d.FloatIn(0, most)
	mostTotal := math.Sqrt(g.eta.squares)*math.Sqrt(2*float64(g.pairs)) + 0x1p-400 // by Cauchy and Schwarz, with room
	d.Require(math.Abs(g.eta.total) <= mostTotal, "its statistic is invalid")
	for i := range g.logWealth {
		g.logWealth[i] = d.Float()
	}
	for i := range g.change {
		g.change[i] = d.FloatIn(0, maxChange)
	}

	retained := int(d.Count(min(g.pairs, maxRows)))
	d.Require(opt.Window == 0 || retained <= opt.Window, "it holds more pairs than its window")
	d.Require(retained > 0, "it holds no pairs")
	d.Expect(retained, 16+2*int64(cols)*int64(valueSize[T]()))
	g.window.restore(d, retained)
	return g
}
