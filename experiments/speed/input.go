package main

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
)

// tolerance is how far a contender's statistic may be from the package's.
const tolerance = 1e-9

// A shape is N rows in each sample, by D columns.
type shape struct{ N, D int }

func (s shape) String() string { return fmt.Sprintf("%d × %d", s.N, s.D) }

// An input is two samples that every worker can read.
type input struct {
	shape
	File      string // x then y, as little-endian float64
	Bandwidth float64
}

// A problem is an input with the package's answers.
type problem struct {
	input
	shuffled, inOrder float64 // the statistic by default, and with KeepOrder
}

// newProblem draws two standard normal samples and saves them in dir.
func newProblem(s shape, dir string) (problem, error) {
	rng := rand.New(rand.NewPCG(uint64(s.N), uint64(s.D)))
	x, y := sample.Normal(rng, s.N, s.D), sample.Normal(rng, s.N, s.D)
	shuffled, err := mmd.Test(context.Background(), x, y, mmd.Options{})
	if err != nil {
		return problem{}, err
	}
	asPeers := mmd.Options{KeepOrder: true, Kernel: mmd.Gaussian(shuffled.Bandwidth)}
	inOrder, err := mmd.Test(context.Background(), x, y, asPeers)
	if err != nil {
		return problem{}, err
	}
	in := input{s, filepath.Join(dir, fmt.Sprintf("%dx%d", s.N, s.D)), shuffled.Bandwidth}
	return problem{in, shuffled.Statistic, inOrder.Statistic}, in.save(x, y)
}

// check reports a statistic that is not the package's.
func (p problem) check(method string, got float64) error {
	want := p.inOrder
	if method == methodPackage {
		want = p.shuffled
	}
	if math.Abs(got-want) <= tolerance {
		return nil
	}
	return fmt.Errorf("the statistic is %v, but the package's is %v", got, want)
}

func (in input) save(x, y sample.Matrix) error {
	data, err := binary.Append(nil, binary.LittleEndian, slices.Concat(x.Data, y.Data))
	if err != nil {
		return err
	}
	return os.WriteFile(in.File, data, 0o600)
}

func (in input) load() (xy [2]sample.Matrix, err error) {
	file, err := os.Open(in.File)
	if err != nil {
		return xy, err
	}
	defer file.Close()
	for i := range xy {
		xy[i] = sample.Zeros(in.N, in.D)
		if err := binary.Read(file, binary.LittleEndian, xy[i].Data); err != nil {
			return xy, fmt.Errorf("reading %s: %v", in.File, err)
		}
	}
	return xy, nil
}
