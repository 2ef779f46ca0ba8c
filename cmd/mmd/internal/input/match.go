package input

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/table"
)

// match returns the fields to test, and notes those that are left out.
func (s *Samples) match(ch choice, keys map[*column]string, opt Options) ([]*field, error) {
	for _, t := range []*Table{s.X.table, s.Y.table} {
		if err := checkNames(ch.candidates(t), t, keys); keys != nil && err != nil {
			return nil, err
		}
	}
	var kept []*field
	var lone [2][]*field // to be tested, but in one sample only
	fields := s.pairByKey(ch, keys)
	for _, f := range fields {
		if opt.Mixed {
			f.dashesAreMissing()
		}
		f.decide(opt)
		if opt.Limited != nil && !f.some(func(s side) bool { return ch.wanted[s.column] }) && f.isOutcomeCode() {
			// As labels, a gate sees whether the codes moved.
			f.kind = category
			f.text = true
		}
		has := slices.IndexFunc(f.sides[:], func(s side) bool { return s.column != nil })
		other := f.sides[1-has]
		isStrayDelimiter := f.kind == blank && f.first().name == "" && f.first().seen[missing].text == ""
		switch {
		case isStrayDelimiter && !ch.keeps(f, opt):
		case !ch.keeps(f, opt):
			f.noticeRecurrence(opt)
			if opt.Limited == nil {
				s.LeftOut = append(s.LeftOut, table.LeftOut{Name: f.name(), Why: f.why()})
			}
		case other.column != nil:
			kept = append(kept, f)
		case f.text && (keys == nil || !other.table.sparse) && !ch.wanted[f.first().column]:
			s.LeftOut = append(s.LeftOut, table.LeftOut{Name: f.name(), Why: "only in " + f.first().table.name})
		default:
			lone[has] = append(lone[has], f)
		}
	}
	s.Counts = findCounts(fields, ch, opt)
	if s.X.table != s.Y.table && opt.Count == "" {
		s.X.Period, s.Y.Period = findPeriods(fields)
	}
	joined, err := s.joinLone(lone, kept, keys, opt)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, l := range s.LeftOut {
		names = append(names, fmt.Sprintf("%s (%s)", spell.Column(l.Name), l.Why))
	}
	kept = append(kept, joined...)
	if kept == nil {
		return nil, errNothingToTest(names, opt)
	}
	if names != nil {
		opt.notify("left out %s", spell.List(names))
	}
	return kept, nil
}

func errNothingToTest(leftOut []string, opt Options) error {
	switch {
	case leftOut == nil:
		return errors.New("no column is left to test")
	case opt.Mixed:
		return fmt.Errorf("no column is left to test without %s; -columns brings one back", spell.List(leftOut))
	}
	return fmt.Errorf("no column of numbers is left to test without %s; -test compare takes text too", spell.List(leftOut))
}

// pairByKey returns a field for each column of X, and for each of Y that has no partner.
func (s *Samples) pairByKey(ch choice, keys map[*column]string) (fields []*field) {
	waiting := map[string]*field{}
	for i, sample := range []*Sample{s.X, s.Y} {
		for j, c := range ch.candidates(sample.table) {
			f := waiting[keys[c]]
			switch {
			case i == 1 && s.X.table == s.Y.table:
				f = fields[j]
			case i == 1 && keys != nil && f != nil:
				delete(waiting, keys[c])
			default:
				f = &field{sides: [2]side{{nil, s.X.table, s.X.rows}, {nil, s.Y.table, s.Y.rows}}}
				fields = append(fields, f)
			}
			f.sides[i].column = c
			if i == 0 {
				waiting[keys[c]] = f
			}
		}
	}
	return fields
}

// joinLone finds partners for the fields that only one sample has.
func (s *Samples) joinLone(lone [2][]*field, matched []*field, keys map[*column]string, opt Options) ([]*field, error) {
	x, y := s.X.table, s.Y.table
	isMeasurement := func(f *field) bool { return f.kind == measurement }
	isOneMeasurement := func(fields []*field) bool { return len(fields) == 1 && isMeasurement(fields[0]) }
	areOnlyMeasurements := isOneMeasurement(lone[0]) && isOneMeasurement(lone[1]) &&
		!slices.ContainsFunc(matched, isMeasurement)
	switch {
	case keys == nil && len(lone[0]) != len(lone[1]):
		return nil, fmt.Errorf("%s has %s of numbers, but %s has %d, and there are no names to match them by; choose with -columns or -ignore",
			x.name, spell.Plural(len(lone[0]), "column"), y.name, len(lone[1]))
	case keys == nil:
	case areOnlyMeasurements && opt.Limited == nil:
		opt.notify("paired %s in %s with %s in %s, since each is its file's only measurement",
			spell.Column(lone[0][0].name()), x.name, spell.Column(lone[1][0].name()), y.name)
	default:
		return slices.Concat(lone[0], lone[1]), fillWithMissing(lone, opt)
	}
	for j, f := range lone[0] {
		f.sides[1] = lone[1][j].sides[1]
		f.decide(opt)
	}
	return lone[0], nil
}

// fillWithMissing gives each field a partner without values, where that is
// what its absence means.
func fillWithMissing(lone [2][]*field, opt Options) error {
	var problems, advice string
	for i, fields := range lone {
		var alone []string
		for _, f := range fields {
			has := f.sides[i]
			lacks := &f.sides[1-i]
			if opt.Mixed && (lacks.table.sparse || has.element) {
				lacks.column = lacks.table.absentColumn(has.name, has.position)
				if slices.ContainsFunc(opt.ZeroMissing, has.isNamed) {
					*lacks.at(0) = 0
					lacks.seen[whole] = lacks.seen[missing]
					lacks.seen[missing] = sighting{}
				}
			} else {
				alone = append(alone, has.String())
			}
		}
		if alone != nil {
			if fields[0].sides[1-i].table.sparse && !opt.Screen {
				advice = "-test compare takes a key that a file lacks for missing values, or "
			}
			problems += fmt.Sprintf("only %s has %s; ", fields[0].sides[i].table.name, spell.List(alone))
		}
	}
	if problems != "" {
		return fmt.Errorf("%s%schoose with -columns or -ignore", problems, advice)
	}
	return nil
}

func (t *Table) absentColumn(name string, position int) *column {
	c := &column{cells: &store{last: []float64{math.NaN()}}, name: name, position: position}
	c.seen[missing].count = t.rows
	return c
}

// matchingKeys gives columns that belong together the same key. It returns nil
// if neither names nor places pair them, so that only their order is left.
func matchingKeys(x, y *Table, opt Options) map[*column]string {
	isIndex := func(c *column) bool { return c.index }
	inX := slices.DeleteFunc(slices.Clone(x.columns), isIndex)
	inY := slices.DeleteFunc(slices.Clone(y.columns), isIndex)
	namesX, namesY := foldedNames(inX), foldedNames(inY)
	sameOrder := slices.Equal(namesX, namesY)
	slices.Sort(namesX)
	slices.Sort(namesY)
	byName := (x.naming == named && y.naming == named) || slices.Equal(namesX, namesY)
	if !byName && (x.naming == named || y.naming == named) {
		opt.notify("only one file has a header, so columns are matched by position")
	} else if !byName && x.naming == y.naming && x.naming == tentative {
		opt.notify("the files' headers are in doubt and differ, so columns are matched by position")
	}
	if !byName && len(inX) != len(inY) {
		return nil
	}
	keys := map[*column]string{}
	for _, c := range slices.Concat(x.columns, y.columns) {
		keys[c] = "index " + strconv.Itoa(c.position)
	}
	for _, columns := range [][]*column{inX, inY} {
		for i, c := range columns {
			// Equal headers match by place, which also serves names that repeat.
			keys[c] = "place " + strconv.Itoa(i)
			if byName && !sameOrder && c.name != "" {
				keys[c] = "name " + fold(c.name)
			}
		}
	}
	return keys
}

func foldedNames(columns []*column) (names []string) {
	for _, c := range columns {
		names = append(names, fold(c.name))
	}
	return names
}

// checkNames refuses a name that stands for two columns of numbers.
func checkNames(columns []*column, t *Table, keys map[*column]string) error {
	found := map[string]*column{}
	for _, c := range columns {
		if c.numbers() == 0 {
			continue
		}
		if twin := found[keys[c]]; twin != nil {
			return fmt.Errorf("%s: %v and %v have the same name, so they cannot be matched; rename one, or use -ignore", t.name, twin, c)
		}
		found[keys[c]] = c
	}
	return nil
}
