package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/stopwatch"
	"github.com/martingale-mmd/mmd/internal/rules"
)

// workerVariable, if set in the environment, makes this program a worker.
const workerVariable = "MMD_SPEED_WORKER"

// The methods of a Go worker, then those of peers.py.
const (
	methodPackage     = "mmd"
	methodTiles       = "tiles"
	methodSingle      = "mmd32"
	methodCoarse      = "coarse"
	methodLandmarks   = "landmarks"
	methodCompare     = "compare"
	methodNaive       = "naive"
	methodGonum       = "gonum"
	methodDense       = "dense"
	methodTiled       = "tiled"
	methodTiledSingle = "tiled32"
	methodDifferences = "differences"
	methodProduct     = "product"
	methodNystrom     = "nystrom"
	methodKolmogorov  = "kolmogorov"
	methodPermutation = "permutation"
)

// serve is the worker's side of the protocol.
func serve(stdin io.Reader, stdout io.Writer) error {
	requests := json.NewDecoder(stdin)
	replies := json.NewEncoder(stdout)
	err := replies.Encode(mmd.Backend())
	// Reading a file anew would make garbage, and the collector would empty the package's pools.
	loaded := map[input]samples{}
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

// answer times one request, and writes the reply. It keeps the samples in loaded for the next.
func answer(req request, loaded map[input]samples, replies *json.Encoder) (err error) {
	xy, ok := loaded[req.input]
	if !ok {
		if xy, err = req.load(); err != nil {
			return err
		}
		loaded[req.input] = xy
	}
	var rep reply
	rep.Seconds, err = stopwatch.Best(req.Budget, func() (err error) {
		rep.Value, err = compute(req, xy)
		return err
	})
	if err != nil {
		return err
	}
	return replies.Encode(rep)
}

// compute returns a reply's value. Only the peers are given the bandwidth: the package finds its own.
func compute(req request, s samples) (float64, error) {
	ctx := context.Background()
	x, y := s.double[0], s.double[1]
	switch req.Method {
	case methodTiles:
		rules.Lattice = rules.Never
		defer func() { rules.Lattice = rules.WhereFaster }()
		fallthrough
	case methodPackage:
		result, err := mmd.Test(ctx, x, y, mmd.Options{})
		return result.Statistic, err
	case methodSingle, methodCoarse:
		result, err := mmd.Test(ctx, s.single[0], s.single[1], mmd.Options{Coarse: req.Method == methodCoarse})
		return result.Statistic, err
	case methodLandmarks:
		result, err := mmd.Test(ctx, x, y, mmd.Options{Landmarks: req.L})
		return result.MMD2, err
	case methodCompare:
		report, err := mmd.Compare(ctx, x, y, mmd.CompareOptions{})
		return report.PValue, err
	case methodNaive:
		return naiveStatistic(x, y, req.Bandwidth), nil
	case methodGonum:
		return gonumStatistic(x, y, req.Bandwidth), nil
	}
	return 0, fmt.Errorf("unknown method %q", req.Method)
}
