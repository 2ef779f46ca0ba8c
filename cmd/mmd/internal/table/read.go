package table

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

const gzipMagic = "\x1f\x8b"

// foreignFormats are those that people may well pass by mistake.
var foreignFormats = []struct{ magic, what string }{
	{"PK\x03\x04", "a zip archive (such as .xlsx or .npz)"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook"},
	{"PAR1\x15", "a Parquet file"},
	{"ARROW1\x00", "an Arrow file"},
	{"\x89HDF", "an HDF5 file"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd"},
	{"\xfd7zXZ", "compressed with xz"},
	{"BZh91AY", "compressed with bzip2"},
	{gzipMagic, "compressed twice"},
	{"\xff\xfe\x00\x00", "UTF-32 text"},
	{"\x00\x00\xfe\xff", "UTF-32 text"},
}

// Read reads a text table or a .npy array, either of which may be gzipped.
// The content decides the format; name serves only in messages.
func Read(name string, r io.Reader, opt Options) (*Table, error) {
	t := &Table{name: Printable(name)}
	if err := t.read(bufio.NewReader(r), opt); err != nil {
		return nil, fmt.Errorf("%s: %w", t.name, err)
	}
	return t, nil
}

func (t *Table) read(r *bufio.Reader, opt Options) error {
	start, err := peek(r)
	if bytes.HasPrefix(start, []byte(gzipMagic)) {
		var unzipped *gzip.Reader
		if unzipped, err = gzip.NewReader(r); err != nil {
			return damagedGzip(err)
		}
		r = bufio.NewReader(gzipReader{unzipped})
		start, err = peek(r)
	}
	if err != nil {
		return err
	}
	for _, f := range foreignFormats {
		if bytes.HasPrefix(start, []byte(f.magic)) {
			return fmt.Errorf("the file is %s; save it as CSV or .npy", f.what)
		}
	}
	if bytes.HasPrefix(start, []byte(npyMagic)) {
		return t.readNpy(r, opt)
	}
	return t.readText(withoutUTF16(r, start), opt)
}

// peek returns enough of the start of r to tell its format.
func peek(r *bufio.Reader) ([]byte, error) {
	start, err := r.Peek(256)
	if err == io.EOF {
		err = nil
	}
	return start, err
}

// gzipReader keeps a truncated archive from passing for the end of its content.
type gzipReader struct{ r *gzip.Reader }

func (g gzipReader) Read(p []byte) (int, error) {
	n, err := g.r.Read(p)
	if err != nil && err != io.EOF {
		err = damagedGzip(err)
	}
	return n, err
}

func damagedGzip(cause error) error {
	return fmt.Errorf("the gzip data is damaged or cut short (%v)", cause)
}

var errNoRows = errors.New("the file has no rows of data")

func errTooManyCells(limit int64) error {
	return fmt.Errorf("over the limit of %d cells; raise it with -max-cells", limit)
}

func errTooManyColumns() error { return fmt.Errorf("over the limit of %d columns", MaxColumns) }

// fillBuffer appends from r until buf is full or r ends.
func fillBuffer(buf []byte, r io.Reader) (_ []byte, ended bool, err error) {
	for len(buf) < cap(buf) && err == nil {
		var n int
		n, err = r.Read(buf[len(buf):cap(buf)])
		buf = buf[:len(buf)+n]
	}
	if err == io.EOF {
		return buf, true, nil
	}
	return buf, false, err
}
