package relabel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/group"
	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/problem"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// pairEngine is as much of an Engine as a test without landmarks needs.
type pairEngine struct{ Engine }

func pairTeam() *team { return &team{engines: []Engine{pairEngine{}}} }

func (e pairEngine) Team(workers int) []Engine { return slices.Repeat([]Engine{e}, workers) }

func (pairEngine) SumOverPairs(
	w *work.Worker, l *Ladder, scores matrix.Dense[float32], bins []uint16, count int,
) matrix.Dense[float64] {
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

// rowsOfY says for each row whether one of the first labellings gives it to y.
func rowsOfY(l *Labellings, labelling int) (isY []bool) {
	for _, bin := range l.design.Bins {
		if int(bin) < len(l.signs) {
			isY = append(isY, (l.kept[0].floats[int(bin)*bandLanes+labelling] == 1) == (l.signs[bin] > 0))
		} else {
			isY = append(isY, l.design.sampleOf(int(bin)) == 1)
		}
	}
	return isY
}

// A binnedCase has bins of several rows, and in both samples rows that keep their label.
type binnedCase struct {
	Table
	labellings Labellings
}

// eachBinnedCase tries either sample as the smaller.
func eachBinnedCase(t *testing.T, check func(w *work.Worker, c *binnedCase)) {
	for _, size := range [][2]int{{25, 17}, {17, 25}} {
		simdtest.OnEveryBackend(t, func(t *testing.T) {
			tabletest.WithWorker(t, func(w *work.Worker) {
				r := tabletest.Rand(1)
				draws := random.New(1, random.ForBins)
				m, n := size[0], size[1]
				input := matrix.Pair[float64]{
					X: tabletest.Mixed[float64](r, m, 0),
					Y: tabletest.Mixed[float64](r, n, 0.5),
				}
				ladder := &Ladder{Sigma: 3, Rungs: 3, Means: [MaxRungs]float64{0.6, 0.2, 0.03}}
				c := &binnedCase{Table: Table{Scale: new(rank.Scale), XRows: m, Design: new(Design), Ladder: ladder}}
				c.Rows, _ = new(rank.Ranker[float64]).Fit(w, c.Scale, input, rank.Options{Categorical: []int{1}})
				c.Design.DealInto(w, 2, 10, m, n, &draws)
				c.labellings.Draw(w, c.Design, 5, 0)
				require.ElementsMatch(t, []int{5, 1}, c.Design.Sizes[c.Design.FixedBin(0):])
				require.Equal(t, append(make([]bool, m), slices.Repeat([]bool{true}, n)...), rowsOfY(&c.labellings, 0))
				check(w, c)
			})
		})
	}
}

func TestKernelsMatchTheirDefinition(t *testing.T) {
	eachBinnedCase(t, func(w *work.Worker, c *binnedCase) {
		d := c.Design
		scores := c.Rows.Scores
		comparer := new(Comparer)
		comparer.summer.sum(w, pairTeam(), &c.Table, &comparer.joint.sums, new(Relations))
		kernels := comparer.joint.build(w, pairTeam(), &c.Table)

		centre := make([]float32, scores.Cols)
		spread := 0.0
		for i, v := range scores.Data {
			centre[i%scores.Cols] += v / float32(scores.Rows)
		}
		for i := range scores.Rows {
			spread += tabletest.SquaredDistance(scores.Row(i), centre) / float64(scores.Rows)
		}
		definitions := []func(a, b []float32) float64{
			func(a, b []float32) float64 { // the product of two centred rows
				return (tabletest.SquaredDistance(a, centre) + tabletest.SquaredDistance(b,
					centre) - tabletest.SquaredDistance(a, b)) / 2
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
			means := make([]float64, scores.Rows) // of each row's kernel values, for centring
			for i := range scores.Rows * scores.Rows {
				means[i/scores.Rows] += kernel(scores.Row(i/scores.Rows),
					scores.Row(i%scores.Rows)) / float64(scores.Rows)
			}
			mmd := func(labelling int) float64 {
				sums := map[[2]bool]float64{}
				pairs := map[[2]bool]float64{}
				isY := rowsOfY(&c.labellings, labelling)
				for i, a := range d.Bins {
					for j, b := range d.Bins {
						kind := [2]bool{isY[i], isY[j]}
						if a != b || int(a) >= d.MovableBins() {
							sums[kind] = sums[kind] + kernel(scores.Row(i), scores.Row(j)) - means[i] - means[j]
							pairs[kind]++
						}
					}
				}
				mean := func(a, b bool) float64 { return sums[[2]bool{a, b}] / pairs[[2]bool{a, b}] }
				return mean(false, false) - 2*mean(false, true) + mean(true, true)
			}
			got := kernels[k].mmd(w, &c.labellings, new(scratch)).values
			unit := (mmd(1) - mmd(0)) / float64(got[1]-got[0])
			assert.Positive(t, unit)
			for i := 2; i < c.labellings.count; i++ {
				assert.InEpsilon(t, mmd(i)-mmd(0), unit*float64(got[i]-got[0]), 1e-3, "kernel %d", k)
			}
		}
	})
}

func TestColumnsMatchTheirDefinition(t *testing.T) {
	eachBinnedCase(t, func(w *work.Worker, c *binnedCase) {
		m, n := float64(c.XRows), float64(c.Rows.Count-c.XRows)
		s := new(scratch)
		for k := range c.Scale.Columns {
			s.table.countColumn(w, &c.Table, k)
			cuts := slices.Concat(s.table.cuts.List, s.table.cuts.Repeated)
			areValues := k%2 == 1
			body, tail := s.cutStatistics(w, &c.labellings, cuts, []cutKind{anyTails, singleValues}[k%2])
			for labelling := range c.labellings.count {
				wantBody := 0.0
				wantTail := 0.0
				variances := 1e-9
				for _, cut := range cuts {
					inside := map[bool]float64{}
					for row, isY := range rowsOfY(&c.labellings, labelling) {
						if cell := s.table.cuts.Cells[c.Rows.Column(k)[row]]; cut.From <= cell && cell < cut.To {
							inside[isY]++
						}
					}
					gap := inside[true]/n - inside[false]/m
					share := (inside[true] + inside[false]) / (m + n)
					if variance := share * (1 - share) * (1/m + 1/n); variance > 0 {
						skew := 0.0
						if areValues {
							skew = math.Abs((1 - 2*share) * (1/m - 1/n))
						}
						wantBody += gap * gap
						wantTail = max(wantTail, gap*gap/(variance+skew*math.Sqrt(variance)))
						variances += variance
					}
				}
				assert.InDelta(t, wantBody/variances, body.values[labelling], 1e-5, "column %d", k)
				assert.InDelta(t, wantTail, tail.values[labelling], 1e-5, "column %d", k)
			}
		}
	})
}

// Labellings in bytes are only a faster way to the same gaps.
func TestCountsAndWeightsGiveTheSameGaps(t *testing.T) {
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		tabletest.WithWorker(t, func(w *work.Worker) {
			for _, size := range [][2]int{{4063, 4063}, {301, 4000}, {4000, 301}, {70, 45}} {
				for _, within := range [][]int{nil, {1}} {
					r := tabletest.Rand(1)
					keys := group.Keys{Within: within}
					split := new(group.Splitter[float64]).Split(w, matrix.Pair[float64]{
						X: tabletest.Mixed[float64](r, size[0], 0),
						Y: tabletest.Mixed[float64](r, size[1], 0.1),
					}, keys, []int{0, 2, 3, 4}, 0)
					table := Table{Scale: new(rank.Scale), XRows: split.Rows.X.Rows, Groups: split.Groups}
					c := new(Comparer)
					table.Rows, _ = new(rank.Ranker[float64]).Fit(w, table.Scale, split.Rows,
						rank.Options{Groups: split.Groups})
					c.chooseDesign(w, &table, rank.Serial{}, Options{})
					c.labellings.Draw(w, table.Design, 200, 0)
					require.LessOrEqual(t, slices.Max(table.Design.Sizes[:table.Design.MovableBins()]), math.MaxInt8)
					assertSameGaps(t, w, &table, &c.labellings)
				}
			}
		})
	})
}

func assertSameGaps(t *testing.T, w *work.Worker, table *Table, l *Labellings) {
	for k := range table.Scale.Columns {
		var both [2]scratch
		for i := range both {
			l.inBytes = i == 1
			both[i].table.countColumn(w, table, k)
			both[i].cutStatistics(w, l, both[i].table.cuts.List, anyTails)
		}
		for i, body := range both[0].body {
			require.InDelta(t, body, both[1].body[i], gapPrecision*float64(1+body))
			require.InDelta(t, both[0].tail[i], both[1].tail[i], gapPrecision*float64(1+both[0].tail[i]))
		}
	}
}

// The fixed bin, which comes by subtraction, must be what its rows would sum to.
func TestFixedBinHasTheRowsNotDrawn(t *testing.T) {
	eachBinnedCase(t, func(w *work.Worker, c *binnedCase) {
		totals := Totals{Rows: c.XRows}
		totals.Reset(w, 1, c.Scale.Width, c.Ladder)
		totals.Add(w, nil, c.Ladder, c.Rows.Scores, make([]uint16, c.XRows))
		for k := range c.Scale.Columns {
			totals.Counts = append(totals.Counts, c.Scale.Columns[k].CountPlaces(w, nil, c.Rows.Column(k)[:c.XRows]))
		}
		part := c.Table
		d := *c.Design
		fixed := c.Design.FixedBin(0)
		isFixed := func(row int32) bool { return int(c.Design.Bins[row]) == fixed }
		drawn := slices.DeleteFunc(matrix.EveryRow(c.Rows.Count), isFixed)
		d.Bins = slices.DeleteFunc(slices.Clone(d.Bins), func(bin uint16) bool { return int(bin) == fixed })
		part.Rows = rank.Rows{}
		part.XRows = c.XRows - d.Sizes[fixed]
		part.Design = &d
		part.AllOfX = &totals
		part.Rows.Pick(w, c.Scale, &c.Rows, drawn, &rank.Rows{})

		var want, got Sums
		new(binSummer).sum(w, pairTeam(), &c.Table, &want, new(Relations))
		new(binSummer).sum(w, pairTeam(), &part, &got, new(Relations))
		assert.InDeltaSlice(t, want.Moments.Data, got.Moments.Data, 1e-5)
		for k := range c.Scale.Columns {
			var want, got cellTable
			want.countColumn(w, &c.Table, k)
			got.countColumn(w, &part, k)
			assert.Equal(t, want.tallies, got.tallies)
		}
	})
}

func TestResidualsAreThoseOfLeastSquares(t *testing.T) {
	r := tabletest.Rand(1)
	x := problem.Normal(3).In(1, func(_ *rand.Rand, row []float64) { row[1] = row[0] + 0.3*row[1] })(r, 300)
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		tabletest.WithWorker(t, func(w *work.Worker) {
			var s rank.Scale
			var relations Relations
			rows, _ := new(rank.Ranker[float64]).Fit(w, &s, matrix.Pair[float64]{X: x}, rank.Options{})
			relations.Fit(w, pairEngine{}, &s, rows.Scores)
			require.Len(t, relations.residuals.lengths, 2, "the third column is unrelated")
			got := make([]uint16, x.Rows)
			relations.Place(w, new(simd.Buffer), got, rows.Scores)

			// Gram and Schmidt's method, on scores whose means are 0.
			column := func(k int) []float64 {
				return tabletest.Generate[float64](x.Rows, 1, func(i, _ int) float64 {
					return float64(rows.Scores.Row(i)[k])
				}).Data
			}
			less := func(v, u []float64) []float64 {
				linalg.AddScaled(v, -linalg.Dot(u, v)/linalg.Dot(u, u), u)
				return v
			}
			largest := make([]float64, x.Rows)
			for k := range 2 {
				residual := less(less(column(k), column(2)), less(column(1-k), column(2)))
				for i, v := range residual {
					largest[i] = max(largest[i], v*v*float64(x.Rows)/linalg.Dot(residual, residual))
				}
			}
			for i, squared := range largest {
				assert.InDelta(t, placeOfResidual(float32(squared)), got[i], 1)
				assert.InDelta(t, relations.PlaceRow(rows.Scores.Row(i)), got[i], 1)
			}
		})
	})
}

func TestLabellingsThatAreNotKeptAreDrawnAgain(t *testing.T) {
	eachBinnedCase(t, func(w *work.Worker, c *binnedCase) {
		var kept, again scratch
		l := &c.labellings
		l.Draw(w, c.Design, 300, 0)
		kept.table.countColumn(w, &c.Table, 0)
		again.table.countColumn(w, &c.Table, 0)
		want, _ := kept.cutStatistics(w, l, kept.table.cuts.List, anyTails)
		l.kept = nil
		got, _ := again.cutStatistics(w, l, again.table.cuts.List, anyTails)
		assert.Equal(t, want, got)
	})
}
