package work

import (
	"context"
	"math"
	"reflect"
	"sync"
)

// A Call describes a piece of work for Do.
type Call struct {
	// Workers is the most goroutines that compute.
	Workers int
	// Progress, if set, hears of the share that is done, on the caller's goroutine.
	Progress func(done float64)
	// Bytes is roughly the working memory that the call needs.
	Bytes float64
}

// Do runs body with a scratch S that no other call is using, as an earlier call
// of about the same size left it. It returns the error of an abort, and reports
// a progress of 1 only if body ran to its end.
func Do[S any](ctx context.Context, call Call, body func(w *Worker, scratch *S)) error {
	type state struct {
		crew    crew
		scratch S
	}
	pool := poolFor(reflect.TypeFor[S](), call.Bytes)
	s, ok := pool.Get().(*state)
	if !ok {
		s = new(state)
	}
	defer pool.Put(s)
	defer s.crew.end()
	return Catch(func() {
		body(s.crew.begin(ctx, call), &s.scratch)
		s.crew.progress.finish()
	})
}

// Scratch waits in a pool for its type and size. In one pool for all sizes, a
// flow of small calls would keep the memory of one large call alive for ever.
var pools sync.Map // from a reflect.Type to its *[sizeClasses]sync.Pool

const (
	sizeClasses   = 16
	smallestClass = 1 << 20 // bytes; each further class holds four times as much
)

func poolFor(scratch reflect.Type, bytes float64) *sync.Pool {
	classes, ok := pools.Load(scratch)
	if !ok {
		classes, _ = pools.LoadOrStore(scratch, new([sizeClasses]sync.Pool))
	}
	_, doublings := math.Frexp(bytes / smallestClass)
	class := min(max(doublings+1, 0)/2, sizeClasses-1)
	return &classes.(*[sizeClasses]sync.Pool)[class]
}
