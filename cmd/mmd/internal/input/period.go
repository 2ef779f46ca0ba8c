package input

import (
	"math"
	"time"

	"github.com/martingale-mmd/mmd/internal/inspect"
)

// findPeriods returns when each sample was recorded, going by the first clock that can be read in both.
func findPeriods(fields []*field) (x, y inspect.Period) {
	for _, f := range fields {
		if f.kind != clock || f.sides[0].column == nil || f.sides[1].column == nil {
			continue
		}
		x, y = f.sides[0].period(), f.sides[1].period()
		if x.Seconds() > 0 && y.Seconds() > 0 {
			return x, y
		}
	}
	return inspect.Period{}, inspect.Period{}
}

// period returns when the rows were recorded. Of times in words only the first and the last are
// known, which in a log are about the earliest and the latest.
func (s side) period() (p inspect.Period) {
	for _, text := range []string{s.seen[word].text, string(s.lastWord)} {
		for _, layout := range []string{time.RFC3339Nano, "2006-01-02T15:04:05", time.DateTime} {
			if at, err := time.Parse(layout, text); err == nil {
				p.Extend(float64(at.UnixMicro()) / 1e6)
			}
		}
	}
	for _, row := range s.rows {
		v := *s.at(row)
		if seconds, isEpoch := inspect.EpochSeconds(v); isEpoch && !math.IsNaN(v) {
			p.Extend(seconds)
		}
	}
	p.Rows = len(s.rows)
	return p
}
