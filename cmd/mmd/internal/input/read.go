package input

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// A format is one way in which a file can hold a table.
type format struct {
	recognises func(start []byte) bool // is given the first startBytes of a file
	read       func(t *Table, r *bufio.Reader, opt Options) error
}

const (
	startBytes = 32 << 10
	gzipMagic  = "\x1f\x8b"
)

// The first format that recognises a file reads it.
var (
	binaryFormats = []format{
		{magic(npyMagic), readNpy},
		{IsSaved, readSaved},
		foreign(matching(`^PK\x03\x04(?s:.{1,26})[^\x00]*\.npy`), "a NumPy .npz archive; unzip it, and pass one of its .npy arrays"),
		foreign(magic("PK\x03\x04"), "a zip archive (such as .xlsx or .npz)"+saveAs),
		foreign(magic("\xd0\xcf\x11\xe0"), "an Excel workbook"+saveAs),
		foreign(matching(`^PAR1([^\w,;\t\r\n |.-]|$)`), "a Parquet file"+saveAs),
		foreign(magic("ARROW1\x00"), "an Arrow file"+saveAs),
		foreign(magic("Obj\x01"), "an Avro file"+saveAs),
		foreign(magic("\x89HDF"), "an HDF5 file"+saveAs),
		foreign(magic("SQLite format 3\x00"), "an SQLite database"+saveAs),
		foreign(magic("\x80\x04\x95", "\x80\x05\x95"), "a Python pickle"+saveAs),
		foreign(magic("\x28\xb5\x2f\xfd"), "compressed with zstd"+unpack),
		foreign(magic("\xfd7zXZ"), "compressed with xz"+unpack),
		foreign(matching(`^BZh[1-9]1AY`), "compressed with bzip2"+unpack),
		foreign(magic(gzipMagic), "compressed twice"+unpack),
		foreign(magic("\xff\xfe\x00\x00", "\x00\x00\xfe\xff"), "UTF-32 text; save it as UTF-8"),
	}
	// These see UTF-16 as UTF-8, and no byte-order mark.
	textFormats = []format{
		foreign(matching(`(?i)^(\s|%[^\r\n]*[\r\n])*@relation\s`), "in Weka's ARFF format"+saveAs),
		foreign(matching(`(?i)^\s*<(\?xml|!doctype|html)`), "XML or HTML"+saveAs),
		foreign(matching(`^\s*\[?\{'[^']*':`), "made of Python dictionaries; write them with json.dumps"),
		foreign(matching(`^([\w.]+=[^\r\n]* [\w.]+=[^\r\n]*[\r\n]+){3}`), "a log of key=value pairs (logfmt); have it written as JSON lines"),
		foreign(matching(`^\s*\{\s*"results"\s*:\s*\[\s*\{\s*"command"`), "a summary by hyperfine; write its runs with jq -c '.results[] | {command, seconds: .times[]}'"),
		{prometheusStart.Match, readPrometheus},
		{testEventStart.Match, readTestEvents},
		{isBenchmarkLog, readBenchmarks},
		{isJSON, readJSON},
		{magic(""), readDelimited},
	}
)

// Read reads a table in any format, plain or gzipped. The content decides the
// format; name serves only in messages.
func Read(name string, r io.Reader, opt Options) (*Table, error) {
	t := &Table{name: spell.Printable(name), budget: budget{limit: cmp.Or(opt.MaxCells, DefaultMaxCells)}}
	if err := t.read(bufio.NewReaderSize(r, startBytes), opt); err != nil {
		return nil, fmt.Errorf("%s: %w", t.name, err)
	}
	t.spreadVectors()
	return t, nil
}

func (t *Table) read(r *bufio.Reader, opt Options) error {
	start, err := peek(r)
	if err == nil && bytes.HasPrefix(start, []byte(gzipMagic)) {
		r = bufio.NewReaderSize(&gzipReader{src: r}, startBytes)
		start, err = peek(r)
	}
	if err != nil {
		return err
	}
	recognises := func(f format) bool { return f.recognises(start) }
	if i := slices.IndexFunc(binaryFormats, recognises); i >= 0 {
		return binaryFormats[i].read(t, r, opt)
	}
	if r, err = asUTF8(r, start); err != nil {
		return err
	}
	if start, err = peek(r); err != nil {
		return err
	}
	if isForeignCodePage(start) {
		opt.notify("%s: the text is not UTF-8, and does not look like Windows-1252, as which it is read, so names may be garbled; "+
			"convert it, as with iconv -f CP1251 -t UTF-8 (or GBK, CP932, CP949)", t.name)
	}
	return textFormats[slices.IndexFunc(textFormats, recognises)].read(t, r, opt)
}

func peek(r *bufio.Reader) ([]byte, error) {
	start, err := r.Peek(startBytes)
	if err == io.EOF {
		err = nil
	}
	return start, err
}

// foreign is a format that people may well pass, and that is refused by name.
func foreign(recognises func([]byte) bool, what string) format {
	return format{recognises, func(*Table, *bufio.Reader, Options) error { return errors.New("the file is " + what) }}
}

const (
	saveAs = "; save it as CSV, JSON lines or .npy"
	unpack = "; unpack it first"
)

func magic(prefixes ...string) func([]byte) bool {
	return func(start []byte) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return bytes.HasPrefix(start, []byte(p)) })
	}
}

func matching(pattern string) func([]byte) bool { return regexp.MustCompile(pattern).Match }

// A gzipReader skips the zeros with which tapes and block devices pad a member,
// and keeps a truncated archive from passing for the end of its content.
type gzipReader struct {
	src      *bufio.Reader
	member   gzip.Reader
	inMember bool
}

func (g *gzipReader) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil && len(p) > 0 {
		if !g.inMember {
			err = g.nextMember()
		} else if n, err = g.member.Read(p); err == io.EOF {
			g.inMember = false
			err = nil
		}
	}
	if err != nil && err != io.EOF {
		err = fmt.Errorf("the gzip data is damaged or cut short (%v)", err)
	}
	return n, err
}

func (g *gzipReader) nextMember() error {
	for range maxFiller {
		if b, err := g.src.ReadByte(); err != nil {
			return err
		} else if b != 0 {
			break
		}
	}
	if err := cmp.Or(g.src.UnreadByte(), g.member.Reset(g.src)); err != nil {
		return err
	}
	g.member.Multistream(false)
	g.inMember = true
	return nil
}

// So that endless input meets a limit whatever it holds, a file counts as one
// cell for every bytesPerCell if that is more than it has, and only maxFiller
// bytes of blank lines and comments may stand in a row.
const (
	bytesPerCell = 32
	maxFiller    = 64 << 20
)

// A budget holds reading to Options.MaxCells.
type budget struct{ limit, bytes int64 }

// spend checks the limits once a line of some length has been taken in.
func (t *Table) spend(length int) error {
	t.budget.bytes += int64(length)
	width := len(t.columns) + t.elements
	if width > MaxColumns {
		return errTooManyColumns
	}
	if max(int64(t.rows)*int64(width), t.budget.bytes/bytesPerCell) > t.budget.limit {
		return errTooManyCells(t.budget.limit)
	}
	return nil
}

// readAll is for the formats that are not streamed.
func (t *Table) readAll(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, bytesPerCell*(min(t.budget.limit, 1<<50)+1)))
	return data, cmp.Or(err, t.spend(len(data)))
}

var (
	errNoRows         = errors.New("the file has no rows of data")
	errTooManyColumns = fmt.Errorf("over the limit of %d columns", MaxColumns)
	errLongLine       = fmt.Errorf("over the limit of %d MiB a line", MaxLine>>20)
)

func errTooManyCells(limit int64) error {
	return fmt.Errorf("over the limit of %d cells; raise it with -max-cells", limit)
}

func errOnlyFiller(line int) error {
	return fmt.Errorf("line %d: over the limit of %d MiB without a row of data", line, maxFiller>>20)
}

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
