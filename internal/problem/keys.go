package problem

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/martingale-mmd/mmd/internal/matrix"
)

// The columns of Requests.
const (
	Endpoint = iota
	Latency
	Size
	Failed
	User // only in RequestsOfUsers
)

// Requests is traffic to some endpoints. Endpoint e has a share in proportion to
// 1/(1+e)^skew, and its latency is log-normal around a median of its own from 5 to 500 ms,
// times slower(e). 1% fail.
func Requests(endpoints int, skew float64, slower func(endpoint int) float64) Law {
	shares := make([]float64, endpoints) // running sums
	for e := range shares {
		shares[e] = shares[max(e-1, 0)] + math.Pow(float64(1+e), -skew)
	}
	return ByRow(4, func(r *rand.Rand, row []float64) {
		e, _ := slices.BinarySearch(shares, r.Float64()*shares[endpoints-1])
		drawRequest(r, row, e)
		row[Latency] *= slower(e)
	})
}

func drawRequest(r *rand.Rand, row []float64, endpoint int) {
	_, place := math.Modf(float64(endpoint) * math.Phi)
	row[Endpoint] = float64(endpoint)
	row[Latency] = 5 * math.Pow(100, place) * math.Exp(0.4*r.NormFloat64())
	row[Size] = math.Round(float64(1+endpoint%5) * 1000 * math.Exp(r.NormFloat64()))
	row[Failed] = float64(r.IntN(100) / 99)
}

// All makes every endpoint slower by a factor.
func All(factor float64) func(int) float64 { return func(int) float64 { return factor } }

// Only makes one endpoint slower by a factor.
func Only(endpoint int, factor float64) func(int) float64 {
	return func(e int) float64 {
		if e == endpoint {
			return factor
		}
		return 1
	}
}

// Benchmarks has a name and a time, and runs each of so many in turn.
func Benchmarks(count int, slower func(benchmark int) float64) Law {
	return func(r *rand.Rand, rows int) Table {
		t := matrix.Resized[float64](nil, rows, 2)
		for i := range rows {
			name := i % count
			t.Row(i)[0] = float64(name)
			t.Row(i)[1] = math.Pow(1.5, float64(name%40)) * math.Exp(0.05*r.NormFloat64()) * slower(name)
		}
		return t
	}
}

// Users draws so many users, and not rows. Each has a log-normal number of rows, with its
// number and three columns around levels of its own. The first of those is times a factor.
func Users(factor float64) Law {
	return func(r *rand.Rand, users int) Table {
		t := Table{Cols: 4}
		for user := range users {
			a := r.NormFloat64()
			b := r.NormFloat64()
			c := r.NormFloat64()
			for range int(math.Ceil(math.Exp(1 + 1.2*r.NormFloat64()))) {
				value := func(level float64) float64 { return math.Exp(0.3*level + 0.3*r.NormFloat64()) }
				t.Rows++
				t.Data = append(t.Data, float64(user), factor*value(a), value(b), value(c))
			}
		}
		return t
	}
}

// Visitors draws users too. Each has a geometric number of rows with some mean, and one column
// around a level of its own, whose deviation is given.
func Visitors(meanRows, deviation float64) Law {
	return func(r *rand.Rand, users int) Table {
		t := Table{Cols: 2}
		for user := range users {
			level := deviation * r.NormFloat64()
			for more := true; more; more = r.Float64()*meanRows > 1 {
				t.Rows++
				t.Data = append(t.Data, float64(user), level+0.5*r.NormFloat64())
			}
		}
		return t
	}
}

// RequestsOfUsers gives requests to users of ten each, and each user a speed of its own.
// Loyal users keep to one endpoint. The failures are all at one endpoint, the eighth.
func RequestsOfUsers(requests Law, loyal bool) Law {
	return func(r *rand.Rand, rows int) Table {
		drawn := requests(r, rows)
		order := matrix.EveryRow(rows)
		if loyal {
			slices.SortStableFunc(order, func(a, b int32) int {
				return cmp.Compare(drawn.Row(int(a))[Endpoint], drawn.Row(int(b))[Endpoint])
			})
		}
		t := matrix.Resized[float64](nil, rows, 5)
		speed := 0.0
		for i, from := range order {
			if i%10 == 0 {
				speed = math.Exp(0.3 * r.NormFloat64())
			}
			row := t.Row(i)
			copy(row, drawn.Row(int(from)))
			row[Latency] *= speed
			row[User] = float64(i / 10)
			row[Failed] = 0
			if row[Endpoint] == 7 {
				row[Failed] = float64(r.IntN(3) / 2)
			}
		}
		return t
	}
}

// Drifting multiplies the latencies by a level that moves from row to row.
func (l Law) Drifting() Law {
	return func(r *rand.Rand, rows int) Table {
		t := l(r, rows)
		level := r.NormFloat64()
		for i := range rows {
			level = 0.9*level + math.Sqrt(1-0.81)*r.NormFloat64()
			t.Row(i)[Latency] *= math.Exp(0.4 * level)
		}
		return t
	}
}

// Days returns 30 days of a server's metrics, every ten minutes, and the day after. Column 0
// is the day. Each metric has a daily cycle, noise, and a level that wanders, keeping 90% of
// its deviation from one day to the next. The last day's first metric goes through fault.
func Days(r *rand.Rand, metrics int, fault func(value, first float64) float64) (past, today Table) {
	const days = 31
	const perDay = 144
	t := matrix.Resized[float64](nil, days*perDay, 1+metrics)
	keep := math.Pow(0.9, 1./perDay)
	for k := 1; k <= metrics; k++ {
		level := r.NormFloat64()
		phase := r.Float64()
		for i := range t.Rows {
			level = keep*level + math.Sqrt(1-keep*keep)*r.NormFloat64()
			t.Row(i)[0] = float64(i / perDay)
			t.Row(i)[k] = math.Exp(0.4*math.Sin(2*math.Pi*(float64(i)/perDay+phase)) + 0.3*level + 0.1*r.NormFloat64())
		}
	}
	past, today = t.Slice(0, (days-1)*perDay), t.Slice((days-1)*perDay, t.Rows)
	first := today.Row(0)[1]
	for i := 0; i < perDay; i++ {
		today.Row(i)[1] = fault(today.Row(i)[1], first)
	}
	return past, today
}

// ShopDays returns 30 days of about 40 orders each, and so many of the day after. Column 0 is the day.
// Of its 12 metrics some are skewed, some tied, and some are 0 but for the odd spell. Each day has levels of
// its own, and a cycle, so that its start is unlike the rest. The last day's first metric is times a factor.
func ShopDays(todayRows int, factor float64) func(r *rand.Rand) (past, today Table) {
	const days = 30
	const metrics = 12
	drawDay := func(r *rand.Rand, t *Table, day, rows int) {
		var levels [metrics]float64
		for k := range levels {
			levels[k] = r.NormFloat64()
		}
		for i := range rows {
			t.Rows++
			t.Data = append(t.Data, float64(day))
			for k, level := range levels {
				z := 0.7*level + 0.3*math.Sin(float64(k+i)/6) + 0.6*r.NormFloat64()
				kinds := [...]float64{math.Exp(0.6 * z), z, math.Round(3 * z), max(math.Floor(4*z-7), 0)}
				t.Data = append(t.Data, kinds[k%len(kinds)])
			}
		}
	}
	return func(r *rand.Rand) (past, today Table) {
		past.Cols, today.Cols = 1+metrics, 1+metrics
		for day := range days {
			drawDay(r, &past, day, 36+r.IntN(9))
		}
		drawDay(r, &today, days, todayRows)
		for i := range today.Rows {
			today.Row(i)[1] *= factor
		}
		return past, today
	}
}

// A Keyed is a problem for Within or Cluster.
type Keyed struct {
	Name            string
	Draw            func(r *rand.Rand) (x, y Table)
	Within, Cluster []int
	Ordered         bool
	// Rate is the most false alarms that are promised, or the least power.
	Rate float64
}

// Between draws two samples.
func Between(x Law, m int, y Law, n int) func(r *rand.Rand) (_, _ Table) {
	return func(r *rand.Rand) (_, _ Table) { return x(r, m), y(r, n) }
}

func daysWith(fault func(value, first float64) float64) func(r *rand.Rand) (_, _ Table) {
	return func(r *rand.Rand) (_, _ Table) { return Days(r, 12, fault) }
}

var (
	firstColumn = []int{0}
	userColumn  = []int{User}

	// In moved the rare endpoints have gained.
	usual  = Requests(12, 1, All(1))
	moved  = Requests(12, 0.3, All(1))
	many   = Requests(300, 1, All(1))
	even   = Requests(300, 0.6, All(1))
	eighth = usual.In(0.7, func(r *rand.Rand, row []float64) { drawRequest(r, row, 7) })

	loyalUsers = RequestsOfUsers(Requests(40, 0, All(1)), true)
)

// KeyedNulls have no difference but in the mix, or between clusters.
var KeyedNulls = []Keyed{
	{
		Name:   "Only the mix of 12 endpoints moves",
		Draw:   Between(usual, 1000, moved, 1000),
		Within: firstColumn,
		Rate:   0.05,
	},
	{
		Name:   "The same, 100 rows against 2,000",
		Draw:   Between(usual, 2000, moved, 100),
		Within: firstColumn,
		Rate:   0.05,
	},
	{
		Name:   "The same, 300 endpoints",
		Draw:   Between(many, 1000, even, 1000),
		Within: firstColumn,
		Rate:   0.05,
	},
	{
		Name:   "200 groups of two rows",
		Draw:   Between(Benchmarks(200, All(1)), 200, Benchmarks(200, All(1)), 200),
		Within: firstColumn,
		Rate:   0.05,
	},
	{
		Name:   "5 benchmarks, 6 runs each",
		Draw:   Between(Benchmarks(5, All(1)), 30, Benchmarks(5, All(1)), 30),
		Within: firstColumn,
		Rate:   0.05,
	},
	{
		Name:    "150 users of very unequal size",
		Draw:    Between(Users(1), 150, Users(1), 150),
		Cluster: firstColumn,
		Rate:    0.05,
	},
	{
		Name:    "4 users a side",
		Draw:    Between(Users(1), 4, Users(1), 4),
		Cluster: firstColumn,
		Rate:    0.05,
	},
	{
		Name:    "10 users against 400",
		Draw:    Between(Users(1), 400, Users(1), 10),
		Cluster: firstColumn,
		Rate:    0.05,
	},
	{
		Name:    "40 users against 400, with four times the rows each",
		Draw:    Between(Visitors(3, 1), 400, Visitors(12, 1), 40),
		Cluster: firstColumn,
		Rate:    0.05,
	},
	{
		Name:    "The same, and users do not differ",
		Draw:    Between(Visitors(3, 0), 400, Visitors(12, 0), 40),
		Cluster: firstColumn,
		Rate:    0.05,
	},
	{
		Name:    "100 users of 2 rows against 300 of one",
		Draw:    Between(Visitors(1, 1), 300, Visitors(2, 1), 100),
		Cluster: firstColumn,
		Rate:    0.05,
	},
	{
		Name:    "Users and endpoints, and the mix moves",
		Draw:    Between(RequestsOfUsers(usual, false), 1000, RequestsOfUsers(moved, false), 1000),
		Within:  firstColumn,
		Cluster: userColumn,
		Rate:    0.08,
	},
	{
		Name:    "The same, 300 endpoints",
		Draw:    Between(RequestsOfUsers(many, false), 1000, RequestsOfUsers(even, false), 1000),
		Within:  firstColumn,
		Cluster: userColumn,
		Rate:    0.08,
	},
	{
		Name:    "The same, each user at one of 40",
		Draw:    Between(loyalUsers, 600, loyalUsers, 600),
		Within:  firstColumn,
		Cluster: userColumn,
		Rate:    0.08,
	},
	{
		Name:    "200 rows against 3,000, most at the one endpoint that fails",
		Draw:    Between(RequestsOfUsers(usual, false), 3000, RequestsOfUsers(eighth, false), 200),
		Within:  firstColumn,
		Cluster: userColumn,
		Rate:    0.08,
	},
	{
		Name:    "A drifting load, and the mix moves",
		Draw:    Between(usual.Drifting(), 2000, moved.Drifting(), 2000),
		Within:  firstColumn,
		Ordered: true,
		Rate:    0.08,
	},
	{
		Name:    "The same, 300 endpoints",
		Draw:    Between(many.Drifting(), 2000, even.Drifting(), 2000),
		Within:  firstColumn,
		Ordered: true,
		Rate:    0.08,
	},
	{
		Name:    "A quiet day against 30",
		Draw:    daysWith(func(v, _ float64) float64 { return v }),
		Cluster: firstColumn,
		Rate:    0.1,
	},
	{
		Name:    "A quiet day of 40 rows against 30",
		Draw:    ShopDays(40, 1),
		Cluster: firstColumn,
		Rate:    0.05,
	},
	{
		Name:    "A quarter of a quiet day against 30",
		Draw:    ShopDays(10, 1),
		Cluster: firstColumn,
		Rate:    0.08,
	},
}

// KeyedChanges have one.
var KeyedChanges = []Keyed{
	{
		Name:   "All of 12 endpoints are 6% slower",
		Draw:   Between(usual, 1000, Requests(12, 1, All(1.06)), 1000),
		Within: firstColumn,
		Rate:   0.6,
	},
	{
		Name:   "The third is 30% slower",
		Draw:   Between(usual, 1000, Requests(12, 1, Only(2, 1.3)), 1000),
		Within: firstColumn,
		Rate:   0.83,
	},
	{
		Name:   "All are 15% slower, 100 rows against 2,000",
		Draw:   Between(usual, 2000, Requests(12, 1, All(1.15)), 100),
		Within: firstColumn,
		Rate:   0.57,
	},
	{
		Name:   "One of 40 benchmarks doubles, 10 runs each",
		Draw:   Between(Benchmarks(40, All(1)), 400, Benchmarks(40, Only(25, 2)), 400),
		Within: firstColumn,
		Rate:   0.95,
	},
	{
		Name:    "150 users, one column 15% higher",
		Draw:    Between(Users(1), 150, Users(1.15), 150),
		Cluster: firstColumn,
		Rate:    0.64,
	},
	{
		Name:    "A day against 30, one of 12 metrics tenfold",
		Draw:    daysWith(func(v, _ float64) float64 { return 10 * v }),
		Cluster: firstColumn,
		Rate:    0.8,
	},
	{
		Name:    "The same, one stuck",
		Draw:    daysWith(func(_, first float64) float64 { return first }),
		Cluster: firstColumn,
		Rate:    0.8,
	},
	{
		Name:    "A day of 40 rows against 30, one metric in the wrong unit",
		Draw:    ShopDays(40, 1000),
		Cluster: firstColumn,
		Rate:    0.9,
	},
	{
		Name:    "The same, a thousand times too small",
		Draw:    ShopDays(40, 0.001),
		Cluster: firstColumn,
		Rate:    0.9,
	},
	{
		Name:    "A quarter of a day against 30, one metric in the wrong unit",
		Draw:    ShopDays(10, 1000),
		Cluster: firstColumn,
		Rate:    0.9,
	},
}
