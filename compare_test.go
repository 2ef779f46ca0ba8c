package mmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"weak"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/problem"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func oneColumn(values ...float64) Matrix[float64] {
	return Matrix[float64]{Rows: len(values), Cols: 1, Data: values}
}

// autoregressive has independent stationary AR(1) columns of unit variance.
func autoregressive(r *rand.Rand, rows, cols int, phi float64) Matrix[float64] {
	m := normal[float64](r, rows, cols, 0)
	for i := cols; i < len(m.Data); i++ {
		m.Data[i] = phi*m.Data[i-cols] + math.Sqrt(1-phi*phi)*m.Data[i]
	}
	return m
}

func namedColumns(r Report) (named []int) {
	for k, c := range r.Columns {
		if c.PValue <= 0.05 {
			named = append(named, k)
		}
	}
	return named
}

func TestCompareRefusesBadInput(t *testing.T) {
	good := normal[float64](newRand(1), 20, 3, 0)
	withNaN := convert[float64](good)
	withNaN.row(4)[2] = math.NaN()
	for _, c := range []struct {
		y        Matrix[float64]
		opt      CompareOptions
		sentinel error
		message  string
	}{
		{good, CompareOptions{Categorical: []int{0, 3}}, ErrOption, "column 3, outside 0 to 2"},
		{good, CompareOptions{Categorical: []int{-1}}, ErrOption, "column -1"},
		{good, CompareOptions{Categorical: []int{1}, SharedUnit: true}, ErrOption, "SharedUnit"},
		{good, CompareOptions{Resamples: -1}, ErrOption, "Resamples"},
		{good, CompareOptions{Workers: -1}, ErrOption, "Workers"},
		{good, CompareOptions{Ordered: true}, ErrTooFewRows, "has 20, and Ordered needs at least 24"},
		{withNaN, CompareOptions{SharedUnit: true}, ErrNotFinite, "y has NaN in row 4, column 2"},
		{constant[float64](1, 3, 0), CompareOptions{}, ErrTooFewRows, "y has 1"},
		{constant[float64](5, 2, 0), CompareOptions{}, ErrShape, "columns"},
	} {
		report, err := Compare(background, good, c.y, c.opt)
		assert.ErrorIs(t, err, c.sentinel)
		assert.ErrorContains(t, err, c.message)
		assert.Zero(t, report)
	}
}

func TestCompareOnTinySamples(t *testing.T) {
	slow := oneColumn(900, 950, 990)
	// The three lowest against the rest is as extreme as the three highest.
	assert.Equal(t, 2.0/84, must(Compare(background, oneColumn(20, 21, 19, 22, 23, 18), slow, CompareOptions{})).PValue)
	assert.Equal(t, 2.0/20, must(Compare(background, oneColumn(20, 21, 19), slow, CompareOptions{})).PValue)
	assert.Equal(t, 1.0/35,
		must(Compare(background, oneColumn(20, 20, 20, 20), oneColumn(900, 900, 900), CompareOptions{})).PValue)
}

func TestCompareFindsNothingInEqualRows(t *testing.T) {
	for _, value := range []float64{3, math.NaN(), math.Inf(-1)} {
		x, y := constant[float64](40, 2, value), constant[float64](25, 2, value)
		want := Report{PValue: 1, Floor: 0.001, Serial: 1, Columns: slices.Repeat([]Column{{PValue: 1, Above: 0.5}}, 2)}
		assert.Equal(t, want, must(Compare(background, x, y, CompareOptions{Categorical: []int{0}})))
	}
	x := constant[float32](30, 2, 1e30)
	assert.Equal(t, Report{PValue: 1, Floor: 0.001, Serial: 1},
		must(Compare(background, x, x, CompareOptions{SharedUnit: true, Ordered: true})))
}

// Wherever one odd row goes, the evidence is the same, and only rounding could tell.
func TestOneOddRowIsNoEvidence(t *testing.T) {
	for _, rows := range []int{32, 320, 640} {
		x, y := constant[float64](rows, 2, 0), constant[float64](rows, 2, 0)
		y.row(rows / 3)[1] = 5
		for _, shared := range []bool{false, true} {
			assert.Equal(t, 1.0,
				must(Compare(background, x, y, CompareOptions{SharedUnit: shared, Resamples: 99})).PValue,
				"%d rows", rows)
		}
	}
}

// Labels that are numbered as they come are all lower in x.
func TestUniqueLabelsAreNoEvidence(t *testing.T) {
	numbered := func(first int) Matrix[float64] {
		return generate[float64](100, 1, func(row, _ int) float64 { return float64(first + row) })
	}
	assert.Equal(t, 1.0,
		must(Compare(background, numbered(0), numbered(100), CompareOptions{Categorical: []int{0}})).PValue)
}

func TestCompareNamesTheColumn(t *testing.T) {
	for name, c := range map[string]struct {
		change      func(row int, v float64) float64
		categorical []int
		distance    float64
		changed     float64 // the truth
	}{
		"shift": {change: func(_ int, v float64) float64 { return v + 30 }, distance: 0.3, changed: 0.3},
		"slow tail": {change: func(row int, v float64) float64 {
			return v + 1e4*float64(num.OneIf(row%10 == 0))
		}, distance: 0.1, changed: 0.1},
		"more missing": {change: func(row int, v float64) float64 {
			return []float64{v, math.NaN()}[row%2]
		}, changed: 0.5},
		"all missing": {change: func(int, float64) float64 { return math.NaN() }, distance: 1, changed: 1},
		"all new label": {
			change:      func(_ int, v float64) float64 { return v + 1 },
			categorical: []int{1},
			distance:    1,
			changed:     1,
		},
	} {
		r := newRand(1)
		draw := func(change func(row int, v float64) float64) Matrix[float64] {
			return generate[float64](300, 3, func(row, col int) float64 {
				if col == 1 {
					return change(row, float64(10*r.IntN(10)))
				}
				return r.ExpFloat64()
			})
		}
		got := must(Compare(background, draw(func(_ int, v float64) float64 { return v }), draw(c.change),
			CompareOptions{Categorical: c.categorical}))
		assert.LessOrEqual(t, got.PValue, 0.01, name)
		assert.Equal(t, []int{1}, namedColumns(got), name)
		assert.InDelta(t, c.distance, got.Columns[1].Distance, 0.12, name)
		assert.InDelta(t, c.changed-0.1, got.Changed, 0.1, name)
	}
}

func TestCompareIgnoresUnits(t *testing.T) {
	r := newRand(1)
	x, y := mixedTable[float64](r, 90, 0), mixedTable[float64](r, 70, 0.5)
	warp := func(v float64, col int) float64 { return math.Ldexp(0.7*v, 300*(col-2)) }
	want := must(Compare(background, x, y, mixedOptions))
	assert.Equal(t, want,
		must(Compare(background, mapValues[float64](x, warp), mapValues[float64](y, warp), mixedOptions)))
	assert.Equal(t, want, must(Compare(background, convert[float32](x), convert[float32](y), mixedOptions)))
}

func TestSharedUnitSurvivesExtremeValues(t *testing.T) {
	r := newRand(1)
	x, y := normal[float64](r, 60, 6, 0), normal[float64](r, 60, 6, 1)
	for name, f := range map[string]func(v float64, col int) float64{
		"tiny":    func(v float64, _ int) float64 { return v * 1e-310 },
		"huge":    func(v float64, _ int) float64 { return v * 1e300 },
		"offset":  func(v float64, _ int) float64 { return v + 1e12 },
		"outlier": func(v float64, _ int) float64 { return v + 1e200*float64(num.OneIf(v == x.Data[0])) },
	} {
		got := must(Compare(background, mapValues[float64](x, f), mapValues[float64](y, f),
			CompareOptions{SharedUnit: true}))
		assert.Equal(t, 0.001, got.PValue, name)
		assert.Positive(t, got.Changed, name)
	}
}

// Beyond rank.ExactRows the knots come from a sample, which would miss a dozen rows.
func TestCompareOnManyRows(t *testing.T) {
	skipIfShort(t)
	r := newRand(1)
	x, y := mixedTable[float64](r, 60_000, 0), withStride(mixedTable[float64](r, 40_000, 0), 1)
	for i := range 16 {
		y.row(2000 * i)[0] = 1e-3 * r.Float64()
	}
	for i := range y.Rows {
		y.row(i)[4] = []float64{math.NaN(), r.Float64()}[num.OneIf(i%400 == 0)]
		x.row(i)[4] = []float64{math.NaN(), r.Float64()}[num.OneIf(i%400 == 0)]
	}
	x.Rows = y.Rows
	got := must(Compare(background, x, y, CompareOptions{}))
	assert.LessOrEqual(t, got.Columns[0].PValue, 0.01)
	assert.Equal(t, got.Columns[0], slices.MinFunc(got.Columns, func(a, b Column) int {
		return cmp.Compare(a.PValue, b.PValue)
	}))
	assertColumns(t, x, y, CompareOptions{}, got.Columns, 0.002)
}

func TestOrderedNamesTheColumnWithTheLongMemory(t *testing.T) {
	r := newRand(1)
	x, y := mixedTable[float64](r, 200, 0), mixedTable[float64](r, 200, 0)
	for i, v := range autoregressive(r, y.Rows, 1, 0.97).Data {
		y.row(i)[3] = v
	}
	opt := mixedOptions
	assert.Greater(t, must(Compare(background, x, y, opt)).Serial, 10.0)
	opt.Ordered = true
	_, err := Compare(background, x, y, opt)
	assert.ErrorIs(t, err, ErrTooFewRows)
	assert.Regexp(t, `has 200, and Ordered needs at least \d+, as in column 3, [\d.]+ consecutive rows are worth one`, err)

	wide := autoregressive(r, 600, 30, 0.5)
	assert.InEpsilon(t, 3,
		must(Compare(background, wide, wide, CompareOptions{SharedUnit: true, Ordered: true})).Serial, 0.4)
}

// A compareCase takes one of Compare's paths on samples that differ.
type compareCase struct {
	name string
	x, y Matrix[float64]
	opt  CompareOptions
}

func compareCases() []compareCase {
	r := newRand(1)
	cases := []compareCase{
		{"pairs", mixedTable[float64](r, 90, 0), mixedTable[float64](r, 70, 1), mixedOptions},
		{"ordered", autoregressive(r, 200, 2, 0.5), normal[float64](r, 100, 2, 2), CompareOptions{Ordered: true}},
		{"landmarks", normal[float64](r, 600, 20, 0), normal[float64](r, 500, 20, 1), CompareOptions{SharedUnit: true}},
	}
	requests := func(rows int, factor float64) Matrix[float64] {
		return drawn(problem.RequestsOfUsers(problem.Requests(5, 1, problem.All(factor)), false), r, rows)
	}
	within := []int{problem.Endpoint}
	cluster := []int{problem.User}
	for name, opt := range []CompareOptions{{Within: within}, {Cluster: cluster}, {Within: within, Cluster: cluster}} {
		cases = append(cases, compareCase{fmt.Sprint("keys ", name), requests(400, 1), requests(300, 9), opt})
	}
	if !testing.Short() {
		cases = append(cases, compareCase{
			"many rows", mixedTable[float64](r, 30_000, 0), mixedTable[float64](r, 20_000, 0.1), mixedOptions,
		})
	}
	return cases
}

func (c *compareCase) run(ctx context.Context) (Report, error) { return Compare(ctx, c.x, c.y, c.opt) }

func TestCompareDoesNotDependOnWorkers(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	for _, c := range compareCases() {
		before := fmt.Sprint(c.opt.Categorical, c.x.Data[:300], c.y.Data[:200])
		want := must(c.run(background))
		require.Positive(t, want.Changed, c.name)

		var shares []float64 // unguarded, for the race detector to watch
		c.opt.Workers = 3
		c.opt.Progress = func(done float64) { shares = append(shares, done) }
		assert.Equal(t, want, must(c.run(background)), c.name)
		assert.IsIncreasing(t, append([]float64{0}, shares...), c.name)
		assert.Equal(t, 1.0, shares[len(shares)-1], c.name)
		assert.Equal(t, before, fmt.Sprint(c.opt.Categorical, c.x.Data[:300], c.y.Data[:200]), c.name)
	}
}

func TestWarmCompareAllocatesOnlyItsColumns(t *testing.T) {
	skipUnderRaceDetector(t)
	for _, c := range compareCases() {
		assert.EqualValues(t, num.OneIf(!c.opt.SharedUnit)+len(c.opt.Within),
			testing.AllocsPerRun(5, func() { must(c.run(background)) }), c.name)
	}
}

func TestCompareCanBeCancelledInEveryPhase(t *testing.T) {
	for _, c := range compareCases()[:1+6*num.OneIf(!testing.Short())] {
		c.opt.Workers = 2
		want := must(c.run(background))
		for checks := 0; ; checks += 1 + checks/2 {
			ctx := &countdown{Context: background, left: checks}
			got, err := c.run(ctx)
			if ctx.left >= 0 {
				assert.Equal(t, want, got, "%s after cancelled calls", c.name)
				break
			}
			require.Equal(t, context.Canceled, err, "%s after %d checks", c.name, checks)
			require.GreaterOrEqual(t, ctx.left, -c.opt.Workers, "the work went on")
		}
	}
}

func TestIdleCompareHoldsNothingOfTheUsers(t *testing.T) {
	for _, shared := range []bool{false, true} {
		x := normal[float32](newRand(1), 50, 2, 0)
		data := weak.Make(&x.Data[0])
		must(Compare(background, x, x, CompareOptions{SharedUnit: shared}))
		must(Compare(background, x, x, CompareOptions{SharedUnit: shared, Within: []int{0}}))
		runtime.GC() // a pool keeps its items through one collection
		assert.Nil(t, data.Value())
	}
}

func TestCompareAllocatesInProportion(t *testing.T) {
	skipIfShort(t)
	for _, shape := range [][2]int{{20_000, 5}, {200_000, 5}, {20_000, 50}} {
		r := newRand(1)
		rows, cols := shape[0], shape[1]
		x, y := normal[float32](r, rows, cols, 0), normal[float32](r, rows, cols, 1)
		bytes := coldBytes(func() { must(Compare(background, x, y, CompareOptions{})) })
		assert.Less(t, bytes, float64(2*rows*(8*cols+8)+100_000*cols)+20e6, "%v", shape)
	}
}

// FuzzCompare draws values from a few that the fuzzer gives and a continuous law.
func FuzzCompare(f *testing.F) {
	f.Add(uint64(1), uint16(20), uint16(30), uint8(3), uint8(0), 0.0, 1.0, int8(0))
	f.Add(uint64(2), uint16(2), uint16(300), uint8(1), uint8(0b1000_0001), math.NaN(), math.Inf(1), int8(-128))
	f.Add(uint64(3), uint16(70), uint16(40), uint8(9), uint8(0b0010_1110), 1e300, 5e-324, int8(3))
	f.Add(uint64(4), uint16(5), uint16(1), uint8(0), uint8(0b1111_0100), -1.0, 1e-40, int8(127))
	for keys := range uint64(12) {
		f.Add(keys<<8|keys*5<<12|20, uint16(30*keys), uint16(90), uint8(4), uint8(21*keys), math.NaN(), 1.0, int8(0))
	}
	f.Fuzz(func(t *testing.T, seed uint64, m, n uint16, cols, choices uint8, a, b float64, scaleSize int8) {
		r := newRand(seed)
		scale := math.Pow(10, 2.5*float64(scaleSize))
		oddShare := math.Pow(float64(choices>>4)/15, 2)
		value := func(int, int) float64 {
			if r.Float64() < oddShare {
				return []float64{a, a, b}[r.IntN(3)]
			}
			return scale * r.NormFloat64()
		}
		x := generate[float64](int(m%9000), int(cols%12), value)
		y := generate[float64](int(n%900), int(cols%12), value)
		opt := CompareOptions{
			Categorical: []int{0}[:choices&1],
			SharedUnit:  choices&3 == 2,
			Ordered:     choices&4 != 0,
			Resamples:   int(seed % 100),
		}
		// The last two columns may be keys, and then have from 1 to 128 labels.
		for i, keys := range []*[]int{&opt.Within, &opt.Cluster} {
			if k := x.Cols - 1 - i; seed>>(8+i)&1 == 1 && k > 0 && !(opt.Ordered && i == 1) {
				*keys = []int{k}
				for _, m := range []Matrix[float64]{x, y} {
					for row := range m.Rows {
						m.row(row)[k] = []float64{a, float64(r.IntN(1 << (seed >> (10 + 3*i) & 7)))}[min(r.IntN(9), 1)]
					}
				}
			}
		}
		if choices&8 != 0 {
			fuzzCompare(t, convert[float32](x), convert[float32](y), opt)
		} else {
			fuzzCompare(t, x, y, opt)
		}
		fuzzGate(t, x, y, opt, b, float64(scaleSize)/127)
	})
}

func fuzzCompare[T Float](t *testing.T, x, y Matrix[T], opt CompareOptions) {
	got, err := Compare(background, x, y, opt)
	switch {
	case x.Cols == 0:
		require.ErrorIs(t, err, ErrShape)
	case min(x.Rows, y.Rows) < 2:
		require.ErrorIs(t, err, ErrTooFewRows)
	case err != nil:
		require.True(t, (opt.Ordered || opt.hasKeys()) && errors.Is(err, ErrTooFewRows) ||
			opt.SharedUnit && errors.Is(err, ErrNotFinite), err)
	default:
		assertReport(t, got)
		if len(opt.Categorical) == 0 && !opt.hasKeys() && x.Rows+y.Rows <= rank.ExactRows {
			assertColumns(t, x, y, opt, got.Columns, 1e-9)
		}
	}
}

func assertReport(t *testing.T, got Report) {
	isShare := func(v float64) bool { return v >= 0 && v <= 1 }
	require.True(t, got.PValue > 0 && got.PValue <= 1 && isShare(got.Changed) && got.Serial >= 1 &&
		num.IsFinite(got.Serial), "%+v", got)
	require.True(t, got.Changed == 0 || got.PValue <= 0.05, "%+v", got)
	require.True(t, got.Floor > 0 && got.Floor <= got.PValue && isShare(got.Unmatched) && isShare(got.Absent),
		"%+v", got)
	for i, g := range got.Groups {
		require.True(t, g.PValue >= got.Groups[max(i-1, 0)].PValue && g.Floor > 0 && g.Floor <= g.PValue &&
			g.PValue <= 1 && isShare(g.Above), "%+v", g)
	}
	for _, c := range got.Columns {
		require.True(t, c.PValue > 0 && c.PValue <= 1 && isShare(c.Distance) && isShare(c.Above), "%+v", c)
	}
}

func TestSharedUnitTellsFarRowsApart(t *testing.T) {
	r := newRand(1)
	sample := func(far float64) Matrix[float64] {
		return generate[float64](200, 1, func(row, _ int) float64 {
			return r.NormFloat64() + far*float64(num.OneIf(row%5 == 0))
		})
	}
	assert.LessOrEqual(t,
		must(Compare(background, sample(1e7), sample(2e7), CompareOptions{SharedUnit: true})).PValue, 0.01)
}
