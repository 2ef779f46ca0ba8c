package law

// A Problem is a difference that is hard to find.
type Problem struct {
	Name string
	X, Y Law
}

// BatteryRows is a size at which a good test solves about half of Battery.
const BatteryRows = 480

// Battery is for samples of BatteryRows. Its first three problems follow the
// benchmarks of Biggs, Schrab and Gretton, "MMD-FUSE" (2023).
var Battery = []Problem{
	{"One of four far clusters is 1.6 times as wide", Corners(1), Corners(1.6)},
	{"Bumps of height 0.3 on a uniform, d = 1", Bumps(1, 0), Bumps(1, 0.3)},
	{"Bumps of height 0.6 on a uniform, d = 2", Bumps(2, 0), Bumps(2, 0.6)},
	{"All of 10 columns shift by 0.08", Normal(10), Shifted(10, 10, 0.08)},
	{"All of 50 columns shift by 0.05", Normal(50), Shifted(50, 50, 0.05)},
	{"One of 30 columns shifts by 0.23", Normal(30), Shifted(30, 1, 0.23)},
	{"All of 10 columns spread by 1.05", Normal(10), Scaled(10, 1.05)},
	{"5 columns become correlated by 0.2", Normal(5), Equicorrelated(5, 0.2)},
	{"Service: 4% of the rows are 5 times as slow", Service(0, 0), Service(0, 0.04)},
	{"Service: the column of small numbers shifts", Service(0, 0), Service(0.2, 0)},
}
