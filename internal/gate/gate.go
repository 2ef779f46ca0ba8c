// Package gate tests whether one sample is worse than another by more than some limits allow.
//
// Each limit is tested in each group by itself, with classical tests and no resampling:
//
//  1. The rows of x are made worse by the allowance, and ranked with those of y (ranking.go).
//  2. A rank sum tests the body of that ranking, and counts of its worst rows test the tail
//     (tester.go, exact.go). If rows come in clusters, the clusters must agree (clusters.go).
//  3. A limit's groups are also pooled, to find a small breach in all of them (stratified.go).
//  4. Simes' rule allows for the number of tests (adjust.go).
//
// Every Result has a floor beside its p-value: the least that it could have been. That comes
// from running steps 2 to 4 again on a y that is worse than all of x.
package gate

import (
	"github.com/martingale-mmd/mmd/internal/group"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Options have the fields of mmd.CompareOptions, so that those convert to them.
type Options struct {
	Categorical     []int
	SharedUnit      bool
	Ordered         bool
	Within, Cluster []int
	Resamples       int
	Seed            uint64
	Workers         int
	Progress        func(done float64)
}

func (opt *Options) keys() group.Keys { return group.Keys{Within: opt.Within, Cluster: opt.Cluster} }

// A Judge runs gates, and keeps its memory from one to the next. As a task, it has a job for each
// limit.
type Judge[T matrix.Float] struct {
	// The call under way:
	input  matrix.Pair[T]
	limits []Limit
	design design

	grouper  group.Grouper[T]
	runs     []int32
	results  []LimitResult
	groups   []GroupResult
	serials  []rank.Serial // by limit
	workers  []limitScratch
	adjuster adjuster
}

// A limitScratch is one goroutine's memory for testing limits.
type limitScratch struct {
	reader                      columnReader
	ranker                      ranker
	tester                      tester
	stratified, worstStratified stratifiedSum
	scoresInSequence            []float64 // by tested row, with Ordered
}

// Test runs the gate. It aborts if the limits or the options do not suit the input.
func (j *Judge[T]) Test(w *work.Worker, input matrix.Pair[T], limits []Limit, opt Options) Outcome {
	if err := check(limits, input.Cols(), &opt); err != nil {
		work.Abort(err)
	}
	j.input = input
	j.limits = limits
	defer j.forgetInput()
	j.design = j.designFor(w, opt)

	rows := len(j.design.Kept)
	workers := w.WorkersFor(len(limits), 30*float64(rows)*float64(len(limits)))
	j.workers = work.AtLeast(j.workers, workers)
	j.results = work.AtLeast(j.results, len(limits))
	j.serials = work.Resized(j.serials, len(limits))
	w.BeginPass(0.9, float64(rows)*float64(len(limits)))
	w.Run(j, len(limits), workers)
	if opt.Ordered {
		j.requireRuns()
	}

	outcome := Outcome{
		Result:   Result{PValue: 1, Floor: 1},
		Limits:   j.results[:len(limits)],
		Grouping: j.design.Grouping,
	}
	outcome.IsPooled = j.design.pools()
	j.adjuster.adjust(w, outcome.Limits, outcome.IsPooled)
	for _, l := range outcome.Limits {
		outcome.Result = outcome.least(l.Result)
	}
	if j.design.Groups != nil {
		j.groups = sumUpGroups(w, j.groups, outcome.Limits)
		outcome.Groups = j.groups
	}
	return outcome
}

// forgetInput keeps an idle Judge from holding on to what is the caller's.
func (j *Judge[T]) forgetInput() {
	j.input = matrix.Pair[T]{}
	j.limits = nil
}

// designFor sorts the rows into groups, and into clusters or runs.
func (j *Judge[T]) designFor(w *work.Worker, opt Options) design {
	d := design{Grouping: j.grouper.Group(w, j.input, opt.keys()), groups: 1, isOrdered: opt.Ordered}
	if d.Groups != nil {
		d.groups = d.Groups.Len()
	}
	d.isAlone = d.groups == 1 && len(j.limits) == 1
	if opt.Ordered {
		j.runs = work.Resized(j.runs, len(d.Kept))
		d.cutIntoRuns(w, j.runs)
	}
	return d
}

// Do tests one limit in every group.
func (j *Judge[T]) Do(w *work.Worker, limit int) {
	d := &j.design
	l := &j.limits[limit]
	s := &j.workers[w.Index]
	result := &j.results[limit]
	s.stratified.reset(w, d)
	s.worstStratified.reset(w, d)
	if d.isOrdered {
		s.scoresInSequence = work.Resized(s.scoresInSequence, len(d.Kept))
	}

	result.Findings = work.Resized(result.Findings, d.groups)
	values := readColumn(w, &s.reader, &j.input, d, l.Column)
	for g := range result.Findings {
		members := d.membersOf(g, values)
		values = values[len(members.values):]
		result.Findings[g] = s.testGroup(w, d, members, l, allowanceOf[T](l))
		w.Advance(len(members.values))
	}

	result.pooled = Result{PValue: s.stratified.pValue(w, d), Floor: s.worstStratified.pValue(w, d)}
	if d.isOrdered {
		j.serials[limit] = rank.Serial{Time: serialTime(w, s.scoresInSequence, d.XRows), Column: l.Column}
	}
}

// testGroup tests one limit in one group, and adds the group to the stratified sums.
func (s *limitScratch) testGroup(w *work.Worker, d *design, group members, l *Limit, a allowance) Finding {
	ranked := s.ranker.rank(w, group, a, d.Clusters != nil)
	if d.isOrdered {
		ranked.writeScores(w, s.scoresInSequence)
	}
	seen := s.tester.test(w, ranked, d, l.Share, &s.stratified)
	atWorst := s.tester.test(w, s.ranker.atWorst(w, ranked, d, l), d, l.Share, &s.worstStratified)

	evidence := Evidence{Unadjusted: seen.unadjusted, Above: 0.5, PMoved: 1}
	if d.Groups != nil {
		if !a.changesNothing(ranked) {
			ranked = s.ranker.rankAsGiven(w, group)
		}
		evidence.Above, evidence.PMoved = ranked.shift(w)
	}
	return Finding{Evidence: evidence, seen: seen.tests, atWorst: atWorst.tests}
}

// requireRuns aborts if ordered samples are too short for the longest memory in any column.
func (j *Judge[T]) requireRuns() {
	longest := rank.Serial{Time: 1, Column: -1}
	for _, serial := range j.serials {
		longest = longest.Longer(serial)
	}
	longest.RequireRuns("the smaller sample has", min(j.design.XRows, j.design.yRows()))
}

// Bytes is roughly the memory that a gate needs for so many rows.
func Bytes(rows int) float64 { return 80 * float64(rows) }
