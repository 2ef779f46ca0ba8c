// Package trials repeats a seeded simulation on all cores.
package trials

import (
	"context"
	"crypto/sha256"
	"math/rand/v2"

	"golang.org/x/sync/errgroup"
)

// Random returns the generator that a key stands for.
func Random(key string) *rand.Rand {
	seeds := rand.NewChaCha8(sha256.Sum256([]byte(key)))
	// PCG is the faster of the two, and drawing is much of the work.
	return rand.New(rand.NewPCG(seeds.Uint64(), seeds.Uint64()))
}

// Repeat returns the results of so many trials, or the first error. Each has the
// generator of its own key, so no result depends on the number of workers.
func Repeat[R any](
	count, workers int, key func(repetition int) string, trial func(*rand.Rand) (R, error),
) ([]R, error) {
	results := make([]R, count)
	group, ctx := errgroup.WithContext(context.Background())
	group.SetLimit(workers)
	for i := 0; i < count && ctx.Err() == nil; i++ {
		group.Go(func() (err error) {
			results[i], err = trial(Random(key(i)))
			return err
		})
	}
	return results, group.Wait()
}
