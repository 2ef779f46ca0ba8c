package input

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/martingale-mmd/mmd/internal/inspect"
	"github.com/martingale-mmd/mmd/internal/spell"
)

// Expand repeats each row as often as Options.Count says. Where that would make over some
// number of rows, it thins the largest groups of Options.Within, and keeps the small ones whole.
func (s *Samples) Expand(opt Options, most int) error {
	random := rand.New(rand.NewPCG(1, 2))
	for _, sample := range []*Sample{s.X, s.Y} {
		if opt.Count == "" || len(sample.rows) == 0 {
			continue
		}
		counts, total, err := sample.counts(opt)
		if err != nil {
			return err
		}
		var rows []int
		for i, kept := range sample.keptShares(counts, opt.Within, float64(most)) {
			copies := int(counts[i]*kept + random.Float64())
			rows = append(rows, slices.Repeat(sample.rows[i:i+1], copies)...)
		}
		if total > float64(most) {
			s.IsThinned = true
			opt.notify("%s: the counts add up to %.0f, of which %d are tested, so a change in a very rare value may be missed", sample.Name, total, len(rows))
		}
		if len(counts) > 4 && slices.IsSorted(counts) && sample.table.Has("le") {
			opt.notify("%s: the counts only rise; if they are cumulative, as Prometheus's buckets are, subtract from each the one before", sample.Name)
		}
		// In their order, the copies would pass for a time series.
		random.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		sample.rows = rows
	}
	return nil
}

// keptShares returns the share of each row's copies to keep. The groups share the rows evenly, as far
// as they have that many.
func (s *Sample) keptShares(counts []float64, within []string, most float64) []float64 {
	var keys []*column
	for _, spec := range within {
		keys = append(keys, s.table.find(spec)...)
	}
	groups := make([]string, len(counts))
	totals := map[string]float64{}
	for i, row := range s.rows {
		var key []byte
		for _, c := range keys {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(*c.at(row)))
		}
		groups[i] = string(key)
		totals[groups[i]] += counts[i]
	}

	quota := math.Inf(1)
	for i, total := range slices.Sorted(maps.Values(totals)) {
		if even := most / float64(len(totals)-i); total > even {
			quota = even
			break
		}
		most -= total
	}
	shares := make([]float64, len(counts))
	for i, group := range groups {
		shares[i] = min(quota/max(totals[group], 1), 1)
	}
	return shares
}

// counts reads the column of Options.Count.
func (s *Sample) counts(opt Options) (counts []float64, total float64, err error) {
	t := s.table
	found := t.find(opt.Count)
	if len(found) != 1 {
		return nil, 0, fmt.Errorf("%s: -count needs one column called %s; there are %s",
			t.name, spell.Quote(opt.Count), labels(t.columns))
	}
	if err := cmp.Or(settleMarks([]part{{Table: t, tested: found}}, opt), t.checkTotals(found, Options{})); err != nil {
		return nil, 0, err
	}
	for _, row := range s.rows {
		n := *found[0].at(row)
		if !(n >= 0 && n <= exactLimit) || inspect.IsFraction(n) || found[0].unitAt(row) != "" {
			return nil, 0, t.errorAt(row, found[0], "-count needs a whole number from 0 to 2^53")
		}
		counts = append(counts, n)
		total += n
	}
	return counts, total, nil
}

// findCounts names the column of counts in a table that has one row for each value or bucket.
func findCounts(fields []*field, ch choice, opt Options) string {
	fields = slices.DeleteFunc(slices.Clone(fields), func(f *field) bool {
		return f.kind == blank || f.kind == rowIndex
	})
	i := slices.IndexFunc(fields, func(f *field) bool {
		return inspect.HintsOf(f.first().name).Count && !f.text && !ch.wanted[f.first().column]
	})
	fractional := func(s side) bool {
		return s.seen[withPoint].count > 0 && slices.ContainsFunc(s.numberProbe(), inspect.IsFraction)
	}
	unfit := func(f *field) bool { return f.kind == clock || f.sides[0].column == nil || f.sides[1].column == nil }
	if i < 0 || opt.Count != "" || slices.ContainsFunc(fields, unfit) || fields[i].some(fractional) {
		return ""
	}
	count := fields[i]
	keys := slices.Concat(fields[:i], fields[i+1:])
	if x := count.sides[0].table; x == count.sides[1].table && opt.By == "" { // a single table meets itself
		count.sides[0].rows, count.sides[1].rows = x.allRows().rows, x.allRows().rows
	}
	at := func(k, row, j int) float64 { return *keys[j].sides[k].at(count.sides[k].rows[row]) }
	if !inspect.IsTally([2]int{len(count.sides[0].rows), len(count.sides[1].rows)}, len(keys), at) {
		return ""
	}
	return count.name()
}
