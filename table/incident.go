package table

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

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
	// in any others that clearly moved and have no incident open. The rows were picked for
	// being unusual, so when they are few they overstate the change.
	Changes []Change `json:"changes"`
	// Notices has one of the kind "serial" if the reference should have been Ordered.
	Notices []Notice `json:"notices,omitempty"`
}

// String is one line for a log. Its wording may change.
func (in *Incident) String() string {
	var parts []string
	shown := min(len(in.Changes), mostShownChanges)
	for _, c := range in.Changes[:shown] {
		parts = append(parts, shortName(c.Name)+": "+c.Text)
	}
	if more := len(in.Changes) - shown; more > 0 {
		parts = append(parts, "and "+spell.Plural(more, "more column"))
	}
	if in.Column == "" {
		parts = slices.Insert(parts, 0, "the columns moved together, or vary together in another way")
	}
	for _, n := range in.Notices {
		parts = append(parts, n.String())
	}
	line := fmt.Sprintf("change in the last %s: %s", spell.Plural(in.Rows, "row"), strings.Join(parts, "; "))
	return spell.Printable(line)
}

const (
	mostShownChanges = 4
	// A column clearly moved if its log likelihood ratio is this far above the logarithm of
	// the number of columns. In TestIncidentSaysWhatMoved, chance passes it in under 1% of incidents.
	clearEvidence = 9
	// The start of a change is looked for this many times as far back as the score rests on.
	lookBack = 4
)

// A snapshot is a copy of all that goes into an incident, so that the monitor can go on meanwhile.
type snapshot struct {
	baseline *baseline
	start    onset
	history  history
	labels   []*labelCoder // by column; nil for numbers
	// eligible has the columns that may be named beside the one that started it.
	eligible []int
}

func newSnapshot(e *encoder) snapshot {
	cols := len(e.values)
	s := snapshot{baseline: e.baseline, labels: make([]*labelCoder, cols), eligible: make([]int, 0, cols)}
	if !e.baseline.options.SharedUnit {
		s.history = newHistory(cols)
	}
	for k, coder := range e.labels {
		if coder != nil {
			s.labels[k] = new(labelCoder)
		}
	}
	return s
}

// take copies what the incident needs. It allocates nothing, as it holds up the other goroutines.
func (s *snapshot) take(start onset, e *encoder, h *history, episodes *episodes, scores []float64) {
	s.start = start
	s.start.rows = min(start.rows, h.count)
	if s.baseline.options.SharedUnit {
		return
	}
	s.history.copyLatest(h, s.searchedRows())
	for k, coder := range e.labels {
		if coder != nil {
			*s.labels[k] = *coder
		}
	}
	s.eligible = s.eligible[:0]
	for k, c := range episodes.columns {
		// In ordered rows every column has clearly moved, by the standard of independent ones.
		stirs := !s.baseline.options.Ordered || scores[k] >= settledScore
		if stirs && (c.due || !c.open) {
			s.eligible = append(s.eligible, k)
		}
	}
}

// searchedRows is how far back the start of the change is looked for. The search must not reach
// an earlier change, nor in ordered rows the last time that the mean wandered off.
func (s *snapshot) searchedRows() int {
	if s.start.again || s.baseline.options.Ordered {
		return s.start.rows
	}
	return lookBack * s.start.rows
}

// describe returns the incident, and the columns that it names.
func (s *snapshot) describe() (in *Incident, named []int) {
	b := s.baseline
	in = &Incident{Rows: s.start.rows, Changes: []Change{}, Notices: serialNotices(b.serial, b.table.columns)}
	if b.options.SharedUnit {
		return in, nil
	}
	lead := s.start.column
	if lead < 0 { // a change in several columns at once shows first in all of them together
		found := s.clearlyMoved(s.searchedRows())
		if len(found) == 0 {
			return in, nil
		}
		lead = found[0]
	}
	in.Column = b.table.columns[lead].Name
	evidence := s.evidence(lead, s.searchedRows())
	if most := slices.Max(evidence); most > 0 {
		in.Rows = slices.Index(evidence, most) + 1
	}
	others := slices.DeleteFunc(s.clearlyMoved(in.Rows), func(k int) bool { return k == lead })
	named = append([]int{lead}, others...)

	// Nothing cancels this context, and the work is too small to be refused.
	_ = work.Do(context.Background(), work.Call{Workers: 1}, func(w *work.Worker, c *counter) {
		for _, k := range named {
			recent := c.countY(w, s.history.latest(k, in.Rows), nil)
			change := describe(w, b.table.columns[k].Field, b.distributions[k], recent, s.labels[k].label)
			in.Changes = append(in.Changes, change)
		}
	})
	return in, named
}

func (s *snapshot) evidence(k, rows int) []float64 {
	b := s.baseline
	return evidenceByAge(b.distributions[k], b.table.columns[k].Categorical, s.history.latest(k, rows))
}

// clearlyMoved returns the eligible columns with enough evidence in the latest rows, the most first.
func (s *snapshot) clearlyMoved(rows int) (found []int) {
	cols := s.history.cols
	enough := clearEvidence + math.Log(float64(cols))
	evidence := make([]float64, cols)
	for _, k := range s.eligible {
		evidence[k] = slices.Max(s.evidence(k, rows))
		if evidence[k] >= enough {
			found = append(found, k)
		}
	}
	slices.SortStableFunc(found, func(a, b int) int { return cmp.Compare(evidence[b], evidence[a]) })
	return found
}
