// Package problem has made-up tables on which the tests and the experiments both try the
// table machinery.
package problem

import (
	"math"
	"math/rand/v2"

	"github.com/martingale-mmd/mmd/internal/matrix"
)

// A Table is rows of numbers.
type Table = matrix.Dense[float64]

// A Law draws a table.
type Law func(r *rand.Rand, rows int) Table

// ByRow is the law of independent rows.
func ByRow(cols int, fill func(r *rand.Rand, row []float64)) Law {
	return func(r *rand.Rand, rows int) Table {
		t := matrix.Resized[float64](nil, rows, cols)
		for i := range rows {
			fill(r, t.Row(i))
		}
		return t
	}
}

// In changes a share of the rows that l has drawn, chosen at random.
func (l Law) In(share float64, change func(r *rand.Rand, row []float64)) Law {
	return func(r *rand.Rand, rows int) Table {
		t := l(r, rows)
		for _, i := range r.Perm(rows)[:int(math.Round(share*float64(rows)))] {
			change(r, t.Row(i))
		}
		return t
	}
}

// Normal has independent standard normal columns.
func Normal(cols int) Law {
	return ByRow(cols, func(r *rand.Rand, row []float64) {
		for k := range row {
			row[k] = r.NormFloat64()
		}
	})
}

// The columns of Orders.
const (
	Price = iota
	Total
	Temperature
	Age
	Shop
	Country
	Tax
	orderColumns
)

// OrderLabels are the columns of Orders that are categorical.
var OrderLabels = []int{Shop, Country}

// Orders has a skewed price that nearly fixes the total, a sensor in tenths, a normal
// column, one of 200 shops, and one of 8 countries that fixes the tax.
var Orders = ByRow(orderColumns, drawOrder)

func drawOrder(r *rand.Rand, row []float64) {
	row[Price] = 30 * math.Exp(0.8*r.NormFloat64())
	row[Total] = row[Price] * (1.2 + 0.04*r.NormFloat64())
	row[Temperature] = math.Round(200+50*r.NormFloat64()) / 10
	row[Age] = 40 + 10*r.NormFloat64()
	row[Shop] = float64(r.IntN(200))
	row[Country] = float64(r.IntN(8))
	row[Tax] = float64(int(row[Country]) * 5 % 8 * 3)
}

// A Bug is a common fault of a data pipeline.
type Bug struct {
	Name         string
	X, Y         Law
	XRows, YRows int
	Categorical  []int
	Column       int // the one to be named, or −1 if no column by itself shows the fault
}

// inOrders returns the bug that changes a share of 500 orders, beside 5,000 good ones.
func inOrders(name string, column int, share float64, change func(r *rand.Rand, row []float64)) Bug {
	return Bug{name, Orders, Orders.In(share, change), 5000, 500, OrderLabels, column}
}

// fromAnotherRow returns a change that is like a bad join.
func fromAnotherRow(column int) func(r *rand.Rand, row []float64) {
	return func(r *rand.Rand, row []float64) {
		var other [orderColumns]float64
		drawOrder(r, other[:])
		row[column] = other[column]
	}
}

// zipfShops is Orders with a few large shops and many small ones.
var zipfShops = Orders.In(1, func(r *rand.Rand, row []float64) { row[Shop] = math.Floor(math.Pow(201, r.Float64())) })

// Prices has a skewed price in column 0, and 13 other columns: skewed, tied, rare and normal ones.
var Prices = ByRow(14, func(r *rand.Rand, row []float64) {
	row[0] = 30 * math.Exp(0.8*r.NormFloat64())
	for k := 1; k < len(row); k++ {
		z := r.NormFloat64()
		row[k] = [...]float64{z, math.Exp(z), math.Round(3 * z), math.Floor(math.Abs(z) / 2.5)}[k%4]
	}
})

// setTo returns a change that sets one column to a value.
func setTo(column int, value float64) func(*rand.Rand, []float64) {
	return func(_ *rand.Rand, row []float64) { row[column] = value }
}

// Times returns a change that multiplies one column by a factor.
func Times(column int, factor float64) func(*rand.Rand, []float64) {
	return func(_ *rand.Rand, row []float64) { row[column] *= factor }
}

// Timeouts is Prices in which two other columns have a few far values, as a service's often do.
var Timeouts = Prices.In(1, func(r *rand.Rand, row []float64) {
	if r.IntN(100) == 0 {
		row[1] = 30_000
	}
	if r.IntN(200) == 0 {
		row[4] = -9999
	}
})

// Bugs are all easy to see for one who knows where to look.
var Bugs = []Bug{
	inOrders("5% of a column is filled with its mean", Age, 0.05, setTo(Age, 40.03)),
	inOrders("The same among many tied values", Temperature, 0.05, setTo(Temperature, 20.03)),
	inOrders("A sensor sticks at its median in 10%", Temperature, 0.1, setTo(Temperature, 20)),
	inOrders("One of 200 even labels floods 3%", Shop, 0.03, setTo(Shop, 77)),
	{"A rare one of 200 uneven labels floods 3%",
		zipfShops, zipfShops.In(0.03, setTo(Shop, 177)), 5000, 500, OrderLabels, Shop},
	{"Half of 200 labels are replaced by new ones", Orders, Orders.In(1, func(_ *rand.Rand, row []float64) {
		row[Shop] += 1000 * math.Mod(row[Shop], 2)
	}), 20_000, 20_000, OrderLabels, Shop},
	{"Values within 0.3 of the mean are set to it", Normal(10), Normal(10).In(1, func(_ *rand.Rand, row []float64) {
		if math.Abs(row[4]) < 0.3 {
			row[4] = 0
		}
	}), 20_000, 2000, nil, 4},
	inOrders("10% of the prices come from other rows", -1, 0.1, fromAnotherRow(Price)),
	inOrders("A number that a label fixes comes from other rows", -1, 1, fromAnotherRow(Tax)),
}

// FarBugs are in so few rows that only the size of the values gives them away.
var FarBugs = []Bug{
	{"10 of 1,000 prices are a thousand times too large", Prices, Prices.In(0.01, Times(0, 1000)), 1000, 1000, nil, 0},
	{"The same, a thousand times too small", Prices, Prices.In(0.01, Times(0, 0.001)), 1000, 1000, nil, 0},
	{"The same, where other columns have far values too",
		Timeouts, Timeouts.In(0.01, Times(0, 1000)), 3000, 1000, nil, 0},
	{"12 of 6,000 prices are a thousand times too large", Prices, Prices.In(0.002, Times(0, 1000)), 6000, 6000, nil, 0},
}

// HardBugs leave each row to chance, so that some batches have too few to show them.
var HardBugs = []Bug{
	inOrders("A skewed column is 100 times too large with a chance of 1%", -1, 1, func(r *rand.Rand, row []float64) {
		if r.IntN(100) == 0 {
			row[Price], row[Total] = 100*row[Price], 100*row[Total]
		}
	}),
	inOrders("One of 200 even labels floods with a chance of 3%", Shop, 1, func(r *rand.Rand, row []float64) {
		if r.IntN(100) < 3 {
			row[Shop] = 77
		}
	}),
}

// GappyFlags has 100 fair flags, of which one in 2,000 is missing.
var GappyFlags = ByRow(100, func(r *rand.Rand, row []float64) {
	for k := range row {
		row[k] = float64(r.IntN(2))
		if r.IntN(2000) == 0 {
			row[k] = math.NaN()
		}
	}
})

// Tenths has tied columns, written in one of three ways: as k/10, as k·0.1, or through
// float32. The last column is a constant.
func Tenths(way int) Law {
	return ByRow(3, func(r *rand.Rand, row []float64) {
		for col, k := range [...]float64{float64(r.IntN(10)), math.Round(3000 + 400*r.NormFloat64()), 3} {
			row[col] = [...]float64{k / 10, k * 0.1, float64(float32(k / 10))}[way]
		}
	})
}

// Harmless are differences that are no bugs.
var Harmless = []Bug{
	{Name: "100 fair flags, one in 2,000 missing", X: GappyFlags, Y: GappyFlags, XRows: 2049, YRows: 2000},
	{Name: "k/10 against k·0.1", X: Tenths(0), Y: Tenths(1), XRows: 3000, YRows: 500},
	{Name: "y went through float32", X: Tenths(0), Y: Tenths(2), XRows: 3000, YRows: 500},
	{Name: "x went through float32", X: Tenths(2), Y: Tenths(1), XRows: 9000, YRows: 3000},
	{Name: "Far values in both samples", X: Timeouts, Y: Timeouts, XRows: 1000, YRows: 1000},
	{Name: "The same, against a reference", X: Timeouts, Y: Timeouts, XRows: 2100, YRows: 3000},
	{Name: "Orders", X: Orders, Y: Orders, XRows: 3000, YRows: 1000, Categorical: OrderLabels},
}
