package relabel

import "github.com/martingale-mmd/mmd/internal/work"

// A component is one view of the difference between the samples, such as a kernel
// or a column.
type component interface {
	// score computes one or more statistics under every labelling, and adds each to
	// s.mixture. High values must speak for a difference.
	score(w *work.Worker, l *Labellings, s *scratch)
}

// A family is components that share a part of the score.
type family struct {
	weight  float64
	members []member
	// pValues, if there are any, get each member's own p-value. It is adjusted for
	// their number by the maximum, after Westfall and Young.
	pValues []float64
}

type member struct {
	component
	weight float64 // within its family
}

// A scratch is one goroutine's memory for scoring components.
type scratch struct {
	mixture        mixture
	adder          subsetAdder
	values, maxima []float64 // by labelling
	linear         []float64 // by bin
	cumulative     []int32   // by cell, then bin
}

// A tester scores the labellings. As a task, it has a job for each member of a family.
type tester struct {
	labellings *Labellings
	family     family
	workers    []scratch

	ofFamily, all mixture
	highest       []float64 // by labelling: the score of its highest member
}

// test returns the p-value for any difference, and sets those of the members.
func (t *tester) test(w *work.Worker, l *Labellings, families ...family) float64 {
	t.labellings = l
	t.all.reset(w, l.count)
	for _, t.family = range families {
		t.ofFamily.reset(w, l.count)
		t.highest = work.Zeroed(w, t.highest, l.count)
		jobs := len(t.family.members)
		workers := w.WorkersFor(jobs, 100*float64(l.count)*float64(jobs))
		t.workers = work.AtLeast(t.workers, workers)
		w.BeginPass(0.4, float64(jobs))
		w.Run(t, jobs, workers)

		for i, score := range t.family.pValues {
			t.family.pValues[i] = pValue(w, t.highest, score)
		}
		t.all.merge(w, &t.ofFamily, t.family.weight)
	}
	return pValue(w, t.all.sums, t.all.sums[0])
}

func (t *tester) Do(w *work.Worker, job int) {
	s, m := &t.workers[w.Index], t.family.members[job]
	s.mixture.reset(w, t.labellings.count)
	m.score(w, t.labellings, s)
	w.InTurn(job, func() {
		t.ofFamily.merge(w, &s.mixture, m.weight)
		if len(t.family.pValues) > 0 {
			t.family.pValues[job] = s.mixture.raise(w, t.highest) // its true score, for now
		}
	})
	w.Advance(1)
}
