package table

import (
	"cmp"
	"slices"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/spell"
)

// Options configure [Compare], [Gate] and [NewReference]. The zero value is the right default.
type Options struct {
	// Within names the columns that give a row's group, such as its endpoint. Rows are
	// then compared only within groups, so that a change in their mix is no difference.
	Within []string
	// Cluster names the columns that give a row's cluster, such as its user or its day.
	// A sample's rows in one cluster are one observation. The columns of Within and
	// Cluster are not tested.
	Cluster []string

	// Alpha is the level: a report rejects if its p-value is at most this, or 0.05 if it is 0.
	Alpha float64

	// The others are as in [mmd.CompareOptions].
	SharedUnit bool
	Ordered    bool
	Resamples  int
	Seed       uint64
	Workers    int
	Progress   func(done float64)
}

func (opt *Options) alpha() float64 { return cmp.Or(opt.Alpha, 0.05) }

func (opt *Options) resamples() int { return cmp.Or(opt.Resamples, rules.DefaultResamples) }

func (opt *Options) keys() []string { return slices.Concat(opt.Within, opt.Cluster) }

func (opt *Options) isKey(name string) bool {
	return slices.Contains(opt.Within, name) || slices.Contains(opt.Cluster, name)
}

// numbered returns the options for a matrix of these columns.
func (opt *Options) numbered(columns []*column) (mmd.CompareOptions, error) {
	o := mmd.CompareOptions{
		SharedUnit: opt.SharedUnit,
		Ordered:    opt.Ordered,
		Resamples:  opt.Resamples,
		Seed:       opt.Seed,
		Workers:    opt.Workers,
		Progress:   opt.Progress,
	}
	if !(opt.Alpha >= 0 && opt.Alpha < 1) {
		return o, fault.Errorf(mmd.ErrOption, "Alpha is %g, and must be from 0 to below 1", opt.Alpha)
	}
	for k, c := range columns {
		switch {
		case opt.isKey(c.Name) && c.rounded:
			return o, fault.Errorf(mmd.ErrOption, "%s has integers too large to tell groups or clusters apart as numbers; give it the tag `mmd:\",label\"`", spell.Column(c.Name))
		case opt.isKey(c.Name) || !c.Categorical:
		case opt.SharedUnit:
			const format = "%s has labels, and %v takes only numbers"
			return o, fault.Errorf(mmd.ErrOption, format, spell.Column(c.Name), fault.SharedUnit)
		default:
			o.Categorical = append(o.Categorical, k)
		}
	}
	var err error
	if o.Within, err = placesOf(fault.Within, opt.Within, columns); err != nil {
		return o, err
	}
	o.Cluster, err = placesOf(fault.Cluster, opt.Cluster, columns)
	return o, err
}

// placesOf returns the positions of the columns that an option names.
func placesOf(option fault.Option, names []string, columns []*column) (places []int, err error) {
	for _, name := range names {
		k := slices.IndexFunc(columns, func(c *column) bool { return c.Name == name })
		if k < 0 {
			return nil, errNoColumn("%v names", name, columns, option)
		}
		if !slices.Contains(places, k) {
			places = append(places, k)
		}
	}
	return places, nil
}

// errNoColumn is for a name that no column has. The message begins with subject, a format for the options.
func errNoColumn(subject, name string, columns []*column, options ...any) error {
	args := append(options, spell.Quote(name), listColumns(namesOf(columns)))
	return fault.Errorf(mmd.ErrOption, subject+" %s, but the columns are %s", args...)
}

// withNames puts names in place of the numbers in an error of package mmd.
func withNames(err error, columns []*column) error {
	return fault.WithNames(err, func(k int) string {
		if k >= len(columns) { // only a forged reference disagrees with itself
			return fault.Column(k).String()
		}
		return spell.Column(columns[k].Name)
	})
}
