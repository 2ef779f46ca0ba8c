package main

import (
	"fmt"
	"math/rand/v2"
	"strconv"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/experiments/internal/markdown"
	"github.com/martingale-mmd/mmd/experiments/internal/sample"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot"
)

// A population draws n rows of d columns.
type population func(rng *rand.Rand, n, d int) sample.Matrix

// twice draws both samples from p, so that the null hypothesis holds.
func twice(p population, n, d int) source {
	return func(rng *rand.Rand) (x, y sample.Matrix) { return p(rng, n, d), p(rng, n, d) }
}

var nullPopulations = []struct {
	name string
	draw population
}{
	{"normal", sample.Normal},
	{"t(10)", func(rng *rand.Rand, n, d int) sample.Matrix { return sample.StudentT(rng, n, d, 10) }},
}

var standardNormal = law{
	density: distuv.UnitNormal.Prob,
	lo:      -3.5,
	hi:      3.5,
	xTicks:  ticksAt(-2, 0, 2),
	yTicks:  ticksAt(0, 0.15, 0.3, 0.45),
}

// nullDistribution compares the martingale statistic with N(0,1).
func nullDistribution(l lab) error {
	const n = 200
	methods := []method{
		martingale(atMedian).as("Gaussian kernel", blueCircle),
		martingale(mmd.Laplace(mmd.Median)).as("Laplace kernel", orangeSquare),
	}
	table := nullTable()
	rows := make([][]*plot.Plot, len(nullPopulations))
	for i, p := range nullPopulations {
		for _, d := range []int{10, 100, 250, 500} {
			setting := fmt.Sprintf("%s, d = %d", p.name, d)
			results, err := l.simulate(setting, twice(p.draw, n, d), methods)
			if err != nil {
				return err
			}
			addNullRows(&table, setting, methods, results)
			rows[i] = append(rows[i], standardNormal.panel(setting, methods, results))
		}
	}
	l.printRates(fmt.Sprintf("Null distribution: n = %d", n), table)
	if err := l.save(append(legend(methods), theoryKey("N(0,1)")), rows...); err != nil {
		return err
	}
	return lowDimensions(l)
}

// lowDimensions measures more finely where the test is conservative.
func lowDimensions(l lab) error {
	const n = 100
	l.repetitions *= 10
	methods := []method{martingale(atMedian)}
	table := nullTable()
	for _, d := range []int{1, 2, 10} {
		setting := "low dimension, d = " + strconv.Itoa(d)
		results, err := l.simulate(setting, twice(sample.Normal, n, d), methods)
		if err != nil {
			return err
		}
		addNullRows(&table, setting, methods, results)
	}
	l.printRates(fmt.Sprintf("Null distribution: normal, n = %d", n), table)
	return nil
}

func nullTable() markdown.Table {
	return markdown.NewTable("data", "test", "mean", "standard deviation", "rejection rate")
}

func addNullRows(table *markdown.Table, setting string, methods []method, results []outcomes) {
	for m, result := range results {
		mean, deviation := stat.MeanStdDev(result.statistics(), nil)
		table.Add(setting, methods[m].name,
			fmt.Sprintf("%.2f", mean), fmt.Sprintf("%.2f", deviation), formatRate(result.rejectionRate()))
	}
}
