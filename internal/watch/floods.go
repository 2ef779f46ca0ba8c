package watch

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// floods watch for one value or label that becomes more common, as a default or a stuck
// sensor does. The averages would hardly notice a few per cent among so many places.
//
// Each place has a CUSUM for the Poisson likelihood ratio of its share having grown by
// floodShare. That falls by floodShare with every row, and jumps when the place comes up. So it
// is kept as the time at which it will have fallen to 0, and a row changes one number a column.
type floods struct {
	columns   []floodColumn
	threshold int64 // in rows of falling
	now       int64 // a clock: each row moves it on by 1, and a reset by enough to empty every CUSUM
}

// A floodColumn has the CUSUMs of one column's places.
type floodColumn struct {
	// places have the time in their high bits and the jump in the low ones, so that a row
	// fetches one word.
	places []int64
	// The place whose time is latest, that time, and when it took the lead.
	leader       uint16
	until, since int64
}

const (
	floodShare = 0.03
	// floodsAlarmShare of the false alarms is allowed. The bound is loose, and they take less.
	floodsAlarmShare = 0.1
	jumpBits         = 16
	// An ordered reference may reach the threshold over quietShare.
	quietShare = 3
)

// newFloods returns floods for runLength rows between false alarms. time is the autocorrelation
// time.
func newFloods(w *work.Worker, s *rank.Scale, runLength, time float64) floods {
	// A CUSUM starts when its place comes up, and then passes h with a chance of at most e^(jump − h).
	starts := 1.0
	for k := range s.Columns {
		starts += 1 + floodShare*float64(s.Columns[k].Places())
	}
	f := floods{
		columns:   make([]floodColumn, len(s.Columns)),
		threshold: int64(math.Log(max(runLength, 100)*starts/floodsAlarmShare) / floodShare),
	}
	for k := range f.columns {
		counts := s.Columns[k].Counts
		rows := float64(num.Sum(counts)) / time
		for _, count := range counts {
			seen := float64(count) / time
			share := (seen + 2*math.Sqrt(seen) + 2) / rows // as high as it may well be
			jump := int64(math.Log1p(floodShare/share) / floodShare)
			f.columns[k].places = append(f.columns[k].places, min(jump, f.threshold/4)) // a few rows are no flood
		}
		f.columns[k].places = append(f.columns[k].places, 0) // see nowhere
		w.Pace(30 * len(counts))
	}
	return f
}

// nowhere returns a place of column k that never floods.
func (f *floods) nowhere(k int) uint16 { return uint16(len(f.columns[k].places) - 1) }

// quieten shrinks the jumps in column k, until its places in an ordered reference stay far from an
// alarm. A series may dwell on one value for long.
func (f *floods) quieten(w *work.Worker, k int, places []uint16) {
	jumps := f.columns[k].places // no row has set a time yet
	for highestCUSUM(jumps, places) > f.threshold/quietShare {
		for place, jump := range jumps {
			jumps[place] = jump * 2 / 3
		}
		w.Pace(4 * len(places))
	}
}

// highestCUSUM replays a column's places, and returns the highest that any CUSUM gets.
func highestCUSUM(jumps []int64, places []uint16) (highest int64) {
	until := make([]int64, len(jumps))
	for row, place := range places {
		now := int64(row + 1)
		until[place] = max(until[place], now-1) + jumps[place]
		highest = max(highest, until[place]-now)
	}
	return highest
}

// score returns the highest CUSUM of column k, over the threshold.
func (f *floods) score(k int) float32 {
	return float32(max(f.columns[k].until-f.now, 0)) / float32(f.threshold)
}

// reset lets all CUSUMs run down.
func (f *floods) reset() { f.now += 2 * f.threshold }

// add counts a row's places. It returns the highest CUSUM over the threshold, its column, and the
// rows since that one led.
func (f *floods) add(places []uint16) (score float32, column int, rows int64) {
	f.now++
	latest := f.now
	for k := range f.columns {
		c := &f.columns[k]
		place := places[k]
		word := c.places[place]
		jump := word & (1<<jumpBits - 1)
		// The cap lets the score fall soon after a long flood.
		until := min(max(word>>jumpBits, f.now-1)+jump, f.now+f.threshold+f.threshold/8)
		c.places[place] = until<<jumpBits | jump
		if until > c.until {
			if place != c.leader || c.until < f.now {
				c.leader = place
				c.since = f.now
			}
			c.until = until
		}
		if c.until > latest {
			latest = c.until
			column = k
		}
	}
	if latest == f.now {
		return 0, -1, 0
	}
	return float32(latest-f.now) / float32(f.threshold), column, f.now - f.columns[column].since + 1
}
