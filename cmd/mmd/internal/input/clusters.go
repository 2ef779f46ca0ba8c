package input

import "github.com/martingale-mmd/mmd/internal/spell"

// noticeClusters points out an identifier or a run that has several rows in each sample.
func noticeClusters(fields []*field, ch choice, opt Options) {
	const leastRowsEach = 1.5
	for _, f := range fields {
		isCluster := f.kind == identifier || hintsOf(f.first().name).run
		if !isCluster || opt.Cluster != nil || opt.Count != "" || ch.keys[f.first().column] {
			continue
		}
		rowsEach := func(s side) float64 {
			s.rows = s.rows[:min(len(s.rows), recurrenceRows)] // a spread of rows would miss neighbours
			tally, rows := s.tally(recurrenceRows), 0
			for _, n := range tally {
				rows += n
			}
			if len(tally) < 2 {
				return 0
			}
			return float64(rows) / float64(len(tally))
		}
		if f.every(func(s side) bool { return rowsEach(s) >= leastRowsEach }) {
			opt.notify("%s recurs, in about %g rows each; if those vary together, that raises false alarms; to count them as one observation, pass -cluster %s",
				spell.Column(f.name()), spell.RoundTo(rowsEach(f.first()), 2), spell.Argument(f.name()))
			return
		}
	}
}
