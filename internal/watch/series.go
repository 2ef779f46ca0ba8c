package watch

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A series watches a column of ordered rows for signs of an outage. A mean that wanders leaves
// the detector's thresholds so high that they would hide these, so each sign has limits of its
// own: well beyond the most that the reference showed of it.
type series struct {
	// The reference's numbers lie from low to high, and those beyond farLow and farHigh are far off.
	low, high, farLow, farHigh float64
	tails                      tails
	column                     *rank.Column
	signs                      [signCount]sign

	stuckRows float64 // so many repeats in a row raise an alarm

	repeats float64 // the latest rows that all had the value of the one before
	last    float64 // the value in the row before
	lastAt  []visit // by place
	resets  int64

	// The highest score of a sign, and the rows that it rests on.
	score float32
	rows  float64
}

// A visit is the latest value in a place. It counts only until the next reset.
type visit struct {
	value  float64
	resets int64
}

// newSeries fits a series to a column's places in the reference, which are in their order and have
// an autocorrelation time.
func newSeries(w *work.Worker, c *rank.Column, places []uint16, time float64, runLength int) series {
	s := series{column: c, low: math.Inf(1), high: math.Inf(-1)}
	if len(c.Knots) > 0 {
		s.low, s.high = c.Knots[0], c.Knots[len(c.Knots)-1]
	}
	s.farLow, s.farHigh = farBounds(c.Knots)
	s.lastAt = make([]visit, c.Places())

	s.tails = tailsOf(c, tailShare)
	seen := s.signsInReference(w, places, time)
	for kind := range s.signs {
		s.signs[kind].fit(seen, kind, runLength)
		w.Pace(12 * len(seen))
	}
	s.stuckRows = stuckRows(seen, runLength)
	return s
}

// stuckRows returns a streak of one value that the reference gives no reason to expect. Among
// coarse numbers, which often repeat, this finds a stuck one long before the share of repeats does.
func stuckRows(seen []signsSeen, runLength int) float64 {
	const leastStreaks = 100
	const spareRows = 8
	var streaks, length, longest float64
	for i := range seen {
		length++
		if !seen[i][repeatSign] {
			streaks++
			length = 0
		}
		longest = max(longest, length)
	}
	if streaks < leastStreaks {
		return math.Inf(1)
	}
	// The longest of n streaks grows as log n.
	growth := logRatio(streaks, streaks*float64(runLength)/float64(len(seen)))
	return longest*max(growth, riseMargin) + spareRows
}

// farBounds returns the bounds beyond which a value is far off: a third of the finite knots' span
// outside them.
func farBounds(knots []float64) (low, high float64) {
	finite := slices.DeleteFunc(slices.Clone(knots), func(v float64) bool { return !num.IsFinite(v) })
	if len(finite) == 0 {
		return math.Inf(-1), math.Inf(1)
	}
	low, high = finite[0], finite[len(finite)-1]
	margin := high/3 - low/3
	return low - margin, high + margin
}

// tails are the places below low, and those from high on.
type tails struct{ low, high int }

// tailShare is that of the rows in each tail, whose averages show a level that has shifted.
const tailShare = 0.08

// tailsOf returns tails with at most a share of the column's numbers in each.
func tailsOf(c *rank.Column, share float64) tails {
	counts := c.Counts[:c.MissingPlace()]
	t := tails{low: 0, high: len(counts)}
	if c.Categorical {
		return t
	}
	most := int32(share * float64(num.Sum(counts)))
	for rows := int32(0); t.low < len(counts) && rows+counts[t.low] <= most; t.low++ {
		rows += counts[t.low]
	}
	for rows := int32(0); t.high > 0 && rows+counts[t.high-1] <= most; t.high-- {
		rows += counts[t.high-1]
	}
	return t
}

func (t tails) holds(place uint16) (low, high bool) { return int(place) < t.low, int(place) >= t.high }

// signsInReference returns the signs that each of the reference's rows shows. It errs towards
// seeing one, as it has only places and no values. No row lies outside the reference that it is
// part of, so its visits to its far tails stand for later ones beyond them.
func (s *series) signsInReference(w *work.Worker, places []uint16, time float64) []signsSeen {
	// Each far tail has so many independent rows, up to a share of all.
	const (
		independentRows = 6
		mostShare       = 0.02
	)
	c := s.column
	farTails := tailsOf(c, min(independentRows*time/float64(len(places)), mostShare))
	passing := passingLabels(c, places)
	seen := make([]signsSeen, len(places))
	for i, place := range places {
		row := &seen[i]
		if int(place) == c.MissingPlace() {
			row[missingSign] = true
			continue
		}
		row[repeatSign] = i > 0 && place == places[i-1]
		row[lowSign], row[highSign] = s.tails.holds(place)
		low, high := farTails.holds(place)
		row[outsideSign] = low || high || c.Categorical && passing[place]
	}
	w.Pace(10*len(places) + 4*c.Places())
	return seen
}

// passingLabels marks the labels that only one half of the reference has, which would have been new to the other.
func passingLabels(c *rank.Column, places []uint16) []bool {
	inFirst := make([]bool, c.Places())
	inSecond := make([]bool, c.Places())
	for _, place := range places[:len(places)/2] {
		inFirst[place] = true
	}
	for _, place := range places[len(places)/2:] {
		inSecond[place] = true
	}
	passing := make([]bool, c.Places())
	for place := range passing {
		passing[place] = inFirst[place] != inSecond[place]
	}
	return passing
}

func (s *series) reset() {
	s.last = math.NaN()
	s.repeats = 0
	s.score = 0
	s.resets++
	for kind := range s.signs {
		s.signs[kind].averages.reset(s.signs[kind].usual)
	}
}

// add moves the series on by the column's next value, which has a place.
func (s *series) add(v float64, place uint16) {
	var seen signsSeen
	seen[missingSign] = math.IsNaN(v)
	seen[repeatSign] = v == s.last
	if s.column.Categorical {
		seen[outsideSign] = !seen[missingSign] && s.column.Counts[place] == 0
	} else {
		seen[outsideSign] = v < s.low || v > s.high
		if !seen[missingSign] {
			seen[lowSign], seen[highSign] = s.tails.holds(place)
		}
		seen[farSign] = seen[outsideSign] && s.isFar(v)
	}
	s.last = v
	s.repeats++
	if !seen[repeatSign] {
		s.repeats = 0
	}
	for kind := range s.signs {
		s.signs[kind].averages.add(seen[kind])
	}
	s.score, s.rows = s.leading()
}

// isFar counts a positive column's values as far if they are a tenth of its least, as in too large a unit.
func (s *series) isFar(v float64) bool {
	return v < s.farLow || v > s.farHigh || 0 <= v && v < s.low/10
}

// recurs reports whether a value was also the last one in its place. Only such values can flood: a
// mean that wanders crowds a place with different ones.
func (s *series) recurs(v float64, place uint16) bool {
	last := s.lastAt[place]
	s.lastAt[place] = visit{v, s.resets}
	return s.lastAt[place] == last || math.IsNaN(v)
}

// leading returns the highest rise, squared as the detector's scores are. The rows are those of the
// shortest window that scores nearly as high as any.
func (s *series) leading() (score float32, rows float64) {
	var byWindow [len(signWindows)]float64
	highest := 0.0
	for kind := range s.signs {
		g := &s.signs[kind]
		for j, scale := range g.scales {
			rise := (g.averages.share(j) - g.usual) * scale
			if rise > byWindow[j] {
				byWindow[j] = rise
			}
			if rise > highest {
				highest = rise
			}
		}
	}
	if stuck := s.repeats / s.stuckRows; stuck > highest {
		return float32(stuck * stuck), s.repeats + 1
	}
	shortest := 0
	for byWindow[shortest] < nearly*highest {
		shortest++
	}
	return float32(highest * highest), signWindows[shortest].rows
}
