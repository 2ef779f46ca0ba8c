package table

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/inspect"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A Reference is a fixed baseline, prepared once: an [mmd.Reference] with the names,
// labels, units and summaries that reports need. It is safe for concurrent use. The zero
// Reference is only good for UnmarshalBinary.
type Reference struct {
	baseline atomic.Pointer[baseline]
}

// A baseline is what a Reference holds, and never changes.
type baseline struct {
	options Options
	// table has sorted labels. It has values only with Within or Cluster, and then the
	// fields below it are empty.
	table *Table

	prepared      *mmd.Reference[float64]
	distributions []distribution // by column; none with SharedUnit
	serial        inspect.Serial
}

func (b *baseline) keepsRows() bool { return len(b.options.Within)+len(b.options.Cluster) > 0 }

func (r *Reference) load() (*baseline, error) {
	if r != nil {
		if b := r.baseline.Load(); b != nil {
			return b, nil
		}
	}
	return nil, fault.Errorf(mmd.ErrOption, "the Reference was not made by NewReference or UnmarshalBinary")
}

// NewReference prepares x. The options hold for all that is done with the Reference,
// except that Progress is for this call alone. With Within or Cluster it keeps all the
// rows, and each batch costs what [Compare] does.
func NewReference(ctx context.Context, x *Table, opt Options) (*Reference, error) {
	if err := x.check("x"); err != nil {
		return nil, err
	}
	columns := slices.Clone(x.columns)
	var m mmd.Matrix[float64]
	err := paced(ctx, func(w *work.Worker) error {
		for k, c := range columns {
			if c.Categorical {
				columns[k] = c.recoded(w, sortLabels(w, c.labels), nil)
			}
		}
		m = matrixOf(w, columns, x.rows)
		return nil
	})
	if err != nil {
		return nil, err
	}
	b := &baseline{
		options: opt,
		table:   &Table{rows: x.rows, places: map[string]int{}, leftOut: x.leftOut, lists: x.lists},
	}
	b.options.Within = slices.Clone(opt.Within)
	b.options.Cluster = slices.Clone(opt.Cluster)
	b.options.Progress = nil
	if err := b.prepare(ctx, columns, m, &opt); err != nil {
		return nil, withNames(err, columns)
	}
	for k, c := range columns {
		kept := *c
		if !b.keepsRows() {
			kept.values = nil
		}
		b.table.columns = append(b.table.columns, &kept)
		b.table.places[c.Name] = k
	}
	r := new(Reference)
	r.baseline.Store(b)
	return r, nil
}

// prepare makes the mmd.Reference of the rows in m, and the summaries for reports.
func (b *baseline) prepare(ctx context.Context, columns []*column, m mmd.Matrix[float64], opt *Options) error {
	numbered, err := opt.numbered(columns)
	if err != nil {
		return err
	}
	prepared, err := mmd.NewReference(ctx, m, numbered)
	if err != nil || b.keepsRows() { // then it has only checked the rows and options
		return err
	}
	b.prepared = prepared
	if b.serial, err = findSerial(ctx, &numbered, notMeasured, m); err != nil {
		return err
	}
	if opt.SharedUnit { // whose reports describe no column
		return nil
	}
	call := work.Call{Workers: 1, Bytes: countingBytes * float64(m.Rows)}
	return work.Do(ctx, call, func(w *work.Worker, c *counter) {
		for _, col := range columns {
			d := c.countX(w, col.values, nil)
			if !col.Categorical {
				d = d.thinned()
			}
			b.distributions = append(b.distributions, distribution{slices.Clone(d.points), d.missing})
		}
	})
}

// Fields describes the reference's columns, in its order. The zero Reference has none.
func (r *Reference) Fields() (fields []Field) {
	if b, err := r.load(); err == nil {
		for _, c := range b.table.columns {
			fields = append(fields, c.Field)
		}
	}
	return fields
}

// Compare is [Compare] with the reference as x, at the cost of [mmd.Reference.Compare].
// Labels that the reference never saw are allowed.
func (r *Reference) Compare(ctx context.Context, y *Table) (*Report, error) {
	b, err := r.load()
	if err != nil {
		return nil, err
	}
	if b.keepsRows() {
		return Compare(ctx, b.table, y, b.options)
	}
	if err := y.check("y"); err != nil {
		return nil, err
	}
	var columns []*column
	var m mmd.Matrix[float64]
	err = paced(ctx, func(w *work.Worker) (err error) {
		if columns, err = b.match(w, y); err != nil {
			return err
		}
		m = matrixOf(w, columns, y.rows)
		return nil
	})
	if err != nil {
		return nil, err
	}
	result, err := b.prepared.Compare(ctx, m)
	if err != nil {
		return nil, withNames(err, columns)
	}
	serial, err := b.findSerial(ctx, m)
	if err != nil {
		return nil, err
	}

	opt := &b.options
	report := newReport(opt, result.PValue, result.Floor, b.table.rows, y.rows, b.table.leftOut, y.leftOut)
	return report.fill(ctx, opt, func(w *work.Worker, c *counter) {
		tested := pair{b.table.columns, columns}
		report.noticeInputs(w, c, inputs{x: b.table, y: y, opt: opt, tested: tested, serial: serial, summary: b})
		report.addColumns(w, c, opt, &result, columns, nil, func(k int) distribution { return b.distributions[k] })
	})
}

// findSerial returns the reference's serial dependence, or if it has none, y's.
func (b *baseline) findSerial(ctx context.Context, y mmd.Matrix[float64]) (inspect.Serial, error) {
	numbered, err := b.options.numbered(b.table.columns)
	if err != nil || b.serial.Time > 0 {
		return b.serial, err
	}
	return findSerial(ctx, &numbered, notMeasured, y) // beyond the reference's range, Report.Serial sees a constant
}

// match returns y's columns in the baseline's order, with its units and codes.
func (b *baseline) match(w *work.Worker, y *Table) (columns []*column, err error) {
	// Unlike a table, a reference cannot gain a column for a longer slice.
	inReference := func(name string) bool { return b.table.column(name) != nil }
	onlyX, onlyY := unmatchedNames(w, namesOfBoth(w, b.table, y), inReference, y.has)
	if err := errUnmatched("the reference", onlyX, "y", onlyY); err != nil {
		return nil, err
	}
	work.MustFit(valueBytes * float64(y.rows) * float64(len(b.table.columns)))

	for _, own := range b.table.columns {
		c := y.find(w, own.Name)
		unit, err := own.conversionTo("the reference", c.Field, "y")
		if err != nil {
			return nil, err
		}
		if c.Categorical {
			c = c.recoded(w, sortLabels(w, c.labels), own.labels)
		}
		columns = append(columns, c.converted(w, unit, own.Unit))
	}
	return columns, nil
}
