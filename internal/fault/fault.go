// Package fault makes the module's errors. They keep the columns and the options that they
// mention apart from their text, so that a caller who knows other names for those can put them in.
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
	ErrShape      = New("bad shape")
	ErrTooFewRows = New("too few rows")
	ErrNotFinite  = New("value is not finite")
	ErrBandwidth  = New("bad bandwidth")
	ErrOption     = New("bad option")
)

// A Column is an argument of Errorf that prints as "column 3".
type Column int

func (c Column) String() string { return fmt.Sprintf("column %d", int(c)) }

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

// An Option is an argument of Errorf that prints as the name of a field of the options.
type Option string

// The options for which the command has flags.
const (
	Ordered    Option = "Ordered"
	Within     Option = "Within"
	Cluster    Option = "Cluster"
	SharedUnit Option = "SharedUnit"
)

// A fault is an error whose message is not put together until it is read.
type fault struct {
	kind   error // or nil
	also   error // a second kind, which the message does not mention, or nil
	format string
	args   []any
}

func (f *fault) Error() string { return "mmd: " + f.message() }
func (f *fault) Unwrap() error { return f.kind }

func (f *fault) Is(target error) bool { return f.also != nil && target == f.also }

func (f *fault) message() string {
	text := fmt.Sprintf(f.format, f.args...)
	if f.kind == nil {
		return text
	}
	return Message(f.kind) + ": " + text
}

// New returns an error that is of no kind.
func New(format string, args ...any) error { return Errorf(nil, format, args...) }

// Errorf returns an error that wraps one of the kinds.
func Errorf(kind error, format string, args ...any) error {
	return &fault{kind: kind, format: format, args: slices.Clone(args)}
}

// Either returns an error that is of two kinds, where either may be the cause. Its message names the first.
func Either(kind, also error, format string, args ...any) error {
	return &fault{kind: kind, also: also, format: format, args: slices.Clone(args)}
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

// Append returns err with more at the end of its message.
func Append(err error, format string, args ...any) error {
	f, ok := err.(*fault)
	if !ok {
		return fmt.Errorf("%w%s", err, fmt.Sprintf(format, args...))
	}
	longer := *f
	longer.format += format
	longer.args = slices.Concat(f.args, args)
	return &longer
}

// Message returns an error's text, without the name of the module if it is one of this package's.
func Message(err error) string {
	if f, ok := err.(*fault); ok {
		return f.message()
	}
	return err.Error()
}

// WithNames returns err with a name in place of each column's number.
func WithNames(err error, name func(column int) string) error {
	return withArgs(err, func(arg any) any {
		switch arg := arg.(type) {
		case Column:
			return name(int(arg))
		case Columns:
			return arg.join(name)
		}
		return arg
	})
}

// WithOptions returns err with other names for the options that it mentions.
func WithOptions(err error, names map[Option]string) error {
	return withArgs(err, func(arg any) any {
		if option, ok := arg.(Option); ok && names[option] != "" {
			return names[option]
		}
		return arg
	})
}

// withArgs returns err with its arguments replaced. An error that is not this package's is returned as it is.
func withArgs(err error, replace func(arg any) any) error {
	f, ok := err.(*fault)
	if !ok {
		return err
	}
	changed := *f
	changed.args = make([]any, len(f.args))
	for i, arg := range f.args {
		changed.args[i] = replace(arg)
	}
	return &changed
}
