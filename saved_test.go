package mmd

import (
	"encoding"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// receivers are what may open a file, by the start of its name.
func receivers(kind string) []encoding.BinaryUnmarshaler {
	return map[string][]encoding.BinaryUnmarshaler{
		"stream": {new(Stream[float64]), new(Stream[float32])},
	}[kind]
}

// Each format's own tests check what its files mean. This one lets none be forgotten.
func TestEverySavedFileOpens(t *testing.T) {
	paths := must(filepath.Glob("testdata/*_v[0-9]*.bin"))
	require.NotEmpty(t, paths)
	for _, path := range paths {
		kind, _, _ := strings.Cut(filepath.Base(path), "_")
		var failures []error
		for _, receiver := range receivers(kind) {
			if err := receiver.UnmarshalBinary(must(os.ReadFile(path))); err != nil {
				failures = append(failures, err)
			}
		}
		require.Less(t, len(failures), len(receivers(kind)), "%s: %v", path, failures)
	}
}
