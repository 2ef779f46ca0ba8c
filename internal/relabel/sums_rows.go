package relabel

import (
	"math/bits"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A binSummer scores the rows and sums them by bin. It does all that needs the scores while those
// are in the cache. As a task, it has a job for each stretch of the rows.
type binSummer struct {
	table     *Table
	total     *Sums
	relations *Relations
	residuals []uint16

	jobs    int
	team    *team
	workers []summerScratch
}

// A summerScratch is one worker's memory in a binSummer.
type summerScratch struct {
	part  Sums
	bands simd.Buffer
}

// sum sets the sums by bin, and those by group of t.centring. If relations were found, it returns the
// place of each row's largest residual.
func (r *binSummer) sum(w *work.Worker, team *team, t *Table, total *Sums, relations *Relations) (residuals []uint16) {
	d := t.Design
	rows := t.Rows.Count
	width := t.Scale.Width
	r.table = t
	r.total = total
	r.relations = relations
	r.residuals = work.Resized(r.residuals, rows*num.OneIf(relations.Found()))
	total.Reset(w, d.AllBins(), width, t.Ladder)

	// A job is long enough that adding up its sums costs little. Their number decides the
	// order of the additions, so it depends on the input alone.
	const (
		leastRows      = 1024
		productsPerSum = 2400
		mostJobs       = 32
	)
	rowsPerJob := max(d.AllBins()*productsPerSum/(width+12), leastRows)
	jobs := min(max(rows/rowsPerJob, 1), mostJobs)
	r.jobs = 1 << (bits.Len(uint(jobs)) - 1) // a power of two shares out evenly
	if t.centring != nil {                   // whose sums are too many to have twice
		r.jobs = 1
		t.centring.means = matrix.Zeroed(w, t.centring.means.Data, t.Groups.Len(), width+1)
	}
	workers := w.WorkersFor(r.jobs, float64(rows)*float64(width+32))
	r.team = team
	r.workers = work.AtLeast(r.workers, workers)
	w.BeginPass(0.6*float64(min(t.Ladder.Landmarks.Rows, 1)), float64(rows))
	team.run(w, r, r.jobs, workers)
	if t.AllOfX != nil {
		total.fillFixedBin(w, d, t.AllOfX)
	}
	return r.residuals
}

// Do sums one stretch of the rows, and merges that into the total in its turn.
func (r *binSummer) Do(w *work.Worker, job int) {
	t := r.table
	worker := w.Index
	sums := r.total
	if job > 0 {
		sums = &r.workers[worker].part
		sums.Reset(w, t.Design.AllBins(), t.Scale.Width, t.Ladder)
	}
	stretch := num.CeilDiv(t.Rows.Count, r.jobs)
	chunk := max(t.Scale.ChunkRows()/8, t.Rows.Scores.Rows, 1024)
	end := min((job+1)*stretch, t.Rows.Count)
	for first := job * stretch; first < end; first += chunk {
		take := func() { r.take(w, worker, sums, first, min(first+chunk, end)) }
		if r.jobs == 1 { // the other workers are free to help
			take()
			continue
		}
		w.Alone(take)
		w.Advance(min(chunk, end-first))
	}
	w.InTurn(job, func() {
		if job > 0 {
			r.total.merge(w, sums)
		}
	})
}

// take scores the rows from first to end−1, and adds them to sums.
func (r *binSummer) take(w *work.Worker, worker int, sums *Sums, first, end int) {
	t := r.table
	scores := r.team.scorers[worker].Range(w, t.Scale, &t.Rows, first, end)
	sums.Add(w, r.team.engines[worker], t.Ladder, scores, t.Design.Bins[first:end])
	if t.centring != nil {
		addMoments(w, t.centring.means, scores, t.Groups.Of[first:end])
	}
	if r.relations.Found() {
		r.relations.Place(w, &r.workers[worker].bands, r.residuals[first:end], scores)
	}
}
