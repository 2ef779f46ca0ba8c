package work

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// A Task is work in numbered jobs, whose results do not depend on who does them.
// One that lives in a call's scratch costs no allocation.
type Task interface{ Do(w *Worker, job int) }

// A crew runs the tasks of one call.
type crew struct {
	ctx      context.Context
	deadline time.Time
	limit    int // of workers
	workers  []*Worker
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
func (c *crew) begin(ctx context.Context, call Call) *Worker {
	c.ctx, c.limit, c.changed.L = ctx, call.Workers, &c.mu
	c.deadline, _ = ctx.Deadline()
	c.failed.Store(false)
	c.progress.begin(call.Progress)
	caller := c.hire(1)[0]
	caller.credit = 0
	return caller
}

// end drops what belongs to the user.
func (c *crew) end() { c.ctx, c.failure, c.progress.report = nil, nil, nil }

func (c *crew) hire(count int) []*Worker {
	for len(c.workers) < count {
		c.workers = append(c.workers, &Worker{crew: c, Index: len(c.workers)})
	}
	return c.workers[:count]
}

// stepsPerWorker is the least work that repays waking another processor.
const stepsPerWorker = 150_000

// WorkersFor returns the number of workers to give a task.
func (w *Worker) WorkersFor(jobs int, steps float64) int {
	if w.crew.limit <= 1 {
		return 1
	}
	return max(1, int(min(float64(min(w.crew.limit, jobs, runtime.GOMAXPROCS(0))), steps/stepsPerWorker)))
}

// Run hands out the jobs in order, and returns when every worker has stopped. A
// panic or an abort on any of them goes on in w, which must be the caller.
func (w *Worker) Run(t Task, jobs, workers int) {
	c := w.crew
	c.nextJob.Store(0)
	c.turn = 0
	if workers == 1 {
		c.work(w, t, jobs)
		return
	}
	c.running.Add(workers + 1)
	for _, other := range c.hire(workers)[1:] {
		go c.workGuarded(other, t, jobs)
	}
	// The scheduler keeps the newest goroutine for this processor, and lets an idle
	// one take it only after a sleep. So the newest must not be a worker.
	go c.running.Done()
	defer c.running.Wait() // in case a callback ends the caller's goroutine
	c.workGuarded(w, t, jobs)
	if c.running.Wait(); c.failure != nil {
		panic(c.failure)
	}
}

func (c *crew) work(w *Worker, t Task, jobs int) {
	for job := c.nextJob.Add(1) - 1; job < int64(jobs); job = c.nextJob.Add(1) - 1 {
		t.Do(w, int(job))
	}
}

func (c *crew) workGuarded(w *Worker, t Task, jobs int) {
	defer c.running.Done()
	finished := false
	defer func() {
		if failure := recover(); failure != nil {
			c.fail(failure)
		} else if !finished {
			c.fail(aborted{ErrUnfinished})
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

// InTurn runs finish after that of every earlier job, for results that must be
// combined in a fixed order. Each job of the task calls it once.
func (w *Worker) InTurn(job int, finish func()) {
	c := w.crew
	c.mu.Lock()
	for c.turn != job && !c.failed.Load() {
		c.changed.Wait()
	}
	c.mu.Unlock()
	if c.failed.Load() {
		Abort(nil)
	}
	finish()
	c.mu.Lock()
	c.turn++
	c.changed.Broadcast()
	c.mu.Unlock()
}
