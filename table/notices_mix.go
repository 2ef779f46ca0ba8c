package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/inspect"
	"github.com/martingale-mmd/mmd/internal/notice"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/internal/work"
)

const (
	// A label explains much of a number from this share of the variance of its ranks.
	// If its shares held, it takes the larger one to be worth a notice.
	muchExplained = 0.25
	mostExplained = 0.5
	// The search looks at so many labels, numbers and rows.
	mixLabels  = 8
	mixNumbers = 16
	mixRows    = 2048
)

// mixNotices points out a label that takes a number with it: the first whose shares moved, or
// else the one that explains most. The columns are of one sample, the most suspect first.
func mixNotices(
	w *work.Worker, c *counter, labels, numbers []*column, hasMoved func(label *column) bool,
) (notices []Notice) {
	// Within an outcome, failures are compared with failures, and more of them are no difference.
	labels = slices.DeleteFunc(labels, func(label *column) bool { return inspect.HintsOf(label.Name).Outcome })
	most := mostExplained
	for _, label := range labels[:min(len(labels), mixLabels)] {
		share := 0.0
		number := ""
		for _, candidate := range numbers[:min(len(numbers), mixNumbers)] {
			if share < muchExplained {
				share = explained(w, c, label, candidate)
				number = candidate.Name
			}
		}
		name := spell.Column(label.Name)
		columns := []string{label.Name, number}
		explains := fmt.Sprintf("explains %s of the variation in %s", spell.Percent(share), spell.Column(number))
		advice := "to compare like with like, put " + name + " in Options.Within"
		if share >= muchExplained && hasMoved(label) {
			text := "the mix of " + name + " moved, and it " + explains +
				", so that may move, or hide a change, for this reason alone"
			return []Notice{{Kind: notice.Mix, Columns: columns, Text: text, Advice: advice}}
		}
		if share > most {
			most = share
			text := name + " " + explains + ", so a change in one of its groups can hide among the others"
			notices = []Notice{{Kind: notice.Groups, Columns: columns, Text: text, Advice: advice}}
		}
	}
	return notices
}

// explained returns the share of the variance of a number's ranks that lies between
// labels, less what so many labels would explain by chance. It is 0 for a number of a few
// values, such as a status code, which a label may merely restate.
func explained(w *work.Worker, c *counter, label, number *column) float64 {
	var rows []int32
	probed := min(len(number.values), mixRows)
	for i := range probed {
		row := int(int64(i) * int64(len(number.values)) / int64(probed))
		if !math.IsNaN(number.values[row]) {
			rows = append(rows, int32(row))
		}
	}
	d := c.countY(w, number.values, selection{{rows, 1}})
	type tally struct{ rows, sum float64 }
	var tallies []tally
	places := map[float64]int{}
	total := 0.0
	n := float64(len(rows))
	for _, row := range rows {
		i, _ := d.search(number.values[row])
		rank := d.points[i].upTo - d.points[i].count/2 - n/2
		code := label.values[row]
		if math.IsNaN(code) {
			code = -1
		}
		place, known := places[code]
		if !known {
			place = len(tallies)
			places[code] = place
			tallies = append(tallies, tally{})
		}
		tallies[place].rows++
		tallies[place].sum += rank
		total += rank * rank
	}
	const leastRowsPerLabel = 3
	const leastRows = 30
	if len(d.points) <= fewNumbers || n < leastRows || len(rows) < leastRowsPerLabel*len(tallies) {
		return 0
	}
	within := total
	for _, t := range tallies {
		within -= t.sum * t.sum / t.rows
	}
	withinVariance := within / (n - float64(len(tallies)))
	return min(1-withinVariance/(total/(n-1)), 1)
}

// noticeMix points out a label that takes a number with it. tested are y's columns, in the order
// that the report has them.
func (r *Report) noticeMix(w *work.Worker, c *counter, tested []*column) {
	var labels, numbers []*column
	for _, differs := range []bool{true, false} {
		for k, found := range r.Columns {
			switch {
			case (found.PValue <= r.Alpha) != differs:
			case !found.Categorical:
				numbers = append(numbers, tested[k])
			case found.NewLabels < 0.5: // or Within would leave most rows untested
				labels = append(labels, tested[k])
			}
		}
	}
	hasMoved := func(label *column) bool { return r.Columns[slices.Index(tested, label)].PValue <= r.Alpha }
	r.Notices = append(r.Notices, mixNotices(w, c, labels, numbers, hasMoved)...)
}
