package table

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/wire"
)

func reopened(t *testing.T, r *Reference) *Reference {
	var back Reference
	require.NoError(t, back.UnmarshalBinary(must(r.MarshalBinary())))
	return &back
}

func TestReferenceDescribesAsCompareDoes(t *testing.T) {
	r := seeded(1)
	x, y := requests(r, 5003, nil), requests(r, 300, slower(1.5))
	for _, opt := range []Options{
		{Alpha: 0.01, Seed: 5}, {Ordered: true}, {Within: []string{"region"}, Cluster: []string{"bytes"}},
	} {
		reference := must(NewReference(t.Context(), x, opt))
		want, got := must(Compare(t.Context(), x, y, opt)), must(reference.Compare(t.Context(), y))
		assert.Equal(t, got, must(reopened(t, reference).Compare(t.Context(), y)))
		assert.Equal(t, want.Verdict, got.Verdict)
		for _, c := range want.Columns {
			own := got.Columns[slices.IndexFunc(got.Columns, func(o Column) bool { return o.Name == c.Name })]
			assert.Equal(t, []any{c.Text, c.X, c.Y}, []any{own.Text, own.X, own.Y})
		}
	}
}

func TestASavedReferenceKeepsOrdered(t *testing.T) {
	wave := func(rows int) *Table {
		r := seeded(rows)
		values := make([]float64, rows)
		for i := 1; i < rows; i++ {
			values[i] = 0.8*values[i-1] + r.NormFloat64()
		}
		return numbers(t, "", values...)
	}
	for _, rows := range []int{1500, 6000} { // kept whole, and summarised
		for _, ordered := range []bool{false, true} {
			reference := reopened(t, must(NewReference(t.Context(), wave(rows), Options{Ordered: ordered})))
			assert.Equal(t, !ordered,
				slices.Contains(kinds(must(reference.Compare(t.Context(), wave(1000)))), "serial"))
			_, err := reference.Compare(t.Context(), wave(20))
			assert.Equal(t, ordered, errors.Is(err, mmd.ErrTooFewRows))
		}
	}
}

func TestAWaveBeyondTheReferenceGetsItsNotice(t *testing.T) {
	r := seeded(1)
	usual := make([]float64, 5000)
	wave := make([]float64, 1000)
	for i := range usual {
		usual[i] = r.NormFloat64()
		wave[i%len(wave)] = 20 + math.Sin(float64(i%len(wave))/30)
	}
	reference := must(NewReference(t.Context(), numbers(t, "", usual...), Options{}))
	assert.Contains(t, kinds(must(reference.Compare(t.Context(), numbers(t, "", wave...)))), "serial")
}

func TestReferenceChecksItsBatch(t *testing.T) {
	x := numbers(t, "ms", 1, 2, 3)
	reference := must(NewReference(t.Context(), x, Options{SharedUnit: true}))
	require.NoError(t, x.AddNumbers("late", "", []float64{1, 2, 3}))
	assert.Equal(t, []Field{{Name: "v", Unit: "ms"}}, reopened(t, reference).Fields())
	assert.Equal(t, 1.0, must(reopened(t, reference).Compare(t.Context(), numbers(t, "ns", 1e6, 2e6, 3e6))).PValue)
	assert.ErrorContains(t, errorOf(reference.Compare(t.Context(), x)), `only y has "late"`)
	assert.ErrorContains(t, errorOf(reference.Compare(t.Context(), labels(t, "a", "b"))),
		"but numbers in the reference")
	assert.ErrorIs(t, errorOf(new(Reference).Compare(t.Context(), x)), mmd.ErrOption)
	assert.ErrorIs(t, errorOf(new(Reference).MarshalBinary()), mmd.ErrOption)
}

// The files start with the same 150 requests, and may never change.
func TestEverySavedFileOpens(t *testing.T) {
	paths := must(filepath.Glob("testdata/*_v[0-9]*.bin"))
	require.NotEmpty(t, paths)
	for _, path := range paths {
		var reference Reference
		saved := must(os.ReadFile(path))
		require.NoError(t, reference.UnmarshalBinary(saved), path)
		assert.Equal(t, Field{Name: "latency", Unit: "ns"}, reference.Fields()[0], path)

		got := must(reference.Compare(t.Context(), requests(seeded(1), 150, slower(2))))
		assert.Equal(t, []LeftOut{{"at", "a clock"}}, got.LeftOut, path)
		assert.InEpsilon(t, 50e6, got.Columns[0].X.Percentiles.Median, 0.15, path)
		for _, c := range got.Columns { // a label whose code had changed would differ
			assert.Equal(t, c.Name == "latency", c.PValue <= got.Alpha, "%s: %s", path, c.Name)
		}
	}
}

func TestDamageIsRefused(t *testing.T) {
	reference := must(NewReference(t.Context(), calls(seeded(1), 10, 0.5, 1), Options{}))
	saved := must(reference.MarshalBinary())
	for i := range saved {
		assert.ErrorContains(t, reference.UnmarshalBinary(saved[:i]), "truncated")
		damaged := slices.Clone(saved)
		damaged[i] ^= 1 << (i % 8)
		assert.Error(t, reference.UnmarshalBinary(damaged), "byte %d", i)
	}
	newer := slices.Clone(saved)
	newer[4]++
	assert.ErrorContains(t, reference.UnmarshalBinary(newer), "needs a newer release")
	assert.ErrorContains(t, reference.UnmarshalBinary([]byte("MMDR")), "not a saved table reference")
	assert.Equal(t, saved, must(reference.MarshalBinary()))
}

// FuzzUnmarshal seals a body, so that it reaches the decoder. What opens must be usable.
func FuzzUnmarshal(f *testing.F) {
	y := calls(seeded(2), 12, 0.5, 2)
	for _, opt := range []Options{{Resamples: 19}, {Resamples: 19, Within: []string{"Endpoint"}}} {
		saved := must(must(NewReference(f.Context(), calls(seeded(1), 8, 0.5, 1), opt)).MarshalBinary())
		f.Add(saved[wire.HeaderSize : len(saved)-wire.ChecksumSize])
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		data := binary.LittleEndian.AppendUint32([]byte(format.Magic), format.Version)
		data = append(binary.LittleEndian.AppendUint64(data, uint64(wire.HeaderSize+len(body)+wire.ChecksumSize)),
			body...)
		var reference Reference
		if reference.UnmarshalBinary(binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))) != nil {
			require.Empty(t, reference.Fields())
			return
		}
		require.Equal(t, reference.Fields(), reopened(t, &reference).Fields())
		if report, err := reference.Compare(t.Context(), y); err == nil {
			require.NotEmpty(t, must(json.Marshal(report)), report.String())
		}
	})
}
