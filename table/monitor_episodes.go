package table

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/num"
)

// episodes group a monitor's alarms, so that each change is one incident.
type episodes struct {
	endingRows int // without an alarm, for an episode to end
	// overall follows the monitor's own score, and is open as long as any other is. It is due
	// only for a change that no column shows.
	overall episode
	columns []episode // none with SharedUnit
	sizes   []sizeWatch
}

func newEpisodes(b *baseline, runLength int) episodes {
	e := episodes{endingRows: endingCalms * calmRows, columns: make([]episode, len(b.distributions))}
	if runLength > 0 { // or false alarms alone would keep it open
		e.endingRows = min(e.endingRows, runLength/4)
	}
	for k, d := range b.distributions {
		e.sizes = append(e.sizes, newSizeWatch(d, b.table.columns[k].Categorical))
	}
	return e
}

const (
	// A change has calmed once so many rows have raised no alarm, and the score is down to settledScore.
	calmRows     = 1000
	settledScore = 0.7
	// It has ended after this many times as long. A small change leaves the score wandering around 1,
	// and would come back as a new incident. Until then a new one needs a much larger score than 1.
	endingCalms = 8
	// Beside an open incident another column needs this score, or its false alarms would often
	// make two incidents of a long change.
	besideScore = 1.1
	// A change is much larger if the root of its score is this many times what the last one could
	// have reached.
	muchLarger = 2
	// In its first rows a change climbs as it will: single rows count for much, and are capped.
	settlingAge = 24
)

// follow moves the episodes on by one row, given its reading and each column's score and value.
func (e *episodes) follow(r mmd.Reading, scores, values []float64) {
	started := false
	for k, score := range scores {
		start, due := e.followColumn(k, r, score, values[k])
		if due {
			e.begin(k, score, start.rows)
			e.columns[k].makeDue(start)
			started = true
		}
	}

	overall := &e.overall
	if started {
		overall.begin(r.Score, r.Rows)
		return
	}
	if !overall.open {
		overall.begin(r.Score, r.Rows)
		overall.makeDue(onset{column: -1, rows: r.Rows})
		return
	}
	climbs := overall.followOpen(r.Score, r.Alarm, e.endingRows)
	if climbs && !slices.ContainsFunc(scores, func(score float64) bool { return score >= r.Score/2 }) {
		overall.makeDue(onset{column: -1, rows: overall.rising, again: true})
		overall.begin(r.Score, overall.rising)
	}
	overall.open = overall.open || slices.ContainsFunc(e.columns, func(c episode) bool { return c.open })
}

// followColumn reports whether a change starts in column k.
func (e *episodes) followColumn(k int, r mmd.Reading, score, value float64) (start onset, due bool) {
	c := &e.columns[k]
	leads := r.Alarm && r.Column == k
	switch {
	case !e.overall.open: // the first alarm
		c.rising = r.Rows
		return onset{column: k, rows: r.Rows}, leads
	case !c.open:
		c.followClosed(score)
		return onset{column: k, rows: c.rising}, score >= besideScore
	}
	climbs := c.followOpen(score, leads || score >= 1, e.endingRows)
	if e.sizes[k].jumps(value) && score >= 1 {
		return onset{column: k, rows: jumpRows, again: true}, true
	}
	return onset{column: k, rows: c.rising, again: true}, climbs
}

func (e *episodes) begin(k int, score float64, rows int) {
	e.columns[k].begin(score, rows)
	e.sizes[k].reset()
}

// An onset is where an incident starts from.
type onset struct {
	column int  // or −1
	rows   int  // about how many show the change
	again  bool // the rows before those show an earlier change
}

// next returns the onset of the episode that is due, or of several that of the column with the
// highest score. That one is then no longer due.
func (e *episodes) next(scores []float64) (start onset, due bool) {
	chosen := &e.overall
	highest := -1.0
	for k := range e.columns {
		if e.columns[k].due && scores[k] > highest {
			chosen = &e.columns[k]
			highest = scores[k]
		}
	}
	due = chosen.due
	chosen.due = false
	return chosen.start, due
}

// cover marks the columns that an incident has named, so that none starts another for the same
// change. Its rows are a better guess at the change's age than the one that started it.
func (e *episodes) cover(named []int, rows int, scores []float64) {
	if named == nil {
		return
	}
	for _, k := range named {
		e.columns[k].due = false
		e.begin(k, scores[k], rows)
	}
	e.overall.due = false
	e.overall.begin(num.Square(e.overall.peak), rows)
}

// An episode follows one score through one change.
//
// A score goes on climbing while its longer windows fill, but as long as the change stays the same
// its root climbs ever more slowly. So the root stays below its least mean slope so far times the
// change's age, and one far above that belongs to a new change.
type episode struct {
	open  bool
	due   bool // its incident is yet to be returned
	start onset

	age    float64 // in rows
	peak   float64 // the highest root
	slope  float64 // the least peak over age
	rising int     // the rows for which the score has been higher than it should
	quiet  int     // the rows since the last alarm
}

// begin opens the episode, given the rows that show the change. Its age is put lower than those,
// which allows a steeper climb.
func (e *episode) begin(score float64, rows int) {
	e.open = true
	e.age = float64(max(rows, 1)) / 2
	e.peak = math.Sqrt(max(score, 1))
	e.slope = e.peak / e.age
	e.rising = 0
	e.quiet = 0
}

func (e *episode) makeDue(start onset) {
	e.due = true
	e.start = start
	e.start.rows = max(start.rows, 1)
}

func (e *episode) followClosed(score float64) {
	e.rising++
	if score < settledScore/2 {
		e.rising = 0
	}
}

// followOpen reports whether the score shows a much larger change. It closes the episode once it has ended.
func (e *episode) followOpen(score float64, alarm bool, endingRows int) (climbs bool) {
	e.quiet++
	if alarm {
		e.quiet = 0
	}
	settled := !alarm && score <= settledScore
	if settled && e.quiet >= min(calmRows, endingRows) {
		e.peak = 1
		e.open = e.due || e.quiet < endingRows
	}

	root := math.Sqrt(score)
	e.age++
	e.peak = max(e.peak, root)
	e.slope = min(e.slope, e.peak/e.age)
	if e.age < settlingAge {
		e.slope = e.peak / e.age
	}
	reachable := e.slope * e.age
	e.rising++
	if root <= reachable {
		e.rising = 0
	}
	return root > muchLarger*reachable
}
