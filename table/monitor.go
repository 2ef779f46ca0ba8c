package table

import (
	"cmp"
	"context"
	"reflect"
	"sync"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/fault"
)

// A Monitor checks a flow of structs against a [Reference], one at a time and in constant
// memory. Where an [mmd.Monitor] raises an alarm at every row of a change, it returns one
// [Incident]. It is safe for concurrent use. The zero Monitor is of no use.
type Monitor[R any] struct {
	mu       sync.Mutex
	row      R // a copy, as reflection would move the caller's to the heap
	encoder  *encoder
	detector *mmd.Monitor[float64]
	history  history
	episode  episode
	score    float64
}

// NewMonitor takes up to a few seconds, as [mmd.Reference.NewMonitor] does. R must have the
// reference's columns, by the rules of [Of], and no others. A reference with Within or
// Cluster is an [mmd.ErrOption].
func NewMonitor[R any](ctx context.Context, r *Reference, opt mmd.MonitorOptions) (*Monitor[R], error) {
	b, err := r.load()
	p := planFor[R]()
	if err := cmp.Or(err, p.err); err != nil {
		return nil, err
	}
	if b.keepsRows() {
		return nil, fault.Errorf(mmd.ErrOption, "a Monitor cannot honour Within or Cluster; make one for each group")
	}
	m := &Monitor[R]{history: newHistory(len(b.table.columns)), episode: episode{runLength: opt.RunLength}}
	if m.encoder, err = newEncoder(b, p, reflect.TypeFor[R]().String()); err != nil {
		return nil, err
	}
	if m.detector, err = b.prepared.NewMonitor(ctx, opt); err != nil {
		return nil, withNames(err, b.table.columns)
	}
	return m, nil
}

// Add takes the next row, and does not keep it. It returns nil, and allocates nothing,
// except at the row that starts an incident. The next incident can start only after the
// score has settled. After an error the monitor is as it was.
func (m *Monitor[R]) Add(row *R) (*Incident, error) {
	if m == nil || m.detector == nil {
		return nil, fault.Errorf(mmd.ErrOption, "the Monitor was not made by NewMonitor")
	}
	if row == nil {
		return nil, errNilRow
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.row = *row
	err := m.encoder.encode(reflect.ValueOf(&m.row))
	m.row = *new(R)
	if err != nil {
		return nil, err
	}
	reading, err := m.detector.Add(m.encoder.values)
	if err != nil {
		return nil, withNames(err, m.encoder.baseline.table.columns)
	}
	m.history.add(m.encoder.values)
	if m.score = reading.Score; !m.episode.starts(reading) {
		return nil, nil
	}
	return newIncident(m.encoder, &m.history, reading), nil
}

// Score is [mmd.Reading.Score] at the latest row: about 0.3 to 0.7 on quiet traffic, and 1
// or more while the rows differ from the reference's.
func (m *Monitor[R]) Score() float64 {
	if m == nil {
		return 0
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.score
}

// An episode groups the alarms of one change.
type episode struct {
	runLength int
	open      bool
	wait      int // the rows still to pass without an alarm
}

const (
	// A change has ended once so many rows have raised no alarm, and the score is down to
	// settledScore. A small change leaves the score wandering around 1, as in
	// TestLastingChangeIsOneIncident.
	calmRows, settledScore = 1000, 0.7
)

// starts reports whether a reading is the first alarm of a change.
func (e *episode) starts(r mmd.Reading) bool {
	if !r.Alarm {
		e.wait = max(e.wait-1, 0)
		e.open = e.open && (e.wait > 0 || r.Score > settledScore)
		return false
	}
	e.wait = max(calmRows, r.Rows)
	if e.runLength > 0 { // or false alarms alone would keep it open
		e.wait = min(e.wait, e.runLength/4)
	}
	first := !e.open
	e.open = true
	return first
}

// A history is a ring of the latest rows.
type history struct {
	values      []float64
	cols        int
	next, count int
}

func newHistory(cols int) history {
	const cells, leastRows, mostRows = 1 << 19, 64, 4096
	return history{values: make([]float64, cols*min(max(cells/cols, leastRows), mostRows)), cols: cols}
}

func (h *history) add(row []float64) {
	copy(h.values[h.next:], row)
	h.next, h.count = (h.next+h.cols)%len(h.values), min(h.count+1, len(h.values)/h.cols)
}

// latest returns a column of up to so many rows, the newest first.
func (h *history) latest(column, rows int) []float64 {
	values := make([]float64, min(rows, h.count))
	for age := range values {
		values[age] = h.values[(h.next+len(h.values)-(age+1)*h.cols)%len(h.values)+column]
	}
	return values
}
