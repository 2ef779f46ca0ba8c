package table

import (
	"context"
	"log"
	"reflect"
	"sync"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/spell"
)

// A Monitor checks a flow of structs against a [Reference], one at a time and in constant
// memory. Where an [mmd.Monitor] raises an alarm at every row of a change, it returns one
// [Incident]. It is safe for concurrent use. Make one with [NewMonitor]: the zero Monitor
// cannot be used.
type Monitor[R any] struct {
	mu       sync.Mutex
	row      R // a copy, as reflection would move the caller's to the heap
	encoder  *encoder
	scorer   *mmd.Monitor[float64] // gives each encoded row its reading
	history  history
	episodes episodes
	score    float64
	scores   []float64 // by column; kept up only during an episode

	// One goroutine at a time describes an incident, from the snapshot and without the lock.
	describing bool
	snapshot   snapshot
}

// NewMonitor returns a Monitor of rows of type R. It takes up to a few seconds, as
// [mmd.Reference.NewMonitor] does. R must have the reference's columns, by the rules of [Of], and
// no others. A reference with Within or Cluster is an [mmd.ErrOption].
//
// If the reference's neighbouring rows vary together and it is not Ordered, false incidents will
// follow. NewMonitor then writes a warning to the standard logger of package log.
func NewMonitor[R any](ctx context.Context, r *Reference, opt mmd.MonitorOptions) (*Monitor[R], error) {
	b, err := r.load()
	if err != nil {
		return nil, err
	}
	p := planFor[R]()
	if p.err != nil {
		return nil, p.err
	}
	if b.keepsRows() {
		return nil, fault.Errorf(mmd.ErrOption, "a Monitor cannot honour Within or Cluster; make one for each group")
	}
	m := &Monitor[R]{history: newHistory(len(b.table.columns)), episodes: newEpisodes(b, opt.RunLength)}
	if m.encoder, err = newEncoder(b, p, reflect.TypeFor[R]().String()); err != nil {
		return nil, err
	}
	if m.scorer, err = b.prepared.NewMonitor(ctx, opt); err != nil {
		return nil, withNames(err, b.table.columns)
	}
	m.scores = m.scorer.Scores(nil)
	m.snapshot = newSnapshot(m.encoder)
	if b.serial.Time > 0 {
		trait := spell.Printable(b.serial.Describe(b.table.columns[b.serial.Column].Name))
		log.Printf("mmd: in the monitor's reference, %s; make the reference again with Options.Ordered, or mmd -ordered -save", trait)
	}
	return m, nil
}

// Add checks the next row, and does not keep it. It returns nil, and allocates nothing, except at
// the row that starts an incident. After an error the monitor is as it was.
//
// Incidents go by column. While one lasts, a change in another column starts its own, and so does a
// much larger change in the same column.
func (m *Monitor[R]) Add(row *R) (*Incident, error) {
	if m == nil || m.scorer == nil {
		return nil, fault.Errorf(mmd.ErrOption, "the Monitor was not made by NewMonitor")
	}
	if row == nil {
		return nil, errNilRow
	}
	starts, err := m.take(row)
	if !starts {
		return nil, err
	}
	incident, named := m.snapshot.describe()

	m.mu.Lock()
	defer m.mu.Unlock()
	m.episodes.cover(named, incident.Rows, m.scores)
	m.describing = false
	return incident, nil
}

// take scores a row under the lock, and reports whether it starts an incident. If so, the snapshot
// is the caller's until it clears m.describing.
func (m *Monitor[R]) take(row *R) (starts bool, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.row = *row
	err = m.encoder.encode(reflect.ValueOf(&m.row))
	var zero R
	m.row = zero // or it would keep what the row points to alive
	if err != nil {
		return false, err
	}
	values := m.encoder.values
	reading, err := m.scorer.Add(values)
	if err != nil {
		return false, withNames(err, m.encoder.baseline.table.columns)
	}
	m.history.add(values)
	m.score = reading.Score
	if !reading.Alarm && !m.episodes.overall.open {
		return false, nil
	}

	m.scores = m.scorer.Scores(m.scores[:0])
	m.episodes.follow(reading, m.scores, values)
	if m.describing {
		return false, nil // whatever is due stays so
	}
	start, due := m.episodes.next(m.scores)
	if due {
		m.snapshot.take(start, m.encoder, &m.history, &m.episodes, m.scores)
		m.describing = true
	}
	return due, nil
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

// Scores appends each column's own Score at the latest row, in the order of [Reference.Fields].
// With SharedUnit it appends nothing.
func (m *Monitor[R]) Scores(dst []float64) []float64 {
	if m == nil || m.scorer == nil {
		return dst
	}
	return m.scorer.Scores(dst)
}
