package mmd

import (
	"context"
	"slices"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/group"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/rank"
	"github.com/martingale-mmd/mmd/internal/relabel"
	"github.com/martingale-mmd/mmd/internal/rules"
	"github.com/martingale-mmd/mmd/internal/work"
)

// CompareOptions configure [Compare]. The zero value is the right default.
type CompareOptions struct {
	// Categorical lists the columns whose values are labels, and have no order.
	Categorical []int

	// SharedUnit says that the columns are one vector, as in an embedding. The
	// values then count as they are and not by rank, they must be finite, and the
	// report has no Columns.
	SharedUnit bool

	// Ordered says that each sample's rows are in time order, and that neighbours
	// may vary together. The p-value is then approximate. A sample too short for
	// its autocorrelation time is an [ErrTooFewRows].
	Ordered bool

	// Within lists the columns whose labels name a row's group, such as its endpoint.
	// Rows are then compared only within groups, so that a change in the mix of groups
	// is no difference. Groups that one sample lacks are left out.
	Within []int

	// Cluster lists the columns whose labels name a row's cluster, such as its user or its
	// day. A sample's rows in one cluster may then vary together, as they are relabelled
	// together. So that a few large clusters do not decide, [Compare] keeps only as many
	// rows of each, drawn at random, as the cluster at the 75th percentile of size has.
	// Cluster cannot be set together with Ordered.
	//
	// The columns of Within and Cluster are not tested, and are not listed in Categorical.
	// NaN is a label like any other in them. The p-value is approximate in three cases:
	// Within together with Cluster, Within together with Ordered, and clusters that are
	// larger in one sample than in the other.
	Cluster []int

	// Resamples is the number of random relabellings, or 999 if it is 0. No p-value
	// is below 1/(Resamples+1), and the limit is a million. Fewer than the default can
	// hide one changed column among hundreds.
	Resamples int

	// Seed, Workers and Progress are as in [Options].
	Seed     uint64
	Workers  int
	Progress func(done float64)
}

// A Report is the outcome of [Compare]. No field is ever NaN.
type Report struct {
	// PValue is the chance of so much evidence for a difference, of any kind, if
	// the distributions are the same. It is never 0.
	PValue float64
	// Changed is a share of the rows: at least this share would have to change to turn
	// x into y. It is a 95% lower bound on the total variation distance, and 0
	// unless PValue is 0.05 or less. On a few hundred rows it is far below the true
	// share, and can double from one Seed to the next.
	Changed float64
	// Serial is the number of consecutive rows that are worth one independent row,
	// in the worst column. It is about 1 for independent rows. If it is well above
	// that, and not because the rows were sorted, set CompareOptions.Ordered.
	Serial float64
	// Columns are in the input's order.
	Columns []Column

	// Floor is the least PValue that the observations and Resamples allow, even if
	// the samples had no value in common. If it is above your level, the test could
	// not have rejected.
	Floor float64
	// Groups, with Within, are those that both samples have, the most suspect first.
	Groups []Group
	// Unmatched, with Within, is the share of y's rows in groups that x lacks, and Absent the
	// share of x's rows in groups that y lacks.
	Unmatched, Absent float64
}

// A Group is what a [Report] says of the rows with one set of labels in the columns of Within.
type Group struct {
	// Row is a row of y that is in the group. Its labels say which group that is.
	Row int
	// Column is the column that moved most in it, or −1 with SharedUnit.
	Column int
	// PValue is for a shift in this group. It already allows for the number of groups and
	// columns.
	PValue float64
	// Above is as in [Column], for that column within the group.
	Above float64
	// Floor is the least PValue that this group could have had, the others being as they are. If
	// it is above your level, the group had too few rows to stand out among so many.
	Floor float64
}

// A Column is what a [Report] says of one column by itself. With Within it describes the
// average over the groups, in which one with m rows of x and n of y weighs mn/(m+n). Groups
// that move in opposite directions cancel in that average, and show in the report's Groups.
type Column struct {
	// PValue is for a difference in this column, missing values included. It
	// already allows for the number of columns.
	PValue float64
	// Distance, from 0 to 1, is the widest gap between the distribution functions
	// of the values that are not missing, and 1 if only one sample has any. For a
	// categorical column it is the total variation distance.
	Distance float64
	// Above is the chance that a value of y exceeds one of x, where ties count
	// half. It is 0.5 for a categorical column. A slow tail hardly moves it, so to
	// judge a canary call [Gate].
	Above float64
}

// Compare asks whether the tables x and y come from the same distribution, and
// says which columns differ and by how much. The columns may have any units and
// tails. NaN is a missing value, and ±Inf the highest or lowest there is.
//
// It is a permutation test that mixes Gaussian kernels of several widths on the
// ranks with tests of each column's body, tails and far values. For independent rows its level
// is exact at any sizes, from 2 rows a sample. It relabels bins of rows, after
// Domingo-Enrich, Dwivedi and Mackey's "Cheap Permutation Testing", and takes time
// and memory in proportion to the size of the tables.
func Compare[T Float](ctx context.Context, x, y Matrix[T], opt CompareOptions) (Report, error) {
	if err := checkSamples(&x, &y, 2); err != nil {
		return Report{}, err
	}
	if err := opt.check(x.Cols); err != nil {
		return Report{}, err
	}
	call := opt.callFor(x.Rows+y.Rows, x.Cols)
	if opt.hasKeys() {
		return run(ctx, call, func(w *work.Worker, s *keyedScratch[T]) Report {
			return s.compare(w, x, y, &opt)
		})
	}
	return run(ctx, call, func(w *work.Worker, s *compareScratch[T]) Report {
		outcome, differences := s.compare(w, pairOf(x, y), &opt, group.Split{})
		return newReport(outcome, differences, len(differences), nil)
	})
}

func pairOf[T Float](x, y Matrix[T]) matrix.Pair[T] {
	return matrix.Pair[T]{X: matrix.Dense[T](x), Y: matrix.Dense[T](y)}
}

// A compareScratch is the working memory of Compare.
type compareScratch[T Float] struct {
	tableScratch[T]
	scale    rank.Scale
	ranker   rank.Ranker[T]
	comparer relabel.Comparer
}

// compare ranks the rows, and then tests them by relabelling. It also returns each column's
// difference.
func (s *compareScratch[T]) compare(
	w *work.Worker, input matrix.Pair[T], opt *CompareOptions, split group.Split,
) (relabel.Outcome, []rank.Difference) {
	scaling := s.scaling(w, Matrix[T](input.X), Matrix[T](input.Y), opt)
	scaling.Groups = split.Groups
	rows, differences := s.ranker.Fit(w, &s.scale, input, scaling)
	outcome := s.comparer.Compare(w, &s.engine, &s.scale, rows, input.X.Rows, opt.relabelling(split))
	return outcome, differences
}

// A tableScratch is the engine's part of a call on tables.
type tableScratch[T Float] struct {
	fitter fitter[T]
	engine ladderEngine
}

// scaling says how to rank the rows. With SharedUnit it checks that they are finite.
func (s *tableScratch[T]) scaling(w *work.Worker, x, y Matrix[T], opt *CompareOptions) rank.Options {
	if !opt.SharedUnit {
		return rank.Options{Categorical: opt.Categorical, Seed: opt.Seed}
	}
	rows := poolRows(x, y)
	c := s.fitter.takeSurvey(w, nil, &rows, &Options{Seed: opt.Seed}, nil)
	return rank.Options{SharedUnit: powerOfTwoNear(c.typicalDistance()), Seed: opt.Seed}
}

// newReport makes a Report with cols Columns. tested lists the columns that the outcome is about,
// or is nil for all.
func newReport(o relabel.Outcome, differences []rank.Difference, cols int, tested []int) Report {
	r := Report{
		PValue:  o.PValue,
		Floor:   o.Floor,
		Changed: o.Changed,
		Serial:  o.Serial,
		Columns: slices.Grow([]Column(nil), cols),
	}
	for range cols {
		r.Columns = append(r.Columns, Column{PValue: 1, Above: 0.5})
	}
	for i, difference := range differences {
		k := i
		if tested != nil {
			k = tested[i]
		}
		r.Columns[k] = Column{PValue: o.PValues[i], Distance: difference.Distance, Above: difference.Above}
	}
	return r
}

func (opt *CompareOptions) hasKeys() bool { return len(opt.Within)+len(opt.Cluster) > 0 }

func (opt *CompareOptions) keys() group.Keys {
	return group.Keys{Within: opt.Within, Cluster: opt.Cluster}
}

func (opt *CompareOptions) isKey(k int) bool { return opt.keys().Has(k) }

// relabelling returns the options that package relabel needs.
func (opt *CompareOptions) relabelling(split group.Split) relabel.Options {
	return relabel.Options{Ordered: opt.Ordered, Resamples: opt.resamples(), Seed: opt.Seed, Split: split}
}

func (opt *CompareOptions) check(cols int) error {
	if opt.SharedUnit && len(opt.Categorical) > 0 {
		column := fault.Column(opt.Categorical[0])
		return fault.Errorf(ErrOption, "%v cannot be Categorical with %v", column, fault.SharedUnit)
	}
	if err := opt.keys().Check(cols, opt.Categorical, opt.Ordered); err != nil {
		return err
	}
	return rules.CheckEffort(opt.Workers, opt.Resamples)
}

func (opt *CompareOptions) resamples() int {
	if opt.Resamples == 0 {
		return rules.DefaultResamples
	}
	return opt.Resamples
}

// callFor describes a call on so many rows and columns, and estimates the memory that it needs.
func (opt *CompareOptions) callFor(rows, cols int) work.Call {
	// These are in bytes.
	const (
		perKnot     = 40
		perResample = 64
	)
	perScore := 8.0
	perRow := 8.0
	if opt.hasKeys() { // the rows are then copied without their keys
		perScore = 12
		perRow = 48
	}
	scores := float64(cols) + rank.MaxLabels*float64(min(len(opt.Categorical), cols))
	forRows := float64(rows) * (perScore*scores + perRow)
	forKnots := perKnot * float64(min(rows, rank.ExactRows)) * float64(cols)
	forResamples := perResample * float64(opt.Resamples)
	return work.Call{Workers: opt.Workers, Progress: opt.Progress, Bytes: forRows + forKnots + forResamples}
}
