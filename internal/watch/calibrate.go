package watch

import (
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/work"
)

// The thresholds come from replays of the reference's rows. Each component's maxima
// over the replays give it a scale on which its tail is about exponential. The
// maxima of all components on those scales then give one rarity for them all.

// runLengthMargin lengthens the run that the thresholds are set for. Fresh rows raise about
// a fifth more alarms than the replays promise, and the rest is room to spare.
const runLengthMargin = 1.3

// calibrate returns 1 over each component's threshold, for so many rows
// between false alarms.
func calibrate(w *work.Worker, d *detector, rows *fittedRows, runLength float64, seed uint64) []float32 {
	r := planReplays(d, runLength)
	r.detector = d
	r.rows = rows
	r.seed = seed
	components := len(d.windows) * d.perWindow()
	r.maxima = matrix.Dense[float32]{
		Rows: r.count,
		Cols: components,
		Data: work.Resized([]float32(nil), work.Size(r.count, components)),
	}
	jobs := r.count / replaysInJob
	w.Run(&r, jobs, w.WorkersFor(jobs, 10*float64(r.count*r.length)*float64(d.lines)))

	scales := make([]tailScale, components)
	rarities := slices.Repeat([]float64{math.Inf(-1)}, r.count)
	values := make([]float64, r.count)
	for c := range scales {
		for i := range values {
			values[i] = float64(r.maxima.Row(i)[c])
		}
		scales[c] = newTailScale(d, c, runLength)
		scales[c].fit(values, rarities)
		w.Pace(30 * len(values))
	}
	chance := -math.Expm1(-float64(r.length) / (runLengthMargin * runLength)) // of an alarm in one replay
	rarity := upperQuantile(rarities, chance)
	inverses := make([]float32, components)
	for c := range inverses {
		inverses[c] = float32(1 / scales[c].threshold(rarity))
	}
	return inverses
}

// A tailScale turns a component's maximum into a rarity: about minus the logarithm
// of its chance, over the component's share of the false alarms.
type tailScale struct {
	share float64
	// The maxima have about a Gumbel law. For counts of rare rows their roots do.
	takesRoot       bool
	mean, deviation float64
	// A replay cannot tell the tail of what the reference has seldom or never shown.
	leastDeviation, leastThreshold float64
}

// Each window's false alarms are shared out like this.
const (
	shiftShare   = 0.4
	spreadShare  = 0.1
	rungsShare   = 0.15
	columnsShare = 0.35
)

// newTailScale returns a component's scale before the fit. The spread and the columns, which are in
// units of their variance, get no lighter a tail than the square of one normal variable has.
func newTailScale(d *detector, component int, runLength float64) tailScale {
	const tiny = 1e-3
	s := tailScale{leastDeviation: tiny, leastThreshold: tiny}
	ofNormal := 2 * math.Log(max(runLength, 2))
	switch part := component % d.perWindow(); {
	case part == relabel.ShiftKernel:
		s.share = shiftShare
	case part == relabel.SpreadKernel:
		s = tailScale{share: spreadShare, leastDeviation: 1.5, leastThreshold: ofNormal}
	case part < len(d.joint):
		s.share = rungsShare / float64(len(d.joint)-relabel.FirstRung)
	default:
		s = tailScale{
			share:          columnsShare / float64(len(d.cuts)),
			takesRoot:      true,
			leastDeviation: 0.25,
			leastThreshold: ofNormal,
		}
	}
	s.share *= d.windows[component/d.perWindow()].share
	return s
}

func (s *tailScale) transform(v float64) float64 {
	if s.takesRoot {
		return math.Sqrt(v)
	}
	return v
}

// The deviation of the standard Gumbel law.
var gumbelDeviation = math.Pi / math.Sqrt(6)

// fit overwrites the component's maxima, and raises each replay's rarity to the
// component's. That comes from the other replays alone, as it would for new rows.
func (s *tailScale) fit(maxima, rarities []float64) {
	n := float64(len(maxima))
	squares := 0.0
	least := s.transform(s.leastThreshold)
	for i, v := range maxima {
		maxima[i] = s.transform(v)
		s.mean += maxima[i] / n
	}
	for _, v := range maxima {
		squares += num.Square(v - s.mean)
	}
	s.deviation = max(math.Sqrt(squares/(n-1)), s.leastDeviation)
	for i, v := range maxima {
		departure := (v - s.mean) * n / (n - 1)
		if v >= least {
			deviation := max(math.Sqrt(max(squares-departure*(v-s.mean), 0)/(n-2)), s.leastDeviation)
			rarities[i] = max(rarities[i], gumbelDeviation*departure/deviation+math.Log(s.share))
		}
	}
}

// threshold returns the maximum that has a given rarity.
func (s *tailScale) threshold(rarity float64) float64 {
	v := s.mean + s.deviation*(rarity-math.Log(s.share))/gumbelDeviation
	if s.takesRoot {
		v = num.Square(max(v, 0))
	}
	return max(v, s.leastThreshold)
}

// upperQuantile returns the rarity that is passed with a chance. Beyond the highest
// tenth of the rarities, which it sorts, it takes their tail to be exponential.
func upperQuantile(rarities []float64, chance float64) float64 {
	slices.Sort(rarities)
	n := len(rarities)
	above := chance * float64(n)
	top := n / 10
	if above >= float64(top) {
		return rarities[max(n-1-int(above), 0)]
	}
	start := rarities[n-1-top]
	excess := 0.0
	if math.IsInf(start, -1) { // the least thresholds do most of the work
		return -math.Log(chance)
	}
	for _, rarity := range rarities[n-top:] {
		excess += (rarity - start) / float64(top)
	}
	return start + excess*math.Log(float64(top)/above)
}
