package mmd

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime/metrics"
	"slices"
	"testing"

	"github.com/martingale-mmd/mmd/internal/baseline"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/simd/simdtest"
	"github.com/martingale-mmd/mmd/internal/tabletest"
	"github.com/martingale-mmd/mmd/internal/work"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The limits that docs/reference-format.md gives.
const (
	maxSavedKnots                = 1<<15 - 2
	maxSavedScore                = 1 << 20
	minSavedSigma, maxSavedSigma = 0x1p-28, 0x1p40
)

func reopenReference[T Float](t testing.TB, data []byte) *Reference[T] {
	r := new(Reference[T])
	require.NoError(t, r.UnmarshalBinary(data))
	return r
}

func TestSavedReferenceIsTheSameBitForBit(t *testing.T) {
	for _, c := range referenceCases() {
		c.opt.Seed = 1<<63 + 5
		c.opt.Workers = 2
		for _, r := range []*Reference[float64]{
			c.reference(), summarised(c.x, c.opt, c.x.Rows), must(NewReference(background, c.x, c.opt)),
		} {
			saved := must(r.MarshalBinary())
			data := slices.Clone(saved)
			reopened := reopenReference[float64](t, data)
			clear(data)
			assert.Equal(t, saved, must(reopened.MarshalBinary()), c.name)
			assert.Equal(t, r.baseline.Load().Options, reopened.baseline.Load().Options, c.name)
			assert.Equal(t, must(r.Compare(background, c.y)), must(reopened.Compare(background, c.y)), c.name)
			watch := func(r *Reference[float64]) []Reading {
				return readings(must(r.NewMonitor(background, MonitorOptions{RunLength: 8})), c.y)
			}
			assert.Equal(t, watch(r), watch(reopened), c.name)
		}
	}
}

// A pinnedReference is a file that format version 1 saved, of pinnedTable's first
// rows. It must never be written again.
type pinnedReference struct {
	name       string
	rows, pool int // the pool is 0 if the rows are kept whole
	opt        CompareOptions
}

var (
	pinnedFloat64 = []pinnedReference{
		{"reference_v1.bin", 160, 100, CompareOptions{Categorical: []int{1}, Resamples: 99, Seed: 7, Workers: 2}},
		{"reference_v1_shared.bin", 160, 100, CompareOptions{SharedUnit: true, Resamples: 99}},
		{"reference_v1_ordered.bin", 400, 320, CompareOptions{Ordered: true, Resamples: 99}},
		{"reference_v1_small.bin", 70, 0, CompareOptions{Categorical: []int{1}, Resamples: 99}},
	}
	pinnedFloat32 = pinnedReference{
		"reference_v1_float32.bin", 160, 160, CompareOptions{Categorical: []int{1}, Resamples: 99},
	}
)

// pinnedTable has whole sixteenths, the same on every machine: a number, a label,
// and a number that may be missing or infinite. With Ordered the first has a memory.
func pinnedTable[T Float](rows int, state uint32, opt CompareOptions) Matrix[T] {
	last := 0.0
	return generate[T](rows, 3, func(_, col int) float64 {
		state = state*1664525 + 1013904223
		draw := float64(state >> 26)
		switch {
		case col == 0:
			draw, last = draw+last*float64(num.OneIf(opt.Ordered)), draw
		case col == 1:
			return math.Floor(draw / 20)
		case draw < 12 && !opt.SharedUnit:
			return math.NaN()
		case draw > 60 && !opt.SharedUnit:
			return math.Inf(1)
		}
		return draw / 16
	})
}

func TestReferenceVersion1StaysReadable(t *testing.T) {
	simdtest.OnEveryBackend(t, func(t *testing.T) {
		for _, p := range pinnedFloat64 {
			t.Run(p.name, func(t *testing.T) { checkPinnedReference[float64](t, p) })
		}
		checkPinnedReference[float32](t, pinnedFloat32)
	})
}

// The summary has too many labels for knots, so its counts pin their hash.
func TestReferenceVersion2StaysReadable(t *testing.T) {
	open := func(name string) *baseline.Baseline[float64] {
		return reopenReference[float64](t, must(os.ReadFile(filepath.Join("testdata", name)))).baseline.Load()
	}
	b := open("reference_v2.bin")
	x := pinnedLabels(400)
	assert.Equal(t, CompareOptions{Categorical: []int{0}, Resamples: 99}, optionsOf(&b.Options))
	assert.Equal(t, 512, b.Summary.Scale.Columns[0].Buckets)
	checkPinnedSummary(t, b.Summary, x)

	b = open("reference_v2_keys.bin")
	assert.Equal(t, CompareOptions{Within: []int{1}, Cluster: []int{0}, Resamples: 99}, optionsOf(&b.Options))
	assert.Equal(t, fmt.Sprint(pinnedLabels(70).Data), fmt.Sprint(b.Whole.Data))
}

// pinnedLabels is pinnedTable with more labels in its first column.
func pinnedLabels(rows int) Matrix[float64] {
	x := pinnedTable[float64](rows, 1, CompareOptions{})
	for i := range rows {
		x.row(i)[0] += 4 * float64(i%3)
	}
	return x
}

func checkPinnedReference[T Float](t *testing.T, p pinnedReference) {
	r := reopenReference[T](t, must(os.ReadFile(filepath.Join("testdata", p.name))))
	b := r.baseline.Load()
	x, y := pinnedTable[T](p.rows, 1, p.opt), pinnedTable[T](96, 2, p.opt)
	assert.Equal(t, p.opt, optionsOf(&b.Options))
	if p.pool > 0 {
		checkPinnedSummary(t, b.Summary, x)
	}

	assert.Greater(t, must(r.Compare(background, y)).PValue, 0.05)
	for i := range y.Rows {
		y.row(i)[0] += 20
	}
	report := must(r.Compare(background, y))
	assert.LessOrEqual(t, report.PValue, 0.02)
	assert.Greater(t, report.Changed, 0.5)
	assert.Equal(t, p.opt.Ordered, report.Serial > 1)
	if !p.opt.SharedUnit {
		assert.Equal(t, []int{0}, namedColumns(report))
		assertColumns(t, x, y, p.opt, report.Columns, 0.02)
	}
	rows, _ := firstAlarm(readings(must(r.NewMonitor(background, MonitorOptions{RunLength: 40})), y))
	assert.Positive(t, rows)
}

// checkPinnedSummary fails if today's scores or sums mean something else than the
// saved ones. It finds the rows of the pool and the landmarks among those of x.
// These references are so small that the rows left over are the rest, if every
// held row is a landmark.
func checkPinnedSummary[T Float](t *testing.T, s *baseline.Summary, x Matrix[T]) {
	for k := range s.Scale.Columns {
		c := &s.Scale.Columns[k]
		counts := make([]int32, s.Scale.Columns[k].Places())
		for i := range x.Rows {
			counts[c.Place(float64(x.row(i)[k]))]++
		}
		require.Equal(t, c.Counts, counts, "column %d", k)
	}
	var scores matrix.Dense[float32]
	left := matrix.EveryRow(x.Rows)
	withWorker(t, 1, func(w *work.Worker) {
		rows := new(rank.Ranker[T]).Apply(w, &s.Scale, matrix.Pair[T]{X: matrix.Dense[T](x)})
		scores = new(rank.Scorer).Range(w, &s.Scale, &rows, 0, x.Rows)
		for _, kept := range []matrix.Dense[float32]{
			s.Ladder.Landmarks, new(rank.Scorer).Range(w, &s.Scale, &s.Pool, 0, s.Pool.Count),
		} {
			for i := range kept.Rows {
				at := slices.IndexFunc(left, func(row int32) bool {
					return slices.EqualFunc(scores.Row(int(row)), kept.Row(i), func(a, b float32) bool {
						return num.Square(a-b) < 1e-12
					})
				})
				require.GreaterOrEqual(t, at, 0, "row %d is none of x's", i)
				left = slices.Delete(left, at, at+1)
			}
		}
	})
	require.Len(t, left, s.Rest.Rows)
	moments, features := tabletest.Totals(scores, left, s.Ladder.Sigma, s.Ladder.Rungs, s.Ladder.Landmarks)
	assert.InDeltaSlice(t, moments, s.Rest.Moments.Data, 1e-4)
	assert.InDeltaSlice(t, features, s.Rest.AtLandmarks.Data, 1e-3)
}

func TestDamagedReferencesAreRefused(t *testing.T) {
	data := must(os.ReadFile("testdata/reference_v1.bin"))
	r := reopenReference[float64](t, data)
	before := r.baseline.Load()
	requireDamageRefused(t, data, r)
	assert.ErrorContains(t, r.UnmarshalBinary(must(os.ReadFile("testdata/stream_v1.bin"))), "not a saved reference")
	assert.ErrorContains(t, r.UnmarshalBinary(must(os.ReadFile("testdata/reference_v1_float32.bin"))), "of float32, not float64")
	assert.ErrorContains(t, new(Reference[float32]).UnmarshalBinary(data), "of float64, not float32")
	assert.Same(t, before, r.baseline.Load())
}

// This counts the whole process's allocations, so it must not run beside other tests.
func TestFalseReferenceSizesAllocateLittle(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	var most uint64
	for _, body := range pinnedBodies("reference") {
		for i := range body {
			for _, size := range []uint64{maxSavedKnots, maxRows - 1} {
				data := seal(baseline.Format, slices.Concat(body[:i], binary.AppendUvarint(nil, size), body[i+1:]))
				before := allocatedBytes()
				_ = new(Reference[float64]).UnmarshalBinary(data)
				most = max(most, allocatedBytes()-before)
			}
		}
	}
	assert.Less(t, most, uint64(2e6))
}

func allocatedBytes() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// Whatever a file with a true checksum says, it is refused or it works.
func TestFalseReferencesAreHarmless(t *testing.T) {
	tabletest.SkipUnlessLong(t)
	t.Parallel()
	r := newRand(1)
	opened := 0
	extremes := []float64{0, 5e-324, 0x1p-1000, minSavedSigma, 1e-3, 1, maxSavedScore, -maxSavedScore,
		maxRows, maxSavedSigma, 0x1p1000, math.Inf(1), math.NaN()}
	for _, body := range pinnedBodies("reference") {
		for range 100 {
			forged := slices.Clone(body)
			at := forged[r.IntN(len(body)-8)>>(4*r.IntN(2)):]
			v := extremes[r.IntN(len(extremes))]
			switch r.IntN(3) {
			case 0:
				at[0] = byte(r.IntN(3))
			case 1:
				binary.LittleEndian.PutUint32(at, math.Float32bits(float32(v)))
			default:
				binary.LittleEndian.PutUint64(at, math.Float64bits(v))
			}
			opened += tryReference(t, forged)
		}
	}
	assert.Greater(t, opened, 50)
}

// Chance would seldom put several numbers at their limits at once.
func TestReferencesAtTheFormatsLimitsAreHarmless(t *testing.T) {
	skipIfShort(t)
	fill := func(values []float32, size float32) {
		for i := range values {
			values[i] = size * float32(i%5%3-1)
		}
	}
	changes := []func(s *baseline.Summary){
		func(s *baseline.Summary) { s.Ladder.Sigma = minSavedSigma },
		func(s *baseline.Summary) { s.Ladder.Sigma = maxSavedSigma },
		func(s *baseline.Summary) { fill(s.Ladder.Landmarks.Data, maxSavedScore) },
		func(s *baseline.Summary) { fill(s.Ladder.Landmarks.Data, 1e-40) },
		func(s *baseline.Summary) {
			fill(s.Pool.Scores.Data, maxSavedScore)
			clear(s.Pool.Places)
		},
		func(s *baseline.Summary) {
			fill(s.Pool.Scores.Data, 1e-30)
			s.Scale.Factor = 0x1p1000
		},
		func(s *baseline.Summary) {
			s.Ladder.Means = [relabel.MaxRungs]float64{2, 2, 2, 5e-324, 5e-324, 5e-324}
			s.Serial.Time = maxRows
		},
		func(s *baseline.Summary) {
			more := maxRows - s.Pool.Count - s.Rest.Rows
			for _, counts := range s.Rest.Counts {
				counts[0] += int32(more)
			}
			s.Rest.Rows += more
			s.Rest.Moments.Data[0] = maxRows * maxSavedScore
			s.Rest.AtLandmarks.Data[0] = maxRows
		},
	}
	for _, p := range pinnedFloat64[:3] {
		for _, first := range changes {
			for _, second := range changes {
				r := reopenReference[float64](t, must(os.ReadFile(filepath.Join("testdata", p.name))))
				first(r.baseline.Load().Summary)
				second(r.baseline.Load().Summary)
				data := must(r.MarshalBinary())
				require.Equal(t, 1, tryReference(t, unseal(data)))
			}
		}
	}
}

func FuzzSavedReference(f *testing.F) {
	for _, body := range pinnedBodies("reference") {
		f.Add(body)
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		_ = new(Reference[float64]).UnmarshalBinary(body)
		tryReference(t, body)
	})
}

// tryReference returns 1 if the body opens, and then checks that it works.
func tryReference(t *testing.T, body []byte) (opened int) {
	data := seal(baseline.Format, body)
	return tryReferenceOf[float64](t, data) + tryReferenceOf[float32](t, data)
}

func tryReferenceOf[T Float](t *testing.T, data []byte) (opened int) {
	var r Reference[T]
	if r.UnmarshalBinary(data) != nil {
		return 0
	}
	b := r.baseline.Load()
	b.Options.Resamples = min(b.Options.Resamples, 19)
	y := normal[T](newRand(1), 64, b.Cols, 3)
	y.Data[0] = math.MaxFloat32
	isFair := func(err error) bool {
		return errors.Is(err, ErrTooFewRows) || b.Summary == nil && b.Options.SharedUnit && errors.Is(err, ErrNotFinite)
	}
	if report, err := r.Compare(background, y); !isFair(err) {
		require.NoError(t, err)
		assertReport(t, report)
	}
	m, err := r.NewMonitor(background, MonitorOptions{RunLength: 8})
	if b.Options.HasKeys() {
		require.ErrorIs(t, err, ErrOption)
	} else if !isFair(err) {
		require.NoError(t, err)
		for _, reading := range readings(m, rowRange(y, 0, 8)) {
			assertReading(t, reading, b.Cols)
		}
	}
	return 1
}
