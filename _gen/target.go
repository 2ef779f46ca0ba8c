package main

import (
	"fmt"
	"math"
)

// A line holds one value for each row of a panel, on every instruction set.
const (
	lineShift = 7
	lineBytes = 1 << lineShift
)

// A block is the part of a tile that is held in registers.
type block struct{ sources, vectors int }

// An isa is an instruction set with the register blocking that suits it.
type isa struct {
	name          string // the back end's name
	bytesFeature  string // package simd's flag for the extension that multiplies bytes, if it takes one
	vectorBytes   int
	distanceBlock block
	kernelBlock   block
}

var (
	avx512 = isa{
		name:          "avx512",
		bytesFeature:  "HasVNNI",
		vectorBytes:   64,
		distanceBlock: block{8, 2},
		kernelBlock:   block{4, 2},
	}
	avx2 = isa{name: "avx2", vectorBytes: 32, distanceBlock: block{4, 2}, kernelBlock: block{2, 2}}
	neon = isa{
		name:          "neon",
		bytesFeature:  "HasDotProduct",
		vectorBytes:   16,
		distanceBlock: block{4, 4},
		kernelBlock:   block{2, 4},
	}
)

// A precision is a float type.
type precision struct {
	size         int
	fractionBits int
	// exp2 is zero below 2^flushExponent, well before its results, or their
	// products with weights, go subnormal.
	flushExponent float64
}

var (
	single = precision{size: 4, fractionBits: 23, flushExponent: -100}
	double = precision{size: 8, fractionBits: 52, flushExponent: -960}
)

func (p precision) goType() string { return fmt.Sprintf("float%d", 8*p.size) }

func (p precision) bits(value float64) uint64 {
	if p == single {
		return uint64(math.Float32bits(float32(value)))
	}
	return math.Float64bits(value)
}

// pick returns the one of its arguments that belongs to p.
func pick[T any](p precision, forSingle, forDouble T) T {
	if p == single {
		return forSingle
	}
	return forDouble
}

// A target is what one variant of a routine is emitted for.
type target struct {
	isa
	precision // of the arithmetic
	types
}

func (t target) spec() target     { return t }
func (t target) lineVectors() int { return lineBytes / t.vectorBytes }
func (t target) vectorLanes() int { return t.vectorBytes / t.size }
