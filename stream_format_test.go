package mmd

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func reopen[T Float](t *testing.T, data []byte) *Stream[T] {
	s := new(Stream[T])
	require.NoError(t, s.UnmarshalBinary(data))
	return s
}

func TestSavedStreamGoesOnBitForBit(t *testing.T) {
	for i, opt := range []StreamOptions{
		{}, {Window: 11, Warmup: 6}, {Kernel: Laplace(2).Scale(1.5), Window: 3},
		{Kernel: Energy(), Standardize: true, Window: 25},
	} {
		for _, quiet := range []int{0, 25} {
			t.Run(fmt.Sprintf("options=%d/constant=%d", i, quiet), func(t *testing.T) {
				simdtest.OnEveryBackend(t, func(t *testing.T) {
					checkRestarts[float64](t, opt, quiet)
					checkRestarts[float32](t, opt, quiet)
				})
			})
		}
	}
}

// checkRestarts saves and reopens one stream before every pair.
func checkRestarts[T Float](t *testing.T, opt StreamOptions, quiet int) {
	r := newRand(1)
	x, y := normal[T](r, 60, 3, 0), normal[T](r, 60, 3, 0.5)
	clear(x.Data[:3*quiet])
	clear(y.Data[:3*quiet])
	steady := must(NewStream[T](3, opt))
	restarted := must(NewStream[T](3, opt))
	for i := range x.Rows {
		restarted = reopen[T](t, must(restarted.MarshalBinary()))
		require.Equal(t, steady.Status(), restarted.Status())
		require.NoError(t, steady.Add(x.row(i), y.row(i)))
		require.NoError(t, restarted.Add(x.row(i), y.row(i)))
	}
	assert.Equal(t, must(steady.MarshalBinary()), must(restarted.MarshalBinary()))
}

// pinnedRows are whole sixteenths, the same on every machine.
func pinnedRows[T Float](rows int) (x, y Matrix[T]) {
	side := func(salt, shift int) Matrix[T] {
		return generate[T](rows, 3, func(row, col int) float64 {
			return float64((row*row*31+row*(17+salt)+col*col*(7+row))%53+shift) / 16
		})
	}
	return side(0, 0), side(5, 9)
}

// The files were saved by format version 1 and must never be written again.
func TestVersion1StaysReadable(t *testing.T) {
	checkPinned[float64](t, "stream_v1.bin", StreamOptions{Window: 12, Warmup: 8, Standardize: true}, 30)
	checkPinned[float32](t, "stream_v1_float32.bin", StreamOptions{
		Kernel: Laplace(Median).Scale(2),
		Window: 12,
		Warmup: 8,
	}, 30)
	checkPinned[float64](t, "stream_v1_warmup.bin", StreamOptions{Kernel: Energy(), Warmup: 8}, 5)
}

func checkPinned[T Float](t *testing.T, name string, opt StreamOptions, saved int) {
	x, y := pinnedRows[T](60)
	want := naiveStream(x, y, opt, opt.Warmup)
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		s := reopen[T](t, must(os.ReadFile(filepath.Join("testdata", name))))
		assertStatus(t, want[saved-1], s.Status(), toleranceFor[T]())
		feed(t, s, rowRange(x, saved, 60), rowRange(y, saved, 60))
		assertStatus(t, want[59], s.Status(), toleranceFor[T]())
	})
}

func TestDamagedStreamsAreRefused(t *testing.T) {
	data := must(os.ReadFile("testdata/stream_v1.bin"))
	s := reopen[float64](t, data)
	before := s.Status()
	requireDamageRefused(t, data, s)
	assert.ErrorContains(t, s.UnmarshalBinary([]byte("a,b\n1,2\n")), "not a saved stream")
	assert.ErrorContains(t, new(Stream[float32]).UnmarshalBinary(data), "of float64, not float32")
	assert.Equal(t, before, s.Status())
}

func TestFalseSizesAllocateLittle(t *testing.T) {
	allocated := coldBytes(func() {
		for _, body := range pinnedBodies("stream") {
			for i := range min(len(body)-8, 220) {
				damaged := slices.Clone(body)
				binary.LittleEndian.PutUint64(damaged[i:], maxRows-1)
				_ = new(Stream[float64]).UnmarshalBinary(seal(streamFormat, damaged))
				_ = new(Stream[float32]).UnmarshalBinary(seal(streamFormat, damaged))
			}
		}
	})
	assert.Less(t, allocated, 64e6) // one believed size would take gigabytes
}

func TestRadialStreamCannotBeSaved(t *testing.T) {
	_, err := must(NewStream[float64](1, StreamOptions{Kernel: Radial(inverseQuadratic)})).MarshalBinary()
	assert.ErrorIs(t, err, ErrOption)
	assert.ErrorContains(t, err, "Radial")
}

func FuzzUnmarshalBinary(f *testing.F) {
	for _, body := range pinnedBodies("stream") {
		f.Add(body)
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		fuzzDecoder[float64](t, body)
		fuzzDecoder[float64](t, seal(streamFormat, body))
		fuzzDecoder[float32](t, seal(streamFormat, body))
	})
}

// fuzzDecoder checks that whatever opens is a stream that works.
func fuzzDecoder[T Float](t *testing.T, data []byte) {
	var s Stream[T]
	if s.UnmarshalBinary(data) != nil || s.state.cols > 1000 {
		return
	}
	x := normal[T](newRand(1), 4, s.state.cols, 0)
	for i := 1; i < x.Rows; i++ {
		status := s.Status()
		require.True(t, status.PValue > 0 && status.PValue <= 1 && status.Change >= 0 &&
			num.IsFinite(status.Statistic) && num.IsFinite(status.Change) && !math.IsNaN(status.Bandwidth),
			"%+v", status)
		if s.Add(x.row(i-1), x.row(i)) != nil {
			require.Equal(t, status, s.Status())
		}
	}
}
