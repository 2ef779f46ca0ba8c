package input

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"unicode/utf16"
)

// An outcome is what the command gets from two files, or from one and -by.
type outcome struct {
	*Samples
	x, y    *Sample
	notices string
}

func load(opt Options, files ...string) (o outcome, err error) {
	opt.Notify = func(notice string) { o.notices += notice + "\n" }
	tables := make([]*Table, len(files))
	for i, content := range files {
		if tables[i], err = Read("xy"[i:i+1], strings.NewReader(content), opt); err != nil {
			return o, err
		}
	}
	if len(tables) == 1 {
		o.Samples, err = Split(tables[0], opt)
	} else {
		o.Samples, err = Pair(tables[0], tables[1], opt)
	}
	if err == nil {
		o.x, o.y = o.X, o.Y
	}
	return o, err
}

func rowsOf(s *Sample) (rows [][]float64) {
	values := Values[float64](s)
	for i, v := range values {
		if isWord(v) { // a NaN would equal nothing
			values[i] = float64(math.Float64bits(v) & hashMask)
		}
	}
	for ; len(values) > 0; values = values[s.Cols():] {
		rows = append(rows, values[:s.Cols()])
	}
	return rows
}

func gzipped(content string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	w.Write([]byte(content))
	w.Close()
	return b.String()
}

func inUTF16(text string, order binary.AppendByteOrder) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func npyFile(descr, fortran, shape string, data any) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }   \n", descr, fortran, shape)
	b := binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header)))
	var order binary.ByteOrder = binary.LittleEndian
	if descr[0] == '>' {
		order = binary.BigEndian
	}
	b, err := binary.Append(append(b, header...), order, data)
	if err != nil {
		panic(err)
	}
	return string(b)
}

// endless repeats a text for ever.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.at:])
	e.at = (e.at + n) % len(e.text)
	return n, nil
}
