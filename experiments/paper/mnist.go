package main

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"gonum.org/v1/plot"
)

// digitSets are P and Q by their size. They differ in two digits, so each added digit dilutes the difference.
var digitSets = map[int][2]string{
	4: {"2489", "3479"},
	5: {"12489", "13479"},
	6: {"012489", "013479"},
	7: {"0124589", "0134579"},
	8: {"01245689", "01345679"},
}

// mnistDigits compares the tests, and the γ family, on sets of handwritten digits.
func mnistDigits(l lab) error {
	if l.digits == nil {
		fmt.Fprint(l.stdout, "## MNIST and the γ family\n\nSkipped: give MNIST's folder with -mnist.\n\n")
		return nil
	}
	tests := []method{martingale(atMedian), cross(atMedian), block, linear}
	gammas := []method{
		gamma(0, blackTriangle), gamma(0.25, vermilionRing), gamma(0.5, greySquare),
		gamma(0.75, skyTriangle), gamma(1, blueRing),
	}
	panels, err := l.sweeps(fmt.Sprintf("MNIST, %d images", len(slices.Concat(l.digits[:]...))),
		l.digits.sweep("the tests", tests, allRates), l.digits.sweep("the γ family", gammas, ticksAt(0.4, 0.6, 0.8, 1)))
	if err != nil {
		return err
	}
	return l.save(legend(slices.Concat(tests, gammas)), panels)
}

func (d *digits) sweep(title string, methods []method, rates plot.ConstantTicks) sweep {
	const n = 100
	return sweep{title, "digits in each set", []int{4, 5, 6, 7, 8}, rates, func(size int) (source, []method) {
		p := d.images(digitSets[size][0])
		q := d.images(digitSets[size][1])
		return func(rng *rand.Rand) (x, y sample.Matrix) {
			return drawImages(rng, p, n), drawImages(rng, q, n)
		}, methods
	}}
}

// drawImages draws n with replacement, with pixels from 0 to 1.
func drawImages(rng *rand.Rand, images [][]byte, n int) sample.Matrix {
	m := sample.Zeros(n, len(images[0]))
	for i := range n {
		row := sample.Row(m, i)
		for j, pixel := range images[rng.IntN(len(images))] {
			row[j] = float64(pixel) * (1.0 / 255)
		}
	}
	return m
}
