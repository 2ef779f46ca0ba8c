package main

import (
	_ "embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
)

//go:embed peers.py
var numpyPeers string

// slowLimit is the largest n for contenders that hold n×n matrices or take seconds a call.
const slowLimit = 4000

// stepDown has the GODEBUG setting that takes the package from a back end to the next.
var stepDown = map[string]string{"avx512": "cpu.avx512f=off", "avx2": "cpu.avx2=off"}

var backendNames = map[string]string{"avx512": "AVX-512", "avx2": "AVX2", "neon": "NEON", "generic": "plain Go"}

// A contender is one way to compute the statistic, with its results so far.
type contender struct {
	name    string
	method  string
	worker  *worker
	maxRows int     // in a sample, or 0 for any number
	loop    fmaLoop // nil unless it has a roofline

	seconds map[shape]float64
	peak    float64
}

type contenders []*contender

// startGo starts the package on each back end that it can step down to, then the peers in Go.
// The back end is chosen at start-up, so each needs a process of its own.
func (cs *contenders) startGo() error {
	godebug := os.Getenv("GODEBUG")
	for {
		w, err := startGoWorker(godebug)
		if err != nil {
			return err
		}
		*cs = append(*cs, &contender{
			name:   "mmd, " + backendNames[w.greeting],
			method: methodPackage,
			worker: w,
			loop:   fmaLoops[w.greeting],
		})
		setting, ok := stepDown[w.greeting]
		if !ok {
			break
		}
		if strings.HasSuffix(godebug, setting) {
			return fmt.Errorf("GODEBUG=%s does not turn off %s", setting, w.greeting)
		}
		godebug += "," + setting
	}
	w, err := startGoWorker(os.Getenv("GODEBUG"))
	if err != nil {
		return err
	}
	*cs = append(*cs,
		&contender{name: "naive Go", method: methodNaive, worker: w, maxRows: slowLimit},
		&contender{name: "gonum", method: methodGonum, worker: w, maxRows: slowLimit})
	return nil
}

func startGoWorker(godebug string) (*worker, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(self)
	// GOMAXPROCS keeps gonum's products and the collector on one core.
	cmd.Env = append(os.Environ(), workerVariable+"=1", "GOMAXPROCS=1", "GODEBUG="+godebug)
	return startWorker(cmd)
}

// startNumPy starts the NumPy peers in the first interpreter that can run them, and returns NumPy's version.
func (cs *contenders) startNumPy(pythons []string) (string, error) {
	var failures error
	for _, python := range pythons {
		cmd := exec.Command(python, "-c", numpyPeers)
		cmd.Env = numpyEnvironment()
		w, err := startWorker(cmd)
		if err != nil {
			failures = errors.Join(failures, err)
			continue
		}
		*cs = append(*cs,
			&contender{name: "dense NumPy", method: methodDense, worker: w, maxRows: slowLimit},
			&contender{name: "tiled NumPy", method: methodTiled, worker: w})
		return w.greeting, nil
	}
	return "", failures
}

// numpyEnvironment shows NumPy at its best on one core: OpenBLAS picks its own
// kernel, and glibc keeps freed arrays instead of faulting them in again.
func numpyEnvironment() []string {
	env := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "OPENBLAS_") })
	return append(env, "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1", "MALLOC_TOP_PAD_=1000000000")
}

func (cs *contenders) stop() {
	for _, c := range *cs {
		c.worker.stop()
	}
}
