package input

import (
	"bytes"
	"math"
	"math/bits"
	"slices"
	"strconv"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// This file looks for whole numbers that a float64 cannot tell apart.

const (
	exactLimit = 1 << 53 // a float64 holds every whole number up to here
	// coarseSteps is the spread, in steps between floats, under which rounding shows.
	coarseSteps = 100
)

// noteLargeText records the first cell whose digits differ from its value's.
// A number with an exponent never claimed to be exact.
func (c *column) noteLargeText(v float64, row int, text []byte) {
	if c.rounded.count > 0 || math.IsInf(v, 0) || bytes.ContainsAny(text, "eE") {
		return
	}
	digits := slices.DeleteFunc(slices.Clone(text), func(b byte) bool { return b-'0' > 9 })
	if !bytes.HasPrefix(bytes.TrimLeft(digits, "0"), strconv.AppendFloat(nil, math.Abs(v), 'f', 0, 64)) {
		c.rounded = sighting{1, row, decode(text)}
	}
}

// noteLargeInteger does the same for an array's element of 64 bits.
func (c *column) noteLargeInteger(raw uint64, signed bool, row int) {
	sign := ""
	if signed && int64(raw) < 0 {
		raw = -raw
		sign = "-"
	}
	if c.rounded.count == 0 && bits.Len64(raw)-bits.TrailingZeros64(raw) > 53 {
		c.rounded = sighting{1, row, sign + strconv.FormatUint(raw, 10)}
	}
}

// noticeRounding points out whole numbers whose differences were rounded away. It is silent about
// large ones that lie far apart, as timestamps in nanoseconds mostly do.
func (p part) noticeRounding(opt Options) {
	for _, c := range p.sides {
		if c.rounded.count == 0 {
			continue
		}
		if step, coarse := roundingStep(c.numberProbe()); coarse {
			opt.notify("%s: %s: whole numbers like %s are rounded to multiples of %.0f, which hides differences between them; subtract the same offset from both samples, or leave the column out with -ignore",
				p.name, p.place(c.rounded.row, c.column), spell.Quote(c.rounded.text), step)
			return
		}
	}
}

// roundingStep returns the step between floats of the values' size, and whether that is coarse
// beside their spread. It judges by the middle half of the values, which outliers leave alone.
func roundingStep(values []float64) (step float64, coarse bool) {
	if len(values) == 0 {
		return 0, false
	}
	slices.Sort(values)
	low, high := values[len(values)/4], values[len(values)*3/4]
	size := max(math.Abs(low), math.Abs(high))
	step = math.Nextafter(size, math.Inf(1)) - size
	return step, size >= exactLimit && high-low < coarseSteps*step
}
