package mmd

import (
	"cmp"
	"context"
	"sync"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/watch"
	"github.com/martingale-mmd/mmd/internal/work"
)

// MonitorOptions configure a [Monitor].
type MonitorOptions struct {
	// RunLength is the mean number of rows between false alarms, or 100,000 if it
	// is 0. For a service, multiply its rate by the time that you want between them.
	// The delay of a true alarm grows only with its logarithm.
	//
	// An Ordered series that wanders where its reference never went raises an alarm
	// whatever the RunLength.
	RunLength int
}

const defaultRunLength = 100_000

// A Reading is what a [Monitor] makes of the latest rows.
type Reading struct {
	// Alarm says that Score is 1 or more, at this row.
	Alarm bool
	// Score is the strongest evidence of a change, as a share of what it takes to
	// raise an alarm. It is finite and not negative.
	Score float64
	// Column is the column with the strongest evidence, or −1 if the columns together say
	// much more than any one of them. With SharedUnit it is always −1.
	Column int
	// Rows is about how many of the latest rows the score rests on.
	Rows int
}

// A Monitor checks a flow of rows against a [Reference], one at a time and in
// constant memory. It looks at the last few rows for a large change, and at the
// last hundreds or thousands for a small one.
//
// An alarm changes nothing: the score goes on following the rows, and falls again
// once they are like the reference's. So one event may raise many alarms in a row.
// RunLength counts from NewMonitor or Reset to the first of them.
//
// A Monitor is safe for concurrent use. Make one with [Reference.NewMonitor]: the zero
// Monitor cannot be used.
type Monitor[T Float] struct {
	mu      sync.Mutex
	watcher *watch.Watcher
}

var errZeroMonitor = fault.Errorf(ErrOption, "the Monitor was not made by NewMonitor")

// NewMonitor sets the thresholds by replaying rows of the reference, which takes
// up to a few seconds. The same reference and options give the same Monitor. A
// reference of fewer than 64 independent rows is an [ErrTooFewRows], and RunLength
// holds best from a few thousand. One with Within or Cluster is an [ErrOption].
func (r *Reference[T]) NewMonitor(ctx context.Context, opt MonitorOptions) (*Monitor[T], error) {
	b := r.baseline.Load()
	switch {
	case b == nil:
		return nil, errZeroReference
	case b.Options.HasKeys():
		return nil, fault.Errorf(ErrOption, "a Monitor cannot honour Within or Cluster; make one for each group")
	case opt.RunLength < 0:
		return nil, fault.Errorf(ErrOption, "RunLength is %d", opt.RunLength)
	case b.Summary == nil && b.Whole.Rows < watch.MinRows:
		const format = "the reference has %d, and a Monitor needs at least %d"
		return nil, fault.Errorf(ErrTooFewRows, format, b.Whole.Rows, watch.MinRows)
	}
	// Monitors are made seldom, so the working memory is not kept for the next.
	return run(ctx, work.Call{Workers: b.Options.Workers}, func(w *work.Worker, _ *struct{}) *Monitor[T] {
		s := new(referenceScratch[T])
		summary := b.Summary
		if summary == nil {
			fitted := optionsOf(&b.Options)
			scaling := s.scaling(w, Matrix[T](b.Whole), Matrix[T]{Cols: b.Cols}, &fitted)
			summary = s.summariser.Summarise(w, &s.engine, b.Whole, &b.Options, scaling, b.Whole.Rows)
		}
		runLength := cmp.Or(opt.RunLength, defaultRunLength)
		return &Monitor[T]{watcher: watch.New(w, &s.engine, summary, &b.Options, runLength)}
	})
}

// Add takes the next row, and neither keeps it nor allocates. Values are as for
// [Compare]. After an error the monitor is as it was.
func (m *Monitor[T]) Add(row []T) (Reading, error) {
	if m.watcher == nil {
		return Reading{Column: -1}, errZeroMonitor
	}
	if err := watch.Check(m.watcher, row); err != nil {
		return Reading{Column: -1}, err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	return Reading(watch.Add(m.watcher, row)), nil
}

// Scores appends each column's own Score at the latest row. One of 1 or more is an alarm
// in that column, whatever the others do. With SharedUnit it appends nothing.
func (m *Monitor[T]) Scores(dst []float64) []float64 {
	if m.watcher == nil {
		return dst
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.watcher.Scores(dst)
}

// Reset forgets the rows so far, as after an alarm. It is as cheap as Add.
func (m *Monitor[T]) Reset() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.watcher != nil {
		m.watcher.Reset()
	}
}
