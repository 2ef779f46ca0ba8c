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

// How far a contender's result may be from the package's in float64.
const (
	exactTolerance    = 1e-9
	singleTolerance   = 1e-3
	coarseTolerance   = 0.1
	landmarkTolerance = 0.1 // as a share
)

// A shape is N rows in each sample, by D columns, with L landmarks or none.
type shape struct {
	N, D, L  int
	Table    bool    // it is for Compare
	Skewed   bool    // its values are log-normal
	Timeouts float64 // the share of those that are 200 times the median
}

func (s shape) String() string {
	if s.L > 0 {
		return fmt.Sprintf("%d × %d, L = %d", s.N, s.D, s.L)
	}
	if s.Timeouts > 0 {
		return fmt.Sprintf("%d × %d, %g%% timeouts", s.N, s.D, 100*s.Timeouts)
	}
	return fmt.Sprintf("%d × %d", s.N, s.D)
}

// An input is two samples that every worker can read.
type input struct {
	shape
	File      string // x then y, as little-endian float64
	Bandwidth float64
}

// A problem is an input with the package's answers.
type problem struct {
	input
	shuffled, inOrder mmd.Result // by default, and with KeepOrder
}

// newProblem draws two normal samples and saves them in dir. With landmarks or in a table
// they differ, so that there is something to agree on.
func newProblem(s shape, dir string) (problem, error) {
	rng := rand.New(rand.NewPCG(uint64(s.N), uint64(s.D)))
	shift := 0.0
	if s.L > 0 || s.Table {
		shift = 0.5
	}
	x, y := sample.Normal(rng, s.N, s.D), sample.Shifted(rng, s.N, s.D, s.D, shift)
	if s.Skewed {
		skew(rng, x, s.Timeouts)
		skew(rng, y, s.Timeouts)
	}
	if s.Table {
		in := input{
			shape:     s,
			File:      filepath.Join(dir, fmt.Sprintf("%dx%d", s.N, s.D)),
			Bandwidth: math.Sqrt(2 * float64(s.D)),
		}
		return problem{input: in}, in.save(x, y)
	}
	shuffled, err := mmd.Test(context.Background(), x, y, mmd.Options{Landmarks: s.L})
	if err != nil {
		return problem{}, err
	}
	asPeers := mmd.Options{KeepOrder: true, Kernel: mmd.Gaussian(shuffled.Bandwidth), Landmarks: s.L}
	inOrder, err := mmd.Test(context.Background(), x, y, asPeers)
	if err != nil {
		return problem{}, err
	}
	in := input{s, filepath.Join(dir, fmt.Sprintf("%dx%d", s.N, s.D)), shuffled.Bandwidth}
	return problem{in, shuffled, inOrder}, in.save(x, y)
}

// skew makes normal values log-normal, and a share of them timeouts.
func skew(rng *rand.Rand, m sample.Matrix, timeouts float64) {
	for i, v := range m.Data {
		m.Data[i] = math.Exp(v)
		if rng.Float64() < timeouts {
			m.Data[i] = 200
		}
	}
}

// check reports a result that is not the package's.
func (p problem) check(method string, got float64) error {
	want := p.inOrder.Statistic
	tolerance := exactTolerance
	switch method {
	case methodProduct: // it computes no statistic
		return nil
	case methodPackage, methodTiles:
		want = p.shuffled.Statistic
	case methodSingle:
		want = p.shuffled.Statistic
		tolerance = singleTolerance
	case methodCoarse:
		want = p.shuffled.Statistic
		tolerance = coarseTolerance
	case methodTiledSingle:
		tolerance = singleTolerance
	case methodLandmarks:
		want = p.shuffled.MMD2
	case methodCompare, methodKolmogorov, methodPermutation:
		want = 0
		tolerance = 0.01 // a p-value
	case methodNystrom:
		want = p.shuffled.MMD2
		tolerance = landmarkTolerance * want
	}
	if math.Abs(got-want) <= tolerance {
		return nil
	}
	return fmt.Errorf("the result is %v, but the package's is %v", got, want)
}

func (in input) save(x, y sample.Matrix) error {
	data, err := binary.Append(nil, binary.LittleEndian, slices.Concat(x.Data, y.Data))
	if err != nil {
		return err
	}
	return os.WriteFile(in.File, data, 0o600)
}

// samples are x and y, in both types.
type samples struct {
	double [2]sample.Matrix
	single [2]mmd.Matrix[float32]
}

// load reads the samples that save wrote.
func (in input) load() (s samples, err error) {
	file, err := os.Open(in.File)
	if err != nil {
		return s, err
	}
	defer file.Close()
	for i := range s.double {
		s.double[i] = sample.Zeros(in.N, in.D)
		if err := binary.Read(file, binary.LittleEndian, s.double[i].Data); err != nil {
			return s, fmt.Errorf("reading %s: %v", in.File, err)
		}
		s.single[i] = mmd.Matrix[float32]{Rows: in.N, Cols: in.D, Data: make([]float32, in.N*in.D)}
		for j, v := range s.double[i].Data {
			s.single[i].Data[j] = float32(v)
		}
	}
	return s, nil
}
