package mmd

import "math"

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
	for s := 0; s < panels*n; s += 2 {
		source := sources[s/n*depth*n+s%n:]
		out := tile[s*n:][:2*n]
		if from == 0 {
			for t, norm := range targets[:n] {
				out[t], out[n+t] = norm+source[0], norm+source[1]
			}
		}
		first := max(from, 1) * n
		for t := 0; t < n; t += 4 {
			addProducts((*[4]T)(out[t:]), (*[4]T)(out[n+t:]), targets[first+t:to*n], source[first:])
		}
	}
}

// addProducts is a block of four targets by two sources, held in registers.
func addProducts[T Float](first, second *[4]T, targets, sources []T) {
	a0, a1, a2, a3 := first[0], first[1], first[2], first[3]
	b0, b1, b2, b3 := second[0], second[1], second[2], second[3]
	for i := 0; i < len(targets)-3; i += lanes[T]() {
		t, s := targets[i:i+4:i+4], sources[i:i+2:i+2]
		a0, b0 = a0+t[0]*s[0], b0+t[0]*s[1]
		a1, b1 = a1+t[1]*s[0], b1+t[1]*s[1]
		a2, b2 = a2+t[2]*s[0], b2+t[2]*s[1]
		a3, b3 = a3+t[3]*s[0], b3+t[3]*s[1]
	}
	*first, *second = [4]T{a0, a1, a2, a3}, [4]T{b0, b1, b2, b3}
}

// differencesGeneric is productGeneric for ‖target − source‖², summed from
// differences. That costs more and never cancels. Panels have no line of norms.
func differencesGeneric[T Float](tile, targets, sources []T, panels, depth, from, to int) {
	n := lanes[T]()
	for s := 0; s < panels*n; s += 2 {
		pairDifferencesGeneric(tile[s*n:], targets, sources[s/n*depth*n+s%n:], 1, depth, from, to)
	}
}

// pairDifferencesGeneric is differencesGeneric for consecutive panels of
// targets and just the first two lanes of sources: two lines for each panel.
func pairDifferencesGeneric[T Float](tile, targets, sources []T, panels, depth, from, to int) {
	n := lanes[T]()
	for p := range panels {
		out, panel := tile[2*p*n:][:2*n], targets[p*depth*n:]
		if from == 0 {
			clear(out)
		}
		for t := 0; t < n; t += 4 {
			addSquaredDifferences((*[4]T)(out[t:]), (*[4]T)(out[n+t:]), panel[from*n+t:to*n], sources[from*n:])
		}
	}
}

func addSquaredDifferences[T Float](first, second *[4]T, targets, sources []T) {
	a0, a1, a2, a3 := first[0], first[1], first[2], first[3]
	b0, b1, b2, b3 := second[0], second[1], second[2], second[3]
	for i := 0; i < len(targets)-3; i += lanes[T]() {
		t, s := targets[i:i+4:i+4], sources[i:i+2:i+2]
		a0, b0 = a0+(t[0]-s[0])*(t[0]-s[0]), b0+(t[0]-s[1])*(t[0]-s[1])
		a1, b1 = a1+(t[1]-s[0])*(t[1]-s[0]), b1+(t[1]-s[1])*(t[1]-s[1])
		a2, b2 = a2+(t[2]-s[0])*(t[2]-s[0]), b2+(t[2]-s[1])*(t[2]-s[1])
		a3, b3 = a3+(t[3]-s[0])*(t[3]-s[0]), b3+(t[3]-s[1])*(t[3]-s[1])
	}
	*first, *second = [4]T{a0, a1, a2, a3}, [4]T{b0, b1, b2, b3}
}

// The shapes that turn a tile's cell v into a kernel value. _gen lists them in
// the same order.
const (
	shapeExp     = iota // 2^(rate·v)
	shapeExpRoot        // 2^(rate·√v)
	shapeRoot           // rate·√v
	shapeLinear         // rate·v
)

// kernelLines divides the count of lines that the kernel routines take.
const kernelLines = 4

// kernelValuesGeneric applies a shape to count lines of a tile, and multiplies
// each line by its weight. out may be the tile.
func kernelValuesGeneric[T Float](out, tile, weights []T, count, shape int, rate T) {
	n, flush := lanes[T](), flushExponent[T]()
	for s, weight := range weights[:count] {
		out := out[s*n:][:n]
		for t, cell := range tile[s*n:][:n] {
			v := float64(cell)
			if shape == shapeExpRoot || shape == shapeRoot {
				v = math.Sqrt(v)
			}
			v *= float64(rate)
			if shape == shapeExp || shape == shapeExpRoot {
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
	const rounder, l = 0x1.8p46, math.Ln2
	rounded := x + rounder
	r, steps := x-(rounded-rounder), math.Float64bits(rounded)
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
			without, value := table[:lanes64<<s], values[(4*q+s)*lanes64:][:lanes64]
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
		out, e0, e1, e2, e3 := sums[b*lanes64:][:lanes64], entry(0), entry(1), entry(2), entry(3)
		for t := range out {
			out[t] = out[t] + e0[t] + e1[t] + e2[t] + e3[t]
		}
	}
}
