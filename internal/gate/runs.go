package gate

import (
	"slices"

	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/serial"
	"github.com/martingale-mmd/mmd/internal/work"
)

// cutIntoRuns makes clusters of stretches of consecutive rows, in the memory of runs. Those of the
// larger sample are about as long as those of the smaller.
func (d *design) cutIntoRuns(w *work.Worker, runs []int32) {
	length := max(min(d.XRows, d.yRows())/rank.OrderedRuns, 1)
	d.Clusters = runs
	d.XClusters = d.XRows / length
	d.YClusters = d.yRows() / length
	numberRuns(w, runs[:d.XRows], 0, d.XClusters)
	numberRuns(w, runs[d.XRows:], d.XClusters, d.YClusters)
}

// numberRuns shares the rows evenly among count runs, from first on.
func numberRuns(w *work.Worker, runs []int32, first, count int) {
	for row := range runs {
		runs[row] = int32(int64(first) + int64(row)*int64(count)/int64(len(runs)))
		w.Pace(8)
	}
}

// serialTime returns the longer autocorrelation time of the two samples' scores, which it overwrites.
func serialTime(w *work.Worker, scores []float64, xRows int) float64 {
	longest := 1.0
	for _, series := range [2][]float64{scores[:xRows], scores[xRows:]} {
		// Measured from the first score, a constant series leaves no rounding that could pass for a trend.
		offset := 0.0
		for _, score := range series {
			offset += score - series[0]
			w.Pace(2)
		}
		mean := series[0] + offset/float64(len(series))
		var meter serial.Meter
		for piece := range slices.Chunk(series, work.PaceSteps) {
			meter.Add(piece, mean)
			w.Pace(2 * len(piece))
		}
		longest = max(longest, meter.Time())
	}
	return longest
}
