package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"github.com/martingale-mmd/mmd/experiments/internal/stopwatch"
)

// workerVariable, if set in the environment, makes this program a worker.
const workerVariable = "MMD_SPEED_WORKER"

// The methods of a Go worker, then those of peers.py.
const (
	methodPackage = "mmd"
	methodNaive   = "naive"
	methodGonum   = "gonum"
	methodDense   = "dense"
	methodTiled   = "tiled"
)

// serve is the worker's side of the protocol.
func serve(stdin io.Reader, stdout io.Writer) error {
	requests, replies := json.NewDecoder(stdin), json.NewEncoder(stdout)
	err := replies.Encode(mmd.Backend())
	// Reading a file anew would make garbage, and the collector would empty the package's pools.
	loaded := map[input][2]sample.Matrix{}
	for err == nil {
		var req request
		if err = requests.Decode(&req); err == nil {
			err = answer(req, loaded, replies)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func answer(req request, loaded map[input][2]sample.Matrix, replies *json.Encoder) (err error) {
	xy, ok := loaded[req.input]
	if !ok {
		if xy, err = req.load(); err != nil {
			return err
		}
		loaded[req.input] = xy
	}
	var rep reply
	rep.Seconds, err = stopwatch.Best(req.Budget, func() (err error) {
		rep.Statistic, err = compute(req.Method, xy[0], xy[1], req.Bandwidth)
		return err
	})
	if err != nil {
		return err
	}
	return replies.Encode(rep)
}

// compute returns the statistic. Only the peers are given the bandwidth: the package finds its own.
func compute(method string, x, y sample.Matrix, bandwidth float64) (float64, error) {
	switch method {
	case methodPackage:
		result, err := mmd.Test(context.Background(), x, y, mmd.Options{})
		return result.Statistic, err
	case methodNaive:
		return naiveStatistic(x, y, bandwidth), nil
	case methodGonum:
		return gonumStatistic(x, y, bandwidth), nil
	}
	return 0, fmt.Errorf("unknown method %q", method)
}
