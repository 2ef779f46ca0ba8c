package work

import (
	"context"
	"io"
	"math"
	"runtime"
	"testing"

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

func TestImpossibleSizesAreErrors(t *testing.T) {
	for _, sizes := range [][]int{{math.MaxInt}, {math.MaxInt/2 + 1, 4}, {1 << 29, 1 << 29, 1 << 6}, {1 << 30, 1 << 14}} {
		assert.ErrorIs(t, Catch(func() { Resized([]float64(nil), Size(sizes...)) }), ErrTooLarge, "%v", sizes)
	}
	assert.Len(t, Resized([]float64(nil), Size(3, 5)), 15)
}
