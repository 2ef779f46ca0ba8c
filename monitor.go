package mmd

import (
	"cmp"
	"context"
	"sync"

	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// MonitorOptions configure a [Monitor].
type MonitorOptions struct {
	// RunLength is the mean number of rows between false alarms, or 100,000 if it
	// is 0. The delay of a true alarm grows only with its logarithm.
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
	// Column is the column that leads, or −1 if the columns together say much more
	// than any one of them. With SharedUnit it is always −1.
	Column int
}

// A Monitor checks a flow of rows against a [Reference], one at a time and in
// constant memory. It looks at the last few rows for a large change, and at the
// last several hundred for a small one.
//
// An alarm changes nothing: the score goes on following the rows, and falls again
// once they are like the reference's. So one event may raise many alarms in a row.
// RunLength counts from NewMonitor or Reset to the first of them.
//
// A Monitor is safe for concurrent use. The zero Monitor is of no use.
type Monitor[T Float] struct {
	mu       sync.Mutex
	detector *detector // never changes

	memory   featureMemory
	features []float32
	averages averages
	wait     int // the rows until the next one that is looked at
	gaps     random.Source
	last     Reading
}

var errZeroMonitor = errorf(ErrOption, "the Monitor was not made by NewMonitor")

// NewMonitor sets the thresholds by replaying rows of the reference, which takes
// up to a few seconds. The same reference and options give the same Monitor. A
// reference of fewer than 64 independent rows is an [ErrTooFewRows], and RunLength
// holds best from a few thousand.
func (r *Reference[T]) NewMonitor(ctx context.Context, opt MonitorOptions) (*Monitor[T], error) {
	b := r.baseline.Load()
	switch {
	case b == nil:
		return nil, errZeroReference
	case opt.RunLength < 0:
		return nil, errorf(ErrOption, "RunLength is %d", opt.RunLength)
	case b.summary == nil && b.whole.Rows < minMonitorRows:
		return nil, errorf(ErrTooFewRows, "the reference has %d, and a Monitor needs at least %d", b.whole.Rows, minMonitorRows)
	}
	// Monitors are made seldom, so the working memory is not kept for the next.
	return run(ctx, work.Call{Workers: b.opt.Workers}, func(w *work.Worker, _ *struct{}) *Monitor[T] {
		s := b.summary
		if s == nil {
			s = new(summariser[T]).summarise(w, b.whole, &b.opt, b.whole.Rows)
		}
		d := newDetector(w, s, &b.opt, cmp.Or(opt.RunLength, defaultRunLength))
		m := &Monitor[T]{detector: d, memory: d.newMemory(), features: newLines(d.lines), averages: d.newAverages()}
		m.Reset()
		return m
	})
}

// Add takes the next row, and neither keeps it nor allocates. Values are as for
// [Compare]. After an error the monitor is as it was.
//
// If the reference is Ordered, Add looks only at rows far enough apart to be nearly
// independent, and repeats the last Reading for those in between.
func (m *Monitor[T]) Add(row []T) (Reading, error) {
	d := m.detector
	if d == nil {
		return Reading{Column: -1}, errZeroMonitor
	}
	if err := checkMonitored(&d.scoring, row); err != nil {
		return Reading{Column: -1}, err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.wait--; m.wait < 0 {
		m.wait = d.nextGap(&m.gaps) - 1
		joint, columns := m.features[:d.jointLines*maxLanes], m.features[d.jointLines*maxLanes:]
		scoreRow(&d.scoring, row, m.memory.scores, m.memory.cells)
		d.rawJoint(&m.memory, joint, m.memory.scores)
		d.tame(joint)
		d.markCuts(columns, m.memory.cells)
		m.last = d.read(d.step(&m.averages, d.mean, joint, columns))
	}
	return m.last, nil
}

func checkMonitored[T Float](s *scoring, row []T) error {
	if cols := s.cols(); len(row) != cols {
		return errorf(ErrShape, "the row has %d columns and the reference has %d", len(row), cols)
	}
	for k := range s.origin {
		if !isFinite(float64(row[k])) {
			return errorf(ErrNotFinite, "the row has %g in column %d", row[k], k)
		}
	}
	return nil
}

// Reset forgets the rows so far, as after an alarm. It is as cheap as Add.
func (m *Monitor[T]) Reset() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.detector != nil {
		m.averages.reset(m.detector.mean)
		m.wait, m.gaps = 0, random.New(0, random.ForGaps)
	}
}
