package mmd

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
)

// docs/stream-format.md describes the format. Every later release must open it.
const (
	formatMagic   = "MMDS"
	formatVersion = 1
	headerSize    = 16 // magic, version and length
	checksumSize  = 4

	maxPairs = 1 << 62
)

func valueSize[T Float]() int { return lineBytes / lanes[T]() }

// MarshalBinary saves the stream, options included, so that UnmarshalBinary can
// go on from here: bit for bit on the same back end, and within rounding on
// another. The format is versioned and checksummed, and every later release will
// open it. It holds the retained rows, so guard it as you guard them. A stream
// with a [Radial] kernel cannot be saved, and returns [ErrOption].
func (s *Stream[T]) MarshalBinary() ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state.cols == 0 {
		return nil, errZeroStream
	}
	if s.state.opt.Kernel.family == radial {
		return nil, errorf(ErrOption, "a Stream with a Radial kernel cannot be saved, because its function cannot")
	}
	e := &encoder{data: []byte(formatMagic)}
	e.uint32(formatVersion)
	e.count(0) // the length, once it is known
	s.state.save(e)
	binary.LittleEndian.PutUint64(e.data[headerSize-8:], uint64(len(e.data)+checksumSize))
	e.uint32(crc32.ChecksumIEEE(e.data))
	return e.data, nil
}

// UnmarshalBinary replaces the stream, which may be the zero Stream, with one
// that MarshalBinary saved for the same float type. Data that is cut short,
// corrupt or from a newer release is an error, and leaves the stream as it was.
func (s *Stream[T]) UnmarshalBinary(data []byte) (err error) {
	body, err := openEnvelope(data)
	if err != nil {
		return err
	}
	defer recoverAbort(&err)
	d := &decoder{data: body}
	state := restoreStream[T](d)
	d.require(len(d.data) == 0, "it has bytes left over")

	s.mu.Lock()
	defer s.mu.Unlock()
	s.state = state
	return nil
}

func openEnvelope(data []byte) (body []byte, err error) {
	if !bytes.HasPrefix([]byte(formatMagic), data[:min(len(data), len(formatMagic))]) {
		return nil, errors.New("mmd: the data is not a saved stream")
	}
	if len(data) < headerSize+checksumSize {
		return nil, fmt.Errorf("mmd: the saved stream is truncated: it has only %d bytes", len(data))
	}
	version, length := binary.LittleEndian.Uint32(data[4:]), binary.LittleEndian.Uint64(data[8:])
	end := len(data) - checksumSize
	switch {
	case version > formatVersion:
		return nil, fmt.Errorf("mmd: the saved stream has format version %d, which needs a newer release", version)
	case length > uint64(len(data)):
		return nil, fmt.Errorf("mmd: the saved stream is truncated: it has %d of %d bytes", len(data), length)
	case version == 0 || length != uint64(len(data)) || crc32.ChecksumIEEE(data[:end]) != binary.LittleEndian.Uint32(data[end:]):
		return nil, errors.New("mmd: the saved stream is corrupt: its header or checksum does not match")
	}
	return data[headerSize:end], nil
}

func (s *streamState[T]) save(e *encoder) {
	e.uint8(uint8(valueSize[T]()))
	e.uint8(uint8(s.opt.Kernel.family))
	e.flag(s.opt.Standardize)
	e.flag(s.warmup == nil)
	e.floats(s.opt.Kernel.bandwidth, s.opt.Kernel.multiplier())
	e.count(int64(s.cols))
	e.count(int64(s.opt.Window))
	e.count(int64(s.opt.Warmup))
	if s.warmup == nil {
		s.game.save(e)
		return
	}
	e.count(s.warmup.repeats)
	e.count(int64(s.warmup.held(s.cols)))
	for _, v := range s.warmup.rows {
		encodeValue(e, v)
	}
}

func restoreStream[T Float](d *decoder) streamState[T] {
	if size := int(d.uint8(8)); size != valueSize[T]() {
		abort(fmt.Errorf("mmd: the saved stream is of float%d, not %T", 8*size, T(0)))
	}
	var opt StreamOptions
	opt.Kernel.family, opt.Standardize = family(d.uint8(uint8(energy))), d.flag()
	isWarm := d.flag()
	opt.Kernel.bandwidth, opt.Kernel.factor, opt.Kernel.scaled = d.float(), d.float(), true
	cols := int(d.count(maxRows))
	opt.Window, opt.Warmup = int(d.count(maxRows)), int(d.count(maxRows))
	s, err := newStreamState[T](cols, opt)
	d.require(err == nil && opt.Warmup > 0, "its options are invalid")
	if isWarm {
		s.warmup, s.game = nil, restoreGame[T](d, cols, opt)
	} else {
		s.restoreWarmup(d)
	}
	return s
}

// restoreWarmup adds the held pairs again, which rebuilds all that follows from them.
func (s *streamState[T]) restoreWarmup(d *decoder) {
	repeats, held := d.count(maxPairs), int(d.count(2*int64(s.opt.Warmup)))
	d.expect(held, 2*int64(s.cols)*int64(valueSize[T]()))
	var pair []T
	for range held {
		pair = resized(pair, 2*s.cols)
		for k := range pair {
			pair[k] = decodeValue[T](d)
		}
		d.require(s.add(pair[:s.cols], pair[s.cols:]) == nil && s.warmup != nil, "its warm-up pairs are invalid")
		if s.warmup.extended {
			s.warmup.repeats = repeats
		}
	}
	d.require(s.warmup.repeats == repeats, "its constant start is invalid")
}

func (g *game[T]) save(e *encoder) {
	e.flag(g.single)
	e.floats(g.kernel.bandwidth, 1/g.kernel.length, g.kernel.noise)
	e.floats(g.factors...)
	e.count(g.pairs)
	e.count(g.payoffs)
	e.floats(g.payoffSquares, g.eta.total, g.eta.squares, g.peak)
	e.floats(g.logWealth[:]...)
	e.floats(g.change[:]...)
	e.count(int64(g.window.retained()))
	g.window.save(e)
}

func restoreGame[T Float](d *decoder, cols int, opt StreamOptions) *game[T] {
	const most = math.MaxFloat64
	single, sigma := d.flag(), d.floatIn(0, most)
	kernel := evaluatorFor(opt.Kernel, sigma, frame{scale: d.floatIn(0x1p-1000, 0x1p1000)})
	kernel.noise = d.floatIn(0, most)
	d.require(isFinite(kernel.rate) && (isFloat32[T]() || !single), "its kernel is invalid")
	d.expect(cols, 8)
	factors := make([]float64, cols)
	for k := range factors {
		factors[k] = d.floatIn(0, most)
	}

	g := newGame[T](kernel, factors, single, opt.Window)
	g.pairs = d.count(maxPairs)
	g.payoffs = d.count(g.pairs)
	g.payoffSquares, g.eta.total, g.eta.squares, g.peak = d.floatIn(0, most), d.float(), d.floatIn(0, most), d.floatIn(0, most)
	d.require(math.Abs(g.eta.total) <= math.Sqrt(g.eta.squares)*math.Sqrt(2*float64(g.pairs))+0x1p-400, "its statistic is invalid")
	for i := range g.logWealth {
		g.logWealth[i] = d.float()
	}
	for i := range g.change {
		g.change[i] = d.floatIn(0, maxChange)
	}

	retained := int(d.count(min(g.pairs, maxRows)))
	d.require(opt.Window == 0 || retained <= opt.Window, "it holds more pairs than its window")
	d.require(retained > 0, "it holds no pairs")
	d.expect(retained, 16+2*int64(cols)*int64(valueSize[T]()))
	g.window.restore(d, retained)
	return g
}
