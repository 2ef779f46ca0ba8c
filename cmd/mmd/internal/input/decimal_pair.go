package input

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// This file settles numbers like 1.234 by what the other file holds.

// settlePair settles the numbers of two tables. One that shows its decimal
// mark goes first, so that the other is compared with final values.
func settlePair(x, y part, opt Options) error {
	markX, err := x.shownMark(x.tested, opt.Decimal)
	if err != nil {
		return err
	}
	markY, err := y.shownMark(y.tested, opt.Decimal)
	if err != nil {
		return err
	}
	if markX == GuessMark && markY != GuessMark {
		x, y = y, x
		markX, markY = markY, markX
	}
	if err := x.settleBeside(markX, y, markY, opt); err != nil {
		return err
	}
	return y.settleBeside(markY, x, markX, opt)
}

func (p part) settleBeside(mark Mark, other part, otherMark Mark, opt Options) (err error) {
	if mark == GuessMark {
		if mark, err = p.inferMark(other, otherMark, opt); err != nil {
			return err
		}
	}
	p.applyMark(p.tested, mark, opt)
	return nil
}

// inferMark finds the mark of a table that shows none. The files may come from
// different places, so the other's mark counts only if they are written alike
// and the sizes of the numbers do not speak against it.
func (p part) inferMark(other part, otherMark Mark, opt Options) (Mark, error) {
	if otherMark != GuessMark && p.delimiter == other.delimiter && p.agreesWith(other, otherMark) {
		if c := earliestWith(p.tested, otherMark.grouping()); c != nil {
			first := c.seen[otherMark.grouping()]
			opt.notify("%s: %s: numbers like %s are read as grouped thousands, by the decimal mark of %s; -decimal names the mark",
				p.name, p.place(first.row, c), spell.Quote(first.text), other.name)
		}
		return otherMark, nil
	}
	if err := p.checkUnsure(p.tested); err != nil {
		return 0, err
	}
	for j, c := range p.tested {
		if p.leaning(j, pointOrGroup, other, otherMark) > 0 {
			problem := "stands against thousands in " + other.name + ", so it " + unsureProblem
			return 0, p.errorAtFirst(c, pointOrGroup, problem)
		}
	}
	return Point, nil
}

// agreesWith reports whether the other table's values fit a reading under its mark.
func (p part) agreesWith(other part, mark Mark) bool {
	for j := range p.tested {
		for _, f := range []form{pointOrGroup, commaOrGroup} {
			lean := p.leaning(j, f, other, mark)
			if grouped := f == mark.grouping(); (grouped && lean < 0) || (!grouped && lean > 0) {
				return false
			}
		}
	}
	return true
}

// leaning lets the other table's column j vote on the cells of form f. It is
// positive for grouped thousands, and negative for decimals.
func (p part) leaning(j int, f form, other part, otherMark Mark) (votes int) {
	rows := p.tested[j].unsureRows(f)
	if len(rows) == 0 || p.tested[j].units != nil || other.tested[j].units != nil {
		return 0
	}
	sizes := make([]float64, 0, probeRows)
	for i := 0; i < len(rows); i += 1 + len(rows)/probeRows {
		sizes = append(sizes, math.Abs(*p.tested[j].at(rows[i])))
	}
	slices.Sort(sizes)
	// Halfway between the two readings, on a logarithmic scale.
	halfway := sizes[len(sizes)/2] * math.Sqrt(1000)
	for _, v := range other.sides[j].numberProbe() {
		size := math.Abs(v)
		isWhole := v == math.Trunc(v)
		switch {
		case size >= max(halfway, 1000) && (isWhole || otherMark != GuessMark && f == otherMark.grouping()):
			votes++
		case size < halfway && (!isWhole || size >= sizes[0] && size <= sizes[len(sizes)-1]):
			votes--
		}
	}
	return votes
}
