package mmd

import (
	"encoding"
	"encoding/binary"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/martingale-mmd/mmd/internal/wire"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// receivers are what may open a file, by the start of its name.
func receivers(kind string) []encoding.BinaryUnmarshaler {
	return map[string][]encoding.BinaryUnmarshaler{
		"stream":    {new(Stream[float64]), new(Stream[float32])},
		"reference": {new(Reference[float64]), new(Reference[float32])},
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

func requireDamageRefused(t *testing.T, data []byte, into encoding.BinaryUnmarshaler) {
	for i := range data {
		assert.ErrorContains(t, into.UnmarshalBinary(data[:i]), "truncated")
		damaged := slices.Clone(data)
		damaged[i] ^= 1 << (i % 8)
		assert.Error(t, into.UnmarshalBinary(damaged), "byte %d", i)
	}
	newer := slices.Clone(data)
	newer[4] = 9
	assert.ErrorContains(t, into.UnmarshalBinary(newer), "version 9, which needs a newer release")
	assert.ErrorContains(t, into.UnmarshalBinary(append(slices.Clone(data), 0)), "corrupt")
}

// seal gives a body, which starts with its version, the header and checksum that let it
// reach the decoder.
func seal(f wire.Format, body []byte) []byte {
	version := uint32(1)
	if len(body) > 0 {
		version = uint32(body[0])
		body = body[1:]
	}
	data := binary.LittleEndian.AppendUint32([]byte(f.Magic), version)
	data = append(binary.LittleEndian.AppendUint64(data, uint64(wire.HeaderSize+len(body)+wire.ChecksumSize)), body...)
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

// unseal is the inverse of seal.
func unseal(data []byte) []byte {
	return append([]byte{data[4]}, data[wire.HeaderSize:len(data)-wire.ChecksumSize]...)
}

func pinnedBodies(kind string) (bodies [][]byte) {
	for _, path := range must(filepath.Glob("testdata/" + kind + "_v[0-9]*.bin")) {
		bodies = append(bodies, unseal(must(os.ReadFile(path))))
	}
	return bodies
}
