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
	// named asks for each member's own p-value.
	named bool
}

func (f *family) add(c component, weight float64) {
	f.members = append(f.members, member{component: c, weight: weight})
}

// A member is a component in its family.
type member struct {
	component
	weight float64 // within its family

	// The tester sets these. The p-value, in a named family, is adjusted for the number of
	// members by their maximum, after Westfall and Young.
	trueScore float32
	pValue    float64
}

// A scratch is one goroutine's memory for scoring components.
type scratch struct {
	mixture    mixture
	extra      mixture // for what goes on top of it
	builder    bandBuilder
	body, tail []float32 // by labelling
	weights    []float32
	rows       []int32
	places     []uint16
	values     []float64
	table      cellTable
	gaps       gapList
	lister     cutLister
}

// A tester scores the labellings. As a task, it has a job for each member of each family.
type tester struct {
	labellings *Labellings
	families   []family
	workers    []scratch

	ofFamily, all mixture
	highest       []float32 // by labelling: the score of its highest member
}

// test returns the p-value for any difference, and sets those of the named members.
func (t *tester) test(w *work.Worker, l *Labellings, families []family) float64 {
	t.labellings = l
	t.families = families
	t.all.reset(w, l)
	jobs := 0
	for _, f := range families {
		jobs += len(f.members)
	}
	workers := w.WorkersFor(jobs, float64(jobs)*float64(30*l.count+len(l.design.Bins)))
	t.workers = work.AtLeast(t.workers, workers)
	w.BeginPass(0.6, float64(jobs))
	w.Run(t, jobs, workers)
	return l.pValue(w, t.all.sums, t.all.sums[0])
}

// Do scores one member, and merges that in its turn.
func (t *tester) Do(w *work.Worker, job int) {
	f := &t.families[0]
	i := job
	for next := 1; i >= len(f.members); next++ {
		i -= len(f.members)
		f = &t.families[next]
	}
	s := &t.workers[w.Index]
	s.mixture.reset(w, t.labellings)
	f.members[i].score(w, t.labellings, s)
	w.InTurn(job, func() { t.takeIn(w, f, i, &s.mixture) })
	w.Advance(1)
}

// takeIn merges a member's scores into its family's, and after the last member those into the
// total. It is called for one member after another, so that the sums do not depend on the workers.
func (t *tester) takeIn(w *work.Worker, f *family, i int, scores *mixture) {
	l := t.labellings
	m := &f.members[i]
	if i == 0 {
		t.ofFamily.reset(w, l)
		t.highest = work.Zeroed(w, t.highest, l.padded())
	}
	m.trueScore = t.ofFamily.merge(w, scores, m.weight, t.highest)
	if i < len(f.members)-1 {
		return
	}
	if f.named {
		for k := range f.members {
			f.members[k].pValue = l.pValue(w, t.highest, f.members[k].trueScore)
		}
	}
	t.all.merge(w, &t.ofFamily, f.weight, t.highest) // highest is spoilt, but the next family starts afresh
}
