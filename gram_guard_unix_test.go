//go:build unix

package mmd

import (
	"os"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// guarded returns a copy of values that ends, or else begins, at a page that
// faults on any access.
func guarded[E any](t *testing.T, values []E, atEnd bool) []E {
	page, size := os.Getpagesize(), len(values)*int(unsafe.Sizeof(values[0]))
	inner := ceilDiv(size, page) * page
	memory, err := unix.Mmap(-1, 0, inner+2*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, unix.Munmap(memory)) })
	require.NoError(t, unix.Mprotect(memory[page:page+inner], unix.PROT_READ|unix.PROT_WRITE))
	placed := unsafe.Slice((*E)(unsafe.Pointer(&memory[page+oneIf(atEnd)*(inner-size)])), len(values))
	copy(placed, values)
	return slices.Clip(placed)
}
