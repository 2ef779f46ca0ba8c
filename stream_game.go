package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/tail"
)

// A game bets on the sign of each new pair's Sₜ = Σ H(new, retained). Swapping
// the pair flips that sign. So if the distributions are the same, any odd
// function of Sₜ that is scaled by the past alone is a fair bet.
type game[T Float] struct {
	kernel  evaluator
	factors []float64 // by column, as in a frame
	single  bool
	limit   int // of retained pairs; 0 for none
	window  window[T]
	score
}

// A score is all that a game remembers beyond its window.
type score struct {
	pairs int64
	eta   moments

	payoffs       int64 // how many fₜ were defined
	payoffSquares float64

	logWealth [len(stakes)]float64
	peak      float64              // the highest log of the mean wealth
	change    [len(stakes)]float64 // the Shiryaev–Roberts sums
}

// stakes are the values of λ. The game spreads its money over them equally.
var stakes = [...]float64{0.1, 0.2, 0.4}

const (
	mostAtRisk = 0.999
	maxChange  = 1e300
)

func newGame[T Float](kernel evaluator, factors []float64, single bool, limit int) *game[T] {
	g := &game[T]{kernel: kernel, factors: factors, single: single, limit: limit}
	if single {
		g.window = newRing[float32, T](len(factors), limit)
	} else {
		g.window = newRing[float64, T](len(factors), limit)
	}
	return g
}

// skip plays the opening pairs whose two rows are equal.
func (s *score) skip(pairs int64) {
	s.pairs += pairs
	for i := range s.change {
		s.change[i] += float64(pairs)
	}
}

// play bets on a new pair, and retains it. It changes nothing if it aborts.
func (g *game[T]) play(x, y []T) {
	sum, squaredNorm := g.window.compare(x, y, g.factors, &g.kernel)
	terms := g.window.retained()
	retained := g.pairs // skipped ones too
	if g.limit > 0 {
		retained = min(retained, int64(g.limit))
	}
	next := g.score
	next.record(g.kernel.denoise(sum, terms), g.kernel.denoise(squaredNorm, terms), retained)
	mustBeFinite(squaredNorm + next.eta.squares + next.payoffSquares)
	g.score = next
	g.window.keep()
}

// record settles the bet on a new pair. sum is Sₜ, and squaredNorm that of the witness which Sₜ is
// the value of.
func (s *score) record(sum, squaredNorm float64, retained int64) {
	s.pairs++
	s.eta.add(sum / float64(retained+1))
	standardized := 0.0
	if squaredNorm > 0 {
		payoff := sum / math.Sqrt(squaredNorm)
		if s.pairs > rules.PairsWithoutBet && s.payoffSquares > 0 {
			standardized = payoff / math.Sqrt(s.payoffSquares) * math.Sqrt(float64(s.payoffs))
		}
		s.payoffs++
		s.payoffSquares += payoff * payoff
	}
	s.bet(standardized)
}

// bet moves each stake's wealth and change score by a standardized payoff.
func (s *score) bet(payoff float64) {
	highest := math.Inf(-1)
	for i, stake := range stakes {
		gain := mostAtRisk * math.Tanh(stake*payoff)
		s.logWealth[i] += math.Log1p(gain)
		s.change[i] = min((s.change[i]+1)*(1+gain), maxChange)
		highest = max(highest, s.logWealth[i])
	}
	if highest > s.peak {
		sum := 0.0
		for _, logWealth := range s.logWealth {
			sum += math.Exp(logWealth - highest)
		}
		s.peak = max(s.peak, highest+math.Log(sum/float64(len(stakes))))
	}
}

func (g *game[T]) status() Status {
	change := 0.0
	for _, sum := range g.change {
		change += sum
	}
	return Status{
		Statistic: g.eta.statistic(),
		PValue:    max(math.Exp(-g.peak), tail.Min),
		Change:    change / float64(len(stakes)),
		Bandwidth: g.kernel.bandwidth,
	}
}
