package watch

// decayLinesGeneric moves count lines of averages towards their values by a share
// gain, and sets the line squares to the sum of weight·(average − origin)².
func decayLinesGeneric(squares, averages, values, origin, weights []float32, count int, gain float32) {
	type line = [lanes]float32
	sums := (*line)(squares)
	clear(sums[:])
	for at := 0; at < count*lanes; at += lanes {
		a := (*line)(averages[at:])
		v := (*line)(values[at:])
		o := (*line)(origin[at:])
		w := (*line)(weights[at:])
		for lane, average := range a {
			average += (v[lane] - average) * gain
			departure := average - o[lane]
			a[lane] = average
			sums[lane] += w[lane] * departure * departure
		}
	}
}
