package baseline

import (
	"math"
	"unsafe"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/wire"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Format is described in docs/reference-format.md. Every later release must open it.
var Format = wire.Format{Magic: "MMDR", Version: 2, Noun: "reference"}

// The limits of the format. They are not the fit's, which may be tuned within them.
const (
	maxSavedResamples  = 1_000_000
	maxSavedKnots      = 1<<15 - 2
	maxSavedCategories = 64
	maxSavedBuckets    = 512
	maxSavedRungs      = 6
	maxSavedLandmarks  = 256
	maxSavedScore      = 1 << 20
	// Within these, the square of a score in units of σ fits a float32.
	minSavedSigma, maxSavedSigma = 0x1p-28, 0x1p40
)

// These fail to compile if the fit outgrows the format, or could not hold a saved one.
const (
	_ = uint(maxSavedResamples - rules.MaxResamples)
	_ = uint(maxSavedCategories - rank.MaxLabels)
	_ = uint(rank.MaxKnottedLabels - maxSavedCategories)
	_ = uint(maxSavedBuckets - rank.MaxBuckets)
	_ = uint(maxSavedRungs-relabel.MaxRungs) + uint(relabel.MaxRungs-maxSavedRungs)
	_ = uint(maxSavedScore - rank.MaxSharedScore)
)

// Save writes the body of a Format.
func (b *Baseline[T]) Save(e *wire.Encoder) {
	wire.EncodeType[T](e)
	e.Flag(b.Options.SharedUnit)
	e.Flag(b.Options.Ordered)
	e.Uint64(b.Options.Seed)
	e.Varint(b.Options.Resamples)
	e.Varint(min(b.Options.Workers, math.MaxInt32))
	e.Varint(b.Cols)
	for _, columns := range [...][]int{b.Options.Categorical, b.Options.Within, b.Options.Cluster} {
		e.Varint(len(columns))
		for _, k := range columns {
			e.Varint(k)
		}
	}
	e.Flag(b.Summary != nil)
	if b.Summary != nil {
		saveSummary[T](e, b.Summary)
		return
	}
	e.Varint(b.Whole.Rows)
	saveValues(e, b.Whole.Data)
}

// Restore reads what Save wrote.
func Restore[T matrix.Float](w *work.Worker, e relabel.Engine, d *wire.Decoder) *Baseline[T] {
	wire.RequireType[T](d)
	b := new(Baseline[T])
	b.Options.SharedUnit = d.Flag()
	b.Options.Ordered = d.Flag()
	b.Options.Seed = d.Uint64()
	b.Options.Resamples = d.Varint(1, maxSavedResamples)
	b.Options.Workers = d.Varint(0, math.MaxInt32)
	b.Cols = d.Varint(1, matrix.MaxRows)
	d.Expect(b.Cols, 4)
	hasRole := map[int]bool{}
	mostLabels := b.Cols * num.OneIf(!b.Options.SharedUnit)
	b.Options.Categorical = restoreColumns(d, mostLabels, b.Cols, hasRole)
	if d.Version > 1 {
		b.Options.Within = restoreColumns(d, b.Cols-1, b.Cols, hasRole)
		mostClusters := (b.Cols - 1 - len(b.Options.Within)) * num.OneIf(!b.Options.Ordered)
		b.Options.Cluster = restoreColumns(d, mostClusters, b.Cols, hasRole)
	}
	if d.Flag() {
		d.Require(!b.Options.HasKeys(), "a summary has key columns")
		b.Summary = restoreSummary[T](w, e, d, b.Cols, &b.Options)
		return b
	}
	b.Whole = restoreRows[T](d, d.Varint(2, matrix.MaxRows), b.Cols)
	if b.Options.SharedUnit {
		isKey := func(k int) bool { return hasRole[k] }
		d.Require(b.Whole.CheckFinite(w, "x", isKey) == nil, "a number is not finite")
	}
	return b
}

// restoreColumns reads up to most ascending columns for one role, which must have no other.
func restoreColumns(d *wire.Decoder, most, cols int, hasRole map[int]bool) (columns []int) {
	next := 0
	for range d.Varint(0, most) {
		k := d.Varint(next, cols-1)
		d.Require(!hasRole[k], "a column has two roles")
		columns = append(columns, k)
		hasRole[k] = true
		next = k + 1
	}
	return columns
}

func saveValues[T matrix.Float](e *wire.Encoder, values []T) {
	for _, v := range values {
		wire.Encode(e, v)
	}
}

func restoreRows[T matrix.Float](d *wire.Decoder, rows, cols int) matrix.Dense[T] {
	d.Expect(rows, int64(cols)*int64(unsafe.Sizeof(T(0))))
	m := matrix.Dense[T]{Rows: rows, Cols: cols, Data: make([]T, rows*cols)}
	for i := range m.Data {
		m.Data[i] = wire.DecodeAny[T](d)
	}
	return m
}

func restoreScores(d *wire.Decoder, rows, width int) matrix.Dense[float32] {
	m := restoreRows[float32](d, rows, width)
	for _, score := range m.Data {
		d.Require(math.Abs(float64(score)) <= maxSavedScore, "a score is out of range")
	}
	return m
}

func saveSummary[T matrix.Float](e *wire.Encoder, s *Summary) {
	saveScale[T](e, &s.Scale)
	e.Floats(s.Serial.Time)
	e.Varint(s.Serial.Column + 1)

	l := &s.Ladder
	e.Floats(l.Sigma)
	e.Varint(l.Rungs)
	e.Floats(l.Means[:l.Rungs]...)
	e.Varint(l.Landmarks.Rows)
	width := s.Scale.FittedWidth() // any further score is 0
	for i := range l.Landmarks.Rows {
		saveValues(e, l.Landmarks.Row(i)[:width])
	}

	e.Varint(s.Pool.Count)
	e.Uint16s(s.Pool.Places)
	saveValues(e, s.Pool.Scores.Data)

	e.Varint(s.Rest.Rows)
	if s.Rest.Rows > 0 {
		for _, counts := range s.Rest.Counts {
			saveCounts(e, counts)
		}
		e.Floats(s.Rest.Moments.Data[:width]...)
		e.Floats(s.Rest.Moments.Data[s.Scale.Width])
		e.Floats(s.Rest.AtLandmarks.Data...)
	}
}

func restoreSummary[T matrix.Float](
	w *work.Worker, e relabel.Engine, d *wire.Decoder, cols int, opt *Options,
) *Summary {
	s := new(Summary)
	restoreScale[T](w, d, &s.Scale, cols, opt)
	s.Serial = rank.Serial{Time: d.FloatIn(1, matrix.MaxRows), Column: d.Varint(0, cols) - 1}
	restoreLadder(d, &s.Ladder, &s.Scale)
	restorePool(d, &s.Pool, &s.Scale)
	s.Rest = restoreTotals(w, d, s)
	e.Prepare(w, &s.Ladder)
	s.derive(w, e, new(totaller))
	return s
}

func saveScale[T matrix.Float](e *wire.Encoder, s *rank.Scale) {
	if s.IsShared() {
		e.Floats(s.Factor)
		e.Floats(s.Origin...)
		return
	}
	e.Varint(int(num.Sum(s.Columns[0].Counts)))
	for k := range s.Columns {
		c := &s.Columns[k]
		e.Varint(len(c.Knots))
		for _, knot := range c.Knots {
			wire.Encode(e, T(knot))
		}
		if c.Categorical {
			e.Varint(c.Buckets)
		}
		saveCounts(e, c.Counts)
	}
}

func restoreScale[T matrix.Float](w *work.Worker, d *wire.Decoder, s *rank.Scale, cols int, opt *Options) {
	if opt.SharedUnit {
		s.Width = cols
		s.Factor = d.FloatIn(0x1p-1000, 0x1p1000)
		for range cols {
			s.Origin = append(s.Origin, d.Float())
		}
		return
	}
	rows := d.Varint(2, matrix.MaxRows)
	categorical := opt.Categorical
	for k := range cols { // room is made as the columns come, and not on the word of cols
		c := rank.Column{}
		most := maxSavedKnots
		if len(categorical) > 0 && categorical[0] == k {
			c.Categorical = true
			most = maxSavedCategories
			categorical = categorical[1:]
		}
		for i := range d.Varint(0, most) {
			knot := float64(wire.DecodeAny[T](d))
			c.Knots = append(c.Knots, knot)
			d.Require(!math.IsNaN(knot) && (i == 0 || c.Knots[i-1] < c.Knots[i]), "a column's knots do not ascend")
		}
		if c.Categorical && d.Version == 1 {
			c.Buckets = min(len(c.Knots)+1, 16)
		} else if c.Categorical {
			c.Buckets = d.Varint(1, maxSavedBuckets)
		}
		c.Counts = make([]int32, c.Places())
		restoreCounts(d, c.Counts, rows)
		s.Columns = append(s.Columns, c)
	}
	s.ForLaterRows = true
	s.Derive(w)
}

func saveCounts(e *wire.Encoder, counts []int32) {
	for _, count := range counts {
		e.Varint(int(count))
	}
}

func restoreCounts(d *wire.Decoder, counts []int32, rows int) {
	for place := range counts {
		count := d.Varint(0, rows)
		counts[place] = int32(count)
		rows -= count
	}
	d.Require(rows == 0, "a column's counts do not add up")
}

func restoreLadder(d *wire.Decoder, l *relabel.Ladder, s *rank.Scale) {
	l.Sigma = d.FloatIn(minSavedSigma, maxSavedSigma)
	l.Rungs = d.Varint(1, maxSavedRungs)
	wider := 2.0 // above any mean, however it was rounded
	for rung := range l.Rungs {
		l.Means[rung] = d.FloatIn(0, wider)
		wider = l.Means[rung]
	}
	saved := restoreScores(d, d.Varint(1, maxSavedLandmarks), s.FittedWidth())
	l.Landmarks = matrix.Resized[float32](nil, saved.Rows, s.Width)
	for i := range saved.Rows {
		copy(l.Landmarks.Row(i), saved.Row(i))
	}
}

func restorePool(d *wire.Decoder, pool *rank.Rows, s *rank.Scale) {
	rows := d.Varint(2, matrix.MaxRows)
	if s.IsShared() {
		*pool = rank.Rows{Count: rows, Scores: restoreScores(d, rows, s.Width)}
		return
	}
	d.Expect(rows, 2*int64(len(s.Columns)))
	*pool = rank.Rows{Count: rows, Places: make([]uint16, rows*len(s.Columns))}
	for k := range s.Columns {
		d.Uint16s(pool.Column(k), uint16(s.Columns[k].MissingPlace()))
	}
}

func restoreTotals(w *work.Worker, d *wire.Decoder, s *Summary) relabel.Totals {
	t := s.emptyTotals(w)
	t.Rows = d.Varint(0, matrix.MaxRows-s.Pool.Count)
	if t.Rows == 0 {
		return t
	}
	for _, counts := range t.Counts {
		restoreCounts(d, counts, t.Rows)
	}
	most := 2 * float64(t.Rows) // with room for rounding
	width := s.Scale.FittedWidth()
	for k := range width {
		t.Moments.Data[k] = d.FloatIn(-most*maxSavedScore, most*maxSavedScore)
	}
	t.Moments.Data[s.Scale.Width] = d.FloatIn(0, most*maxSavedScore*maxSavedScore*float64(width))
	for i := range t.AtLandmarks.Data {
		t.AtLandmarks.Data[i] = d.FloatIn(0, most)
	}
	return t
}
