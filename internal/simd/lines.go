package simd

import (
	"unsafe"

	"github.com/martingale-mmd/mmd/internal/work"
)

// A line is the unit of packed memory on every back end. Each of its values is in
// a lane.
const (
	LineBytes = 128
	Lanes64   = LineBytes / 8
	Lanes32   = LineBytes / 4
)

// A Buffer is reusable memory for lines of any type.
type Buffer struct{ words []float64 }

// SpareWords is the room that Align may skip: a cache line.
const SpareWords = 8

// Lines returns count lines of arbitrary content, in b's memory if they fit.
func Lines[T float32 | float64 | uint8](b *Buffer, count int) []T {
	if count > cap(b.words)/Lanes64 { // the product below could overflow
		work.MustFit(float64(count) * LineBytes)
	}
	b.words = work.Resized(b.words, count*Lanes64+SpareWords)
	return Align[T](b.words, count)
}

// Align returns count lines within words. They start on a cache line, so that no
// vector load straddles two.
func Align[T float32 | float64 | uint8](words []float64, count int) []T {
	skip := -uintptr(unsafe.Pointer(&words[0])) / 8 % SpareWords
	return unsafe.Slice((*T)(unsafe.Pointer(&words[skip])), count*(LineBytes/int(unsafe.Sizeof(T(0)))))
}
