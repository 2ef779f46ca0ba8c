//go:build unix

package simdtest

import (
	"os"
	"slices"
	"testing"
	"unsafe"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// Guarded returns a copy of values that ends, or else begins, at a page that
// faults on any access.
func Guarded[E any](t *testing.T, values []E, atEnd bool) []E {
	page := os.Getpagesize()
	size := len(values) * int(unsafe.Sizeof(values[0]))
	inner := num.CeilDiv(size, page) * page
	memory, err := unix.Mmap(-1, 0, inner+2*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, unix.Munmap(memory)) })
	require.NoError(t, unix.Mprotect(memory[page:page+inner], unix.PROT_READ|unix.PROT_WRITE))
	start := page
	if atEnd {
		start += inner - size
	}
	placed := unsafe.Slice((*E)(unsafe.Pointer(&memory[start])), len(values))
	copy(placed, values)
	return slices.Clip(placed)
}
