package wire

import "math"

// Bytes writes a length, and then so many bytes.
func (e *Encoder) Bytes(data []byte) {
	e.Varint(len(data))
	e.data = append(e.data, data...)
}

// Bytes reads what Encoder.Bytes wrote. It returns a part of the data, and no copy.
func (d *Decoder) Bytes() []byte { return d.take(d.Varint(0, math.MaxInt)) }
