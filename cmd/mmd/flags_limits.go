package main

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/martingale-mmd/mmd/cmd/mmd/internal/input"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/table"
)

// A limitFlag is a -limit as it was written. Its Column may still hold a condition, and its Amount is in unit.
type limitFlag struct {
	table.Limit
	unit string
}

var (
	limitPattern = regexp.MustCompile(`^(.*[^=]|.+=.+):([-+][^,:]+)(?:,(\d\d?(?:\.\d+)?)%)?$`)
	termPattern  = regexp.MustCompile(`^([-+])(\d{1,15}(?:\.\d+)?) ?(%|[^-+\d%.]*)`)
)

var errLimit = errors.New("want NAME:+10% if higher is worse, NAME:-5% if lower is, NAME:+5ms, NAME:+10%,1%, " +
	"NAME=LABEL:+0.5% or 'NAME>=500:+0.5%', in quotes for the shell")

// addLimit is -limit. It leaves any condition in Column, since a column's name may have a "=" too.
func (c *config) addLimit(text string) error {
	m := limitPattern.FindStringSubmatch(text)
	if m == nil {
		return errLimit
	}
	column, terms, share := m[1], m[2], m[3]
	l := limitFlag{Limit: table.Limit{Column: column, Lower: terms[0] == '-', Share: percentage(share)}}
	if err := l.parseTerms(terms); err != nil {
		return err
	}
	c.limits = append(c.limits, l)
	c.input.Limited = append(c.input.Limited, l.Column)
	return nil
}

// parseTerms reads a ratio, an amount or one of each, with the same sign: "+10%+5ms".
func (l *limitFlag) parseTerms(terms string) error {
	sign := terms[:1]
	var hasRatio, hasAmount bool
	for terms != "" {
		m := termPattern.FindStringSubmatch(terms)
		if m == nil {
			return errLimit
		}
		term, termSign, number, unit := m[0], m[1], m[2], m[3]
		switch {
		case termSign != sign:
			return errLimit
		case unit == "%" && !hasRatio:
			hasRatio = true
			l.Ratio = percentage(number)
		case unit != "%" && !hasAmount:
			hasAmount = true
			l.Amount, _ = strconv.ParseFloat(number, 64)
			l.unit = strings.TrimSpace(unit)
		default:
			return errLimit
		}
		terms = terms[len(term):]
	}
	return nil
}

// percentage returns the share for some digits of per cent, or 0 for none. It moves the point, as
// dividing would round twice.
func percentage(digits string) float64 {
	share, _ := strconv.ParseFloat("0"+digits+"e-2", 64)
	return share
}

// addFilter is -where. Several values of one column are alternatives.
func (c *config) addFilter(text string) error {
	name, operator, value := input.CutCondition(text)
	if operator != "=" {
		return errors.New("want NAME=VALUE")
	}
	i := slices.IndexFunc(c.input.Where, func(f input.Filter) bool { return f.Column == name })
	if i < 0 {
		i = len(c.input.Where)
		c.input.Where = append(c.input.Where, input.Filter{Column: name})
	}
	c.input.Where[i].Values = append(c.input.Where[i].Values, value)
	return nil
}

// addUnit is -unit.
func (c *config) addUnit(text string) error {
	name, operator, unit := input.CutCondition(text)
	if operator != "=" || unit == "" {
		return errors.New("want NAME=UNIT")
	}
	c.input.Units = append(c.input.Units, input.GivenUnit{Column: name, Unit: unit})
	return nil
}

// findConditions parts each limit's condition from its column, unless the whole is the name of one.
func (c *config) findConditions(tables []*input.Table) {
	for i := range c.limits {
		l := &c.limits[i]
		name, operator, label := input.CutCondition(l.Column)
		if label == "" || slices.ContainsFunc(tables, func(t *input.Table) bool { return t.Has(l.Column) }) {
			continue
		}
		l.Column = name
		l.Label = input.AsLabel(label)
		c.input.Limited[i] = name
		if operator != "=" && operator != "==" {
			l.Op = operator
		}
		_, err := strconv.ParseFloat(label, 64)
		if err != nil && (l.Op == "" || l.Op == "!=") {
			c.input.Categorical = append(c.input.Categorical, name) // status=timeout may meet only numbers
		}
	}
}

// limitsOn returns the limits for package table. names are those that the columns have in the
// samples' tables. A limit on a vector is one on each of its elements.
func (c *config) limitsOn(s *input.Samples, names []string) (limits []table.Limit, err error) {
	for _, given := range c.limits {
		places := s.Find(given.Column)
		if places == nil {
			return nil, fmt.Errorf("-limit: %s is left out by another flag", spell.Column(given.Column))
		}
		for _, j := range places {
			l, err := given.on(s.Columns[j])
			if err != nil {
				return nil, fmt.Errorf("-limit: %w", err)
			}
			l.Column = names[j]
			limits = append(limits, l)
		}
	}
	return limits, nil
}

// on returns the limit in the terms of one column.
func (given limitFlag) on(c input.Column) (l table.Limit, err error) {
	l = given.Limit
	name := spell.Column(l.Column)
	switch {
	case l.Label == "" && c.Categorical:
		return l, fmt.Errorf("%s holds labels, so name the bad one, as in NAME=LABEL:+0.5%%", name)
	case l.Label == "":
		l.Amount, err = inUnitOf(c, l.Amount, given.unit)
		return l, err
	case l.Share > 0 || l.Amount > 0 || l.Ratio >= 1:
		return l, fmt.Errorf("a label of %s takes one share of the rows, below 100%%", name)
	}
	l.Share = l.Ratio
	l.Ratio = 0
	if v, unit, isNumber := spell.ParseQuantity(l.Label); isNumber && !c.Categorical {
		converted, err := inUnitOf(c, v, unit)
		if spell.ImpliedUnit(c.Name, c.Unit) == "" && unit != "" { // only its name has the unit
			l.Label = spell.Number(converted, "")
		}
		return l, err
	}
	return l, nil
}

// inUnitOf converts a number from a flag. A column of bare numbers may have its unit in its name, as latency_ms has.
func inUnitOf(c input.Column, v float64, unit string) (float64, error) {
	name := spell.Column(c.Name)
	own := spell.ImpliedUnit(c.Name, c.Unit)
	switch {
	case v == 0 || unit == "" && !c.HasManyUnits:
		return v, nil
	case unit == "":
		return 0, fmt.Errorf("%s is written in several units, so give %g one", name, v)
	case own == "":
		own = strings.Trim(c.Name[strings.LastIndexAny(c.Name, "_ .")+1:], "()[]")
	}
	converted, ok := spell.Convert(v, unit, own)
	switch {
	case ok:
		return converted, nil
	case spell.ImpliedUnit(c.Name, c.Unit) == "":
		return 0, fmt.Errorf("%s has no unit, so %s cannot be converted; give a bare number, as the file has them", name, spell.Number(v, unit))
	}
	return 0, fmt.Errorf("%s is in %s, to which %s cannot be converted", name, spell.Quote(own), spell.Number(v, unit))
}
