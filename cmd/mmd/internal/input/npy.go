package input

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
)

// readNpy reads what numpy.save writes.
func readNpy(t *Table, r *bufio.Reader, opt Options) error {
	h, err := readNpyHeader(r)
	if err != nil {
		return err
	}
	switch {
	case h.rows == 0 || h.cols == 0:
		return errNoRows
	case h.cols > MaxColumns:
		return fmt.Errorf("an array of %d by %d is %w", h.rows, h.cols, errTooManyColumns)
	case h.rows > min(t.budget.limit, math.MaxInt)/h.cols:
		return fmt.Errorf("an array of %d by %d is %w", h.rows, h.cols, errTooManyCells(t.budget.limit))
	}
	cells := new(store)
	t.rows = int(h.rows)
	t.columns = newColumns(cells, int(h.cols), nil)
	t.float32 = h.kind == 'f' && h.size <= 4
	if h.fortran {
		for j, c := range t.columns {
			c.offset = j * t.rows
			c.stride = 1
		}
	}
	if err := t.readNpyValues(r, h, cells); err != nil {
		return err
	}
	if _, err := r.ReadByte(); err == nil {
		return errors.New("more data follows the array that the .npy header describes")
	} else if err != io.EOF {
		return err
	}
	t.markColumns(opt)
	t.surveyArray()
	return nil
}

// readNpyValues reads the array's elements. It takes memory as they arrive, not on the header's
// word.
func (t *Table) readNpyValues(r io.Reader, h npyHeader, cells *store) error {
	buf := make([]byte, 0, 64<<10)
	total := t.rows * len(t.columns)
	for done := 0; done < total; {
		want := min(total-done, cap(buf)/h.size) * h.size
		block, _, err := fillBuffer(buf[:0:want], r)
		if err != nil {
			return err
		}
		if h.kind != 'f' && h.size == 8 {
			t.noteLargeIntegers(block, done, h)
		}
		done += len(block) / h.size
		if len(block) < want {
			return fmt.Errorf("the array is cut short after %d of its %d values", done, total)
		}
		for ; len(block) > 0; block = block[h.size:] {
			cells.add(h.value(block))
		}
	}
	return nil
}

// noteLargeIntegers looks for integers that a float64 rounds, in a block of 64-bit elements that
// starts at element i.
func (t *Table) noteLargeIntegers(block []byte, i int, h npyHeader) {
	for ; len(block) >= 8; block = block[8:] {
		raw := h.order.Uint64(block)
		if raw > exactLimit && (h.kind != 'i' || -raw > exactLimit) {
			row, column := i/len(t.columns), i%len(t.columns)
			if h.fortran {
				row, column = i%t.rows, i/t.rows
			}
			t.columns[column].noteLargeInteger(raw, h.kind == 'i', row)
		}
		i++
	}
}

// surveyArray notes what the columns hold, as reading a text table does.
func (t *Table) surveyArray() {
	for row := range t.rows {
		for _, c := range t.columns {
			v := c.at(row)
			if c.splits {
				*v = c.parseGroup(row, strconv.AppendFloat(nil, *v+0, 'g', -1, 64)) // adding 0 turns -0 into 0
			} else {
				*v = c.noteNumber(*v, row)
			}
		}
	}
}

// value decodes the element at the start of b.
func (h npyHeader) value(b []byte) float64 {
	bits := loadBits(b, h.size, h.order)
	switch {
	case h.kind == 'i':
		unused := 64 - 8*h.size
		return float64(int64(bits<<unused) >> unused)
	case h.kind != 'f':
		return float64(bits)
	case h.size == 2:
		return float16(uint16(bits))
	case h.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

func loadBits(b []byte, size int, order binary.ByteOrder) uint64 {
	switch size {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(order.Uint16(b))
	case 4:
		return uint64(order.Uint32(b))
	}
	return order.Uint64(b)
}

func float16(bits uint16) float64 {
	exponent := int(bits >> 10 & 31)
	fraction := float64(bits & 1023)
	v := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		v = math.Ldexp(fraction, -24)
	case exponent == 31 && fraction == 0:
		v = math.Inf(1)
	case exponent == 31:
		v = math.NaN()
	}
	if bits>>15 == 1 {
		return -v
	}
	return v
}
