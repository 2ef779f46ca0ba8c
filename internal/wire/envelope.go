package wire

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Format is a kind of saved state. Its envelope is the magic, the version in
// four bytes and the whole length in eight, then the body, then a CRC-32 of all that.
type Format struct {
	Magic   string // four bytes
	Version uint32 // the one written, and the newest that can be read
	Noun    string // for errors
}

// The sizes of what comes before and after the body.
const (
	HeaderSize   = 16
	ChecksumSize = 4
)

// Seal returns the envelope around what save writes.
func (f Format) Seal(save func(*Encoder)) []byte {
	e := &Encoder{data: []byte(f.Magic)}
	e.uint32(f.Version)
	e.Count(0) // the length, once it is known
	save(e)
	binary.LittleEndian.PutUint64(e.data[HeaderSize-8:], uint64(len(e.data)+ChecksumSize))
	e.uint32(crc32.ChecksumIEEE(e.data))
	return e.data
}

// Open checks the envelope, and has restore read all of the body.
func (f Format) Open(data []byte, restore func(*Decoder)) error {
	if !bytes.HasPrefix([]byte(f.Magic), data[:min(len(data), len(f.Magic))]) {
		return fault.New("the data is not a saved %s", f.Noun)
	}
	if len(data) < HeaderSize+ChecksumSize {
		return fault.New("the saved %s is truncated: it has only %d bytes", f.Noun, len(data))
	}
	version := binary.LittleEndian.Uint32(data[4:])
	length := binary.LittleEndian.Uint64(data[8:])
	end := len(data) - ChecksumSize
	checksum := binary.LittleEndian.Uint32(data[end:])
	switch {
	case version > f.Version:
		return fault.New("the saved %s has format version %d, which needs a newer release", f.Noun, version)
	case length > uint64(len(data)):
		return fault.New("the saved %s is truncated: it has %d of %d bytes", f.Noun, len(data), length)
	case version == 0 || length != uint64(len(data)) || crc32.ChecksumIEEE(data[:end]) != checksum:
		return fault.New("the saved %s is corrupt: its header or checksum does not match", f.Noun)
	}
	return work.Catch(func() {
		d := &Decoder{Version: version, noun: f.Noun, data: data[HeaderSize:end]}
		restore(d)
		d.Require(len(d.data) == 0, "it has bytes left over")
	})
}
