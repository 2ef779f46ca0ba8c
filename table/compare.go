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
// A column that only one table has is an [mmd.ErrShape], and so is one with labels in
// one table and numbers in the other, or with units that do not convert. Those that
// do, such as "ms" and "s" or "kB" and "MiB", are converted to x's. A label may be in one table alone.
func Compare(ctx context.Context, x, y *Table, opt Options) (*Report, error) {
	if err := cmp.Or(x.check("x"), y.check("y")); err != nil {
		return nil, err
	}
	p, err := match(x, y, namesOf(x.columns), true)
	if err != nil {
		return nil, err
	}
	numbered, err := opt.numbered(p.x)
	if err != nil {
		return nil, err
	}
	mx, my, err := p.matrices(ctx)
	if err != nil {
		return nil, err
	}
	result, err := mmd.Compare(ctx, mx, my, numbered)
	if err != nil {
		return nil, withNames(err, p.x)
	}
	serial, err := findSerial(ctx, &numbered, result.Serial, mx, my)
	if err != nil {
		return nil, err
	}
	r := newReport(&opt, result.PValue, result.Floor, x.rows, y.rows, x.leftOut, y.leftOut)
	r.Notices = append(r.Notices, serialNotices(serial, p.x)...)
	r.noticeRecurring(&opt, x, y)
	r.noticeAccents(x, y)
	r.noticeCounts(p)
	r.noticeDominant(&opt, p.x, mx, my)
	return r.fill(ctx, &opt, func(w *work.Worker, c *counter) {
		var found group.Grouping
		if len(numbered.Within) > 0 {
			found = new(group.Grouper[float64]).Group(w, pairOf(mx, my), group.Keys{Within: numbered.Within})
		}
		groups := newGrouping(w, p, numbered.Within, &found)
		groups.listLone(w, r)
		r.addColumns(w, c, &opt, &result, p.y, groups.y, func(k int) distribution { return c.countX(w, p.x[k].values, groups.x) })
		r.Groups = groups.describe(w, c, p, result.Groups)
		r.noticeDuplicates(w, c, &opt, p.x, p.y)
	})
}

// fill has the report described, which can be cancelled, and then concludes it.
func (r *Report) fill(ctx context.Context, opt *Options, describe func(*work.Worker, *counter)) (*Report, error) {
	if err := work.Do(ctx, work.Call{Workers: 1, Bytes: countingBytes * float64(max(r.X.Rows, r.Y.Rows))}, describe); err != nil {
		return nil, err
	}
	r.conclude(opt)
	return r, nil
}

// addColumns takes some rows of y's columns, and the distribution in x of each.
func (r *Report) addColumns(w *work.Worker, c *counter, opt *Options, result *mmd.Report, y []*column, rows selection, inX func(k int) distribution) {
	r.Changed = result.Changed
	var described []*column
	for k, col := range y {
		if opt.isKey(col.Name) {
			continue
		}
		if r.Tested++; !opt.SharedUnit && k < len(result.Columns) {
			found, before, after := result.Columns[k], inX(k), c.countY(w, col.values, rows)
			if found.PValue <= r.Alpha {
				r.noticeRecording(col, before, after)
			}
			change := describe(col.Field, before, after, col.label)
			r.Columns, described = append(r.Columns, Column{change, found.PValue, found.Distance, found.Above}), append(described, col)
		}
	}
	if len(opt.Within) == 0 {
		r.noticeMix(w, c, described)
	}
}
