package work

import (
	"context"
	"io"
	"math"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

// failingTask fails on a worker that is not the caller, which waits for that.
type failingTask struct {
	fail   func()
	failed chan struct{}
}

func (f failingTask) Do(w *Worker, _ int) {
	if w.Index == 0 {
		<-f.failed
		return
	}
	defer close(f.failed)
	f.fail()
}

func TestFailureOnAnotherWorkerReachesTheCaller(t *testing.T) {
	run := func(fail func()) error {
		return Do(context.Background(), Call{Workers: 2}, func(w *Worker, _ *struct{}) {
			w.Run(failingTask{fail, make(chan struct{})}, 2, 2)
		})
	}
	assert.PanicsWithValue(t, "boom", func() { _ = run(func() { panic("boom") }) })
	assert.Equal(t, io.EOF, run(func() { Abort(io.EOF) }))
	assert.Equal(t, ErrUnfinished, run(runtime.Goexit))
}

type taskFunc func(w *Worker, job int)

func (f taskFunc) Do(w *Worker, job int) { f(w, job) }

// Passes follow each other at once, and after pauses in which the helpers fall asleep.
func TestJobsTakeTurnsInPassAfterPass(t *testing.T) {
	const jobs = 9
	err := Do(t.Context(), Call{Workers: 4}, func(w *Worker, _ *struct{}) {
		for pass := range 40 {
			var order []int
			workers := 1 + pass%4
			w.Run(taskFunc(func(w *Worker, job int) {
				assert.Less(t, w.Index, workers)
				w.InTurn(job, func() { order = append(order, job) })
			}), jobs, workers)
			assert.Equal(t, []int{0, 1, 2, 3, 4, 5, 6, 7, 8}, order)
			if pass%10 == 9 {
				time.Sleep(5 * time.Millisecond)
			}
		}
	})
	assert.NoError(t, err)
}

func TestAJobMayRunTasksAlone(t *testing.T) {
	var sums [6]int
	var finished []int
	err := Do(t.Context(), Call{Workers: 2}, func(w *Worker, _ *struct{}) {
		w.Run(taskFunc(func(w *Worker, job int) {
			index := w.Index
			w.Alone(func() {
				w.Run(taskFunc(func(w *Worker, inner int) {
					assert.Zero(t, w.Index)
					w.InTurn(inner, func() { sums[job] += inner })
				}), job+1, w.WorkersFor(job+1, 1e9))
			})
			assert.Equal(t, index, w.Index)
			w.InTurn(job, func() { finished = append(finished, job) })
		}), len(sums), 2)
	})
	assert.NoError(t, err)
	assert.Equal(t, [...]int{0, 1, 3, 6, 10, 15}, sums)
	assert.Equal(t, []int{0, 1, 2, 3, 4, 5}, finished)
}

func TestImpossibleSizesAreErrors(t *testing.T) {
	for _, sizes := range [][]int{{math.MaxInt}, {math.MaxInt/2 + 1, 4}, {1 << 29, 1 << 29, 1 << 6},
		{1 << 30, 1 << 14}} {
		assert.ErrorIs(t, Catch(func() { Resized([]float64(nil), Size(sizes...)) }), ErrTooLarge, "%v", sizes)
	}
	assert.Len(t, Resized([]float64(nil), Size(3, 5)), 15)
}
