package mmd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/tail"
	"github.com/stretchr/testify/assert"
)

// The hard reference cases, at sizes that float32 can hold.
var awkwardFloat32 = []struct {
	name      string
	bandwidth float64
	value     func(r *rand.Rand, row, col int) float64
}{
	{"offset", Median, func(r *rand.Rand, _, _ int) float64 { return 1.7e9 + 1000*r.NormFloat64() }},
	{"spike", Median, func(r *rand.Rand, row, col int) float64 {
		return r.NormFloat64() + 1e7*float64(num.OneIf(row == 9 && col == 0))
	}},
	{"small spike", Median, func(r *rand.Rand, row, col int) float64 {
		return r.NormFloat64() + 100*float64(num.OneIf(row == 9 && col == 0))
	}},
	{"clusters", 1, func(r *rand.Rand, row, _ int) float64 { return r.NormFloat64() + 1e5*float64(row%2) }},
	{"ties", Median, func(r *rand.Rand, _, _ int) float64 { return float64(num.OneIf(r.IntN(25) == 0)) }},
	{"repeats", Median, func(r *rand.Rand, _, col int) float64 { return math.Sin(float64(r.IntN(3) + 7*col)) }},
	{"tiny", Median, func(r *rand.Rand, _, _ int) float64 { return 1e-36 * r.NormFloat64() }},
	{"subnormal", Median, func(r *rand.Rand, _, _ int) float64 { return 1e-41 * r.NormFloat64() }},
	{"huge", Median, func(r *rand.Rand, _, _ int) float64 { return 5e37 * r.NormFloat64() }},
	{"wide", 1000, func(r *rand.Rand, _, _ int) float64 { return r.NormFloat64() }},
	{"narrow", 0.03, func(r *rand.Rand, _, _ int) float64 { return r.NormFloat64() }},
}

func TestAwkwardFloat32(t *testing.T) {
	for _, c := range awkwardFloat32 {
		r := newRand(1)
		value := func(row, col int) float64 { return c.value(r, row, col) }
		x, y := generate[float32](70, 3, value), generate[float32](60, 3, value)
		for _, k := range []Kernel{Gaussian(c.bandwidth), Laplace(c.bandwidth), Energy()} {
			opt := asInPaper.with(k)
			n := newNaive(x, y, opt)
			martingale := n.martingale(1)
			cross := n.cross()
			t.Run(c.name, func(t *testing.T) {
				simdtest.OnEveryBackend(t, func(t *testing.T) {
					assertResult(t, martingale, must(Test(background, x, y, opt)), 1e-4)
					assertResult(t, cross, must(CrossTest(background, x, y, opt)), 1e-4)
				})
			})
		}
	}
}

// Here H is far below float32's rounding of the kernel values.
func TestNearlyEqualFloat32Samples(t *testing.T) {
	r := newRand(1)
	x := normal[float32](r, 60, 4, 0)
	y := mapValues[float32](x, func(v float64, _ int) float64 { return v + 1e-3*r.NormFloat64() })
	want := newNaive(x, y, asInPaper).martingale(1)
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		assertResult(t, want, must(Test(background, x, y, asInPaper)), 1e-4)
	})
}

func TestExtremeFloat64(t *testing.T) {
	changes := map[string]func(m Matrix[float64]){
		"sentinel":             func(m Matrix[float64]) { m.Data[20] = 1e300 },
		"huge constant column": func(m Matrix[float64]) { copy(m.Data, mapValues[float64](m, hugeFirstColumn).Data) },
	}
	for name, change := range changes {
		r := newRand(1)
		x, y := normal[float64](r, 40, 3, 0), normal[float64](r, 40, 3, 0.5)
		change(x)
		change(y)
		for _, opt := range []Options{
			asInPaper, asInPaper.with(Laplace(Median)), {KeepOrder: true, ExactMedian: true, Standardize: true},
		} {
			want := newNaive(x, y, opt).martingale(1)
			t.Run(name, func(t *testing.T) {
				simdtest.OnEveryBackend(t, func(t *testing.T) {
					assertResult(t, want, must(Test(background, x, y, opt)), 1e-9)
				})
			})
		}
	}
}

func TestLengthsFarFromTheMedian(t *testing.T) {
	r := newRand(1)
	sample := func(value func(row int) float64) Matrix[float64] {
		return generate[float64](30, 1, func(row, _ int) float64 { return value(row) })
	}
	standardized := asInPaper
	standardized.Standardize = true
	for name, c := range map[string]struct {
		opt   Options
		value func(row int) float64
	}{
		"bandwidth of the gaps": {asInPaper.with(Gaussian(1e200)), func(int) float64 {
			return r.NormFloat64() * math.Pow(1e200, float64(num.OneIf(r.IntN(8) == 0)))
		}},
		"radial beside outliers": {asInPaper.with(Radial(inverseQuadratic)), func(row int) float64 {
			return float64(num.OneIf(row == 3)) + 1e200*float64(num.OneIf(row > 24))*r.Float64()
		}},
		"offset beside an outlier": {standardized, func(row int) float64 {
			return 1e13 + r.NormFloat64() + 1e40*float64(num.OneIf(row == 5))
		}},
	} {
		x, y := sample(c.value), sample(c.value)
		x.Data[4] += 2
		want := newNaive(x, y, c.opt).martingale(1)
		t.Run(name, func(t *testing.T) {
			simdtest.OnEveryBackend(t, func(t *testing.T) {
				assertResult(t, want, must(Test(background, x, y, c.opt)), 1e-9)
			})
		})
	}
}

func hugeFirstColumn(v float64, col int) float64 {
	if col == 0 {
		return 1e300
	}
	return v * 1e-200
}

func TestNoDifferenceIsNoEvidence(t *testing.T) {
	simdtest.OnEveryBackend(t, checkNoEvidence[float64])
	simdtest.OnEveryBackend(t, checkNoEvidence[float32])
}

func checkNoEvidence[T Float](t *testing.T) {
	x := normal[T](newRand(1), 45, 7, 0.1)
	// The same rows in groups of three, so that the sums are rounded differently.
	tripled := generate[T](3*x.Rows, x.Cols, func(row, col int) float64 { return float64(x.row(row / 3)[col]) })
	forEveryTest(t, func(t *testing.T, test namedTest[T]) {
		for _, k := range append(slices.Clone(everyKernel), namedKernel{"given", Gaussian(2)}) {
			check := func(x, y Matrix[T], opt Options) {
				t.Helper()
				got := must(test.run(background, x, y, opt.with(k.Kernel)))
				assert.Equal(t, Result{PValue: 1, Bandwidth: got.Bandwidth}, got, "%s, %d rows", k.name, y.Rows)
			}
			check(constant[T](30, 3, 0.1), constant[T](30, 3, 0.1), Options{})
			check(constant[T](30, 3, 0.1), constant[T](131, 3, 0.1), Options{Standardize: true})
			if test.name != "permutation_resampled" { // whose estimate is then negative
				check(x, x, Options{KeepOrder: true})
			}
			if test.name != "permutation_resampled" && test.name != "cross" { // whose halves then differ
				check(x, tripled, Options{KeepOrder: true})
			}
		}
	})
}

func TestDifferentConstantsReject(t *testing.T) {
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		forEveryTest(t, func(t *testing.T, test namedTest[float64]) {
			for _, k := range []Kernel{{}, Laplace(Median), Energy(), Gaussian(1e-3)} {
				for _, rows := range []int{50, 77} {
					got := must(test.run(background, constant[float64](50, 2, 0.1),
						constant[float64](rows, 2, 0.7), Options{Kernel: k}))
					assert.LessOrEqual(t, got.PValue, 0.01)
				}
			}
		})
	})
}

func TestPValueIsNeverZero(t *testing.T) {
	skipIfShort(t)
	r := newRand(1)
	x, y := normal[float64](r, 2000, 1, 0), normal[float64](r, 2000, 1, 50)
	assert.Equal(t, tail.Min, must(Test(background, x, y, Options{})).PValue)
	forEveryTest(t, func(t *testing.T, test namedTest[float64]) {
		assert.Positive(t, must(test.run(background, x, y, Options{})).PValue)
	})
}

// One permutation for all data of a size would be a bad one for some sizes.
func TestFalseAlarmsOnSortedDataOfAnySize(t *testing.T) {
	skipIfShort(t)
	for rows := 20; rows < 50; rows++ {
		assertLevel(t, countTrue(1000, func(r *rand.Rand) bool {
			x, y := normal[float64](r, rows, 1, 0), normal[float64](r, rows, 1, 0)
			slices.Sort(x.Data)
			slices.Sort(y.Data)
			return must(Test(background, x, y, Options{})).PValue <= 0.05
		}), 1000)
	}
}

func TestFalseAlarmsOnAwkwardData(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	sorted := func(r *rand.Rand, sign float64) Matrix[float64] {
		m := normal[float64](r, 100, 1, 0)
		slices.Sort(m.Data)
		return mapValues[float64](m, func(v float64, _ int) float64 { return sign * v })
	}
	type samples = func(r *rand.Rand) (x, y Matrix[float64])
	alike := func(m, n, cols int, value func(r *rand.Rand) float64) samples {
		return func(r *rand.Rand) (x, y Matrix[float64]) { return draw(r, m, cols, value), draw(r, n, cols, value) }
	}
	constantColumns := func(r *rand.Rand) Matrix[float64] {
		return mapValues[float64](normal[float64](r, 100, 4, 0), func(v float64, col int) float64 {
			return 3 + v*float64(col%2)
		})
	}
	cases := map[string]samples{
		"both sorted": func(r *rand.Rand) (x, y Matrix[float64]) { return sorted(r, 1), sorted(r, 1) },
		"one sorted": func(r *rand.Rand) (x, y Matrix[float64]) {
			return sorted(r, 1), normal[float64](r, 100, 1, 0)
		},
		"opposite ways":    func(r *rand.Rand) (x, y Matrix[float64]) { return sorted(r, 1), sorted(r, -1) },
		"constant columns": func(r *rand.Rand) (x, y Matrix[float64]) { return constantColumns(r), constantColumns(r) },
		"rare flags":       alike(100, 100, 3, medianCases["rare flags"]),
		"300 against 20":   alike(300, 20, 5, (*rand.Rand).NormFloat64),
		"cauchy":           alike(100, 100, 5, cauchy),
	}
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		for name, samples := range cases {
			for _, exact := range []bool{false, true} {
				alarms := countTrue(1000, func(r *rand.Rand) bool {
					x, y := samples(r)
					return must(Test(background, x, y, Options{ExactMedian: exact})).PValue <= 0.05
				})
				t.Logf("%s, ExactMedian %t: %d of 1000", name, exact, alarms)
				assert.LessOrEqual(t, alarms, 70, name)
			}
		}
	})
}
