package mmd

import (
	"encoding/binary"
	"fmt"
	"math"
)

// The little-endian numbers that a saved Stream is made of.

type encoder struct{ data []byte }

func (e *encoder) flag(set bool) {
	if set {
		e.uint8(1)
	} else {
		e.uint8(0)
	}
}

func (e *encoder) uint8(v uint8)   { e.data = append(e.data, v) }
func (e *encoder) uint32(v uint32) { e.data = binary.LittleEndian.AppendUint32(e.data, v) }
func (e *encoder) count(v int64)   { e.data = binary.LittleEndian.AppendUint64(e.data, uint64(v)) }

func (e *encoder) floats(values ...float64) {
	for _, v := range values {
		e.data = binary.LittleEndian.AppendUint64(e.data, math.Float64bits(v))
	}
}

func encodeValue[T Float](e *encoder, v T) {
	if isFloat32[T]() {
		e.uint32(math.Float32bits(float32(v)))
	} else {
		e.floats(float64(v))
	}
}

// A decoder aborts at the first thing that is wrong.
type decoder struct{ data []byte }

func (d *decoder) require(ok bool, problem string) {
	if !ok {
		abort(fmt.Errorf("mmd: the saved stream is corrupt: %s", problem))
	}
}

func (d *decoder) take(size int) []byte {
	d.require(len(d.data) >= size, "it ends early")
	taken := d.data[:size]
	d.data = d.data[size:]
	return taken
}

// expect checks that count items of a size are there, before room is made for them.
func (d *decoder) expect(count int, size int64) {
	d.require(int64(count) <= int64(len(d.data))/size, "it ends early")
}

func (d *decoder) uint8(most uint8) uint8 {
	v := d.take(1)[0]
	d.require(v <= most, "a code is unknown")
	return v
}

func (d *decoder) flag() bool { return d.uint8(1) == 1 }

func (d *decoder) count(most int64) int64 {
	v := binary.LittleEndian.Uint64(d.take(8))
	d.require(v <= uint64(most), "a count is out of range")
	return int64(v)
}

func (d *decoder) float() float64 { return decodeValue[float64](d) }

func (d *decoder) floatIn(least, most float64) float64 {
	v := d.float()
	d.require(v >= least && v <= most, "a number is out of range")
	return v
}

func decodeValue[T Float](d *decoder) (v T) {
	if isFloat32[T]() {
		v = T(math.Float32frombits(binary.LittleEndian.Uint32(d.take(4))))
	} else {
		v = T(math.Float64frombits(binary.LittleEndian.Uint64(d.take(8))))
	}
	d.require(isFinite(float64(v)), "a number is not finite")
	return v
}
