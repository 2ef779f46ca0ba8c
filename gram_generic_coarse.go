package mmd

import "math"

// These are the twins of the routines for rows rounded to bytes.
//
// A coarse panel is float32 lines. Line 0 holds −½‖row‖², and a run of lines follows
// for each stretch of columns. In a run, a rounded value is step·q for a whole q:
//
//	1 line           each row's step
//	1 line           −128·Σq, as an int32
//	columns/4 lines  q as signed bytes, four to a lane
//	columns/4 lines  q + 128 as unsigned bytes
//
// x86 only multiplies unsigned bytes by signed ones. It takes the sources from the
// unsigned copy, and starts each sum from the target's second line to make up for it.
const (
	runHeaderLines = 2
	laneBytes      = 4

	// pairLimit bounds |a| + |b| before rounding, for the values of neighbouring
	// columns. AVX2 adds their products in 16 bits, which 255·(pairLimit+1) fits.
	pairLimit = 127
	// leastPair keeps the step of a row of zeros, and its products, normal numbers.
	leastPair = 0x1p-40
)

func coarseRunLines(cols int) int { return runHeaderLines + 2*cols/laneBytes }

// mixLinesGeneric is a stage of the Walsh–Hadamard transform of each lane, which
// keeps all distances. It mixes every four lines that lie stride apart. count is a
// multiple of 4·stride.
func mixLinesGeneric(lines []float32, count, stride int) {
	step := stride * maxLanes
	for block := 0; block < count*maxLanes; block += 4 * step {
		for i := block; i < block+step; i++ {
			a := lines[i] / 2
			b := lines[i+step] / 2
			c := lines[i+2*step] / 2
			d := lines[i+3*step] / 2
			lines[i] = (a + b) + (c + d)
			lines[i+step] = (a - b) + (c - d)
			lines[i+2*step] = (a + b) - (c + d)
			lines[i+3*step] = (a - b) - (c - d)
		}
	}
}

// roundLinesGeneric makes a run from count lines, a multiple of 8 up to 1024, and
// takes half the squares of the rounded values off norms.
func roundLinesGeneric(run, norms, lines []float32, count int) {
	const n = maxLanes
	words := asWords(run)
	signed := words[runHeaderLines*n:]
	unsigned := words[(runHeaderLines+count/laneBytes)*n:]
	for lane := range n {
		widest := float32(leastPair)
		for k := 0; k < count; k += 2 {
			a, b := lines[k*n+lane], lines[(k+1)*n+lane]
			widest = max(widest, max(a, -a)+max(b, -b))
		}
		step := widest / pairLimit
		inverse := pairLimit / widest
		var sum, squares int32
		for line := range count / laneBytes {
			var word uint32
			for i := range laneBytes {
				q := int32(math.RoundToEven(float64(float32(lines[(laneBytes*line+i)*n+lane] * inverse))))
				word |= uint32(uint8(q)) << (8 * i)
				sum += q
				squares += q * q
			}
			signed[line*n+lane] = word
			unsigned[line*n+lane] = word ^ 0x80808080
		}
		run[lane] = step
		words[n+lane] = uint32(-128 * sum)
		norms[lane] -= float32(squares) * step * step / 2
	}
}

// coarseProductGeneric is productGeneric for coarse panels, and takes in the one run
// from line from to line to−1. It continues the tile's sums unless from is 1. The
// integer sums end with the run, so no number of columns can make them overflow.
func coarseProductGeneric(tile, targets, sources []float32, panels, depth, from, to int) {
	addCoarseRun(tile, targets, sources, maxLanes, panels, depth, from, to)
}

// coarseHalfProductGeneric is coarseProductGeneric for panels and tiles that use only
// the first half of each line: as many lanes as a line of float64 has.
func coarseHalfProductGeneric(tile, targets, sources []float32, panels, depth, from, to int) {
	addCoarseRun(tile, targets, sources, lanes64, panels, depth, from, to)
}

// addCoarseRun adds one run's products to a tile with so many rows in a line.
func addCoarseRun(tile, targets, sources []float32, rows, panels, depth, from, to int) {
	const n = maxLanes
	first := from + runHeaderLines
	end := first + (to-first)/2
	for s := range panels * rows {
		source := sources[s/rows*depth*n+s%rows:]
		out := tile[s*n:][:rows]
		for t := range out {
			var dot int32
			for line := first; line < end; line++ {
				a, b := asWords(targets)[line*n+t], asWords(source)[line*n]
				for shift := 0; shift < 32; shift += 8 {
					dot += int32(int8(a>>shift)) * int32(int8(b>>shift))
				}
			}
			if from == 1 {
				out[t] = targets[t] + source[0]
			}
			out[t] += float32(dot) * (targets[from*n+t] * source[from*n])
		}
	}
}
