package table

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/internal/work"
)

// An Incident is a change that a [Monitor] has found.
type Incident struct {
	// Column is the one that moved most. It is empty if only the columns together show the
	// change, and always with SharedUnit.
	Column string `json:"column"`
	// Rows is about how many rows ago the change began.
	Rows int `json:"rows"`
	// Changes compares the reference, as x, with those rows, as y: first in Column, and then
	// in up to three others that clearly moved. The rows were picked for being unusual, so
	// when they are few they overstate the change.
	Changes []Change `json:"changes"`
	// Notices has one of the kind "serial" if the reference should have been Ordered.
	Notices []Notice `json:"notices,omitempty"`
}

// String is one line for a log. Its wording may change.
func (in *Incident) String() string {
	var parts []string
	for _, c := range in.Changes {
		parts = append(parts, shortName(c.Name)+": "+c.Text)
	}
	if in.Column == "" {
		parts = slices.Insert(parts, 0, "the columns moved together, or vary together in another way")
	}
	for _, n := range in.Notices {
		parts = append(parts, n.String())
	}
	return spell.Printable(fmt.Sprintf("change in the last %s: %s", spell.Plural(in.Rows, "row"), strings.Join(parts, "; ")))
}

const (
	mostOtherChanges = 3
	// A column clearly moved if its log likelihood ratio is this far above the logarithm of
	// the number of columns. In TestIncidentSaysWhatMoved, chance passes it in under 1% of incidents.
	clearEvidence = 9
	// The start of a change is looked for this many times as far back as the score rests on.
	lookBack = 4
)

func newIncident(e *encoder, h *history, reading mmd.Reading) *Incident {
	b := e.baseline
	in := &Incident{Rows: min(max(reading.Rows, 1), h.count), Changes: []Change{}, Notices: serialNotices(b.serial, b.table.columns)}
	if b.options.SharedUnit {
		return in
	}
	evidenceOver := func(k, rows int) []float64 {
		return evidenceByAge(b.distributions[k], b.table.columns[k].Categorical, h.latest(k, rows))
	}
	enough, searched := clearEvidence+math.Log(float64(h.cols)), lookBack*in.Rows
	lead := reading.Column
	if lead < 0 { // a change in several columns at once shows first in all of them together
		if found := strongest(h.cols, enough, func(k int) float64 { return slices.Max(evidenceOver(k, searched)) }); len(found) > 0 {
			lead = found[0]
		}
	}
	var moved []int
	if lead >= 0 {
		evidence := evidenceOver(lead, searched)
		if most := slices.Max(evidence); most > 0 {
			in.Rows = slices.Index(evidence, most) + 1
		}
		others := strongest(h.cols, enough, func(k int) float64 { return slices.Max(evidenceOver(k, in.Rows)) })
		others = slices.DeleteFunc(others, func(k int) bool { return k == lead })
		in.Column, moved = b.table.columns[lead].Name, append([]int{lead}, others[:min(len(others), mostOtherChanges)]...)
	}
	// Nothing cancels this context, and the work is too small to be refused.
	_ = work.Do(context.Background(), work.Call{Workers: 1}, func(w *work.Worker, c *counter) {
		for _, k := range moved {
			recent := c.countY(w, h.latest(k, in.Rows), nil)
			in.Changes = append(in.Changes, describe(b.table.columns[k].Field, b.distributions[k], recent, e.labels[k].label))
		}
	})
	return in
}

// strongest returns the columns with enough evidence, the most first.
func strongest(cols int, enough float64, evidenceOf func(k int) float64) (found []int) {
	evidence := make([]float64, cols)
	for k := range evidence {
		if evidence[k] = evidenceOf(k); evidence[k] >= enough {
			found = append(found, k)
		}
	}
	slices.SortStableFunc(found, func(a, b int) int { return cmp.Compare(evidence[b], evidence[a]) })
	return found
}
