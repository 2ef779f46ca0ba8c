// Package work runs one call of a numerical routine: its goroutines, its
// cancellation, its progress and its reusable memory.
package work

import (
	"context"
	"time"
)

// A Worker is one goroutine of a call.
type Worker struct {
	// Index is 0 for the caller, and below the count given to Run for the others.
	Index int

	crew     *crew
	credit   int // steps until the next checkpoint
	isCaller bool
	inPass   bool // with other workers
	isAlone  bool
	_        padding
}

// padding keeps what one worker writes out of the cache lines that others use.
type padding [128]byte

// Alone lets a job call code that runs tasks of its own. For body, w is the only worker, and
// those tasks have no part in the progress.
func (w *Worker) Alone(body func()) {
	defer func(index int, was bool) {
		w.Index = index
		w.isAlone = was
	}(w.Index, w.isAlone)
	w.Index = 0
	w.isAlone = true
	body()
}

// PaceSteps is the work between checkpoints, in steps of about a nanosecond.
const PaceSteps = 1 << 13

// Pace accounts for work done, and aborts the call if it should end. Every loop
// whose length depends on the input passes through here.
func (w *Worker) Pace(steps int) {
	w.credit -= steps
	if w.credit < 0 {
		w.checkpoint()
	}
}

// checkpoint aborts if the call should end, and reports the progress.
func (w *Worker) checkpoint() {
	w.credit = PaceSteps
	c := w.crew
	if err := c.ctx.Err(); err != nil {
		Abort(err)
	}
	// The context's timer cannot fire while the workers hold every processor.
	if !c.deadline.IsZero() && time.Until(c.deadline) <= 0 {
		Abort(context.DeadlineExceeded)
	}
	if c.failed.Load() {
		Abort(nil) // the first failure is the one reported
	}
	if w.isCaller {
		c.progress.update()
	}
}
