package input

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

const byteOrderMark = "\ufeff"

// asUTF8 converts r if its first bytes show it to be UTF-16, and skips
// byte-order marks. Other encodings agree with ASCII on delimiters and digits,
// so decode deals with them cell by cell.
func asUTF8(r *bufio.Reader, start []byte) (*bufio.Reader, error) {
	start = start[:min(len(start), 256)]
	var zeros [2]int
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	// Mostly ASCII text has a zero in one half of most of its code units.
	lopsided := func(high, low int) bool { return high > len(start)/4 && low <= high/8 }
	switch {
	case bytes.HasPrefix(start, []byte("\xff\xfe")), lopsided(zeros[1], zeros[0]):
		r = bufio.NewReaderSize(&utf16Reader{src: r, order: binary.LittleEndian}, startBytes)
	case bytes.HasPrefix(start, []byte("\xfe\xff")), lopsided(zeros[0], zeros[1]):
		r = bufio.NewReaderSize(&utf16Reader{src: r, order: binary.BigEndian}, startBytes)
	}
	start, err := peek(r)
	if err == nil {
		_, err = r.Discard(len(start) - len(bytes.TrimLeft(start, byteOrderMark)))
	}
	return r, err
}

type utf16Reader struct {
	src     *bufio.Reader
	order   binary.ByteOrder
	decoded bytes.Buffer
}

func (u *utf16Reader) Read(p []byte) (int, error) {
	if u.decoded.Len() == 0 {
		if err := u.decodeMore(); err != nil {
			return 0, err
		}
	}
	return u.decoded.Read(p)
}

func (u *utf16Reader) decodeMore() error {
	in, err := u.src.Peek(u.src.Size())
	switch {
	case err != nil && (err != io.EOF || len(in) == 0):
		return err
	case len(in) == 1:
		return errors.New("the UTF-16 text ends in the middle of a character")
	}
	used := 0
	// Unless the input ends here, leave the last unit: it may be half a pair.
	for used+4 <= len(in) || (err == io.EOF && used+2 <= len(in)) {
		r := rune(u.order.Uint16(in[used:]))
		used += 2
		if utf16.IsSurrogate(r) && used+2 <= len(in) {
			if pair := utf16.DecodeRune(r, rune(u.order.Uint16(in[used:]))); pair != utf8.RuneError {
				r = pair
				used += 2
			}
		}
		u.decoded.WriteRune(r)
	}
	_, err = u.src.Discard(used)
	return err
}

// windows1252 holds the characters 0x80 to 0x9f, where it departs from Latin-1.
var windows1252 = []rune("€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ")

// decode reads text as UTF-8, and any byte that is not UTF-8 as Windows-1252.
func decode(text []byte) string {
	if utf8.Valid(text) {
		return string(text)
	}
	var out []byte
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if size == 1 {
			r = rune(text[0])
		}
		if size == 1 && r >= 0x80 && r < 0xa0 {
			r = windows1252[r-0x80]
		}
		out = utf8.AppendRune(out, r)
		text = text[size:]
	}
	return string(out)
}

// isForeignCodePage reports whether text that is not UTF-8 seems to be in a script other than Latin. There
// whole words are beyond ASCII, where Windows-1252 has an accent or two in a row.
func isForeignCodePage(text []byte) bool {
	const longestAccents = 3
	run := 0
	for len(text) >= utf8.UTFMax {
		r, size := utf8.DecodeRune(text)
		switch b := text[0]; {
		case b < utf8.RuneSelf:
			run = 0
		case r == utf8.RuneError && size == 1 && bytes.IndexByte([]byte("\x81\x83\x8d\x8f\x90\x9d"), b) >= 0:
			return true // these lead the letters of CP932, and are rare or unused in Windows-1252
		case r == utf8.RuneError && size == 1 || run > 0:
			run += size
		}
		if run > longestAccents {
			return true
		}
		text = text[size:]
	}
	return false
}

// isPadding also covers what fixed-width exports, DOS and joined files leave.
func isPadding(r rune) bool {
	return unicode.IsSpace(r) || r == 0 || r == '\x1a' || r == '\ufeff' || r == '\u200b'
}
