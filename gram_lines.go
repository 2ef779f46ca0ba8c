package mmd

import (
	"unsafe"

	"github.com/martingale-mmd/mmd/internal/work"
)

// A line is the unit of packed memory on every back end: one value for each of
// lanes[T]() rows.
const (
	lineBytes = 128
	lanes64   = lineBytes / 8
	maxLanes  = lineBytes / 4
)

func lanes[T Float]() int { return lineBytes / int(unsafe.Sizeof(T(0))) }

// A buffer is reusable memory for lines of either float type.
type buffer struct{ words []float64 }

const cacheLineWords = 8

// linesOf returns count lines. They start on a cache line, so that no vector load
// straddles two. Their contents are arbitrary.
func linesOf[T Float](b *buffer, count int) []T {
	work.MustFit(float64(count) * lineBytes)
	b.words = work.Resized(b.words, count*lanes64+cacheLineWords)
	return alignedLines[T](b.words, count)
}

// alignedLines is linesOf in words that have a cache line to spare.
func alignedLines[T Float](words []float64, count int) []T {
	skip := -uintptr(unsafe.Pointer(&words[0])) / 8 % cacheLineWords
	return unsafe.Slice((*T)(unsafe.Pointer(&words[skip])), count*lanes[T]())
}

// asWords returns the bits of lines that hold integers.
func asWords(lines []float32) []uint32 {
	return unsafe.Slice((*uint32)(unsafe.Pointer(&lines[0])), len(lines))
}

// asFloat32 returns the memory of some lines.
func asFloat32[A Float](lines []A) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(&lines[0])), len(lines)*maxLanes/lanes[A]())
}
