package mmd

import (
	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/rules"
)

// Options configure a test. The zero value is the right default. An option that
// a test cannot honour is an [ErrOption].
type Options struct {
	// Kernel says which rows count as alike. The default is Gaussian(Median).
	Kernel Kernel

	// Standardize divides each column by its standard deviation over both
	// samples, so that no column dominates through its unit. Bandwidths and
	// distances are then in standard deviations.
	Standardize bool

	// KeepOrder takes the rows as given. The default shuffles each sample,
	// because the statistic depends on the order and sorted rows raise false
	// alarms. With ExactMedian it gives the paper's numbers.
	KeepOrder bool

	// ExactMedian takes the median over all pairs of rows, which costs two to
	// four more tests. The default estimates it from 768 to 4,096 random pairs.
	ExactMedian bool

	// Coarse lets the test round the rows to 8 bits and multiply them as integers, which is
	// faster for wide rows such as embeddings. The level stands, and the statistic moves by
	// about 0.01. The test does not round where that could move the statistic by 0.1, as
	// beside a far outlier, or where it would be no faster. Nor does it round with any
	// kernel but the Gaussian, or in [MultiTest], as those would magnify the error.
	Coarse bool

	// Seed drives the shuffle, the sampled median and the resampling. The same
	// input and options give the same bits within one build on one back end.
	Seed uint64

	// Resamples, if positive, makes [Test], [GammaTest] and [MultiTest] take the
	// p-value from that many random swaps of x's rows with y's instead of the
	// limit law. That is exact for samples of equal size, and approximate
	// otherwise. For [PermutationTest] it is the number of relabellings. The
	// p-value is at least 1/(Resamples+1), and the limit is a million.
	Resamples int

	// Workers is the most goroutines that compute. With 0 or 1 that is only the
	// caller. The result does not depend on it, to the last bit.
	Workers int

	// Progress, if set, is called on the caller's goroutine with the share of
	// the work that is done. The share only rises, and ends at 1 on success.
	Progress func(done float64)

	// Landmarks, if positive, makes the time linear in the rows for [Test], [GammaTest],
	// [MultiTest] and [PermutationTest]. Each row is then compared with that many rows,
	// drawn at random, and not with all of them, and up to 512 bins in all stand in for the
	// rows. To keep the power, take twice the number of columns, but at least 128 and at
	// most 1024. With [Energy], a few landmarks are placed among rare far rows, such as
	// timeouts. MMD2 is that of the kernel projected on the landmarks, which is a little
	// smaller. The limit is 4096.
	Landmarks int
}

func (opt *Options) check() error {
	if err := rules.CheckEffort(opt.Workers, opt.Resamples); err != nil {
		return err
	}
	if opt.Landmarks < 0 || opt.Landmarks > rules.MaxLandmarks {
		return fault.Errorf(ErrOption, "Landmarks is %d, outside 0 to %d", opt.Landmarks, rules.MaxLandmarks)
	}
	return opt.Kernel.check()
}

func (opt *Options) refuseResamplesAndLandmarks(test string) error {
	if opt.Resamples != 0 {
		return fault.Errorf(ErrOption, "%s does not resample, but Resamples is %d", test, opt.Resamples)
	}
	if opt.Landmarks != 0 {
		return fault.Errorf(ErrOption, "%s does not use landmarks, but Landmarks is %d", test, opt.Landmarks)
	}
	return nil
}
