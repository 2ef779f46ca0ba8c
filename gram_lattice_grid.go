package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

const (
	// A row's feature at a node so many steps away is 2^(featureRate·steps²).
	featureRate = -latticeStep * latticeStep * math.Log2E
	// nodeWeight is the trapezoid rule's, in one column.
	nodeWeight = latticeStep * math.Sqrt2 / math.SqrtPi
	// A patch begins so many nodes below its row, and in the first column up to an octet more.
	nodesBelow = patchHeight/2 - 1
)

// nodeVolumes are the trapezoid rule's weights, by the number of columns.
var nodeVolumes = [1 + rules.MaxLatticeCols]float64{
	1: nodeWeight,
	2: nodeWeight * nodeWeight,
	3: nodeWeight * nodeWeight * nodeWeight,
}

// patchNodes are the positions of a patch's nodes, from the one at which its row's offset is 0.
var patchNodes = func() (nodes [patchWidth]float64) {
	for k := range nodes {
		nodes[k] = float64(k - nodesBelow)
	}
	return nodes
}()

// A gridShape says how many nodes a grid has in each column. Those of the first make a line, the lines
// of the second make a plane, and the third has a stack of planes.
type gridShape struct {
	cols                int
	line, lines, planes int
}

// gridShapeFor returns the shape of a grid, given the highest position in each column.
func gridShapeFor(steps []float64) gridShape {
	shape := gridShape{cols: len(steps), lines: 1, planes: 1}
	// An odd number of octets spreads a patch's lines over the sets of the cache.
	shape.line = ((int(steps[0])+patchWidth)/octet | 1) * octet
	if len(steps) > 1 {
		shape.lines = int(steps[1]) + patchHeight
	}
	if len(steps) > 2 { // each job has every patchHeight-th plane
		shape.planes = int(steps[2])/patchHeight + 2
	}
	return shape
}

// nodes counts the nodes, in a float64, as a shape that is too large may overflow an int.
func (s gridShape) nodes() float64 { return float64(s.line) * float64(s.lines) * float64(s.planes) }

// latticeRows are the rows of a layout on the lattice.
type latticeRows struct {
	placed    []placedRow
	positions []float64 // by column, then row
	shape     gridShape
}

func (r *latticeRows) column(k int) []float64 { return r.positions[k*len(r.placed):][:len(r.placed)] }

// A gridTask sums the rows' spans. For one or two columns it is a single job. In a third column a row
// reaches patchHeight planes, so there are that many jobs, each of which has one plane of every row.
type gridTask struct {
	rows    latticeRows
	sums    []float64
	workers []grid
}

func jobsFor(cols int) int {
	if cols > 2 {
		return patchHeight
	}
	return 1
}

// run adds to sums. Every span must begin at row 0.
func (t *gridTask) run(w *work.Worker, sums []float64, rows latticeRows) {
	jobs := jobsFor(rows.shape.cols)
	workers := w.WorkersFor(jobs, float64(jobs)*float64(len(sums))*patchSteps)
	t.rows = rows
	t.sums = sums
	t.workers = work.AtLeast(t.workers, workers)
	w.Run(t, jobs, workers)
}

// Do sums the spans on one job's planes, and adds that to the sums in its turn.
func (t *gridTask) Do(w *work.Worker, job int) {
	g := &t.workers[w.Index]
	g.reset(w, t.rows, job)
	if job == 0 {
		g.sumSpans(w, t.sums)
		w.InTurn(job, func() {})
		return
	}
	g.share = work.Zeroed(w, g.share, len(t.sums))
	g.sumSpans(w, g.share)
	w.InTurn(job, func() {
		for first := 0; first < len(t.sums); first += work.PaceSteps {
			end := min(first+work.PaceSteps, len(t.sums))
			linalg.AddScaled(t.sums[first:end], 1, g.share[first:end])
			w.Pace(end - first)
		}
	})
}

// patchSteps is about the work of reading and adding a row of two columns, for Pace.
const patchSteps = 128

// A grid holds the sum of the sources' features, and the features of the rows in hand.
type grid struct {
	latticeRows
	nodes  []float64
	height int // of a patch, in lines
	job    int

	// A group's rows are read as targets and then added as sources, and may straddle two batches.
	batches [2]featureBatch
	partial [batchRows * octet]float64
	share   []float64 // the job's part of the sums

	nodeMemory, featureMemory simd.Buffer
}

// batchRows is few enough that two batches' features share the L1 cache with the grid.
const batchRows = 16

// A featureBatch has all that the routines need of batchRows consecutive rows.
type featureBatch struct {
	first         int       // row, or −1 if it has none yet
	along, across []float64 // the features in the first column, and in the second
	corners       [batchRows]int
	// A row's patch is multiplied by these when it is added, and when it is read.
	asSource, asTarget [batchRows]float64
}

// reset empties the grid for one job.
func (g *grid) reset(w *work.Worker, rows latticeRows, job int) {
	g.latticeRows = rows
	g.job = job
	g.height = min(rows.shape.lines, patchHeight)
	g.nodes = simd.Lines[float64](&g.nodeMemory, num.CeilDiv(int(rows.shape.nodes()), lanes64))
	work.Clear(w, g.nodes)

	const size = batchRows * patchWidth
	features := simd.Lines[float64](&g.featureMemory, len(g.batches)*2*size/lanes64)
	for b := range g.batches {
		batch := &g.batches[b]
		batch.first = -1
		batch.along = features[2*b*size:][:size]
		batch.across = features[(2*b+1)*size:][:size]
		for row := range batchRows {
			batch.across[row*patchWidth] = 1 // which stays if there is no second column
		}
	}
}

// sumSpans sets the sum of each row that has a span. It goes from one run of rows with the same span to the next.
func (g *grid) sumSpans(w *work.Worker, sums []float64) {
	rows := g.placed
	added := 0
	for first := 0; first < len(rows); {
		sources := int(rows[first].to)
		end := first + 1
		for end < min(len(rows), first+batchRows) && int(rows[end].to) == sources {
			end++
		}
		if sources > 0 {
			g.add(w, added, sources)
			added = sources
			g.read(w, sums, first, end)
		}
		w.Pace(end - first)
		w.Advance(end - first)
		first = end
	}
}

// add takes the rows from first to end−1 into the grid.
func (g *grid) add(w *work.Worker, first, end int) {
	for first < end {
		b := g.batchOf(w, first)
		i := first - b.first
		count := min(end-first, batchRows-i)
		along, across := b.along[i*patchWidth:], b.across[i*patchWidth:]
		addPatches(b.asSource[i:], g.nodes, along, across, b.corners[i:], count, g.height, g.shape.line)
		first += count
	}
}

// read sets the sums of the rows from first to end−1 to their products with the grid.
func (g *grid) read(w *work.Worker, sums []float64, first, end int) {
	for first < end {
		b := g.batchOf(w, first)
		i := first - b.first
		count := min(end-first, batchRows-i)
		along, across := b.along[i*patchWidth:], b.across[i*patchWidth:]
		readPatches(g.partial[:], g.nodes, along, across, b.corners[i:], count, g.height, g.shape.line)
		for row := range count {
			p := (*[octet]float64)(g.partial[row*octet:])
			total := ((p[0] + p[1]) + (p[2] + p[3])) + ((p[4] + p[5]) + (p[6] + p[7]))
			sums[first+row] = b.asTarget[i+row] * total
		}
		first += count
	}
}

// batchOf returns the batch that has a row.
func (g *grid) batchOf(w *work.Worker, row int) *featureBatch {
	batch := &g.batches[uint(row)/batchRows%2]
	if first := row &^ (batchRows - 1); batch.first != first {
		g.fill(w, batch, first)
	}
	return batch
}

// fill gives a batch the rows from first on.
func (g *grid) fill(w *work.Worker, b *featureBatch, first int) {
	count := min(batchRows, len(g.placed)-first)
	b.first = first
	for i := range count {
		b.corners[i] = 0
		b.asSource[i] = g.placed[first+i].weight
		b.asTarget[i] = nodeVolumes[g.shape.cols]
	}
	b.setFeatures(b.along, g.column(0)[first:][:count], octet, 1)
	if g.shape.cols > 1 {
		b.setFeatures(b.across, g.column(1)[first:][:count], 1, g.shape.line)
	}
	if g.shape.cols > 2 {
		b.choosePlanes(g.column(2)[first:][:count], g.job, g.shape.line*g.shape.lines)
	}
	w.Pace(count * patchSteps * g.shape.cols / 2)
}

// setFeatures works out the rows' features in one column, and moves their corners along it. The
// column's nodes lie stride apart, and patches begin at multiples of a power of two.
func (b *featureBatch) setFeatures(features, positions []float64, multiple, stride int) {
	var offsets [batchRows]float64
	for i, position := range positions {
		start := int(position) &^ (multiple - 1)
		offsets[i] = position - float64(start)
		b.corners[i] += start * stride
	}
	latticeFeatures(features, offsets[:], patchNodes[:], len(positions), featureRate)
}

// choosePlanes moves each patch to the one of its row's planes that a job has. positions are the
// rows' in the third column.
func (b *featureBatch) choosePlanes(positions []float64, job, planeNodes int) {
	for i, position := range positions {
		start := int(position)
		plane := start + (job-start)&(patchHeight-1)
		feature := exp2(featureRate*num.Square(float64(plane-nodesBelow)-position), flushExponent[float64]())
		b.corners[i] += plane / patchHeight * planeNodes
		b.asSource[i] *= feature
		b.asTarget[i] *= feature
	}
}
