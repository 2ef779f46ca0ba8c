package input

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/martingale-mmd/mmd/internal/spell"
)

const (
	npyMagic     = "\x93NUMPY"
	maxNpyHeader = 1 << 20
)

type npyHeader struct {
	kind       byte // 'f', 'i', 'u' or 'b'
	size       int  // bytes a value
	order      binary.ByteOrder
	fortran    bool
	rows, cols int64
}

// The header is a Python dictionary with these three entries.
var (
	npyDescr = regexp.MustCompile(`['"]descr['"]\s*:\s*(\[|['"][^'"]*['"])`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)

	npyNumberType = regexp.MustCompile(`^([fiu][248]|[iub]1)$`)

	// npyAliases are NumPy's other names for those types. A long has 64 bits
	// except on Windows, whose arrays are then refused as cut short.
	npyAliases = map[string]string{
		"?": "b1", "bool": "b1",
		"b": "i1", "h": "i2", "i": "i4", "l": "i8", "q": "i8",
		"B": "u1", "H": "u2", "I": "u4", "L": "u8", "Q": "u8",
		"e": "f2", "f": "f4", "d": "f8",
		"int8": "i1", "int16": "i2", "int32": "i4", "int64": "i8",
		"uint8": "u1", "uint16": "u2", "uint32": "u4", "uint64": "u8",
		"float16": "f2", "float32": "f4", "float64": "f8",
	}
)

func readNpyHeader(r io.Reader) (h npyHeader, err error) {
	text, err := readNpyDictionary(r)
	if err == io.EOF || err == io.ErrUnexpectedEOF {
		return h, errors.New("the .npy header is cut short")
	} else if err != nil {
		return h, err
	}
	descr := npyDescr.FindStringSubmatch(text)
	order := npyOrder.FindStringSubmatch(text)
	shape := npyShape.FindStringSubmatch(text)
	if descr == nil || order == nil || shape == nil {
		return h, fmt.Errorf("the .npy header %s lacks a valid descr, fortran_order or shape", spell.Quote(strings.TrimSpace(text)))
	}
	h.fortran = order[1] == "True"
	if err := h.setType(strings.Trim(descr[1], `'"`)); err != nil {
		return h, err
	}
	err = h.setShape(shape[1])
	return h, err
}

func readNpyDictionary(r io.Reader) (string, error) {
	start := make([]byte, len(npyMagic)+2)
	if _, err := io.ReadFull(r, start); err != nil {
		return "", err
	}
	version := start[len(npyMagic)]
	if version < 1 || version > 3 {
		return "", fmt.Errorf("version %d of the .npy format is not supported", version)
	}
	var field [4]byte
	if _, err := io.ReadFull(r, field[:2*min(version, 2)]); err != nil {
		return "", err
	}
	length := binary.LittleEndian.Uint32(field[:])
	if length > maxNpyHeader {
		return "", fmt.Errorf("a .npy header of %d bytes is over the limit of %d", length, maxNpyHeader)
	}
	text := make([]byte, length)
	_, err := io.ReadFull(r, text)
	return string(text), err
}

func (h *npyHeader) setType(descr string) error {
	if descr == "[" {
		return errors.New("the array has named fields; save a plain array of numbers")
	}
	code := strings.TrimLeft(descr, "<>=|")
	code = cmp.Or(npyAliases[code], code)
	if !npyNumberType.MatchString(code) {
		return fmt.Errorf("the array has type %s; save it as floats or integers of up to 64 bits", spell.Quote(descr))
	}
	h.kind = code[0]
	h.size = int(code[1] - '0')
	h.order = binary.LittleEndian
	if descr[0] == '>' {
		h.order = binary.BigEndian
	}
	return nil
}

func (h *npyHeader) setShape(tuple string) error {
	sizes := strings.FieldsFunc(tuple, func(r rune) bool { return r < '0' || r > '9' })
	if len(sizes) == 1 {
		sizes = append(sizes, "1")
	}
	if len(sizes) != 2 {
		return fmt.Errorf("the array has %d dimensions; reshape it to one row for each observation", len(sizes))
	}
	var errRows, errCols error
	h.rows, errRows = strconv.ParseInt(sizes[0], 10, 64)
	h.cols, errCols = strconv.ParseInt(sizes[1], 10, 64)
	if errRows != nil || errCols != nil {
		return fmt.Errorf("the array's shape %s is over every limit", spell.Quote(tuple))
	}
	return nil
}
