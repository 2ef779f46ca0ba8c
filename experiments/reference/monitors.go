package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/law"
	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"github.com/martingale-mmd/mmd/experiments/internal/study"
)

// A target is a RunLength, with the share of the repetitions that it gets as references.
type target struct{ runLength, divisor int }

func targetsOf(s study.Simulator) []target {
	targets := []target{{1000, 50}, {10_000, 100}, {100_000, 200}}
	if s.Quick {
		return targets[:1]
	}
	return targets
}

func monitorTable(s study.Simulator, first string) markdown.Table {
	table := markdown.NewTable(first)
	for _, target := range targetsOf(s) {
		table[0] = append(table[0], fmt.Sprint(target.runLength))
	}
	return table
}

// A flow feeds a monitor rows of a law.
type flow struct {
	monitor *mmd.Monitor[float64]
	rng     *rand.Rand
}

func (t traffic) newFlow(rng *rand.Rand, referenceRows, runLength int) (flow, error) {
	reference, err := t.newReference(rng, referenceRows)
	if err != nil {
		return flow{}, err
	}
	monitor, err := reference.NewMonitor(context.Background(), mmd.MonitorOptions{RunLength: runLength})
	return flow{monitor, rng}, err
}

// feed adds up to so many rows, and stops at an alarm.
func (f flow) feed(l law.Law, rows int) (added int, last mmd.Reading, err error) {
	for added < rows {
		// Each piece of a series starts afresh, so the pieces soon grow long.
		piece := l(f.rng, min(rows-added, max(2*added, 64), 1<<16))
		for i := range piece.Rows {
			added++
			if last, err = f.monitor.Add(sample.Row(piece, i)); err != nil || last.Alarm {
				return added, last, err
			}
		}
	}
	return added, last, nil
}

// countAlarms adds so many rows, with a Reset after each alarm.
func (f flow) countAlarms(l law.Law, rows int) (float64, error) {
	count := 0.0
	for rows > 0 {
		f.monitor.Reset()
		added, last, err := f.feed(l, rows)
		if err != nil {
			return 0, err
		}
		count += study.OneIf(last.Alarm)
		rows -= added
	}
	return count, nil
}

// runLengths counts the alarms in ten run lengths of each reference, with a Reset
// after each. It gives all rows over all alarms, and then the mean of the references'
// own run lengths. For that, 1/(count+1) estimates 1 over a Poisson mean.
func runLengths(s study.Simulator) (markdown.Table, error) {
	const referenceRows = 3000
	const lengths = 10
	table := monitorTable(s, "Rows")
	for _, t := range everyTraffic {
		row := []string{t.name}
		for _, target := range targetsOf(s) {
			name := fmt.Sprint(t.name, target)
			alarms, err := s.Fewer(target.divisor).Means(name, func(rng *rand.Rand) ([]float64, error) {
				f, err := t.newFlow(rng, referenceRows, target.runLength)
				if err != nil {
					return nil, err
				}
				count, err := f.countAlarms(t.law, lengths*target.runLength)
				return []float64{count, lengths / (count + 1)}, err
			})
			if err != nil {
				return nil, err
			}
			row = append(row, fmt.Sprintf("%.2f, %.2f", lengths/alarms[0], alarms[1]))
		}
		table.Add(row...)
	}
	return table, nil
}

// A change is a traffic that comes to follow another law.
type change struct {
	traffic
	after law.Law
}

// changes returns those whose delays are measured.
func changes() []change {
	from := func(name string, before law.Law) traffic { return traffic{name: name, law: before} }
	// The benchmark of Wei and Xie's kernel CUSUM.
	mixture := law.Normal(20).Then(func(rng *rand.Rand, row []float64) {
		scale := 1 + study.OneIf(rng.Float64() < 0.7)
		for k := range row {
			row[k] *= scale
		}
	})
	labels := func(newShare float64) law.Law {
		return law.Normal(5).Then(func(rng *rand.Rand, row []float64) {
			row[0] = float64(rng.IntN(6))
			if rng.Float64() < newShare {
				row[0] = 6
			}
		})
	}
	return []change{
		{from("N(0, I₂₀) becomes 0.3·N(0, I) + 0.7·N(0, 4I)", law.Normal(20)), mixture},
		{from("5 of 10 means move by 0.3", law.Normal(10)), law.Shifted(10, 5, 0.3)},
		{from("The first of 10 means moves by 1", law.Normal(10)), law.Shifted(10, 1, 1)},
		{from("The first of 5 columns starts to be missing in 10%", law.Normal(5)), law.Normal(5).Missing(1, 0.1)},
		{traffic{
			name: "The first of 5 columns has a new category in 10%",
			law:  labels(0),
			opt:  mmd.CompareOptions{Categorical: []int{0}},
		}, labels(0.1)},
	}
}

// delays measures the rows from each change to its alarm, both straight after a Reset and after
// some quiet rows.
func delays(s study.Simulator) (markdown.Table, error) {
	const referenceRows = 10_000
	table := monitorTable(s, "Change")
	table[0] = append(table[0], "The first column leads")
	for _, c := range changes() {
		row := []string{c.name}
		leads := 0.0
		for _, target := range targetsOf(s) {
			figures, err := s.Fewer(200).Means(fmt.Sprint(c.name, target), func(rng *rand.Rand) ([]float64, error) {
				f, err := c.newFlow(rng, referenceRows, target.runLength)
				if err != nil {
					return nil, err
				}
				return f.delays(c)
			})
			if err != nil {
				return nil, err
			}
			row = append(row, fmt.Sprintf("%.1f, %.1f", figures[0], figures[1]))
			leads += figures[2] / float64(len(targetsOf(s)))
		}
		table.Add(append(row, fmt.Sprintf("%.2f", leads))...)
	}
	return table, nil
}

// delays returns the mean delay from a Reset and from a quiet spell, and the share of
// the alarms that name column 0.
func (f flow) delays(c change) ([]float64, error) {
	const runs = 100
	const quietRows = 200
	figures := make([]float64, 3)
	for start, quiet := range []int{0, quietRows} {
		for run := 0; run < runs; {
			f.monitor.Reset()
			if _, last, err := f.feed(c.law, quiet); err != nil {
				return nil, err
			} else if last.Alarm {
				continue
			}
			delay, last, err := f.feed(c.after, math.MaxInt32)
			if err != nil {
				return nil, err
			}
			figures[start] += float64(delay) / runs
			figures[2] += study.OneIf(last.Column == 0) / (2 * runs)
			run++
		}
	}
	return figures, nil
}
