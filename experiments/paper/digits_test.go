package main

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func idxFile(data []byte, lengths ...uint32) []byte {
	file := []byte{0, 0, 8, byte(len(lengths))}
	for _, length := range lengths {
		file = binary.BigEndian.AppendUint32(file, length)
	}
	return append(file, data...)
}

func gzipped(t *testing.T, data []byte) []byte {
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	_, err := w.Write(data)
	require.NoError(t, err)
	require.NoError(t, w.Close())
	return file.Bytes()
}

func TestDecodeIDX(t *testing.T) {
	plain := idxFile([]byte{1, 2, 3, 4, 5, 6}, 2, 1, 3)
	for _, file := range [][]byte{plain, gzipped(t, plain)} {
		items, err := decodeIDX(bytes.NewReader(file), 3)
		require.NoError(t, err)
		assert.Equal(t, [][]byte{{1, 2, 3}, {4, 5, 6}}, items)
	}
}

func TestDecodeIDXRefusesBadFiles(t *testing.T) {
	corrupt := gzipped(t, idxFile([]byte{1}, 1, 1, 1))
	corrupt[len(corrupt)-8]++
	for name, c := range map[string]struct {
		file []byte
		want string
	}{
		"empty":     {nil, "header"},
		"labels":    {idxFile(make([]byte, 9), 9), "3 dimensions"},
		"no images": {idxFile(nil, 0, 2, 2), "empty"},
		"huge":      {idxFile(nil, 2, 1<<32-1, 1<<32-1), "too large"},
		"cut short": {idxFile(make([]byte, 3), 1, 2, 2), "4 bytes"},
		"too long":  {idxFile(make([]byte, 5), 1, 2, 2), "4 bytes"},
		"corrupt":   {corrupt, "checksum"},
	} {
		_, err := decodeIDX(bytes.NewReader(c.file), 3)
		assert.ErrorContains(t, err, c.want, name)
	}
}

var allDigits = []byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}

// mnistFolder holds a test set with a one-pixel image of each digit, and the given files besides or instead.
func mnistFolder(t *testing.T, files map[string][]byte) string {
	dir := t.TempDir()
	write := func(name string, data []byte) {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), data, 0o600))
	}
	write("t10k-images-idx3-ubyte.gz", gzipped(t, idxFile([]byte{10, 11, 12, 13, 14, 15, 16, 17, 18, 19}, 10, 1, 1)))
	write("t10k-labels-idx1-ubyte", idxFile(allDigits, 10))
	for name, data := range files {
		write(name, data)
	}
	return dir
}

func TestLoadMNISTPoolsBothParts(t *testing.T) {
	d, err := loadMNIST(mnistFolder(t, map[string][]byte{
		"train-images-idx3-ubyte": idxFile([]byte{77}, 1, 1, 1),
		"train-labels-idx1-ubyte": idxFile([]byte{2}, 1),
	}))
	require.NoError(t, err)
	assert.Equal(t, [][]byte{{12}, {77}, {19}}, d.images("29"))
}

func TestLoadMNISTRefusesBadFolders(t *testing.T) {
	_, err := loadMNIST(t.TempDir())
	assert.ErrorContains(t, err, "t10k-images")
	for want, files := range map[string]map[string][]byte{
		"but 9 labels":            {"t10k-labels-idx1-ubyte": idxFile(allDigits[1:], 9)},
		"no digit":                {"t10k-labels-idx1-ubyte": idxFile(slices.Repeat([]byte{10}, 10), 10)},
		"no image of the digit 1": {"t10k-labels-idx1-ubyte": idxFile(make([]byte, 10), 10)},
		"train-labels":            {"train-images-idx3-ubyte": idxFile([]byte{1}, 1, 1, 1)},
		"training images 2": {
			"train-images-idx3-ubyte": idxFile([]byte{1, 2}, 1, 1, 2),
			"train-labels-idx1-ubyte": idxFile([]byte{0}, 1),
		},
	} {
		_, err := loadMNIST(mnistFolder(t, files))
		assert.ErrorContains(t, err, want)
	}
}
