package mmd

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"sync"
	"testing"
	"weak"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// summarised makes of a few rows what NewReference makes of many.
func summarised[T Float](x Matrix[T], opt CompareOptions, poolRows int) *Reference[T] {
	return must(newReference(background, x, opt, 0, poolRows))
}

// referenceCases have a y that differs, and an x that is more than a pool of 200 rows.
func referenceCases() []compareCase { return referenceCasesOf(300) }

func referenceCasesOf(rows int) []compareCase {
	r := newRand(1)
	return []compareCase{
		{"mixed", mixedTable[float64](r, rows, 0), mixedTable[float64](r, 70, 2),
			CompareOptions{Categorical: []int{1}, Resamples: 39}},
		{"ordered", autoregressive(r, rows, 2, 0.3), normal[float64](r, 100, 2, 2),
			CompareOptions{Ordered: true, Resamples: 39}},
		{"shared", normal[float64](r, rows, 9, 0), normal[float64](r, 60, 9, 2),
			CompareOptions{SharedUnit: true, Resamples: 39}},
	}
}

func (c *compareCase) reference() *Reference[float64] { return summarised(c.x, c.opt, 200) }

func TestSmallReferenceIsCompare(t *testing.T) {
	for _, c := range referenceCases() {
		r := must(NewReference(background, withStride(c.x, 2), c.opt))
		assert.Equal(t, must(c.run(background)), must(r.Compare(background, c.y)), c.name)
	}
}

func TestReferenceReportsAsCompareDoes(t *testing.T) {
	r := newRand(1)
	x, y := normal[float32](r, 2500, 7, 0), normal[float32](r, 200, 7, 0)
	for i := range y.Rows {
		y.row(i)[5] += 2
	}
	opt := CompareOptions{Resamples: 99}
	got := must(must(NewReference(background, x, opt)).Compare(background, y))
	want := must(Compare(background, x, y, opt))
	assert.Equal(t, 0.01, got.PValue)
	assert.Equal(t, []int{5}, namedColumns(got))
	assert.Equal(t, want.Serial, got.Serial)
	assert.InDelta(t, 0.55, got.Changed, 0.13) // the distance is 0.68
	assertColumns(t, x, y, opt, got.Columns, 1.0/800)
}

func TestReferenceSeesWhatItNeverHad(t *testing.T) {
	draw := func(rows int, seed uint64) Matrix[float64] {
		r := newRand(seed)
		return generate[float64](rows, 3, func(_, col int) float64 {
			return []float64{r.Float64(), float64(r.IntN(4)), 7}[col]
		})
	}
	reference := summarised(draw(600, 1), CompareOptions{Categorical: []int{1}, Resamples: 99}, 400)
	for _, c := range []struct {
		column int
		value  float64
	}{{0, 1e9}, {0, math.Inf(-1)}, {0, math.NaN()}, {1, 99}, {1, math.NaN()}, {2, 6}, {2, 8}} {
		y := draw(100, 2)
		for i := range 12 {
			y.row(i)[c.column] = c.value
		}
		report := must(reference.Compare(background, y))
		assert.Equal(t, []int{c.column}, namedColumns(report), "%v", c)
		assert.LessOrEqual(t, report.PValue, 0.05, "%v", c)
	}
}

func TestNewValueBetweenTwoCommonOnes(t *testing.T) {
	statuses := func(rows int, odd, even float64) Matrix[float64] {
		return generate[float64](rows, 1, func(row, _ int) float64 { return []float64{even, odd}[row%2] })
	}
	reference := summarised(statuses(600, 200, 500), CompareOptions{Resamples: 99}, 400)
	for _, y := range []Matrix[float64]{statuses(100, 200, 404), statuses(100, 404, 500)} {
		assert.Equal(t, []int{0}, namedColumns(must(reference.Compare(background, y))))
	}
}

func TestConstantReference(t *testing.T) {
	for _, shared := range []bool{false, true} {
		r := summarised(constant[float64](200, 2, 5), CompareOptions{SharedUnit: shared, Resamples: 99}, 100)
		assert.Equal(t, 1.0, must(r.Compare(background, constant[float64](20, 2, 5))).PValue)
		assert.Equal(t, 0.01, must(r.Compare(background, constant[float64](20, 2, 5.001))).PValue)
	}
}

func TestReferenceErrors(t *testing.T) {
	r := newRand(1)
	x := normal[float64](r, 300, 2, 0)
	failure := func(x Matrix[float64], opt CompareOptions) error {
		reference, err := NewReference(background, x, opt)
		assert.Nil(t, reference)
		return err
	}
	spoilt := mapValues[float64](x, func(v float64, _ int) float64 { return v })
	spoilt.row(3)[1] = math.NaN()
	assert.ErrorIs(t, failure(rowRange(x, 0, 1), CompareOptions{}), ErrTooFewRows)
	assert.ErrorIs(t, failure(Matrix[float64]{Rows: 3}, CompareOptions{}), ErrShape)
	assert.ErrorIs(t, failure(x, CompareOptions{Categorical: []int{2}}), ErrOption)
	assert.ErrorIs(t, failure(spoilt, CompareOptions{SharedUnit: true}), ErrNotFinite)
	for _, rows := range []int{300, maxWholeRows + 1} {
		assert.ErrorIs(t, failure(autoregressive(r, rows, 1, 0.999), CompareOptions{Ordered: true}), ErrTooFewRows)
	}

	opt := CompareOptions{SharedUnit: true, Ordered: true}
	for _, reference := range []*Reference[float64]{must(NewReference(background, x, opt)), summarised(x, opt, 200)} {
		failure := func(y Matrix[float64]) error {
			_, err := reference.Compare(background, y)
			return err
		}
		assert.ErrorIs(t, failure(rowRange(x, 0, 1)), ErrTooFewRows)
		assert.ErrorIs(t, failure(rowRange(x, 0, 20)), ErrTooFewRows)
		assert.ErrorContains(t, failure(constant[float64](50, 3, 0)), "y has 3 columns and the reference has 2")
		assert.ErrorContains(t, failure(spoilt), "y has NaN in row 3, column 1")
	}

	var zero Reference[float64]
	_, compareErr := zero.Compare(background, x)
	_, monitorErr := zero.NewMonitor(background, MonitorOptions{})
	_, saveErr := zero.MarshalBinary()
	for _, err := range []error{compareErr, monitorErr, saveErr} {
		assert.ErrorIs(t, err, ErrOption)
	}
}

func TestReferenceKeepsNothingOfTheUsers(t *testing.T) {
	for _, wholeRows := range []int{0, maxWholeRows} {
		for _, shared := range []bool{false, true} {
			x, y := normal[float32](newRand(1), 100, 2, 0), normal[float32](newRand(2), 30, 2, 1)
			opt := CompareOptions{Categorical: []int{1, 0, 1}[:3*num.OneIf(!shared)], SharedUnit: shared, Resamples: 19}
			r := must(newReference(background, x, opt, wholeRows, 60))
			want := must(r.Compare(background, y))
			assert.Equal(t, normal[float32](newRand(1), 100, 2, 0), x)
			assert.Equal(t, []int{1, 0, 1}[:len(opt.Categorical)], opt.Categorical)

			clear(x.Data)
			clear(opt.Categorical)
			must(newReference(background, x, opt, wholeRows, 60)) // in the same scratch
			assert.Equal(t, want, must(r.Compare(background, y)))

			kept := []weak.Pointer[float32]{weak.Make(&x.Data[0]), weak.Make(&y.Data[0])}
			summary := weak.Make(r.baseline.Load().Summary)
			runtime.GC() // a pool keeps its items through one collection
			assert.Nil(t, kept[0].Value())
			assert.Nil(t, kept[1].Value())
			assert.True(t, summary.Value() == nil, "the summary is kept")
		}
	}
}

func TestReferenceDoesNotDependOnWorkers(t *testing.T) {
	skipIfShort(t)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	r := newRand(1)
	x, y := mixedTable[float64](r, 40_000, 0), mixedTable[float64](r, 9000, 0.1)
	results := func(opt CompareOptions) []any {
		reference := summarised(x, opt, 20_000)
		monitor := must(reference.NewMonitor(background, MonitorOptions{RunLength: 500}))
		return []any{must(reference.Compare(background, y)), readings(monitor, rowRange(y, 0, 50))}
	}
	var shares []float64 // unguarded, for the race detector to watch
	opt := mixedOptions
	opt.Workers = 3
	opt.Progress = func(done float64) { shares = append(shares, done) }
	assert.Equal(t, results(mixedOptions), results(opt))
	assert.IsIncreasing(t, append([]float64{0}, shares...), "only NewReference reports")
	assert.Equal(t, 1.0, shares[len(shares)-1])
	assert.Greater(t, len(shares), 10)
}

func TestReferenceIsSafeForConcurrentUse(t *testing.T) {
	c := referenceCases()[0]
	r := c.reference()
	saved := must(r.MarshalBinary())
	want := must(r.Compare(background, c.y))
	var running sync.WaitGroup
	for range 3 {
		running.Add(1)
		go func() {
			defer running.Done()
			assert.Equal(t, want, must(r.Compare(background, c.y)))
			assert.NoError(t, r.UnmarshalBinary(saved))
		}()
	}
	running.Wait()
}

func TestWarmReferenceAllocatesOnlyItsColumns(t *testing.T) {
	skipUnderRaceDetector(t)
	for _, c := range referenceCases() {
		r := c.reference()
		require.Positive(t, must(r.Compare(background, c.y)).Changed, c.name)
		assert.EqualValues(t, num.OneIf(!c.opt.SharedUnit), testing.AllocsPerRun(5, func() {
			must(r.Compare(background, c.y))
		}), c.name)
	}
}

func TestReferenceCancellation(t *testing.T) {
	for _, c := range referenceCases()[:1+2*num.OneIf(!testing.Short())] {
		r := c.reference()
		for name, call := range map[string]func(ctx context.Context) (any, error){
			"NewReference": func(ctx context.Context) (any, error) {
				r, err := newReference(ctx, c.x, c.opt, 0, 200)
				if err != nil {
					return nil, err
				}
				return r.MarshalBinary()
			},
			"Compare": func(ctx context.Context) (any, error) { return r.Compare(ctx, c.y) },
			"NewMonitor": func(ctx context.Context) (any, error) {
				m, err := r.NewMonitor(ctx, MonitorOptions{RunLength: 8})
				if err != nil {
					return nil, err
				}
				return readings(m, c.y), nil
			},
		} {
			name := fmt.Sprint(c.name, " ", name)
			want := must(call(background))
			for checks := 0; ; checks += 1 + checks {
				ctx := &countdown{Context: background, left: checks}
				got, err := call(ctx)
				if ctx.left >= 0 {
					assert.Equal(t, want, got, "%s after cancelled calls", name)
					assert.Greater(t, checks, 3, name)
					break
				}
				require.Equal(t, context.Canceled, err, "%s after %d checks", name, checks)
				require.Equal(t, -1, ctx.left, "%s went on", name)
			}
		}
	}
}
