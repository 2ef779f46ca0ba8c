// Package fault makes the module's errors. They keep the columns that they mention
// apart from their text, so that a caller who knows the names can put those in.
package fault

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/martingale-mmd/mmd/internal/work"
)

// The kinds of error, which package mmd exports and explains.
var (
	ErrShape      = errors.New("mmd: bad shape")
	ErrTooFewRows = errors.New("mmd: too few rows")
	ErrNotFinite  = errors.New("mmd: value is not finite")
	ErrBandwidth  = errors.New("mmd: bad bandwidth")
	ErrOption     = errors.New("mmd: bad option")
)

// A Column is an argument of Errorf that prints as "column 3".
type Column int

func (c Column) String() string { return fmt.Sprintf("column %d", int(c)) }

type fault struct {
	kind   error
	format string
	args   []any
}

func (f *fault) Error() string { return f.kind.Error() + ": " + fmt.Sprintf(f.format, f.args...) }
func (f *fault) Unwrap() error { return f.kind }

// Errorf returns an error that wraps one of the kinds.
func Errorf(kind error, format string, args ...any) error {
	return &fault{kind, format, slices.Clone(args)}
}

// OfWork gives the errors of package work their kind. It returns any other as it is.
func OfWork(err error) error {
	switch {
	case errors.Is(err, work.ErrTooLarge):
		return Errorf(ErrShape, "%v", err)
	case errors.Is(err, work.ErrUnfinished):
		return Errorf(ErrOption, "%v", err)
	}
	return err
}

// Columns is an argument of Errorf that prints as a list of Column.
type Columns []int

func (c Columns) String() string { return c.join(func(k int) string { return Column(k).String() }) }

func (c Columns) join(name func(int) string) string {
	names := make([]string, len(c))
	for i, k := range c {
		names[i] = name(k)
	}
	return strings.Join(names, " and ")
}

// WithNames returns err with a name in place of each column's number. An error that did
// not come straight from Errorf is returned as it is.
func WithNames(err error, name func(column int) string) error {
	f, ok := err.(*fault)
	if !ok {
		return err
	}
	args := slices.Clone(f.args)
	for i, arg := range args {
		switch arg := arg.(type) {
		case Column:
			args[i] = name(int(arg))
		case Columns:
			args[i] = arg.join(name)
		}
	}
	return &fault{f.kind, f.format, args}
}
