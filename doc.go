// Package mmd tests whether two samples come from the same distribution, fast
// enough to sit in a request path.
//
// Its core is the martingale maximum mean discrepancy (MMD) test of Chatterjee
// and Ramdas, "A Martingale Kernel Two-Sample Test" (2025, arXiv:2510.11853).
// The statistic is standard normal when the distributions are the same, so it
// needs no permutations.
//
//	result, err := mmd.Test(ctx, baseline, canary, mmd.Options{})
//	if err == nil && result.PValue <= 0.01 {
//		// The distributions differ.
//	}
//
// # Choosing a function
//
// For a table of mixed units, categories or missing values, call [Compare]. It
// needs no tuning, and says which columns changed and by how much. To fail a canary
// only if it is worse than some limits allow, call [Gate]. Package table does both
// for structs, and answers with their fields' names.
//
// For rows that are one vector, and for speed, call [Test]. It is linear in the rows
// for up to three columns, and with Options.Landmarks for any number. [MultiTest]
// covers several bandwidths at once, [PermutationTest] and [GammaTest] buy power with
// time, and [CrossTest], [BlockTest] and [LinearTest] buy time with power. [Witness]
// shows where two samples differ.
//
// Those are for one look at the data: repeat them as it arrives, and one will in
// the end raise a false alarm. A [Stream] compares two live flows, and may be read
// after every pair. A [Reference] prepares a fixed baseline once, to check batches
// against it, or single rows with a [Monitor].
//
// The rows must be independent of each other. The consecutive values of a time
// series are not, nor are one user's requests, and shuffling does not cure that:
// see Ordered and Cluster in [CompareOptions].
//
// # In a service
//
// All functions are safe for concurrent use, hold memory in proportion to their
// input, and never change it. By default they compute on the calling goroutine,
// and reuse their working memory from call to call. They end promptly with the
// context's error when it is cancelled. The inner loops run on AVX-512, AVX2 or
// NEON where the processor has them; see [Backend].
package mmd
