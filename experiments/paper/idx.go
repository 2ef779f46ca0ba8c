package main

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
)

const (
	idxUnsignedBytes = 0x0800    // the magic number, less the count of dimensions
	maxIDXItems      = 1_000_000 // MNIST's larger part has 60,000
	maxIDXBytes      = 1 << 28   // and 47 MB
)

// readIDX reads path, or else path.gz, and returns the items along its first dimension: at least one.
func readIDX(path string, dimensions int) ([][]byte, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		file, err = os.Open(path + ".gz")
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	items, err := decodeIDX(file, dimensions)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file.Name(), err)
	}
	return items, nil
}

// decodeIDX returns the items of an IDX file, which may be gzipped.
func decodeIDX(file io.Reader, dimensions int) ([][]byte, error) {
	r, err := unzipped(file)
	if err != nil {
		return nil, err
	}
	count, size, err := readIDXHeader(r, dimensions)
	if err != nil {
		return nil, err
	}
	// One byte more shows a file that is too long, and makes gzip verify its checksum.
	data, err := io.ReadAll(io.LimitReader(r, int64(size)+1))
	if err != nil {
		return nil, err
	}
	if len(data) != size {
		return nil, fmt.Errorf("the data is not the %d bytes that the header announces", size)
	}
	return slices.Collect(slices.Chunk(data, size/count)), nil
}

// unzipped unpacks a file if it is gzipped. It goes by content, because browsers unpack a download
// and keep its name.
func unzipped(file io.Reader) (io.Reader, error) {
	r := bufio.NewReader(file)
	if start, _ := r.Peek(2); bytes.Equal(start, []byte{0x1f, 0x8b}) {
		return gzip.NewReader(r)
	}
	return r, nil
}

// readIDXHeader returns the number of items, and of bytes in all of them.
func readIDXHeader(r io.Reader, dimensions int) (count, size int, err error) {
	header := make([]uint32, 1+dimensions)
	if err := binary.Read(r, binary.BigEndian, header); err != nil {
		return 0, 0, fmt.Errorf("reading the IDX header: %w", err)
	}
	magic := header[0]
	lengths := header[1:]
	if magic != idxUnsignedBytes+uint32(dimensions) {
		return 0, 0, fmt.Errorf("not an IDX file of bytes in %d dimensions", dimensions)
	}
	total := uint64(1)
	for _, length := range lengths {
		total *= uint64(length)
		if total == 0 || total > maxIDXBytes || lengths[0] > maxIDXItems {
			return 0, 0, fmt.Errorf("the sizes %v are empty or too large", lengths)
		}
	}
	return int(lengths[0]), int(total), nil
}
