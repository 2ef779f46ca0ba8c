package work

import "sync/atomic"

// progress turns the units of work done so far into calls of Call.Progress.
type progress struct {
	report   func(done float64)
	reported float64

	from, to float64 // the part of the call that the current pass stands for
	total    float64
	done     atomic.Int64
}

func (p *progress) begin(report func(float64)) {
	p.report = report
	p.reported = 0
	p.from, p.to = 0, 0
	p.total = 1
}

// BeginPass gives a pass of so many units a share of the progress that is left,
// since the number of passes is not known in advance. The share is below 1.
func (w *Worker) BeginPass(share, units float64) {
	if w.isAlone {
		return
	}
	p := &w.crew.progress
	p.from, p.to = p.to, p.to+share*(1-p.to)
	p.total = max(units, 1)
	p.done.Store(0)
}

// Advance counts units of the current pass as done.
func (w *Worker) Advance(units int) {
	p := &w.crew.progress
	if p.report != nil && !w.isAlone {
		p.done.Add(int64(units))
	}
}

func (p *progress) update() {
	if p.report == nil {
		return
	}
	const step = 0.001
	now := p.from + (p.to-p.from)*float64(p.done.Load())/p.total
	if now >= p.reported+step && now < 1 {
		p.reported = now
		p.report(now)
	}
}

func (p *progress) finish() {
	if p.report != nil {
		p.report(1)
	}
}
