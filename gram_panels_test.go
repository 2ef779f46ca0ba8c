package mmd

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestL1SizeDoesNotChangeTheResult(t *testing.T) {
	defer func(small bool) { smallL1 = small }(smallL1)
	r := newRand(1)
	x, y := normal[float64](r, 12, 300, 0), normal[float64](r, 12, 300, 0)
	onEveryBackend(t, func(t *testing.T) {
		for _, k := range builtInKernels[:2] {
			smallL1 = false
			want := must(Test(background, x, y, Options{Kernel: k.Kernel}))
			smallL1 = true
			assert.Equal(t, want, must(Test(background, x, y, Options{Kernel: k.Kernel})), k.name)
		}
	})
}
