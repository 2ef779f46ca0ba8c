package mmd

import (
	"strings"
	"unsafe"
)

// A line is the unit of packed memory on every back end: one value for each of
// lanes[T]() rows.
const (
	lineBytes = 128
	lanes64   = lineBytes / 8
	maxLanes  = lineBytes / 4
)

func lanes[T Float]() int      { return lineBytes / int(unsafe.Sizeof(T(0))) }
func isFloat32[T Float]() bool { return unsafe.Sizeof(T(0)) == 4 }

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// A buffer is reusable memory for lines of either float type.
type buffer struct{ words []float64 }

// linesOf returns count lines that start on a cache line, so that no vector
// load straddles two. Their contents are arbitrary.
func linesOf[T Float](b *buffer, count int) []T {
	const cacheLine = 64
	b.words = resized(b.words, count*lanes64+cacheLine/8)
	skip := -uintptr(unsafe.Pointer(&b.words[0])) % cacheLine / 8
	return unsafe.Slice((*T)(unsafe.Pointer(&b.words[skip])), count*lanes[T]())
}

// pointerFree lists the elements of working memory.
type pointerFree interface {
	Float | int32 | uint16 | placedRow | bin | moments | withinSums
}

// resized returns n elements of arbitrary content, in s's memory if they fit.
func resized[E pointerFree](s []E, n int) []E {
	if n <= cap(s) {
		return s[:n]
	}
	return allocateUncleared[E](n)
}

// allocateUncleared spares a large array the clearing that make would do, which
// takes milliseconds and cannot be cancelled. A strings.Builder is the standard
// library's one way to such memory, and nothing else ever sees its string.
func allocateUncleared[E pointerFree](n int) []E {
	const large = 1 << 14
	if n < large {
		return make([]E, n)
	}
	var element E
	var memory strings.Builder
	memory.Grow(n * int(unsafe.Sizeof(element)))
	memory.WriteByte(0) // an empty string need not point anywhere
	return unsafe.Slice((*E)(unsafe.Pointer(unsafe.StringData(memory.String()))), n)
}

// zeroed is resized with cleared elements.
func zeroed[E pointerFree](w *worker, s []E, n int) []E {
	s = resized(s, n)
	clearPaced(w, s)
	return s
}

func clearPaced[E any](w *worker, s []E) {
	for ; len(s) > paceSteps; s = s[paceSteps:] {
		clear(s[:paceSteps])
		w.pace(paceSteps)
	}
	clear(s)
}
