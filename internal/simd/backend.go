// Package simd holds what all assembly routines share: the choice of back end, and
// the aligned lines of memory that they work on.
package simd

import (
	"os"
	"runtime"
	"strings"

	"github.com/klauspost/cpuid/v2"
	"golang.org/x/sys/cpu"
)

// A Backend is a set of routines for one kind of processor.
type Backend string

// The back ends. Generic is the plain Go twins.
const (
	Generic Backend = "generic"
	AVX2    Backend = "avx2"
	AVX512  Backend = "avx512"
	NEON    Backend = "neon"
)

// Active is the back end in use. Only tests change it.
var Active = Supported()[0]

// The extensions that multiply bytes. AVX2 needs none.
var (
	HasVNNI       = cpu.X86.HasAVX512VNNI
	HasDotProduct = hasDotProduct(
		runtime.GOOS, cpu.ARM64.HasASIMDDP, cpuid.CPU.Has(cpuid.ASIMDDP), os.Getenv("GODEBUG"))
)

// hasDotProduct goes by x/sys, except on macOS, where only cpuid asks the system.
// cpuid ignores GODEBUG, so that is read here as x/sys would: the last setting wins.
func hasDotProduct(goos string, bySys, byCPUID bool, godebug string) bool {
	if goos != "darwin" {
		return bySys
	}
	allowed := true
	for setting := range strings.SplitSeq(godebug, ",") {
		switch setting {
		case "cpu.asimddp=off", "cpu.all=off":
			allowed = false
		case "cpu.asimddp=on", "cpu.all=on":
			allowed = true
		}
	}
	return allowed && (bySys || byCPUID)
}

// MultipliesBytes reports whether the active back end does so faster than floats.
func MultipliesBytes() bool {
	return Active == AVX2 || (Active == AVX512 && HasVNNI) || (Active == NEON && HasDotProduct)
}

// Supported lists the back ends that can run here, fastest first.
func Supported() []Backend {
	// GODEBUG switches off one flag at a time, so each level asks for those below it.
	hasAVX2 := cpu.X86.HasAVX && cpu.X86.HasAVX2 && cpu.X86.HasFMA && cpu.X86.HasPOPCNT
	switch {
	case !hasAssembly:
		return []Backend{Generic}
	case hasAVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return []Backend{AVX512, AVX2, Generic}
	case hasAVX2:
		return []Backend{AVX2, Generic}
	case runtime.GOARCH == "arm64": // Go itself requires NEON
		return []Backend{NEON, Generic}
	}
	return []Backend{Generic}
}
