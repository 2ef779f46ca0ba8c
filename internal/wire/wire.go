// Package wire writes and reads saved state: little-endian numbers inside a
// versioned, checksummed envelope.
package wire

import (
	"encoding/binary"
	"math"
	"unsafe"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/work"
)

// An Encoder appends numbers to the body of a Format.
type Encoder struct{ data []byte }

// Flag writes a byte that is 0 or 1.
func (e *Encoder) Flag(set bool) {
	if set {
		e.Uint8(1)
	} else {
		e.Uint8(0)
	}
}

// Uint8 writes a byte.
func (e *Encoder) Uint8(v uint8) { e.data = append(e.data, v) }

func (e *Encoder) uint32(v uint32) { e.data = binary.LittleEndian.AppendUint32(e.data, v) }

// Count writes eight bytes.
func (e *Encoder) Count(v int64) { e.data = binary.LittleEndian.AppendUint64(e.data, uint64(v)) }

// Uint64 writes eight bytes.
func (e *Encoder) Uint64(v uint64) { e.Count(int64(v)) }

// Uint16s writes two bytes for each value.
func (e *Encoder) Uint16s(values []uint16) {
	for _, v := range values {
		e.data = binary.LittleEndian.AppendUint16(e.data, v)
	}
}

// Varint writes a number that is not negative, seven bits to a byte.
func (e *Encoder) Varint(v int) { e.data = binary.AppendUvarint(e.data, uint64(v)) }

// Floats writes eight bytes for each value.
func (e *Encoder) Floats(values ...float64) {
	for _, v := range values {
		e.data = binary.LittleEndian.AppendUint64(e.data, math.Float64bits(v))
	}
}

// Encode writes a value in the size of its own type.
func Encode[T float32 | float64](e *Encoder, v T) {
	if unsafe.Sizeof(v) == 4 {
		e.uint32(math.Float32bits(float32(v)))
	} else {
		e.Floats(float64(v))
	}
}

// A Decoder reads what an Encoder wrote, and aborts at the first thing that is wrong.
type Decoder struct {
	// Version is that of the format in which the data was saved.
	Version uint32

	noun string
	data []byte
}

// Require aborts unless ok, and names the problem.
func (d *Decoder) Require(ok bool, problem string) {
	if !ok {
		work.Abort(fault.New("the saved %s is corrupt: %s", d.noun, problem))
	}
}

func (d *Decoder) take(size int) []byte {
	d.Require(len(d.data) >= size, "it ends early")
	taken := d.data[:size]
	d.data = d.data[size:]
	return taken
}

// Expect checks that count items of a size are there, before room is made for them.
func (d *Decoder) Expect(count int, size int64) {
	d.Require(int64(count) <= int64(len(d.data))/size, "it ends early")
}

// Uint8 reads a code from 0 to most.
func (d *Decoder) Uint8(most uint8) uint8 {
	v := d.take(1)[0]
	d.Require(v <= most, "a code is unknown")
	return v
}

// Flag reads a byte that is 0 or 1.
func (d *Decoder) Flag() bool { return d.Uint8(1) == 1 }

// Count reads a number from 0 to most.
func (d *Decoder) Count(most int64) int64 {
	v := d.Uint64()
	d.Require(v <= uint64(most), "a count is out of range")
	return int64(v)
}

// Uint64 reads eight bytes.
func (d *Decoder) Uint64() uint64 { return binary.LittleEndian.Uint64(d.take(8)) }

// Uint16s fills values with codes from 0 to most.
func (d *Decoder) Uint16s(values []uint16, most uint16) {
	data := d.take(2 * len(values))
	for i := range values {
		values[i] = binary.LittleEndian.Uint16(data[2*i:])
		d.Require(values[i] <= most, "a code is unknown")
	}
}

// Varint reads a number from least to most, neither of which is negative.
func (d *Decoder) Varint(least, most int) int {
	v, size := binary.Uvarint(d.data)
	d.Require(size != 0, "it ends early")
	d.Require(size > 0 && v >= uint64(least) && v <= uint64(most), "a count is out of range")
	d.take(size)
	return int(v)
}

// Float reads a finite float64.
func (d *Decoder) Float() float64 { return Decode[float64](d) }

// FloatIn reads a float64 from least to most.
func (d *Decoder) FloatIn(least, most float64) float64 {
	v := d.Float()
	d.Require(v >= least && v <= most, "a number is out of range")
	return v
}

// Decode reads a finite value in the size of its own type.
func Decode[T float32 | float64](d *Decoder) T {
	v := DecodeAny[T](d)
	d.Require(math.Abs(float64(v)) <= math.MaxFloat64, "a number is not finite")
	return v
}

// DecodeAny is Decode for a value that may be NaN or infinite.
func DecodeAny[T float32 | float64](d *Decoder) (v T) {
	if unsafe.Sizeof(v) == 4 {
		return T(math.Float32frombits(binary.LittleEndian.Uint32(d.take(4))))
	}
	return T(math.Float64frombits(d.Uint64()))
}

// EncodeType writes the size of T.
func EncodeType[T float32 | float64](e *Encoder) { e.Uint8(uint8(unsafe.Sizeof(T(0)))) }

// RequireType aborts unless EncodeType wrote the same T.
func RequireType[T float32 | float64](d *Decoder) {
	size := d.Uint8(8)
	d.Require(size == 4 || size == 8, "a code is unknown")
	if uintptr(size) != unsafe.Sizeof(T(0)) {
		work.Abort(fault.New("the saved %s is of float%d, not %T", d.noun, 8*size, T(0)))
	}
}
