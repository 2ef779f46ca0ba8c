package work

import (
	"context"
	"runtime"
	"sync/atomic"
	"time"
)

// A Task is work in numbered jobs, whose results do not depend on who does them.
// One that lives in a call's scratch costs no allocation.
type Task interface{ Do(w *Worker, job int) }

// A crew runs the tasks of one call. Its helpers, the goroutines beside the caller, start
// with the first task that needs them and stay until the call ends.
type crew struct {
	ctx      context.Context
	deadline time.Time
	limit    int // of workers
	started  int // helpers
	workers  []*Worker
	failed   atomic.Bool
	progress progress

	_       padding
	nextJob atomic.Int64
	_       padding

	lookout       // guards the rest
	pass          pass
	helpers, busy int // those that are alive, and those in the pass
	dismissed     bool
	turn          int
	failure       any // the first panic
}

// A pass is one run of a task. Helpers may join it while their index is below workers.
type pass struct {
	task                  Task
	number, jobs, workers int
}

// begin readies the crew for a call, and returns the caller's worker.
func (c *crew) begin(ctx context.Context, call Call) *Worker {
	c.ctx = ctx
	c.limit = call.Workers
	c.started = 0
	c.dismissed = false
	c.deadline, _ = ctx.Deadline()
	c.failed.Store(false)
	c.progress.begin(call.Progress)
	caller := c.hire(1)[0]
	caller.credit = 0
	return caller
}

// end waits for the helpers to leave, and drops what belongs to the user.
func (c *crew) end() {
	c.change(func() { c.dismissed = true })
	c.waitUntil(func() bool { return c.helpers == 0 })
	c.decoys.Wait()
	c.ctx = nil
	c.failure = nil
	c.progress.report = nil
}

func (c *crew) hire(count int) []*Worker {
	for len(c.workers) < count {
		c.workers = append(c.workers, &Worker{crew: c, Index: len(c.workers), isCaller: len(c.workers) == 0})
	}
	return c.workers[:count]
}

// The least work that repays waking another processor, and passing data to one that is awake.
const (
	stepsToWake  = 150_000
	stepsToShare = 25_000
)

// WorkersFor returns the number of workers to give a task.
func (w *Worker) WorkersFor(jobs int, steps float64) int {
	if w.crew.limit <= 1 || w.isAlone {
		return 1
	}
	repaid := max(steps/stepsToWake, min(steps/stepsToShare, float64(w.crew.started+1)))
	return max(1, int(min(float64(min(w.crew.limit, jobs, runtime.GOMAXPROCS(0))), repaid)))
}

// Run hands out the jobs in order, and returns when every worker has stopped. A
// panic or an abort on any of them goes on in w, which must be the caller.
func (w *Worker) Run(t Task, jobs, workers int) {
	if workers == 1 {
		for job := range jobs {
			t.Do(w, job)
		}
		return
	}
	c := w.crew
	c.nextJob.Store(0)
	p := pass{task: t, number: c.pass.number + 1, jobs: jobs, workers: workers}
	c.change(func() {
		c.pass = p
		c.turn = 0
		for c.started < workers-1 {
			c.started++
			c.helpers++
			go c.help(c.hire(workers)[c.started])
			c.releaseNewest()
		}
	})
	defer c.endPass() // in case a callback ends the caller's goroutine
	c.work(w, p)
	c.endPass()
	if c.failure != nil {
		panic(c.failure)
	}
}

// endPass does not wait for a helper that has yet to join.
func (c *crew) endPass() {
	c.waitUntil(func() bool {
		c.pass = pass{number: c.pass.number}
		return c.busy == 0
	})
}

// help is the life of a helper.
func (c *crew) help(w *Worker) {
	defer c.change(func() { c.helpers-- })
	for p, joined := c.join(w, pass{}); joined; p, joined = c.join(w, p) {
		func() {
			defer c.change(func() { c.busy-- })
			c.work(w, p)
		}()
	}
}

// join waits for a pass after the last that has room for w, or for the end of the call.
func (c *crew) join(w *Worker, last pass) (p pass, joined bool) {
	c.waitUntil(func() bool {
		joined = c.pass.number != last.number && w.Index < c.pass.workers
		if joined {
			p = c.pass
			c.busy++
		}
		return joined || c.dismissed
	})
	return p, joined
}

// work does a pass's jobs for as long as there are any, and records how it ended.
func (c *crew) work(w *Worker, p pass) {
	finished := false
	w.inPass = true
	defer func() {
		w.inPass = false
		if failure := recover(); failure != nil {
			c.fail(failure)
		} else if !finished {
			c.fail(aborted{ErrUnfinished})
		}
	}()
	for job := c.nextJob.Add(1) - 1; job < int64(p.jobs); job = c.nextJob.Add(1) - 1 {
		p.task.Do(w, int(job))
	}
	finished = true
}

func (c *crew) fail(failure any) {
	c.change(func() {
		if !c.failed.Swap(true) {
			c.failure = failure
		}
	})
}

// InTurn runs finish after that of every earlier job, for results that must be
// combined in a fixed order. Each job of the task calls it once.
func (w *Worker) InTurn(job int, finish func()) {
	if !w.inPass || w.isAlone {
		finish()
		return
	}
	c := w.crew
	c.waitUntil(func() bool { return c.turn == job || c.failed.Load() })
	if c.failed.Load() {
		Abort(nil)
	}
	finish()
	c.change(func() { c.turn++ })
}
