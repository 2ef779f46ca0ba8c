package spell

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// The units of dates and of times, both of which count seconds.
const (
	DateUnit = "yyyy-mm-dd"
	TimeUnit = "h:mm:ss"
)

// Number spells a value in a unit, with all its digits.
func Number(v float64, unit string) string {
	number := string(AppendNumber(nil, v))
	switch unit {
	case DateUnit:
		return strings.TrimSuffix(time.Unix(int64(v), 0).UTC().Format(time.DateTime), " 00:00:00")
	case TimeUnit:
		return number + " s"
	case "", "%":
		return number + unit
	}
	return number + " " + unit
}

// AppendNumber spells a value that has no unit.
func AppendNumber(text []byte, v float64) []byte {
	if size := math.Abs(v); size >= 1e15 || (size < 1e-4 && size > 0) {
		return strconv.AppendFloat(text, v, 'g', -1, 64)
	}
	return strconv.AppendFloat(text, v+0, 'f', -1, 64) // adding 0 turns -0 into 0
}

// Percent spells a share in per cent. It never rounds to 0% or 100% what is not.
func Percent(share float64) string {
	if share > 0.5 && share < 1 {
		return Number(RoundTo(100-RoundTo(100*(1-share), 2), 12), "%")
	}
	return Number(RoundTo(100*share, 2), "%")
}

// RoundTo keeps some significant digits.
func RoundTo(v float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64)
	return rounded
}
