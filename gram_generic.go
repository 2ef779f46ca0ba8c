package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd"
)

// These are the plain Go twins of the assembly routines: the back end of last
// resort, and the definition of what the others compute.
//
// A panel is depth lines, with one row in each lane. A tile has a line for each
// source row, with one target row in each lane.

// productGeneric fills a tile with −½‖target − source‖², for one panel of
// targets and consecutive panels of sources. Line 0 of a panel holds −½‖row‖².
// It takes in lines from to to−1, and continues the tile's sums unless from is 0.
func productGeneric[T Float](tile, targets, sources []T, panels, depth, from, to int) {
	n := lanes[T]()
	for s := range panels * n {
		source := sources[s/n*depth*n+s%n:]
		out := tile[s*n:][:n]
		if from == 0 {
			for t, norm := range targets[:n] {
				out[t] = norm + source[0]
			}
		}
		first := max(from, 1) * n
		for t := 0; t < n; t += 4 {
			addProducts((*[4]T)(out[t:]), targets[first+t:to*n], source[first:])
		}
	}
}

// addProducts adds the products of four targets with one source to their sums, which it holds in
// registers. The compiler would spill a larger block on amd64.
func addProducts[T Float](sums *[4]T, targets, source []T) {
	s0, s1, s2, s3 := sums[0], sums[1], sums[2], sums[3]
	n := lanes[T]()
	i := 0
	for ; i < len(targets)-3*n-3; i += 4 * n { // four lines share their bounds checks
		t := targets[i : i+3*n+4]
		v := source[i : i+3*n+1]
		v0, v1, v2, v3 := v[0], v[n], v[2*n], v[3*n]
		s0 += (t[0]*v0 + t[n]*v1) + (t[2*n]*v2 + t[3*n]*v3)
		s1 += (t[1]*v0 + t[n+1]*v1) + (t[2*n+1]*v2 + t[3*n+1]*v3)
		s2 += (t[2]*v0 + t[n+2]*v1) + (t[2*n+2]*v2 + t[3*n+2]*v3)
		s3 += (t[3]*v0 + t[n+3]*v1) + (t[2*n+3]*v2 + t[3*n+3]*v3)
	}
	for ; i < len(targets)-3; i += n {
		t := targets[i : i+4 : i+4]
		v := source[i]
		s0 += t[0] * v
		s1 += t[1] * v
		s2 += t[2] * v
		s3 += t[3] * v
	}
	sums[0], sums[1], sums[2], sums[3] = s0, s1, s2, s3
}

// differencesGeneric is productGeneric for ‖target − source‖², summed from
// differences. That costs more and never cancels. Panels have no line of norms.
func differencesGeneric[T Float](tile, targets, sources []T, panels, depth, from, to int) {
	n := lanes[T]()
	for s := range panels * n {
		addSquaredDifferences(tile[s*n:], targets, n, sources[s/n*depth*n+s%n:], from, to)
	}
}

// pairDifferencesGeneric is differencesGeneric for consecutive blocks of targets, and just the
// first two lanes of sources. A block is two panels whose lines alternate, so that it is read
// in one stream. Each of those panels has two lines in the tile.
func pairDifferencesGeneric[T Float](tile, targets, sources []T, panels, depth, from, to int) {
	n := lanes[T]()
	for line := range 2 * panels {
		firstLine := line/4*2*depth + line/2%2 // of the block, and of the panel in it
		addSquaredDifferences(tile[line*n:], targets[firstLine*n:], 2*n, sources[line%2:], from, to)
	}
}

// addSquaredDifferences fills one line of a tile, for targets whose lines are stride apart.
func addSquaredDifferences[T Float](line, targets []T, stride int, source []T, from, to int) {
	n := lanes[T]()
	if from == 0 {
		clear(line[:n])
	}
	for lane := 0; lane < n; lane += 4 {
		sums := (*[4]T)(line[lane:])
		k := from
		s0, s1, s2, s3 := sums[0], sums[1], sums[2], sums[3]
		for ; k+1 < to; k += 2 {
			at := k*stride + lane
			a, b := targets[at:at+4], targets[at+stride:at+stride+4]
			v := source[k*n : k*n+n+1]
			s0 += num.Square(a[0]-v[0]) + num.Square(b[0]-v[n])
			s1 += num.Square(a[1]-v[0]) + num.Square(b[1]-v[n])
			s2 += num.Square(a[2]-v[0]) + num.Square(b[2]-v[n])
			s3 += num.Square(a[3]-v[0]) + num.Square(b[3]-v[n])
		}
		if k < to {
			a := targets[k*stride+lane:][:4]
			v := source[k*n]
			s0 += num.Square(a[0] - v)
			s1 += num.Square(a[1] - v)
			s2 += num.Square(a[2] - v)
			s3 += num.Square(a[3] - v)
		}
		*sums = [4]T{s0, s1, s2, s3}
	}
}

// pairTermsGeneric turns kernel values into a stream's terms. The values are laid out as by
// pairDifferences, in blocks of a panel of x and one of y. For each of their lanes it sets withNew
// to H, next to withLater + H, and shares to own + 2·withLater.
func pairTermsGeneric[T Float](withNew, next, shares, own, withLater []float64, values []T, blocks int) {
	n := lanes[T]()
	for i := range blocks * n {
		k := values[i/n*4*n+i%n:]
		// In this order, swapping the new pair flips the sign exactly.
		withNew[i] = (float64(k[0]) - float64(k[2*n])) - (float64(k[n]) - float64(k[3*n]))
		next[i] = withLater[i] + withNew[i]
		shares[i] = own[i] + (withLater[i] + withLater[i])
	}
}

// The shapes that turn a tile's cell v into a kernel value. _gen lists them in
// the same order.
const (
	shapeExp     = iota // 2^(rate·v)
	shapeExpRoot        // 2^(rate·√v)
	shapeRoot           // rate·√v
	shapeLinear         // rate·v
	// shapePower is a faster shapeExp with the same bits, for a rate of 1 and cells
	// that are powerBlank or at least flushExponent.
	shapePower
)

// powerBlank returns the cell that shapePower turns into zero without a check.
func powerBlank[T Float]() T {
	switch {
	case simd.Active == simd.AVX512:
		return T(math.Inf(-1))
	case isFloat32[T]():
		return -127 // the others add it to the exponent field of 1
	}
	return -1023
}

// kernelLines divides the count of lines that the kernel routines take.
const kernelLines = 4

// kernelValuesGeneric applies a shape to count lines of a tile, and multiplies
// each line by its weight. out may be the tile.
func kernelValuesGeneric[T Float](out, tile, weights []T, count, shape int, rate T) {
	n := lanes[T]()
	flush := flushExponent[T]()
	for s, weight := range weights[:count] {
		out := out[s*n:][:n]
		for t, cell := range tile[s*n:][:n] {
			v := float64(cell)
			if shape == shapeExpRoot || shape == shapeRoot {
				v = math.Sqrt(v)
			}
			v *= float64(rate)
			if shape != shapeRoot && shape != shapeLinear {
				v = exp2(v, flush)
			}
			out[t] = weight * T(v)
		}
	}
}

// kernelSumsGeneric sets the line out to the sum of kernelValuesGeneric's lines.
func kernelSumsGeneric[T Float](out, tile, weights []T, count, shape int, rate T) {
	n := lanes[T]()
	out = out[:n]
	clear(out)
	var values [maxLanes]T
	for s := range count {
		kernelValuesGeneric(values[:], tile[s*n:], weights[s:], 1, shape, rate)
		for t := range out {
			out[t] += values[t]
		}
	}
}

// kernelBinsGeneric applies a shape to count lines of a tile, and adds line s to
// line slots[s] of out. Each further rung adds the fourth power of the one before
// to the next line: for a Gaussian kernel, the same at half the bandwidth.
func kernelBinsGeneric[T Float](out, tile []T, slots []uint16, count, shape, rungs int, rate T) {
	n := lanes[T]()
	floor := T(math.Ldexp(1, int(flushExponent[T]())/2))
	one := [1]T{1}
	var values [maxLanes]T
	for s, slot := range slots[:count] {
		kernelValuesGeneric(values[:], tile[s*n:], one[:], 1, shape, rate)
		for rung := range rungs {
			sums := out[(int(slot)+rung)*n:][:n]
			for t, v := range values[:n] {
				sums[t] += v
				values[t] = num.Square(v*v + floor) // the floor keeps clear of subnormal numbers
			}
		}
	}
}

// flushExponent is the power of two below which kernel values become zero.
// Subnormal numbers would slow some processors a hundredfold.
func flushExponent[T Float]() float64 {
	if isFloat32[T]() {
		return -100
	}
	return -960
}

var exp2Table = func() (table [64]float64) {
	for j := range table {
		table[j] = math.Exp2(float64(j) / 64)
	}
	return table
}()

// exp2 returns 2^x for x from flush to a little above zero, and 0 below that.
func exp2(x, flush float64) float64 {
	if !(x >= flush) {
		return 0
	}
	// The sum rounds x to 64ths, and has their number in its low bits.
	const rounder = 0x1.8p46
	const l = math.Ln2
	rounded := x + rounder
	r := x - (rounded - rounder)
	steps := math.Float64bits(rounded)
	power := math.Float64frombits(math.Float64bits(exp2Table[steps%64]) + steps>>6<<52)
	return power + power*(r*(l+r*(l*l/2+r*(l*l*l/6+r*(l*l*l*l/24+r*(l*l*l*l*l/120))))))
}

// markLines is the most lines that markBelow takes.
const markLines = 64

// markBelowGeneric sets bit s of marks[i·16+t] to whether lane t of line s is
// below limits[i], for three limits.
func markBelowGeneric(marks []uint64, tile, limits []float64, count int) {
	for i, limit := range limits[:3] {
		for t := range lanes64 {
			var word uint64
			for s := count - 1; s >= 0; s-- {
				word <<= 1
				if tile[s*lanes64+t] < limit {
					word++
				}
			}
			marks[i*lanes64+t] = word
		}
	}
}

// subsetTableLines is the size of subsetSums' output: four tables of 16 lines.
const subsetTableLines = 4 * 16

// subsetSumsGeneric takes 16 lines of values as four quartets, and sets line m
// of table q to the sum of the lines of quartet q that the bits of m select.
func subsetSumsGeneric(tables, values []float64) {
	for q := range 4 {
		table := tables[q*16*lanes64:]
		clear(table[:lanes64])
		for s := range 4 {
			without := table[:lanes64<<s]
			value := values[(4*q+s)*lanes64:][:lanes64]
			for i, sum := range without {
				table[len(without)+i] = sum + value[i%lanes64]
			}
		}
	}
}

// addSubsetsGeneric adds to line b of sums the values that the bits of
// subsets[b] select: four look-ups in place of 16 multiplications.
func addSubsetsGeneric(sums, tables []float64, subsets []uint16, count int) {
	for b, subset := range subsets[:count] {
		entry := func(q int) *[lanes64]float64 {
			return (*[lanes64]float64)(tables[(16*q+int(subset>>(4*q)&15))*lanes64:])
		}
		out := sums[b*lanes64:][:lanes64]
		e0, e1, e2, e3 := entry(0), entry(1), entry(2), entry(3)
		for t := range out {
			out[t] = out[t] + e0[t] + e1[t] + e2[t] + e3[t]
		}
	}
}

// eliminateGeneric is one step of a triangular solve. It multiplies the first line by scale,
// and then takes it off each of the next count lines, times that line's factor. The factors
// are numbered as the lines are, and may lie in the first.
func eliminateGeneric(lines, factors []float64, count int, scale float64) {
	pivots := (*[lanes64]float64)(lines)
	for lane := range pivots {
		pivots[lane] *= scale
	}
	for i := 1; i <= count; i++ {
		line := (*[lanes64]float64)(lines[i*lanes64:])
		factor := factors[i]
		for lane, pivot := range pivots {
			line[lane] -= pivot * factor
		}
	}
}
