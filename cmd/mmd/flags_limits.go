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

var limitPattern = regexp.MustCompile(`^(.*[^=]|.+=.+):([-+])(\d{1,9}(?:\.\d+)?)%(?:,(\d\d?(?:\.\d+)?)%)?$`)

// addLimit leaves any label in Column, since a column's name may have a "=" too.
func (c *config) addLimit(text string) error {
	m := limitPattern.FindStringSubmatch(text)
	if m == nil {
		return errors.New("want NAME:+10% if higher is worse, NAME:-5% if lower is, NAME:+10%,1% or NAME=LABEL:+0.5%")
	}
	ratio, _ := strconv.ParseFloat(m[3]+"e-2", 64)
	share, _ := strconv.ParseFloat("0"+m[4]+"e-2", 64)
	c.limits = append(c.limits, table.Limit{Column: m[1], Lower: m[2] == "-", Ratio: ratio, Share: share})
	c.input.Limited = append(c.input.Limited, m[1])
	return nil
}

// findLabels parts each NAME=LABEL that is not the name of a column.
func (c *config) findLabels(tables []*input.Table) {
	for i := range c.limits {
		l := &c.limits[i]
		name, label, _ := strings.Cut(l.Column, "=")
		if label == "" || slices.ContainsFunc(tables, func(t *input.Table) bool { return t.Has(l.Column) }) {
			continue
		}
		l.Column, l.Label, c.input.Limited[i] = name, input.AsLabel(label), name
		if _, err := strconv.ParseFloat(label, 64); err != nil { // status=timeout may meet only numbers
			c.input.Categorical = append(c.input.Categorical, name)
		}
	}
}

// limitsOn takes the names that the columns have in the samples' tables. A limit on a vector
// is one on each of its elements.
func (c *config) limitsOn(s *input.Samples, names []string) (limits []table.Limit, err error) {
	for _, l := range c.limits {
		places, name := s.Find(l.Column), spell.Column(l.Column)
		switch {
		case places == nil:
			return nil, fmt.Errorf("-limit: %s is left out by another flag", name)
		case l.Label == "" && s.Columns[places[0]].Categorical:
			return nil, fmt.Errorf("-limit: %s holds labels, so name the bad one, as in NAME=LABEL:+0.5%%", name)
		case l.Label != "" && (l.Share > 0 || l.Ratio >= 1):
			return nil, fmt.Errorf("-limit: a label of %s takes one share of the rows, below 100%%", name)
		case l.Label != "":
			l.Ratio, l.Share = 0, l.Ratio
		}
		for _, j := range places {
			l.Column = names[j]
			limits = append(limits, l)
		}
	}
	return limits, nil
}
