package input

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strings"
)

// A word is stored as a NaN that carries a hash of its text. So it takes no
// more room than a number, and has the same code in every file, whatever the
// order of the rows.
const (
	wordTag  = 0x7ffc << 48
	hashMask = 1<<50 - 1

	maxWords     = 1 << 12 // whose text a column keeps
	maxWordBytes = 256
)

func isWord(v float64) bool { return math.Float64bits(v)&^hashMask == wordTag }

func isMissing(v float64) bool { return math.IsNaN(v) && !isWord(v) }

// wordValue returns the cell for a word, and keeps its text while there is room.
func (c *column) wordValue(text []byte) float64 {
	if !isASCII(text) {
		text = []byte(strings.TrimFunc(decode(text), isPadding))
	}
	cell := wordTag | hash(text)&hashMask
	if c.words == nil {
		c.words = map[uint64]string{}
	}
	if c.allWords && c.words[cell] == "" {
		c.words[cell] = string(text)
	} else if len(c.words) < maxWords && c.words[cell] == "" {
		c.words[cell] = string(text[:min(len(text), maxWordBytes)])
	}
	return math.Float64frombits(cell)
}

func (c *column) hasWord(text string) bool { return c.words[wordTag|hash([]byte(text))&hashMask] != "" }

// hash returns a word's hash. It has no random seed, so that the same files always give the same
// result.
func hash(text []byte) uint64 {
	mix := func(v uint64) uint64 {
		hi, lo := bits.Mul64(v, 0x9e3779b97f4a7c15)
		return hi ^ lo
	}
	h := mix(uint64(len(text)) + 1)
	for ; len(text) >= 8; text = text[8:] {
		h = mix(h ^ binary.LittleEndian.Uint64(text))
	}
	for i, b := range text {
		h ^= uint64(b) << (8 * i)
	}
	return mix(mix(h))
}

func isASCII(text []byte) bool {
	var all uint64
	for ; len(text) >= 8; text = text[8:] {
		all |= binary.LittleEndian.Uint64(text)
	}
	for _, b := range text {
		all |= uint64(b)
	}
	return all&0x8080808080808080 == 0
}

// foldBoolean makes one word of Excel's TRUE, Python's True and JSON's true.
func foldBoolean(text []byte) []byte {
	switch string(text) {
	case "TRUE", "True":
		return []byte("true")
	case "FALSE", "False":
		return []byte("false")
	}
	return text
}

// AsLabel spells a word as a column of categories does.
func AsLabel(text string) string { return string(foldBoolean([]byte(text))) }
