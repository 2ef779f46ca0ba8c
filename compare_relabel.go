package mmd

import "github.com/martingale-mmd/mmd/internal/work"

// binnedSums are all that the relabelling needs to know of the rows.
type binnedSums struct {
	binning
	joint   []jointKernel
	columns []columnScale // none with SharedUnit
	counts  []cellCounts  // by column
}

// The joint kernels' share of the score. The columns have the rest.
const jointWeight = 5.0 / 7

// A relabeller is the permutation test over bins. As a task, it has a job for
// each joint kernel and then for each column.
type relabeller struct {
	sums       binnedSums
	labellings binLabellings
	workers    []relabelMemory

	joint, columns, all mixture
	highest             []float64 // by labelling: the score of its highest column
	observed            []float64 // by column: its true score
}

type relabelMemory struct {
	componentMaker
	mixture mixture
}

// test returns the p-value for any difference, and sets those of the columns.
func (r *relabeller) test(w *work.Worker, sums *binnedSums, resamples int, seed uint64, columns []Column) float64 {
	r.sums = *sums
	defer func() { r.sums = binnedSums{} }()
	r.labellings.draw(w, &sums.binning, resamples, seed)
	count := r.labellings.count
	for _, m := range [...]*mixture{&r.joint, &r.columns, &r.all} {
		m.reset(w, count)
	}
	r.highest, r.observed = work.Zeroed(w, r.highest, count), work.Zeroed(w, r.observed, len(columns))

	jobs := len(sums.joint) + len(columns)
	workers := w.WorkersFor(jobs, 100*float64(count)*float64(jobs))
	r.workers = work.AtLeast(r.workers, workers)
	w.BeginPass(0.5, float64(jobs))
	w.Run(r, jobs, workers)

	for k := range columns {
		columns[k].PValue = shareReaching(w, r.highest, r.observed[k])
	}
	r.all.merge(w, &r.joint, jointWeight)
	r.all.merge(w, &r.columns, 1-jointWeight)
	return shareReaching(w, r.all.sums, r.all.sums[0])
}

func (r *relabeller) Do(w *work.Worker, job int) {
	m, s := &r.workers[w.Index], &r.sums
	m.mixture.reset(w, r.labellings.count)
	if k := job - len(s.joint); k < 0 {
		m.mixture.add(w, m.joint(w, &s.binning, &r.labellings, &s.joint[job]), 1)
		w.InTurn(job, func() { r.joint.merge(w, &m.mixture, s.joint[job].weight) })
	} else {
		body, tail := m.column(w, &s.binning, &r.labellings, s.columns[k].cuts, s.counts[k])
		m.mixture.add(w, body, 1)
		m.mixture.add(w, tail, 1)
		w.InTurn(job, func() { r.addColumn(w, k, &m.mixture) })
	}
	w.Advance(1)
}

// addColumn also keeps what Westfall and Young's adjustment by the maximum needs.
func (r *relabeller) addColumn(w *work.Worker, k int, m *mixture) {
	if m.weight == 0 {
		return
	}
	r.columns.merge(w, m, 1)
	highest, factor := r.highest[:len(m.sums)], 1/m.weight
	r.observed[k] = factor * m.sums[0]
	for i, sum := range m.sums {
		highest[i] = max(highest[i], factor*sum)
		paceLabellings(w, i, 1)
	}
}
