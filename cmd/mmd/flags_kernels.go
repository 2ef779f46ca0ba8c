package main

import "github.com/martingale-mmd/mmd"

const energy = "energy"

var kernelFamilies = map[string]func(bandwidth float64) mmd.Kernel{
	"gaussian": mmd.Gaussian,
	"laplace":  mmd.Laplace,
	energy:     func(float64) mmd.Kernel { return mmd.Energy() },
}

// A kernelChoice is a kernel with the name of its family.
type kernelChoice struct {
	family string
	kernel mmd.Kernel
}

// kernels returns every family of -kernel at every factor of -scale.
func (c *config) kernels() []kernelChoice {
	families := c.families
	scales := c.scales
	if families == nil {
		families = []string{"gaussian"}
	}
	if scales == nil && c.test == "multi" {
		scales = []float64{1, 2, 4}
	}
	var choices []kernelChoice
	for _, family := range families {
		kernel := kernelFamilies[family](c.bandwidth)
		if family == energy || scales == nil {
			choices = append(choices, kernelChoice{family, kernel})
			continue
		}
		for _, factor := range scales {
			choices = append(choices, kernelChoice{family, kernel.Scale(factor)})
		}
	}
	return choices
}
