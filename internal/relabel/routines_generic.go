package relabel

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/simd"
)

// These are the plain Go twins of the assembly routines, and define what they compute.
//
// A band is four lines. It holds one number for each of as many labellings, or rows, so
// no sum ever crosses lanes.
const (
	lanes     = simd.Lanes32
	bandLanes = 4 * lanes
)

// The slots of a gap's factors.
const (
	keepSlot   = iota // 1 if the gap goes on from the running sum, and 0 if it starts afresh
	offsetSlot        // what is added to that sum
	bodyWeightSlot
	tailWeightSlot
	factorsPerGap
)

// sumGapsGeneric adds the weighted squares of count gaps to body, and raises tail to them.
// For each gap, a running sum is multiplied by keep, and takes in the gap's length of weights,
// each times the band of its index. The gap is that sum plus offset.
func sumGapsGeneric(
	body, tail, bands []float32, indices []uint16, weights []float32, lengths []uint16, factors []float32,
	count int,
) {
	var sums [bandLanes]float32
	eachGap(body, tail, lengths[:count], factors, &sums, func(first, end int) {
		for i := first; i < end; i++ {
			band := (*[bandLanes]float32)(bands[int(indices[i])*bandLanes:])
			weight := weights[i]
			for lane := 0; lane < bandLanes; lane += 4 {
				s := (*[4]float32)(sums[lane:])
				b := (*[4]float32)(band[lane:])
				s[0] += weight * b[0]
				s[1] += weight * b[1]
				s[2] += weight * b[2]
				s[3] += weight * b[3]
			}
		}
	})
}

// A quartet is the bytes that share a lane.
const quartet = 4

// maxCountedBins keeps the sums of countGaps within the 16 bits that AVX2 has for half a quartet.
const maxCountedBins = 512

// countGapsGeneric is sumGapsGeneric for terms that each have a quartet of signed bytes for
// weights, and bands with a quartet of 0s and 1s in each lane. In a running sum, the weights of
// one bin must not add up to more than ±127.
func countGapsGeneric(
	body, tail []float32, bands []uint8, indices []uint16, weights []uint32, lengths []uint16,
	factors []float32, count int,
) {
	var sums [bandLanes]float32
	eachGap(body, tail, lengths[:count], factors, &sums, func(first, end int) {
		var counts [bandLanes]int32
		for i := first; i < end; i++ {
			band := (*[quartet * bandLanes]uint8)(bands[int(indices[i])*quartet*bandLanes:])
			w := weights[i]
			w0, w1, w2, w3 := int32(int8(w)), int32(int8(w>>8)), int32(int8(w>>16)), int32(int8(w>>24))
			for lane := range counts {
				b := (*[quartet]uint8)(band[quartet*lane:])
				counts[lane] += w0*int32(b[0]) + w1*int32(b[1]) + w2*int32(b[2]) + w3*int32(b[3])
			}
		}
		for lane, count := range &counts {
			sums[lane] += float32(count)
		}
	})
}

// eachGap is the loop that sumGapsGeneric and countGapsGeneric share. addTerms adds a range of
// terms to the running sums.
func eachGap(
	body, tail []float32, lengths []uint16, factors []float32, sums *[bandLanes]float32,
	addTerms func(first, end int),
) {
	first := 0
	for g, length := range lengths {
		ofGap := (*[factorsPerGap]float32)(factors[factorsPerGap*g:])
		keep := ofGap[keepSlot]
		offset := ofGap[offsetSlot]
		bodyWeight := ofGap[bodyWeightSlot]
		tailWeight := ofGap[tailWeightSlot]
		for lane := range sums {
			sums[lane] *= keep
		}
		addTerms(first, first+int(length))
		first += int(length)
		for lane, sum := range sums {
			squared := num.Square(sum + offset)
			body[lane] += bodyWeight * squared
			tail[lane] = max(tail[lane], tailWeight*squared)
		}
	}
}

// pairRows is the number of bands that addPairs pairs with the others at once.
const pairRows = 4

// addPairsGeneric adds to sums the product of each of pairRows own bands with each of count
// bands, times a weight. The weights go by band and then by own band.
func addPairsGeneric(sums, bands, own, weights []float32, count int) {
	for lane := range bandLanes {
		var a, b, c, d float32
		for i := range count {
			v := bands[i*bandLanes+lane]
			weights := (*[pairRows]float32)(weights[i*pairRows:])
			a += weights[0] * v
			b += weights[1] * v
			c += weights[2] * v
			d += weights[3] * v
		}
		for row, sum := range [pairRows]float32{a, b, c, d} {
			sums[lane] += sum * own[row*bandLanes+lane]
		}
	}
}

// sumPowersGeneric sets three lines to the sums of count lines of values less origin, of
// their squares and of their cubes.
func sumPowersGeneric(sums, values []float32, count int, origin float32) {
	clear(sums[:3*lanes])
	for i, v := range values[:count*lanes] {
		v -= origin
		sums[i%lanes] += v
		sums[lanes+i%lanes] += v * v
		sums[2*lanes+i%lanes] += v * v * v
	}
}

// A gammaLaw is the law of a statistic over the labellings, as addSurprises takes it.
type gammaLaw [gammaSlots]float32

// The slots of a gammaLaw.
const (
	meanSlot          = iota
	scaleSlot         // 1 over the deviation
	ownShareSlot      // how much of the variance one labelling's square makes up
	leastVarianceSlot // of the other labellings, as a share of that of all

	// Wilson and Hilferty's cube root makes a gamma law normal: z = stretch·∛(1 + slope·t) + shift.
	slopeSlot
	stretchSlot
	shiftSlot

	gammaSlots
)

// addSurprisesGeneric adds the surprise of each value in count lines to its sum. law is a gammaLaw.
func addSurprisesGeneric(sums, values, law []float32, count int) {
	mean := law[meanSlot]
	scale := law[scaleSlot]
	ownShare := law[ownShareSlot]
	leastVariance := law[leastVarianceSlot]
	slope := law[slopeSlot]
	stretch := law[stretchSlot]
	shift := law[shiftSlot]
	sqrt := func(v float32) float32 { return float32(math.Sqrt(float64(v))) }
	for i, v := range values[:count*lanes] {
		t := (v - mean) * scale
		t /= sqrt(max(1-t*t*ownShare, leastVariance))

		// The power 5/16 is near the cube root, and one step of Halley's method does the rest.
		cube := max(1+slope*t, 0x1p-10)
		root := sqrt(sqrt(cube * sqrt(sqrt(cube))))
		guess := root * root * root
		root *= (cube + (cube + guess)) / (guess + (cube + guess))

		// Pollak's bound on Mills' ratio gives 1 over the normal tail, up to a constant
		// factor and within 6%. Sums of surprises stay finite.
		z := min(stretch*root+shift, 11)
		overDensity := float32(math.Exp(float64(num.Square(max(z, 0))) / 2))
		sums[i] += (z + sqrt(z*z+8/math.Pi)) * overDensity
	}
}

// The slots of mergeScores' factors.
const (
	toSumSlot = iota
	toMeanSlot
)

// mergeScoresGeneric merges count lines of scores into a mixture. Times one factor, each is added
// to its sum. Times the other it is a mean, which raises its highest.
func mergeScoresGeneric(sums, highest, scores, factors []float32, count int) {
	for i, score := range scores[:count*lanes] {
		sums[i] += factors[toSumSlot] * score
		highest[i] = max(highest[i], factors[toMeanSlot]*score)
	}
}

// addToBinsGeneric adds each row of cols scores, and after those its squared length, to the
// sums from that row's offset on.
func addToBinsGeneric(sums []float64, scores []float32, offsets []int, rows, cols int) {
	for i, offset := range offsets[:rows] {
		bin := sums[offset:][:cols+1]
		squared := 0.0
		for k, score := range scores[i*cols:][:cols] {
			bin[k] += float64(score)
			squared += float64(score) * float64(score)
		}
		bin[cols] += squared
	}
}

// weighRowsGeneric sets each value to a row's weighted sum, plus its squared length times
// curvature[0].
func weighRowsGeneric(values []float64, scores []float32, weights, curvature []float64, rows, cols int) {
	for i := range values[:rows] {
		sum := 0.0
		for k, score := range scores[i*cols:][:cols] {
			sum += float64(score) * (weights[k] + curvature[0]*float64(score))
		}
		values[i] = sum
	}
}
