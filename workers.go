package mmd

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// A worker is the state of one goroutine of a call. Worker 0 is the caller.
type worker struct {
	crew   *crew
	index  int
	credit int // steps until the next checkpoint

	tile, values, tables, sums buffer
	histogram                  []bin
}

// paceSteps is the work between checkpoints, in steps of about a nanosecond.
const paceSteps = 1 << 13

// pace accounts for work done, and aborts the call if it should end. Every loop
// whose length depends on the input passes through here.
func (w *worker) pace(steps int) {
	if w.credit -= steps; w.credit < 0 {
		w.checkpoint()
	}
}

func (w *worker) checkpoint() {
	w.credit = paceSteps
	c := w.crew
	if err := c.ctx.Err(); err != nil {
		abort(err)
	}
	// The context's timer cannot fire while the workers hold every processor.
	if !c.deadline.IsZero() && time.Until(c.deadline) <= 0 {
		abort(context.DeadlineExceeded)
	}
	if c.failed.Load() {
		abort(nil) // the first failure is the one reported
	}
	if w.index == 0 {
		c.progress.update()
	}
}

// A task is work in numbered jobs, whose results do not depend on who does them.
type task interface{ do(w *worker, job int) }

// A crew runs the tasks of one call.
type crew struct {
	ctx      context.Context
	deadline time.Time
	limit    int // of workers
	workers  []*worker
	progress progress

	nextJob atomic.Int64
	running sync.WaitGroup
	failed  atomic.Bool

	mu      sync.Mutex
	changed sync.Cond // when turn or failed does
	turn    int
	failure any // the first panic
}

// begin readies the crew for a call, and returns the caller's worker.
func (c *crew) begin(ctx context.Context, opt *Options) *worker {
	c.ctx, c.limit, c.changed.L = ctx, opt.Workers, &c.mu
	c.deadline, _ = ctx.Deadline()
	c.failed.Store(false)
	c.progress.begin(opt.Progress)
	caller := c.hire(1)[0]
	caller.credit = 0
	return caller
}

// end drops what belongs to the user.
func (c *crew) end() { c.ctx, c.failure, c.progress.report = nil, nil, nil }

// stepsPerWorker is the least work that repays waking another processor.
const stepsPerWorker = 150_000

// sizeFor returns the number of workers for a task.
func (c *crew) sizeFor(jobs int, steps float64) int {
	if c.limit <= 1 {
		return 1
	}
	return max(1, int(min(float64(min(c.limit, jobs, runtime.GOMAXPROCS(0))), steps/stepsPerWorker)))
}

func (c *crew) hire(count int) []*worker {
	for len(c.workers) < count {
		c.workers = append(c.workers, &worker{crew: c, index: len(c.workers)})
	}
	return c.workers[:count]
}

// run hands out the jobs in order, and returns when every worker has stopped.
// A panic or an abort on any of them goes on in the caller.
func (c *crew) run(t task, jobs int, workers []*worker) {
	c.nextJob.Store(0)
	c.turn = 0
	if len(workers) == 1 {
		c.work(workers[0], t, jobs)
		return
	}
	c.running.Add(len(workers) + 1)
	for _, w := range workers[1:] {
		go c.workGuarded(w, t, jobs)
	}
	// The scheduler keeps the newest goroutine for this processor, and lets an idle
	// one take it only after a sleep. So the newest must not be a worker.
	go c.running.Done()
	defer func() {
		c.running.Wait()
		if c.failure != nil {
			panic(c.failure)
		}
	}()
	c.workGuarded(workers[0], t, jobs)
}

func (c *crew) work(w *worker, t task, jobs int) {
	for job := c.nextJob.Add(1) - 1; job < int64(jobs); job = c.nextJob.Add(1) - 1 {
		t.do(w, int(job))
	}
}

func (c *crew) workGuarded(w *worker, t task, jobs int) {
	defer c.running.Done()
	finished := false
	defer func() {
		if failure := recover(); failure != nil {
			c.fail(failure)
		} else if !finished {
			c.fail(aborted{errorf(ErrOption, "a callback ended its goroutine")})
		}
	}()
	c.work(w, t, jobs)
	finished = true
}

func (c *crew) fail(failure any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.failed.Swap(true) {
		c.failure = failure
	}
	c.changed.Broadcast()
}

// inTurn runs finish after that of every earlier job, for results that must be
// combined in a fixed order.
func (c *crew) inTurn(job int, finish func()) {
	c.mu.Lock()
	for c.turn != job && !c.failed.Load() {
		c.changed.Wait()
	}
	c.mu.Unlock()
	if c.failed.Load() {
		abort(nil)
	}
	finish()
	c.mu.Lock()
	c.turn++
	c.changed.Broadcast()
	c.mu.Unlock()
}
