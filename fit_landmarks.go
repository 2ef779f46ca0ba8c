package mmd

import (
	"cmp"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A landmarkPicker draws landmarks, blind to which sample a row is in.
type landmarkPicker[T Float] struct {
	rows  [][]T
	taken []uint64 // a bit for each row
}

// forget lets go of the user's rows.
func (p *landmarkPicker[T]) forget() { clear(p.rows[:cap(p.rows)]) }

// pick returns at most count of the rows, not copied, with a central one last.
func (p *landmarkPicker[T]) pick(w *work.Worker, rows *pooledRows[T], r ruler[T], count int, seed uint64) [][]T {
	count = min(count, rows.sampleRows)
	draws := random.New(seed, random.ForLandmarks)
	p.rows = work.Resized(p.rows, count)
	p.taken = work.Zeroed(w, p.taken, num.CeilDiv(rows.sampleRows, 64))
	for k := range count { // Floyd's method
		top := rows.sampleRows - count + k
		i := draws.Below(top + 1)
		if p.taken[i/64]>>(i%64)&1 == 1 {
			i = top
		}
		p.taken[i/64] |= 1 << (i % 64)
		other := draws.Below(k + 1)
		p.rows[k] = p.rows[other]
		p.rows[other] = rows.row(i)
	}
	centre := medoid(w, p.rows[:min(count, lanes64)], r)
	p.rows[centre], p.rows[count-1] = p.rows[count-1], p.rows[centre]

	copies := 0
	for _, row := range p.rows {
		copies += num.OneIf(r.distance(w, row, p.rows[count-1]) == 0)
	}
	if count > 1 && 2*copies > count {
		p.rows = p.pickAroundMode(w, rows, &draws)
	}
	return p.rows
}

// medoid returns the row whose distances to the others add up to the least.
func medoid[T Float](w *work.Worker, rows [][]T, r ruler[T]) int {
	var sums [lanes64]float64
	for i, a := range rows {
		for j, b := range rows[:i] {
			distance := r.distance(w, a, b)
			sums[i] += distance
			sums[j] += distance
		}
	}
	return slices.Index(sums[:], slices.Min(sums[:len(rows)]))
}

// pickAroundMode is for landmarks that are mostly copies of the last, and so would
// hardly see the other rows. It keeps one, and draws the rest among those others.
func (p *landmarkPicker[T]) pickAroundMode(w *work.Worker, rows *pooledRows[T], draws *random.Source) [][]T {
	room := len(p.rows) - 1
	seen := 0
	mode := p.rows[room]
	for i := range rows.sampleRows {
		if row := rows.row(i); !slices.Equal(row, mode) {
			if seen < room {
				p.rows[seen] = row
			} else if k := draws.Below(seen + 1); k < room {
				p.rows[k] = row
			}
			seen++
		}
		w.Pace(rows.cols + 4)
	}
	return append(p.rows[:min(seen, room)], mode)
}

// A farCover moves a few landmarks to crowds of rare far rows, such as timeouts. A
// uniform draw seldom has one there, and Energy's projection stops growing at the
// outermost landmark. It is blind to which sample a row is in.
type farCover[T Float] struct {
	sampler farSampler[T]
	between []float64 // the distances between the far rows
}

const (
	farMedians = 4   // a far row is over so many median distances from the central landmark
	maxFarRows = 128 // in the sample of them
	movedShare = 8   // one landmark in so many may move

	// A crowd must outweigh the tail by this factor. It was tuned at 5,000 rows each: less
	// costs power on a shifted Cauchy, and more on timeouts at ten times the usual latency.
	crowdFactor = 1.5
)

// A farRow is one of a sample of the far rows.
type farRow struct {
	index    int
	priority float64
	distance float64 // to the nearest landmark; at first to the central one
	weight   float64 // the number of rows that it stands for
}

// cover replaces some of two or more landmarks, but not the last, which is the central one.
func (c *farCover[T]) cover(w *work.Worker, landmarks [][]T, rows *pooledRows[T], fit *fit[T]) {
	radius := farMedians * fit.survey.median
	// No two rows are more than twice the extent apart.
	if len(landmarks) == rows.sampleRows || 2*fit.survey.extent <= radius {
		return
	}
	last := len(landmarks) - 1
	draws := random.New(fit.seed, random.ForFarRows)
	far := c.sampler.sample(w, rows, fit.ruler, landmarks[last], radius, random.Source(draws.Next()))
	leastMass := crowdFactor * tailMass(w, far, radius)
	movable := num.CeilDiv(len(landmarks), movedShare)
	// Fewer rows all fall in the smaller sample one time in 12 or more, and so could only add noise.
	leastRows := math.Log(12) / math.Log(float64(rows.sampleRows)/float64(rows.smaller()))
	// pickAroundMode leaves x's rows in front, so those that may go are drawn.
	for k := range movable {
		other := k + draws.Below(last-k)
		landmarks[k], landmarks[other] = landmarks[other], landmarks[k]
	}
	c.measure(w, far, landmarks[movable:], rows, fit.ruler)
	for k := range movable {
		best := c.bestCrowd(w, far, leastRows, leastMass)
		if best < 0 {
			return
		}
		landmarks[k] = rows.row(far[best].index)
		for i, distance := range c.between[best*len(far):][:len(far)] {
			far[i].distance = min(far[i].distance, distance)
		}
	}
}

// tailMass is the least of r × the rows beyond r, as r doubles from the radius. That is
// the same all along Cauchy's tail, and small where a tail ends before a crowd begins.
// A tail that only thins out is best left without landmarks, which would add its noise.
func tailMass(w *work.Worker, far []farRow, radius float64) float64 {
	beyond := func(r float64) (count float64) {
		for _, row := range far {
			count += row.weight * float64(num.OneIf(row.distance > r))
		}
		w.Pace(2 * len(far))
		return count
	}
	const steadyCount = 64 // the least of many smaller counts would be low by chance
	count := beyond(radius)
	least := count * radius
	for r := 2 * radius; count > steadyCount; r *= 2 {
		count = beyond(r)
		least = min(least, max(count, steadyCount)*r)
	}
	return least
}

// measure finds the far rows' distances from each other, and from the nearest of the landmarks that
// stay.
func (c *farCover[T]) measure(w *work.Worker, far []farRow, kept [][]T, rows *pooledRows[T], r ruler[T]) {
	n := len(far)
	c.between = work.Resized(c.between, maxFarRows*maxFarRows)
	var batch pairBatch[T]
	for first := 0; first < n; first += batchPairs {
		part := far[first:min(first+batchPairs, n)]
		for i := range part {
			batch.a[i] = rows.row(part[i].index)
		}
		distancesTo := func(row []T) []float64 {
			for i := range part {
				batch.b[i] = row
			}
			return r.measure(w, &batch, len(part))
		}
		for _, landmark := range kept {
			for i, distance := range distancesTo(landmark) {
				part[i].distance = min(part[i].distance, distance)
			}
		}
		for j := range far {
			copy(c.between[j*n+first:], distancesTo(rows.row(far[j].index)))
		}
	}
}

// bestCrowd returns the far row to make a landmark, or −1. Each would give the other
// rows a feature, whose sum of squares is the crowd's mass. Its squared sum is what
// the test would gain if the crowd were all in one sample.
func (c *farCover[T]) bestCrowd(w *work.Worker, far []farRow, leastRows, leastMass float64) int {
	best := -1
	most := 0.0
	for j, row := range far {
		if row.distance == 0 {
			continue
		}
		crowd := row.weight
		sum := 0.0
		squares := 0.0
		for i, distance := range c.between[j*len(far):][:len(far)] {
			// This is the Energy kernel about the nearest landmark, as a share of the
			// row's own. It is 0.29 for a timeout in another column.
			if share := (row.distance + far[i].distance - distance) / (2 * row.distance); share > 0 && i != j {
				crowd += far[i].weight * float64(num.OneIf(share > 0.125))
				sum += far[i].weight * share
				squares += far[i].weight * share * share
			}
		}
		// One standard error comes off the mass, since any tail has small clumps by chance.
		mass := squares * row.distance * (1 - 1/math.Sqrt(crowd))
		gain := sum * sum * row.distance
		if gain > most && mass > leastMass && crowd > leastRows {
			best = j
			most = gain
		}
		w.Pace(4 * len(far))
	}
	return best
}

// A farSampler samples the far rows in proportion to their distance, by the priority
// sampling of Duffield, Lund and Thorup. Taking the farthest would let one crowd hide another.
type farSampler[T Float] struct {
	rows    pooledRows[T]
	ruler   ruler[T]
	centre  []T
	radius  float64
	draws   random.Source
	jobRows int
	parts   []farPart // by worker
}

// A farPart keeps the rows of the highest priority, whatever order they come in.
type farPart struct {
	rows  [2 * maxFarRows]farRow
	count int
	floor float64 // the highest priority that was dropped
}

// sample returns at most maxFarRows, which last until it is called again.
func (t *farSampler[T]) sample(
	w *work.Worker, rows *pooledRows[T], r ruler[T], centre []T, radius float64, draws random.Source,
) []farRow {
	t.rows = *rows
	t.ruler = r
	t.centre = centre
	t.radius = radius
	defer func() { // they are the user's
		t.rows = pooledRows[T]{}
		t.centre = nil
	}()
	jobRows, jobs, workers := shareRows(w, rows.sampleRows, rows.cols)
	t.draws = draws
	t.jobRows = jobRows
	t.parts = work.Zeroed(w, t.parts, workers)
	w.Run(t, jobs, workers)

	all := &t.parts[0]
	for p := 1; p < workers; p++ {
		all.floor = max(all.floor, t.parts[p].floor)
		for _, row := range t.parts[p].rows[:t.parts[p].count] {
			all.add(w, row)
		}
	}
	all.trim(w)
	far := all.rows[:all.count]
	for i := range far {
		far[i].weight = max(1, all.floor/(far[i].distance/t.radius))
	}
	return far
}

// Do offers the far rows of one stretch to its worker's part.
func (t *farSampler[T]) Do(w *work.Worker, job int) {
	var batch pairBatch[T]
	for i := range batch.b {
		batch.b[i] = t.centre
	}
	end := min((job+1)*t.jobRows, t.rows.sampleRows)
	for first := job * t.jobRows; first < end; first += batchPairs {
		count := min(batchPairs, end-first)
		t.rows.consecutive(batch.a[:count], first)
		for i, distance := range t.ruler.measure(w, &batch, count) {
			if distance > t.radius {
				uniform := float64(t.draws.At(first+i)>>11+1) * 0x1p-53
				t.parts[w.Index].add(w, farRow{
					index:    first + i,
					priority: distance / t.radius / uniform,
					distance: distance,
				})
			}
		}
	}
}

func (p *farPart) add(w *work.Worker, row farRow) {
	if row.priority < p.floor {
		return
	}
	p.rows[p.count] = row
	p.count++
	if p.count == len(p.rows) {
		p.trim(w)
	}
}

// trim keeps the maxFarRows of the highest priority.
func (p *farPart) trim(w *work.Worker) {
	slices.SortFunc(p.rows[:p.count], func(a, b farRow) int {
		return cmp.Or(cmp.Compare(b.priority, a.priority), a.index-b.index)
	})
	w.Pace(64 * p.count)
	if p.count > maxFarRows {
		p.count = maxFarRows
		p.floor = max(p.floor, p.rows[maxFarRows].priority)
	}
}
