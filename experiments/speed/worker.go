package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"time"
)

// A request asks a worker to time one method on one input, again and again
// until the budget is spent.
type request struct {
	Method string
	input
	Budget time.Duration
}

// A reply has the time of the fastest call, and what it computed: the statistic or,
// with landmarks, the estimate of MMD².
type reply struct {
	Seconds, Value float64
}

// A worker is a child process that greets, then answers requests, all in JSON
// lines. It stays alive between rounds, so it is as warm as a service would be.
type worker struct {
	greeting string // the back end of a Go worker, NumPy's version of a Python one
	cmd      *exec.Cmd
	requests io.WriteCloser
	replies  *json.Decoder
	stderr   bytes.Buffer
}

// startWorker starts a process, and waits for its greeting.
func startWorker(cmd *exec.Cmd) (*worker, error) {
	w := &worker{cmd: cmd}
	cmd.Stderr = &w.stderr
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	w.replies = json.NewDecoder(stdout)
	if w.requests, err = cmd.StdinPipe(); err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	if err := w.replies.Decode(&w.greeting); err != nil {
		return nil, w.failure(err)
	}
	return w, nil
}

func (w *worker) ask(req request) (reply, error) {
	var rep reply
	if err := json.NewEncoder(w.requests).Encode(req); err != nil {
		return rep, w.failure(err)
	}
	if err := w.replies.Decode(&rep); err != nil {
		return rep, w.failure(err)
	}
	return rep, nil
}

// stop ends the worker, and may be called again. Only its replies matter, not its exit status.
func (w *worker) stop() {
	_ = w.requests.Close()
	_ = w.cmd.Wait()
}

// failure stops the worker. Its last words say more than the broken pipe does.
func (w *worker) failure(err error) error {
	w.stop()
	if said := strings.TrimSpace(w.stderr.String()); said != "" {
		err = errors.New(said[strings.LastIndexByte(said, '\n')+1:])
	}
	return fmt.Errorf("%s: %w", w.cmd.Args[0], err)
}
