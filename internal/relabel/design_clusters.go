package relabel

import (
	"slices"

	"github.com/martingale-mmd/mmd/internal/random"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A lone cluster is mostly the latest day of a level that wanders. The end of a random walk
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
	if d.Dependent = true; min(xClusters, clusters-xClusters) == 1 {
		d.inflation = loneClusterInflation
	}
	for row, cluster := range clusterOf {
		bin := units.Bins[cluster]
		d.Bins[row] = bin
		d.Sizes[bin]++
		w.Pace(2)
	}
}
