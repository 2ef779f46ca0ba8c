package mmd

import "sync/atomic"

// progress turns the tile lines computed so far into calls of Options.Progress.
type progress struct {
	report   func(done float64)
	reported float64

	from, to float64 // the part of the call that the current pass stands for
	total    float64
	done     atomic.Int64
}

func (p *progress) begin(report func(float64)) {
	p.report, p.reported, p.from, p.to, p.total = report, 0, 0, 0, 1
}

// beginPass gives a pass a share of what is left, since the number of passes is
// not known in advance.
func (p *progress) beginPass(share, lines float64) {
	p.from, p.to, p.total = p.to, p.to+share*(1-p.to), max(lines, 1)
	p.done.Store(0)
}

func (p *progress) add(lines int) {
	if p.report != nil {
		p.done.Add(int64(lines))
	}
}

func (p *progress) update() {
	if p.report == nil {
		return
	}
	const step = 0.001
	if now := p.from + (p.to-p.from)*float64(p.done.Load())/p.total; now >= p.reported+step {
		p.reported = now
		p.report(now)
	}
}

func (p *progress) finish() {
	if p.report != nil {
		p.report(1)
	}
}
