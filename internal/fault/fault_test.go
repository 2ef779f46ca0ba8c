package fault

import (
	"errors"
	"io"
	"testing"
)

func TestNamesAndOptionsAreReplacedAsValues(t *testing.T) {
	// A column that is called like an option must keep its name.
	err := Errorf(ErrOption, "%v is in %v, beside %v", Column(1), Within, Columns{0, 1})
	if want := "mmd: bad option: column 1 is in Within, beside column 0 and column 1"; err.Error() != want {
		t.Errorf("got %q, want %q", err, want)
	}
	err = WithNames(err, func(k int) string { return []string{"mmd: 100%", "Within"}[k] })
	err = WithOptions(Append(err, "; see %v", Cluster), map[Option]string{Within: "-within"})
	if want := "bad option: Within is in -within, beside mmd: 100% and Within; see Cluster"; Message(err) != want {
		t.Errorf("got %q, want %q", Message(err), want)
	}
	if !errors.Is(err, ErrOption) || errors.Is(err, ErrShape) {
		t.Errorf("%v has lost its kind", err)
	}
}

func TestEitherIsOfBothKinds(t *testing.T) {
	err := Either(ErrTooFewRows, ErrOption, "%d rows", 3)
	if !errors.Is(err, ErrTooFewRows) || !errors.Is(err, ErrOption) || errors.Is(err, ErrShape) {
		t.Errorf("%v is of the wrong kinds", err)
	}
}

func TestOtherErrorsPassThrough(t *testing.T) {
	if err := WithOptions(io.EOF, nil); err != io.EOF || Message(err) != "EOF" {
		t.Errorf("got %v", err)
	}
	if err := Append(io.EOF, " at line %d", 2); !errors.Is(err, io.EOF) || err.Error() != "EOF at line 2" {
		t.Errorf("got %v", err)
	}
}
