package table

import (
	"cmp"
	"context"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/group"
	"github.com/martingale-mmd/mmd/internal/work"
)

// Compare asks whether x and y come from the same distribution, and says what differs.
// It is [mmd.Compare] with the columns matched by name.
//
// A column that only one table has is an [mmd.ErrShape], and so is one with labels in one
// table and numbers in the other, or with units that do not convert. Units that do convert,
// such as "ms" and "s" or "kB" and "MiB", are converted to x's. It is no error if a label
// occurs in only one of the tables.
func Compare(ctx context.Context, x, y *Table, opt Options) (*Report, error) {
	if err := cmp.Or(x.check("x"), y.check("y")); err != nil {
		return nil, err
	}
	var p pair
	var matrices operands
	err := paced(ctx, func(w *work.Worker) (err error) {
		if p, err = match(w, x, y, namesOfBoth(w, x, y)); err != nil {
			return err
		}
		matrices, err = p.operands(w, x.rows, y.rows, &opt)
		return err
	})
	if err != nil {
		return nil, err
	}
	result, err := mmd.Compare(ctx, matrices.x, matrices.y, matrices.options)
	if err != nil {
		return nil, withNames(err, p.x)
	}
	serial, err := findSerial(ctx, &matrices.options, result.Serial, matrices.x, matrices.y)
	if err != nil {
		return nil, err
	}

	r := newReport(&opt, result.PValue, result.Floor, x.rows, y.rows, x.leftOut, y.leftOut)
	return r.fill(ctx, &opt, func(w *work.Worker, c *counter) {
		r.noticeInputs(w, c, inputs{x: x, y: y, opt: &opt, tested: p, serial: serial})
		within := matrices.options.Within
		var found group.Grouping
		if len(within) > 0 {
			found = new(group.Grouper[float64]).Group(w, matrices.pair(), group.Keys{Within: within})
		}
		groups := newGrouping(w, p, within, &found)
		groups.listLone(w, r)
		inX := func(k int) distribution { return c.countX(w, p.x[k].values, groups.x) }
		r.addColumns(w, c, &opt, &result, p.y, groups.y, inX)
		r.Groups = groups.describe(w, c, p, result.Groups)
	})
}

// fill completes a report: it runs describe, which can be cancelled, and then draws the conclusion.
func (r *Report) fill(ctx context.Context, opt *Options, describe func(*work.Worker, *counter)) (*Report, error) {
	call := work.Call{Workers: 1, Bytes: countingBytes * float64(max(r.X.Rows, r.Y.Rows))}
	err := work.Do(ctx, call, describe)
	if err != nil {
		return nil, err
	}
	r.conclude(opt)
	return r, nil
}

// addColumns describes each tested column, from the selected rows of y and from inX, which gives
// its distribution in x.
func (r *Report) addColumns(
	w *work.Worker, c *counter, opt *Options, result *mmd.Report, y []*column, rows selection,
	inX func(k int) distribution,
) {
	r.Changed = result.Changed
	var described []*column
	for k, col := range y {
		if opt.isKey(col.Name) {
			continue
		}
		r.Tested++
		if !opt.SharedUnit && k < len(result.Columns) {
			found := result.Columns[k]
			before, after := inX(k), c.countY(w, col.values, rows)
			if found.PValue <= r.Alpha {
				r.noticeRecording(w, col, before, after)
			}
			change := describe(w, col.Field, before, after, col.label)
			r.Columns = append(r.Columns, Column{
				Change:   change,
				PValue:   found.PValue,
				Distance: found.Distance,
				Above:    found.Above,
			})
			described = append(described, col)
		}
	}
	if len(opt.Within) == 0 {
		r.noticeMix(w, c, described)
	}
}
