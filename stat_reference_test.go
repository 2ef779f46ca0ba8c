package mmd

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type referenceCase struct {
	Name, Group string
	Median      float64
	Want        []referenceEntry
}

type referenceEntry struct {
	Test, Kernel     string
	Bandwidth, Gamma float64
	Scales           []float64
	Statistic, MMD2  float64
	PValue           float64 `json:"p_value"`
	StdErr           float64 `json:"std_err"`
	DF               int
}

func (e referenceEntry) kernel() Kernel {
	return map[string]Kernel{
		"gaussian": Gaussian(e.Bandwidth),
		"laplace":  Laplace(e.Bandwidth),
		"energy":   Energy(),
	}[e.Kernel]
}

func TestReference(t *testing.T) {
	var cases []referenceCase
	require.NoError(t, json.Unmarshal(must(os.ReadFile("testdata/reference/cases.json")), &cases))
	require.Len(t, cases, 13)
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		for _, c := range cases {
			x := readCSV(t, "testdata/reference/"+c.Name+"_x.csv")
			y := readCSV(t, "testdata/reference/"+c.Name+"_y.csv")
			for _, want := range c.Want {
				t.Run(fmt.Sprintf("%s/%s/%s", c.Name, want.Test, want.Kernel), func(t *testing.T) {
					switch {
					case c.Group == "hard":
						checkReference(t, c, want, x, y, 1e-6)
						return
					case want.Test == "multi":
						checkReference(t, c, want, x, y, 1e-7)
					default:
						checkReference(t, c, want, x, y, 1e-9)
					}
					checkReference(t, c, want, convert[float32](x), convert[float32](y), 1e-4)
				})
			}
		}
	})
}

func checkReference[T Float](t *testing.T, c referenceCase, want referenceEntry, x, y Matrix[T], tolerance float64) {
	opt := asInPaper.with(want.kernel())
	var got Result
	switch want.Test {
	case "martingale":
		got = must(Test(background, x, y, opt))
	case "gamma":
		got = must(GammaTest(background, x, y, want.Gamma, opt))
	case "cross":
		got = must(CrossTest(background, x, y, opt))
	case "block":
		got = must(BlockTest(background, x, y, 0, opt))
	case "linear":
		got = must(LinearTest(background, x, y, opt))
	case "permutation":
		got = must(PermutationTest(background, x, y, opt))
	case "multi":
		var kernels []Kernel
		for _, scale := range want.Scales {
			kernels = append(kernels, want.kernel().Scale(scale))
		}
		multi := must(MultiTest(background, x, y, kernels, asInPaper))
		assertStatistic(t, want.Statistic, multi.Statistic, tolerance)
		assert.InEpsilon(t, want.PValue, multi.PValue, tolerance*max(1, want.Statistic))
		assert.Equal(t, want.DF, multi.DF)
		return
	default:
		t.Fatalf("unknown test %q", want.Test)
	}

	size := math.Abs(want.MMD2)
	for _, e := range c.Want {
		if e.Test == "martingale" && e.Kernel == want.Kernel {
			size += e.StdErr
		}
	}
	assert.InDelta(t, want.MMD2, got.MMD2, tolerance*size, "MMD²")
	if want.Test != "permutation" {
		assertStatistic(t, want.Statistic, got.Statistic, tolerance)
		assert.InEpsilon(t, want.PValue, got.PValue, 2*tolerance*max(1, want.Statistic*want.Statistic))
	}
	if want.StdErr != 0 {
		assert.InDelta(t, want.StdErr, got.StdErr, tolerance*size, "standard error")
	}
	if want.kernel().usesMedian() {
		assert.InEpsilon(t, c.Median, got.Bandwidth, tolerance)
	}
}
