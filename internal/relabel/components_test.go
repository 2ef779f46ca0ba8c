package relabel

import (
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// pairEngine is as much of an Engine as a test without landmarks needs.
type pairEngine struct{ Engine }

func (pairEngine) SumOverPairs(w *work.Worker, l *Ladder, scores matrix.Dense[float32], bins []uint16, count int) matrix.Dense[float64] {
	sums := matrix.Zeroed[float64](w, nil, count, l.Rungs*count)
	for i, a := range bins {
		for j, b := range bins {
			for rung := 0; rung < l.Rungs && i != j; rung++ {
				sums.Row(int(a))[rung*count+int(b)] += tabletest.Gaussian(l.Sigma, rung, scores.Row(i), scores.Row(j))
			}
		}
	}
	return sums
}

func (pairEngine) Products(_ *work.Worker, m matrix.Dense[float64], _ []float64) matrix.Dense[float64] {
	return tabletest.Generate[float64](m.Rows, m.Rows, func(i, j int) float64 { return linalg.Dot(m.Row(i), m.Row(j)) })
}

func (pairEngine) AddSubsets(_ *work.Worker, sums, _, values []float64, subsets []uint16) {
	for b, subset := range subsets {
		for line := range lanes {
			linalg.AddScaled(sums[b*lanes:][:lanes], float64(subset>>line&1), values[line*lanes:])
		}
	}
}

// rowsOfY says for each row whether a labelling gives it to y.
func rowsOfY(l *Labellings, labelling int) (isY []bool) {
	for _, bin := range l.design.Bins {
		isMovable := int(bin) < l.design.MovableBins()
		isY = append(isY, int(bin) == l.design.FixedBin(1) || isMovable && l.ofPanel(int(bin) / lanes)[labelling]>>(bin%lanes)&1 == 1)
	}
	return isY
}

// A binnedCase has bins of several rows, and in both samples rows that keep their label.
type binnedCase struct {
	Table
	labellings Labellings
}

func newBinnedCase(t *testing.T, w *work.Worker) *binnedCase {
	r, draws := tabletest.Rand(1), random.New(1, random.ForBins)
	input := matrix.Pair[float64]{X: tabletest.Mixed[float64](r, 25, 0), Y: tabletest.Mixed[float64](r, 17, 0.5)}
	c := &binnedCase{Table: Table{Scale: new(rank.Scale), Design: new(Design), Ladder: &Ladder{Sigma: 3, Rungs: 3, Means: [MaxRungs]float64{0.6, 0.2, 0.03}}}}
	c.Rows = new(rank.Ranker[float64]).Fit(w, c.Scale, input, rank.Options{Categorical: []int{1}})
	c.Design.DealInto(w, 2, 10, 25, 17, &draws)
	c.labellings.Draw(w, pairEngine{}, c.Design, 5, 0)
	require.Equal(t, []int{5, 1}, c.Design.Sizes[c.Design.FixedBin(0):])
	require.Equal(t, append(make([]bool, 25), slices.Repeat([]bool{true}, 17)...), rowsOfY(&c.labellings, 0))
	return c
}

func TestKernelsMatchTheirDefinition(t *testing.T) {
	tabletest.WithWorker(t, func(w *work.Worker) {
		c, sums := newBinnedCase(t, w), new(Sums)
		d, scores := c.Design, c.Rows.Scores
		sums.Reset(w, d.AllBins(), scores.Cols, c.Ladder)
		sums.Add(w, nil, c.Ladder, scores, d.Bins)
		kernels := new(jointKernels).build(w, pairEngine{}, &c.Table, sums)

		centre, spread := make([]float32, scores.Cols), 0.0
		for i, v := range scores.Data {
			centre[i%scores.Cols] += v / float32(scores.Rows)
		}
		for i := range scores.Rows {
			spread += tabletest.SquaredDistance(scores.Row(i), centre) / float64(scores.Rows)
		}
		definitions := []func(a, b []float32) float64{
			func(a, b []float32) float64 { // the product of two centred rows
				return (tabletest.SquaredDistance(a, centre) + tabletest.SquaredDistance(b, centre) - tabletest.SquaredDistance(a, b)) / 2
			},
			func(a, b []float32) float64 {
				return (tabletest.SquaredDistance(a, centre) - spread) * (tabletest.SquaredDistance(b, centre) - spread)
			},
			func(a, b []float32) float64 { return tabletest.Gaussian(3, 0, a, b) },
			func(a, b []float32) float64 { return tabletest.Gaussian(3, 1, a, b) },
			func(a, b []float32) float64 {
				return tabletest.Gaussian(3, 2, a, b) - 0.05*tabletest.Gaussian(3, 0, a, b)
			},
		}
		require.Len(t, kernels, len(definitions))
		for k, kernel := range definitions {
			mmd := func(labelling int) float64 {
				var sums, pairs [3]float64 // by how many of the two rows are y's
				isY := rowsOfY(&c.labellings, labelling)
				for i, a := range d.Bins {
					for j, b := range d.Bins {
						if a != b || int(a) >= d.MovableBins() {
							kind := len(slices.DeleteFunc([]bool{isY[i], isY[j]}, func(y bool) bool { return !y }))
							sums[kind], pairs[kind] = sums[kind]+kernel(scores.Row(i), scores.Row(j)), pairs[kind]+1
						}
					}
				}
				return sums[0]/pairs[0] - 2*sums[1]/pairs[1] + sums[2]/pairs[2]
			}
			got := kernels[k].mmd(w, &c.labellings, new(scratch)).values
			for i := 1; i < len(got); i++ {
				assert.InEpsilon(t, mmd(i)-mmd(0), got[i]-got[0], 1e-4, "kernel %d", k)
			}
		}
	})
}

func TestColumnsMatchTheirDefinition(t *testing.T) {
	tabletest.WithWorker(t, func(w *work.Worker) {
		c := newBinnedCase(t, w)
		const m, n = 25.0, 17.0
		for k, counts := range new(cellCounter).count(w, c.Scale.Columns, &c.Rows, c.Design) {
			column := &c.Scale.Columns[k]
			naive := func(labelling int) (body, tail float64) {
				for _, cut := range column.Cuts {
					inside := map[bool]float64{}
					for row, isY := range rowsOfY(&c.labellings, labelling) {
						if cell := column.Cells[c.Rows.Column(k)[row]]; cut.From <= cell && cell < cut.To {
							inside[isY]++
						}
					}
					if gap, share := inside[true]/n-inside[false]/m, (inside[true]+inside[false])/(m+n); share > 0 && share < 1 {
						body, tail = body+gap*gap, max(tail, gap*gap/(share*(1-share)))
					}
				}
				return body, tail
			}
			body, tail := (&columnComponent{column.Cuts, counts}).statistics(w, &c.labellings, new(scratch))
			trueBody, _ := naive(0)
			for i := range body.values {
				wantBody, wantTail := naive(i)
				unit := num.Square(m * n / (m + n))
				assert.InDelta(t, wantBody-trueBody, (body.values[i]-body.values[0])/unit, 1e-12, "column %d", k)
				assert.InDelta(t, wantTail, tail.values[i]/unit, 1e-12, "column %d", k)
			}
		}
	})
}

// The fixed bin, which comes by subtraction, must be what its rows would sum to.
func TestFixedBinHasTheRowsNotDrawn(t *testing.T) {
	tabletest.WithWorker(t, func(w *work.Worker) {
		c := newBinnedCase(t, w)
		sum := func(d *Design) (counts []cellCounts, sums Sums) {
			sums.Reset(w, d.AllBins(), c.Scale.Width, c.Ladder)
			sums.Add(w, nil, c.Ladder, c.Rows.Scores, d.Bins)
			return new(cellCounter).count(w, c.Scale.Columns, &c.Rows, d), sums
		}
		rebinned := func(from func(bin int) bool, to int) *Design {
			d := *c.Design
			d.Bins = slices.Clone(d.Bins)
			for i, bin := range d.Bins {
				if from(int(bin)) {
					d.Bins[i] = uint16(to)
				}
			}
			return &d
		}
		isFixed := func(bin int) bool { return bin == c.Design.FixedBin(0) }
		allCounts, all := sum(rebinned(func(bin int) bool { return bin < c.Design.Movable[0] || isFixed(bin) }, 0))
		totals := Totals{Sums: Sums{Moments: matrix.Dense[float64]{Data: all.Moments.Row(0)}}}
		for _, counts := range allCounts {
			totals.Cells = append(totals.Cells, counts.of(0))
		}

		wantCounts, want := sum(c.Design)
		counts, got := sum(rebinned(isFixed, c.Design.unusedBin()))
		totals.fillFixedBin(w, c.Design, counts, &got)
		fixed := c.Design.FixedBin(0)
		assert.InDeltaSlice(t, want.Moments.Row(fixed), got.Moments.Row(fixed), 1e-9)
		for k := range counts {
			assert.Equal(t, wantCounts[k].of(fixed), counts[k].of(fixed))
		}
	})
}
