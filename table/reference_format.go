package table

import (
	"math"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/wire"
	"github.com/martingale-mmd/mmd/internal/work"
)

// docs/table-format.md defines the format.
var format = wire.Format{Magic: "MMDT", Version: 1, Noun: "table reference"}

const maxCount = math.MaxInt32

// MarshalBinary saves the reference with its options. The format is versioned and
// checksummed, opens on any machine, and will open in every later release. It holds every
// label and some or all of the rows, so guard it as you guard them.
func (r *Reference) MarshalBinary() ([]byte, error) {
	b, err := r.load()
	if err != nil {
		return nil, err
	}
	var prepared []byte
	if !b.keepsRows() {
		if prepared, err = b.prepared.MarshalBinary(); err != nil {
			return nil, err
		}
	}
	return format.Seal(func(e *wire.Encoder) { b.save(e, prepared) }), nil
}

// UnmarshalBinary replaces the reference, which may be the zero Reference. Calls under way,
// and Monitors, go on with the old one. Data that is cut short, corrupt or from a newer
// release is an error, and leaves the reference as it was.
func (r *Reference) UnmarshalBinary(data []byte) error {
	if r == nil {
		return fault.Errorf(mmd.ErrOption, "the Reference is nil")
	}
	b := new(baseline)
	err := format.Open(data, b.restore)
	if err == nil {
		r.baseline.Store(b)
	}
	return err
}

func (b *baseline) save(e *wire.Encoder, prepared []byte) {
	saveOptions(e, &b.options)
	e.Varint(b.table.rows)
	saveTexts(e, b.table.lists...)
	e.Varint(len(b.table.leftOut))
	for _, l := range b.table.leftOut {
		e.Bytes([]byte(l.Name))
		e.Bytes([]byte(l.Why))
	}
	e.Varint(len(b.table.columns))
	for k, c := range b.table.columns {
		e.Bytes([]byte(c.Name))
		e.Flag(c.Categorical)
		if c.Categorical {
			saveTexts(e, c.labels...)
		} else {
			e.Bytes([]byte(c.Unit))
		}
		if b.keepsRows() {
			e.Floats(c.values...)
		} else if !b.options.SharedUnit {
			saveDistribution(e, b.distributions[k], c.Categorical)
		}
	}
	if !b.keepsRows() {
		e.Varint(b.serial.Column)
		e.Floats(b.serial.Time)
		e.Bytes(prepared)
	}
}

func (b *baseline) restore(d *wire.Decoder) {
	b.options = restoreOptions(d)
	t := &Table{rows: d.Varint(2, maxCount), lists: restoreTexts(d), places: map[string]int{}}
	for range d.Varint(0, maxCount) {
		t.leftOut = append(t.leftOut, LeftOut{string(d.Bytes()), string(d.Bytes())})
	}
	for k := range d.Varint(1, maxCount) {
		c := restoreHeading(d)
		_, taken := t.places[c.Name]
		d.Require(c.Name != "" && !taken, "a name is empty or comes twice")
		if b.keepsRows() {
			c.values = restoreValues(d, c, t.rows)
		} else if !b.options.SharedUnit {
			b.distributions = append(b.distributions, restoreDistribution(d, c, t.rows))
		}
		t.columns = append(t.columns, c)
		t.places[c.Name] = k
	}
	_, err := b.options.numbered(t.columns)
	d.Require(err == nil, "its options do not fit its columns")
	b.table = t
	if b.keepsRows() {
		return
	}
	b.serial.Column = d.Varint(0, len(t.columns)-1)
	b.serial.Time = d.FloatIn(0, maxCount)
	b.prepared = new(mmd.Reference[float64])
	if err := b.prepared.UnmarshalBinary(d.Bytes()); err != nil {
		work.Abort(fault.Append(err, ", within the saved %s", format.Noun))
	}
}

func saveOptions(e *wire.Encoder, opt *Options) {
	saveTexts(e, opt.Within...)
	saveTexts(e, opt.Cluster...)
	e.Floats(opt.alpha())
	e.Flag(opt.SharedUnit)
	e.Flag(opt.Ordered)
	e.Varint(opt.resamples())
	e.Uint64(opt.Seed)
	e.Varint(min(opt.Workers, maxCount))
}

func restoreOptions(d *wire.Decoder) Options {
	return Options{
		Within:     restoreTexts(d),
		Cluster:    restoreTexts(d),
		Alpha:      d.FloatIn(math.SmallestNonzeroFloat64, 1),
		SharedUnit: d.Flag(),
		Ordered:    d.Flag(),
		Resamples:  d.Varint(1, rules.MaxResamples),
		Seed:       d.Uint64(),
		Workers:    d.Varint(0, maxCount),
	}
}

func saveTexts(e *wire.Encoder, texts ...string) {
	e.Varint(len(texts))
	for _, text := range texts {
		e.Bytes([]byte(text))
	}
}

func restoreTexts(d *wire.Decoder) (texts []string) {
	for range d.Varint(0, maxCount) {
		texts = append(texts, string(d.Bytes()))
	}
	return texts
}

func restoreHeading(d *wire.Decoder) *column {
	c := &column{Field: Field{Name: string(d.Bytes()), Categorical: d.Flag()}}
	if !c.Categorical {
		c.Unit = string(d.Bytes())
		return c
	}
	c.labels = restoreTexts(d)
	last := ""
	for _, label := range c.labels {
		d.Require(label > last, "its labels are out of order")
		last = label
	}
	return c
}

func restoreValues(d *wire.Decoder, c *column, rows int) []float64 {
	d.Expect(rows, 8)
	values := make([]float64, rows)
	for i := range values {
		v := wire.DecodeAny[float64](d)
		isCode := v >= 0 && v < float64(len(c.labels)) && v == math.Trunc(v)
		d.Require(!c.Categorical || math.IsNaN(v) || isCode, "a code is unknown")
		values[i] = v
	}
	return values
}

// saveDistribution leaves out what follows from the rest: a label's code, and the missing rows.
func saveDistribution(e *wire.Encoder, d distribution, categorical bool) {
	if !categorical {
		e.Varint(len(d.points))
	}
	for i, p := range d.points {
		if !categorical {
			e.Floats(p.value)
			e.Varint(int(p.upTo - p.count - d.below(i)))
		}
		e.Varint(int(p.count))
	}
}

func restoreDistribution(d *wire.Decoder, c *column, rows int) (out distribution) {
	points := len(c.labels)
	counted := 0
	if !c.Categorical {
		points = d.Varint(0, keptSteps+1)
	}
	for i := range points {
		value := float64(i)
		if !c.Categorical {
			value = wire.DecodeAny[float64](d)
			d.Require(!math.IsNaN(value) && (i == 0 || value > out.points[i-1].value), "its values are out of order")
			counted += d.Varint(0, rows-counted)
		}
		count := d.Varint(1, rows-counted)
		counted += count
		out.points = append(out.points, point{value, float64(count), float64(counted)})
	}
	out.missing = float64(rows - counted)
	return out
}
