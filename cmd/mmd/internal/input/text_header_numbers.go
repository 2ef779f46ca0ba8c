package input

import (
	"fmt"
	"slices"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// guessNumberHeader decides on a first row that holds numbers, as a header of
// years, of wavelengths or of pandas' default names 0, 1, 2 does.
func (s *headerSearch) guessNumberHeader(at int) (layout, error) {
	r := s.rows[at]
	numbers := s.numbers(r)
	hasWords := s.tally(r).words > 0
	hasIndex := len(r.fields[0]) == 0
	counts := len(numbers) > 0 && numbers[0] == 0 && stepsBy(numbers, 1) && !slices.Contains(r.forms, withPoint)
	switch {
	case counts && (hasIndex || s.standsOut(at) || (hasWords && len(numbers) > 1)):
		l := s.headerAt(at, tentative)
		l.doubt = fmt.Sprintf("line %d is taken for pandas' column names; pass -header no if it is data", r.line)
		return l, nil
	case hasWords, counts && len(numbers) > 2, s.onlyAxis(at):
		j := s.oddCell(r)
		return layout{}, fmt.Errorf("line %d, column %d: cannot tell whether %s is a column's name or data; pass -header yes or -header no",
			r.line, j+1, spell.Quote(decode(r.fields[j])))
	}
	return s.dataAt(at)
}

// numbers returns the row's numbers in the numeric columns.
func (s *headerSearch) numbers(r headRow) (numbers []float64) {
	for j, field := range r.fields[:min(len(r.fields), s.width)] {
		if v, f := parseCell(field); s.numeric[j] && f.isNumber() {
			numbers = append(numbers, v)
		}
	}
	return numbers
}

func stepsBy(numbers []float64, step float64) bool {
	for i := 1; i < len(numbers); i++ {
		if numbers[i]-numbers[i-1] != step {
			return false
		}
	}
	return true
}

// onlyAxis reports whether a row looks like an axis, and the next few do not.
func (s *headerSearch) onlyAxis(at int) bool {
	isAxisRow := func(r headRow) bool { return isAxis(s.numbers(r)) }
	next := s.rows[at+1 : min(at+4, len(s.rows))]
	return len(next) > 0 && isAxisRow(s.rows[at]) && !slices.ContainsFunc(next, isAxisRow)
}

// isAxis looks for an order that a row of data seldom has by chance.
func isAxis(numbers []float64) bool {
	n := len(numbers)
	if n < 2 || len(slices.Compact(slices.Clone(numbers))) < n {
		return false
	}
	if numbers[0] > numbers[1] {
		numbers = slices.Clone(numbers)
		slices.Reverse(numbers)
	}
	years := numbers[0] >= 1900 && numbers[n-1] <= 2100 && numbers[0] == float64(int(numbers[0]))
	return slices.IsSorted(numbers) && (n >= 10 || years || (n >= 5 && stepsBy(numbers, numbers[1]-numbers[0])))
}

// standsOut reports whether, in some column, only this row has a whole number.
func (s *headerSearch) standsOut(at int) bool {
	below := s.rows[at+1:]
	for j, f := range s.rows[at].forms[:s.width] {
		isWhole := func(r headRow) bool { return j < len(r.forms) && r.forms[j] == whole }
		if f == whole && s.numeric[j] && len(below) > 2 && !slices.ContainsFunc(below, isWhole) {
			return true
		}
	}
	return false
}

// oddCell picks the cell to show for a row that may be a header.
func (s *headerSearch) oddCell(r headRow) int {
	for j, f := range r.forms[:s.width] {
		if s.numeric[j] && f == word {
			return j
		}
	}
	return max(0, slices.IndexFunc(r.forms, form.isNumber))
}
