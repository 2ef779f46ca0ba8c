package mmd

import (
	"runtime"

	"golang.org/x/sys/cpu"
)

//go:generate go run -C _gen .

type backend string

const (
	generic backend = "generic"
	avx2    backend = "avx2"
	avx512  backend = "avx512"
	neon    backend = "neon"
)

// Backend names the routines in use: "avx512", "avx2", "neon" or "generic".
// The fastest that the processor has is chosen when the program starts.
// GODEBUG=cpu.avx512f=off and GODEBUG=cpu.avx2=off step down, and the build tag
// purego leaves the assembly out.
func Backend() string { return string(active) }

// active is the back end in use. Only tests change it.
var active = supportedBackends()[0]

// The extensions that multiply bytes, for Coarse. AVX2 needs none.
var (
	hasVNNI       = cpu.X86.HasAVX512VNNI
	hasDotProduct = cpu.ARM64.HasASIMDDP
)

// multipliesBytes reports whether the active back end does so faster than floats.
func multipliesBytes() bool {
	return active == avx2 || (active == avx512 && hasVNNI) || (active == neon && hasDotProduct)
}

// supportedBackends lists the back ends that can run here, fastest first.
func supportedBackends() []backend {
	// GODEBUG switches off one flag at a time, so each level asks for those below it.
	hasAVX2 := cpu.X86.HasAVX && cpu.X86.HasAVX2 && cpu.X86.HasFMA
	switch {
	case !hasAssembly:
		return []backend{generic}
	case hasAVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return []backend{avx512, avx2, generic}
	case hasAVX2:
		return []backend{avx2, generic}
	case runtime.GOARCH == "arm64": // Go itself requires NEON
		return []backend{neon, generic}
	}
	return []backend{generic}
}
