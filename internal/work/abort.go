package work

import "errors"

// ErrUnfinished reports work that stopped with neither an abort nor a panic to
// pass on: by runtime.Goexit on another worker, or by panic(nil) under
// GODEBUG=panicnil=1.
var ErrUnfinished = errors.New("a callback ended its goroutine, or panicked with nil")

// An aborted is the panic by which a failure or a cancellation leaves the inner
// loops, as in encoding/json.
type aborted struct{ err error }

// Abort ends the enclosing Catch or Do with an error.
func Abort(err error) { panic(aborted{err}) }

// Catch runs body, and returns nil only if it ran to its end. An abort becomes
// the error, and any other panic goes on.
func Catch(body func()) (err error) {
	defer func() {
		if failure := recover(); failure != nil {
			abort, ok := failure.(aborted)
			if !ok {
				panic(failure)
			}
			err = abort.err
		}
	}()
	err = ErrUnfinished
	body()
	return nil
}
