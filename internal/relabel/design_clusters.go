package relabel

import (
	"slices"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A lone cluster is mostly the latest day of a mean that wanders. The end of a random walk
// lies twice as far from its mean, in squares, as its days do on average. This much keeps
// the false alarms on problem.Days under a tenth.
const loneClusterInflation = 1.5

// dealClusters sets d to the design for rows that come in clusters, of which so many are
// x's. Whole clusters are dealt as Deal deals rows, so the bins differ in size. units is
// scratch.
func (d *Design) dealClusters(w *work.Worker, units *Design, clusterOf []int32, xClusters int, draws *random.Source) {
	clusters := int(slices.Max(clusterOf)) + 1
	units.Deal(w, xClusters, clusters-xClusters, draws)
	d.reset(len(clusterOf), 0, units.Movable, [2]int{})
	d.Dependent = true
	if min(xClusters, clusters-xClusters) == 1 {
		d.inflation = loneClusterInflation
	}
	for row, cluster := range clusterOf {
		bin := units.Bins[cluster]
		d.Bins[row] = bin
		d.Sizes[bin]++
		w.Pace(2)
	}
	units.Sizes = work.Zeroed(w, units.Sizes, clusters)
	for _, cluster := range clusterOf {
		units.Sizes[cluster]++
		w.Pace(2)
	}
	d.inflation *= sizeInflation(w, units.Sizes[:xClusters], units.Sizes[xClusters:])
}

// sizeInflation allows for samples whose clusters clearly differ in size, as when a canary's few
// users make more requests each. They cannot trade places then, and the true gap may vary
// more than a relabelled one. It is the ratio of the two variances. A cluster's own grows with its
// rows if they are independent, or with their square if they are alike; the worse case counts.
func sizeInflation(w *work.Worker, xSizes, ySizes []int) float64 {
	var rows, squares [2]float64
	for sample, sizes := range [2][]int{xSizes, ySizes} {
		for _, size := range sizes {
			rows[sample] += float64(size)
			squares[sample] += num.Square(float64(size))
			w.Pace(2)
		}
	}
	clusters := float64(len(xSizes) + len(ySizes))
	allRows := rows[0] + rows[1]
	// These are y's shares.
	ofClusters := float64(len(ySizes)) / clusters
	ofRows := rows[1] / allRows

	const clearly = 1.5 // deviations of y's rows over the labellings
	spread := squares[0] + squares[1] - allRows*allRows/clusters
	if num.Square(rows[1]-ofClusters*allRows) <= clearly*clearly*ofClusters*(1-ofClusters)*spread {
		return 1
	}
	ratio := func(variances [2]float64) float64 {
		ofTrueGap := num.Square(ofRows)*variances[0] + num.Square(1-ofRows)*variances[1]
		ofRelabelled := ofClusters * (1 - ofClusters) * (variances[0] + variances[1])
		return ofTrueGap / ofRelabelled
	}
	return max(ratio(rows), ratio(squares), 1)
}
