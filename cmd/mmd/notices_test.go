package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestMultiPointsOutSamplesTooAlike(t *testing.T) {
	_, x := normalSample(t, 1, 200, 0)
	_, shared := normalSample(t, 1, 190, 0)
	_, y := normalSample(t, 2, 200, 1)
	twice := command(t, "-test multi -keep-order", x, shared)
	assert.Contains(t, twice.stdout, "the test rejects")
	assert.Contains(t, twice.stderr, "more alike than independent ones")
	assert.Empty(t, command(t, "-test multi", x, y).stderr)
	assert.NotContains(t, command(t, "-test multi -alpha 1e-300 -keep-order", x, shared).stderr, "more alike")
}

func TestCrossPointsOutSmallSamples(t *testing.T) {
	_, small := normalSample(t, 1, 29, 0)
	_, enough := normalSample(t, 2, 30, 0)
	assert.Contains(t, command(t, "-test cross", enough, small).stderr, "one has 29; use -test permutation")
	assert.Empty(t, command(t, "-test cross", enough, enough).stderr)
	assert.Empty(t, command(t, "", enough, small).stderr)
}

func TestStreamThatEndsInItsWarmupHasNoVerdict(t *testing.T) {
	on := func(flags string, constant, differing int) outcome {
		start := strings.Repeat("0\n", constant)
		return command(t, "-test stream "+flags,
			writeFile(t, start+strings.Repeat("1\n", differing)), writeFile(t, start+strings.Repeat("5\n", differing)))
	}
	for _, flags := range []string{"", "-standardize -bandwidth 1", "-standardize -kernel energy"} {
		held := on(flags, 25, 19)
		assert.Contains(t, held.stdout, "No verdict", flags)
		assert.Contains(t, held.stderr, "1 more", flags)
		assert.Contains(t, on(flags, 25, 20).stdout, "The samples differ", flags)
		assert.NotContains(t, on(flags, 19, 2).stdout, "No verdict", flags)
		assert.Contains(t, on(flags, 25, 0).stdout, "No difference found", flags)
	}
	for _, flags := range []string{"-bandwidth 1", "-kernel energy"} {
		assert.Contains(t, on(flags, 25, 19).stdout, "The samples differ", flags)
		assert.Contains(t, on(flags, 25, 1).stdout, "No difference found", flags)
	}
}
