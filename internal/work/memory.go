package work

import (
	"errors"
	"fmt"
	"math"
	"unsafe"
)

// ErrTooLarge reports working memory that this machine could not provide.
var ErrTooLarge = errors.New("more memory than can be allocated")

// Size multiplies the sides of an array. In place of overflowing, it gives a
// size that Resized refuses.
func Size(sides ...int) int {
	exact := 1
	rough := 1.0
	for _, side := range sides {
		exact *= side
		rough *= float64(side)
	}
	if rough >= math.MaxInt {
		return math.MaxInt
	}
	return exact
}

// Fits reports whether so many bytes can be allocated. The runtime cannot recover from a
// refusal, so ask first. Asking reads files and allocates, so do it only for new memory.
func Fits(bytes float64) bool {
	const anyMachine = 1 << 24
	const addressSpace = min(math.MaxInt-1<<20, 1<<46)
	return bytes <= anyMachine || bytes <= min(addressSpace, memoryLimit())
}

// MustFit aborts with ErrTooLarge unless so many bytes fit.
func MustFit(bytes float64) {
	if !Fits(bytes) {
		Abort(fmt.Errorf("the call needs %.1f GB at once, %w", bytes/1e9, ErrTooLarge))
	}
}

// Resized returns n elements of arbitrary content, in s's memory if they fit.
func Resized[E any](s []E, n int) []E {
	if n <= cap(s) {
		return s[:n]
	}
	MustFit(float64(n) * float64(unsafe.Sizeof(s[0])))
	return make([]E, n)
}

// Zeroed is Resized with cleared elements.
func Zeroed[E any](w *Worker, s []E, n int) []E {
	if n <= cap(s) {
		Clear(w, s[:n])
	}
	return Resized(s, n)
}

// Clear is the built-in clear, and can be cancelled.
func Clear[E any](w *Worker, s []E) {
	for ; len(s) > PaceSteps; s = s[PaceSteps:] {
		clear(s[:PaceSteps])
		w.Pace(PaceSteps)
	}
	clear(s)
}

// Copy is the built-in copy into a slice that is long enough, and can be cancelled.
func Copy[E any](w *Worker, to, from []E) {
	for first := 0; first < len(from); first += PaceSteps {
		copied := copy(to[first:], from[first:min(first+PaceSteps, len(from))])
		w.Pace(copied / 4)
	}
}

// AtLeast lengthens s to n elements or more, and keeps those it has. It suits
// scratch by worker.
func AtLeast[E any](s []E, n int) []E {
	if n <= len(s) {
		return s
	}
	return append(s, make([]E, n-len(s))...)
}
