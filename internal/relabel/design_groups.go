package relabel

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/group"
	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

const (
	// maxPartners is the most rows of a group's larger side that are matched with one of
	// its smaller side. More would add bins, and under an eighth to the precision.
	maxPartners = 8
	// matchedBlocks is about how many blocks the matches are dealt into.
	matchedBlocks = 36
	// Up to this many rows each is a bin, and each group a block.
	maxRowsWithoutMatching = 192
)

// A matcher makes the design for independent rows in groups.
type matcher struct {
	rows  []int32
	kinds [2][maxPartners + 1]matchKind // by the smaller side, and the number of partners
}

// A matchKind counts the matches with one smaller side and one number of partners, and says which
// blocks they are dealt into.
type matchKind struct{ matches, firstBlock, blocks, dealt int }

// match sets d to the design for independent rows that trade labels only within groups.
//
// In a group, each row of the smaller side is matched at random with a few of the other.
// Matches of one kind, from all groups, are dealt into blocks: a block's i-th bin has the
// i-th row of each. So the bins stay few however many groups there are, and every labelling
// keeps the number of y's rows in each group.
func (m *matcher) match(w *work.Worker, d *Design, groups *group.Partition, xRows int, draws *random.Source) {
	d.reset(len(groups.Of), 0, [2]int{}, [2]int{})
	d.Blocks = d.Blocks[:0]
	if len(groups.Of) <= maxRowsWithoutMatching {
		d.binEachRow(groups, xRows)
		return
	}
	m.kinds = [2][maxPartners + 1]matchKind{}
	for g := range groups.Len() {
		x, y := groups.Samples(g, xRows)
		side, matches, partners, withMore := matchesOf(len(x), len(y))
		m.kindOf(side, partners).matches += matches - withMore
		m.kindOf(side, min(partners+1, maxPartners)).matches += withMore
		w.Pace(20)
	}
	m.layOutBlocks(d)

	for g := range groups.Len() {
		x, y := groups.Samples(g, xRows)
		side, matches, partners, withMore := matchesOf(len(x), len(y))
		m.rows = append(m.rows[:0], groups.Rows(g)...)
		left := [2][]int32{m.rows[:len(x)], m.rows[len(x):]}
		for i := range matches {
			s := m.kindOf(side, partners+num.OneIf(i < withMore))
			block := d.Blocks[s.firstBlock+s.dealt]
			s.dealt++
			if s.dealt == s.blocks { // in turn, so that a group's matches move apart
				s.dealt = 0
			}
			for sample, rows := range left {
				for bin := block.First[sample]; bin < block.First[sample]+block.Count[sample]; bin++ {
					drawn := draws.Below(len(rows))
					d.Bins[rows[drawn]] = uint16(bin)
					rows[drawn] = rows[0]
					d.Sizes[bin]++
					rows = rows[1:]
				}
				left[sample] = rows
			}
			w.Pace(4 * block.size())
		}
		for _, row := range left[1-side] {
			d.Bins[row] = uint16(d.UnusedBin(1 - side))
			w.Pace(1)
		}
	}
}

// matchesOf returns a group's smaller side and its rows. Each of those gets so many
// partners, and some get one more.
func matchesOf(xRows, yRows int) (side, matches, partners, withMore int) {
	side = num.OneIf(yRows <= xRows)
	matches = min(xRows, yRows)
	if larger := max(xRows, yRows); larger < maxPartners*matches {
		return side, matches, larger / matches, larger % matches
	}
	return side, matches, maxPartners, 0
}

func (m *matcher) kindOf(side, partners int) *matchKind {
	return &m.kinds[max(side, num.OneIf(partners == 1))][partners] // a pair has no smaller side
}

// layOutBlocks shares the blocks among the kinds of match, by what their matches tell.
func (m *matcher) layOutBlocks(d *Design) {
	information := func(side, partners int) float64 {
		return float64(m.kinds[side][partners].matches) * float64(partners) / float64(partners+1)
	}
	total := 0.0
	for partners := range maxPartners + 1 {
		total += information(0, partners) + information(1, partners)
	}
	for side := range m.kinds {
		for partners := range m.kinds[side] {
			s := &m.kinds[side][partners]
			bins := [2]int{partners, partners}
			s.firstBlock = len(d.Blocks)
			bins[side] = 1
			fairShare := math.Round(matchedBlocks * information(side, partners) / total)
			s.blocks = min(max(int(fairShare), 1), s.matches)
			for range s.blocks {
				d.addBlock(bins)
			}
		}
	}
	d.endBlocks(0)
}

// binEachRow makes a bin of each row, and a block of each group.
func (d *Design) binEachRow(groups *group.Partition, xRows int) {
	for g := range groups.Len() {
		x, y := groups.Samples(g, xRows)
		d.addBlock([2]int{len(x), len(y)})
	}
	d.endBlocks(1)
	for g, block := range d.Blocks {
		rows := groups.Rows(g)
		for bin := range block.bins {
			d.Bins[rows[0]] = uint16(bin)
			rows = rows[1:]
		}
	}
}

// addBlock appends a block with so many bins of x and of y. Each sample's bins are numbered from 0,
// until endBlocks.
func (d *Design) addBlock(bins [2]int) {
	d.Blocks = append(d.Blocks, Block{First: d.Movable, Count: bins})
	d.Movable[0] += bins[0]
	d.Movable[1] += bins[1]
}

// endBlocks numbers y's bins after x's, and gives each movable bin a size.
func (d *Design) endBlocks(size int) {
	for i := range d.Blocks {
		d.Blocks[i].First[1] += d.Movable[0]
	}
	d.Sizes = d.Sizes[:0]
	for range d.MovableBins() {
		d.Sizes = append(d.Sizes, size)
	}
	d.Sizes = append(d.Sizes, 0, 0)
}

// centreBlocks takes each block's mean out of its bins' rows of sums. As those bins have
// the same mix of groups, that takes the groups' means out of every labelling's sum.
func (d *Design) centreBlocks(w *work.Worker, sums matrix.Dense[float64], mean []float64) {
	if len(d.Blocks) <= 1 {
		return
	}
	for _, block := range d.Blocks {
		clear(mean)
		for bin := range block.bins {
			linalg.AddScaled(mean, 1/float64(block.size()), sums.Row(bin))
		}
		for bin := range block.bins {
			linalg.AddScaled(sums.Row(bin), -1, mean)
		}
		w.Pace(block.size() * len(mean))
	}
}

// evenOutBlocks is centreBlocks for one number a bin, but puts the mean of all rows back.
// That leaves the counts that bins with one mix of groups would have.
func (d *Design) evenOutBlocks(counts, sizes []float64) {
	if len(d.Blocks) == 1 {
		return
	}
	movable := d.MovableBins()
	share := linalg.Sum(counts[:movable]) / max(linalg.Sum(sizes[:movable]), 1)
	for _, block := range d.Blocks {
		var count, size float64
		for bin := range block.bins {
			count += counts[bin]
			size += sizes[bin]
		}
		excess := count/max(size, 1) - share
		for bin := range block.bins {
			counts[bin] -= excess * sizes[bin]
		}
	}
}

// lowerBlocks takes each block's least value off its bins, and returns what that takes off y's
// sum, which is the same in every labelling. Among bins of one size, it leaves most counts of a rare
// cell at 0, where they cost nothing.
func (d *Design) lowerBlocks(values []float64) (taken float64) {
	if d.Dependent {
		return 0
	}
	for i := range d.Blocks {
		b := &d.Blocks[i]
		x, y := values[b.First[0]:][:b.Count[0]], values[b.First[1]:][:b.Count[1]]
		least := min(slices.Min(x), slices.Min(y))
		for j := range x {
			x[j] -= least
		}
		for j := range y {
			y[j] -= least
		}
		taken += least * float64(len(y))
	}
	return taken
}
