package mmd

import (
	"cmp"
	"context"
	"math"

	"github.com/martingale-mmd/mmd/internal/radix"
	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/wire"
	"github.com/martingale-mmd/mmd/internal/work"
)

// docs/reference-format.md describes the format. Every later release must open it.
var referenceFormat = wire.Format{Magic: "MMDR", Version: 1, Noun: "reference"}

// The limits of format 1. They are not the fit's, which may be tuned within them.
const (
	maxSavedResamples  = 1_000_000
	maxSavedKnots      = 1<<15 - 2
	maxSavedCategories = 64
	maxSavedRungs      = 6
	maxSavedLandmarks  = 256
	maxSavedScore      = 1 << 20
	// Within these, the square of a score in units of σ fits a float32.
	minSavedSigma, maxSavedSigma = 0x1p-28, 0x1p40
)

// These fail to compile if the fit outgrows the format, or could not hold a saved one.
const (
	_ = uint(maxSavedResamples - rules.MaxResamples)
	_ = uint(maxSavedCategories - maxCategories)
	_ = uint(maxCells - 2 - maxSavedCategories)
	_ = uint(maxSavedRungs-maxRungs) + uint(maxRungs-maxSavedRungs)
	_ = uint(maxSavedScore - maxSharedScore)
)

// MarshalBinary saves the reference with its options. The format is versioned and
// checksummed, opens on any machine, and will open in every later release. It holds
// some of the rows, or all of them, so guard it as you guard them.
func (r *Reference[T]) MarshalBinary() ([]byte, error) {
	b := r.baseline.Load()
	if b == nil {
		return nil, errZeroReference
	}
	return referenceFormat.Seal(b.save), nil
}

// UnmarshalBinary replaces the reference, which may be the zero Reference, with one
// that MarshalBinary saved for the same float type. Calls under way, and Monitors,
// go on with the old one. Data that is cut short, corrupt or from a newer release
// is an error, and leaves the reference as it was.
func (r *Reference[T]) UnmarshalBinary(data []byte) error {
	var refusal error
	b, err := run(context.Background(), work.Call{Bytes: float64(len(data))}, func(w *work.Worker, s *summaryReader) (b *baseline[T]) {
		refusal = referenceFormat.Open(data, func(d *wire.Decoder) { b = restoreBaseline[T](w, d, s) })
		return b
	})
	if err = cmp.Or(withSentinel(refusal), err); err == nil {
		r.baseline.Store(b)
	}
	return err
}

func (b *baseline[T]) save(e *wire.Encoder) {
	wire.EncodeType[T](e)
	e.Flag(b.opt.SharedUnit)
	e.Flag(b.opt.Ordered)
	e.Uint64(b.opt.Seed)
	e.Varint(b.opt.resamples())
	e.Varint(min(b.opt.Workers, math.MaxInt32))
	e.Varint(b.cols)
	e.Varint(len(b.opt.Categorical))
	for _, k := range b.opt.Categorical {
		e.Varint(k)
	}
	if e.Flag(b.summary != nil); b.summary != nil {
		saveSummary[T](e, b.summary)
		return
	}
	e.Varint(b.whole.Rows)
	saveValues(e, b.whole.Data)
}

func restoreBaseline[T Float](w *work.Worker, d *wire.Decoder, r *summaryReader) *baseline[T] {
	wire.RequireType[T](d)
	b := new(baseline[T])
	b.opt.SharedUnit, b.opt.Ordered, b.opt.Seed = d.Flag(), d.Flag(), d.Uint64()
	b.opt.Resamples, b.opt.Workers = d.Varint(1, maxSavedResamples), d.Varint(0, math.MaxInt32)
	b.cols = d.Varint(1, maxRows)
	d.Expect(b.cols, 4)
	next := 0
	for range d.Varint(0, b.cols*oneIf(!b.opt.SharedUnit)) {
		k := d.Varint(next, b.cols-1)
		b.opt.Categorical, next = append(b.opt.Categorical, k), k+1
	}
	if d.Flag() {
		b.summary = restoreSummary[T](w, d, r, b.cols, &b.opt)
		return b
	}
	b.whole = restoreRows[T](d, d.Varint(2, maxRows), b.cols)
	d.Require(!b.opt.SharedUnit || allFinite(w, b.whole), "a number is not finite")
	return b
}

func saveValues[T Float](e *wire.Encoder, values []T) {
	for _, v := range values {
		wire.Encode(e, v)
	}
}

func restoreRows[T Float](d *wire.Decoder, rows, cols int) Matrix[T] {
	d.Expect(rows, int64(cols)*int64(valueSize[T]()))
	m := Matrix[T]{Rows: rows, Cols: cols, Data: make([]T, rows*cols)}
	for i := range m.Data {
		m.Data[i] = wire.DecodeAny[T](d)
	}
	return m
}

func restoreScores(d *wire.Decoder, rows, width int) Matrix[float32] {
	m := restoreRows[float32](d, rows, width)
	for _, score := range m.Data {
		d.Require(math.Abs(float64(score)) <= maxSavedScore, "a score is out of range")
	}
	return m
}

func saveSummary[T Float](e *wire.Encoder, s *summary) {
	saveScoring[T](e, &s.scoring)
	e.Floats(s.memory.time)
	e.Varint(s.memory.column + 1)

	l := &s.ladder
	e.Floats(l.sigma)
	e.Varint(l.rungs)
	e.Floats(l.means[:l.rungs]...)
	e.Varint(l.landmarks.Rows)
	saveValues(e, l.landmarks.Data)

	e.Varint(s.pool.rows)
	e.Uint16s(s.pool.levels.levels)
	saveValues(e, s.pool.scores.Data)

	if e.Varint(s.rest.rows); s.rest.rows > 0 {
		for _, counts := range s.rest.counts {
			saveCounts(e, counts)
		}
		e.Floats(s.rest.moments.sums...)
		e.Floats(s.rest.features.values...)
	}
}

// A summaryReader is the memory for working out what a saved summary leaves out.
type summaryReader struct {
	fitter   ladderFitter
	totaller totaller
}

func restoreSummary[T Float](w *work.Worker, d *wire.Decoder, r *summaryReader, cols int, opt *CompareOptions) *summary {
	s := new(summary)
	restoreScoring[T](w, d, &s.scoring, cols, opt)
	s.memory = memory{time: d.FloatIn(1, maxRows), column: d.Varint(0, cols) - 1}
	restoreLadder(w, d, &s.ladder, s.scoring.width)
	restorePool(d, &s.pool, &s.scoring)
	s.rest = restoreTotals(w, d, s)
	r.fitter.settle(w, &s.ladder)
	s.settle(w, &r.totaller)
	return s
}

func saveScoring[T Float](e *wire.Encoder, s *scoring) {
	if s.isShared() {
		e.Floats(s.factor)
		e.Floats(s.origin...)
		return
	}
	e.Varint(int(sumOf(s.columns[0].counts)))
	for k := range s.columns {
		c := &s.columns[k]
		e.Varint(len(c.knots))
		for _, key := range c.knots {
			wire.Encode(e, T(radix.Value(key)))
		}
		saveCounts(e, c.counts)
	}
}

func restoreScoring[T Float](w *work.Worker, d *wire.Decoder, s *scoring, cols int, opt *CompareOptions) {
	if opt.SharedUnit {
		s.width, s.factor = cols, d.FloatIn(0x1p-1000, 0x1p1000)
		for range cols {
			s.origin = append(s.origin, d.Float())
		}
		return
	}
	rows, categorical := d.Varint(2, maxRows), opt.Categorical
	for k := range cols { // room is made as the columns come, and not on the word of cols
		c, most := columnScale{}, maxSavedKnots
		c.kept = true
		if len(categorical) > 0 && categorical[0] == k {
			c.categorical, most, categorical = true, maxSavedCategories, categorical[1:]
		}
		for i := range d.Varint(0, most) {
			knot := float64(wire.DecodeAny[T](d))
			c.knots = append(c.knots, radix.Key(knot))
			d.Require(!math.IsNaN(knot) && (i == 0 || c.knots[i-1] < c.knots[i]), "a column's knots do not ascend")
		}
		c.counts = make([]int32, c.levels())
		restoreCounts(d, c.counts, rows)
		s.columns = append(s.columns, c)
	}
	s.settle(w)
}

func saveCounts(e *wire.Encoder, counts []int32) {
	for _, count := range counts {
		e.Varint(int(count))
	}
}

func restoreCounts(d *wire.Decoder, counts []int32, rows int) {
	for level := range counts {
		count := d.Varint(0, rows)
		counts[level], rows = int32(count), rows-count
	}
	d.Require(rows == 0, "a column's counts do not add up")
}

func restoreLadder(w *work.Worker, d *wire.Decoder, l *ladder, width int) {
	l.sigma, l.rungs = d.FloatIn(minSavedSigma, maxSavedSigma), d.Varint(1, maxSavedRungs)
	wider := 2.0 // above any mean, however it was rounded
	for rung := range l.rungs {
		l.means[rung] = d.FloatIn(0, wider)
		wider = l.means[rung]
	}
	l.landmarks = restoreScores(d, d.Varint(1, maxSavedLandmarks), width)
	l.reach = longestRow(w, l.landmarks)
}

func restorePool(d *wire.Decoder, pool *codedRows, s *scoring) {
	rows := d.Varint(2, maxRows)
	if s.isShared() {
		*pool = codedRows{rows: rows, scores: restoreScores(d, rows, s.width)}
		return
	}
	d.Expect(rows, 2*int64(len(s.columns)))
	*pool = codedRows{rows: rows, levels: levelTable{rows, make([]uint16, rows*len(s.columns))}}
	for k := range s.columns {
		d.Uint16s(pool.levels.column(k), uint16(s.columns[k].missingLevel()))
	}
}

func restoreTotals(w *work.Worker, d *wire.Decoder, s *summary) totals {
	t := emptyTotals(w, s)
	if t.rows = d.Varint(0, maxRows-s.pool.rows); t.rows == 0 {
		return t
	}
	for _, counts := range t.counts {
		restoreCounts(d, counts, t.rows)
	}
	most, width := 2*float64(t.rows), s.scoring.width // with room for rounding
	for k := range width {
		t.moments.sums[k] = d.FloatIn(-most*maxSavedScore, most*maxSavedScore)
	}
	t.moments.sums[width] = d.FloatIn(0, most*maxSavedScore*maxSavedScore*float64(width))
	for i := range t.features.values {
		t.features.values[i] = d.FloatIn(0, most)
	}
	return t
}
