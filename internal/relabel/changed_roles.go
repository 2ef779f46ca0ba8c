package relabel

import "sort"

// A set that was chosen for its gap shows a gap that is too wide. So some bins choose it, and others
// measure it. These are the roles of the movable bins.
const (
	fitsWitness = iota
	measuresGap
	choosesThreshold
	measuresGapToo
	roles
)

// A casting is one way to give each movable bin a role. The bins take the roles in turn.
type casting struct {
	design *Design
	first  int // the role of the first bin
	skip   int // roles, after each round of them
}

// role returns that of a bin, or −1 if it is not movable.
func (c casting) role(bin int) int {
	d := c.design
	if bin >= d.MovableBins() {
		return -1
	}
	sample := d.sampleOf(bin)
	turn := bin - d.firstBin(sample)
	if len(d.Blocks) > 1 { // the bins of a block go together, as only they have one mix of groups
		endsLater := func(i int) bool { return d.Blocks[i].First[sample]+d.Blocks[i].Count[sample] > bin }
		turn = sort.Search(len(d.Blocks), endsLater)
	}
	return (c.first + turn + turn/roles*c.skip) % roles
}

// measures reports whether a bin is one of those that measure the gap.
func (c casting) measures(bin int) bool {
	role := c.role(bin)
	return role == measuresGap || role == measuresGapToo
}

// meanOverCastings returns the mean of a bound, or of 0 where it is lower, over some castings.
//
// Among few rows a single casting is a lottery: on 150 rows its bound ran from 1% to 25% with the
// seed. The mean is steadier and no likelier to be too high. Many rows need only one casting.
func meanOverCastings(t *Table, bound func(casting) float64) float64 {
	castings := 1
	switch {
	case t.Rows.Count <= 400:
		castings = roles * roles
	case t.Rows.Count <= 1024:
		castings = roles
	}
	sum := 0.0
	for i := range castings {
		sum += max(bound(casting{design: t.Design, first: i % roles, skip: i / roles}), 0)
	}
	return sum / float64(castings)
}
