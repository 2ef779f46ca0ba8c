package main

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"
)

// neonAssembly returns the text of a package's file of arm64 assembly.
func (p goPackage) neonAssembly() string {
	file := &neonFile{}
	file.WriteString("#include \"textflag.h\"\n")
	p.eachVariant(neon, func(r routine, t target) {
		n := &arm64{target: t, neonFile: file, names: names{vectorInUse: make([]bool, 32)}}
		n.begin(r)
		r.body(n)
		n.emit("RET")
	})
	file.WriteString("\n")
	if len(file.constants) == 0 {
		file.constants = []uint64{0} // every routine takes the table's address
	}
	for i, word := range file.constants {
		for half := range 2 {
			fmt.Fprintf(file, "DATA constants<>+%d(SB)/8, $%#016x\n", 16*i+8*half, word)
		}
	}
	fmt.Fprintf(file, "GLOBL constants<>(SB), RODATA|NOPTR, $%d\n", 16*len(file.constants))
	return file.String()
}

// A neonFile collects the functions of one file, and the constants that they share.
type neonFile struct {
	strings.Builder
	constants []uint64 // each fills a vector when it is written twice
}

// arm64 is the machine for NEON.
type arm64 struct {
	target
	names
	*neonFile
	argOffsets map[string]int
}

// Routines take registers from R0 up, and stay far below the reserved R18.
const (
	constantsBase gpr = 14
	scratchInt    gpr = 15
)

func (n *arm64) begin(r routine) {
	n.argOffsets = map[string]int{}
	size := 0
	for _, p := range r.params {
		n.argOffsets[p.name] = size
		if p.goType == "T" { // always last, so nothing needs aligning after it
			size += n.size
		} else {
			size += 8
		}
	}
	symbol := r.symbol(n.target)
	fmt.Fprintf(n, "\n// func %s%s\nTEXT ·%s(SB), NOSPLIT, $0-%d\n", symbol, r.signature(n.target), symbol, size)
	n.emit("MOVD $constants<>(SB), R%d", constantsBase)
}

func (n *arm64) emit(format string, args ...any) { fmt.Fprintf(n, "\t"+format+"\n", args...) }

func (n *arm64) intArg(name string) gpr {
	dst := n.newInt()
	n.loadArg(dst, name)
	return dst
}

func (n *arm64) loadArg(dst gpr, name string) {
	n.emit("MOVD %s+%d(FP), R%d", name, n.argOffsets[name], dst)
}

func (n *arm64) setInt(dst gpr, value int)  { n.emit("MOVD $%d, R%d", value, dst) }
func (n *arm64) copyInt(dst, src gpr)       { n.emit("MOVD R%d, R%d", src, dst) }
func (n *arm64) addInt(dst, src gpr)        { n.emit("ADD R%d, R%d", src, dst) }
func (n *arm64) subInt(dst, src gpr)        { n.emit("SUB R%d, R%d", src, dst) }
func (n *arm64) shiftInt(dst gpr, left int) { n.emit("LSL $%d, R%d", left, dst) }
func (n *arm64) halveInt(dst gpr)           { n.emit("LSR $1, R%d", dst) }
func (n *arm64) label(name string)          { fmt.Fprintf(n, "\n%s:\n", name) }
func (n *arm64) jump(label string)          { n.emit("B %s", label) }

func (n *arm64) advance(dst gpr, amount int) {
	if amount < 0 {
		n.emit("SUB $%d, R%d", -amount, dst)
		return
	}
	n.emit("ADD $%d, R%d", amount, dst)
}

func (n *arm64) loadInt(dst gpr, from address) {
	n.emit("MOVD %d(R%d), R%d", from.offset, from.base, dst)
}

func (n *arm64) loadUint16(dst gpr, from address) {
	n.emit("MOVHU %d(R%d), R%d", from.offset, from.base, dst)
}

func (n *arm64) storeUint16(to address, src gpr) {
	n.emit("MOVH R%d, %d(R%d)", src, to.offset, to.base)
}

func (n *arm64) prefetch(at address) { n.emit("PRFM %d(R%d), PLDL1KEEP", at.offset, at.base) }

func (n *arm64) elementAt(dst, base, index gpr, size int) {
	n.emit("ADD R%d<<%d, R%d, R%d", index, bits.TrailingZeros(uint(size)), base, dst)
}

func (n *arm64) lineAt(dst, table, word gpr, shift int) {
	n.emit("UBFX $%d, R%d, $4, R%d", shift, word, dst)
	n.emit("ADD R%d<<%d, R%d, R%d", dst, lineShift, table, dst)
}

func (n *arm64) jumpIf(r gpr, value int, label string) {
	n.emit("CMP $%d, R%d", value, r)
	n.emit("BEQ %s", label)
}

func (n *arm64) jumpUnless(r gpr, value int, label string) {
	n.emit("CMP $%d, R%d", value, r)
	n.emit("BNE %s", label)
}

func (n *arm64) jumpUnlessPositive(r gpr, label string) {
	n.emit("CMP $0, R%d", r)
	n.emit("BLE %s", label)
}

func (n *arm64) countDown(counter gpr, step int, label string) {
	n.emit("SUBS $%d, R%d", step, counter)
	n.emit("BGT %s", label)
}

// lanesOf names a register as a vector of the machine's floats.
func (n *arm64) lanesOf(v vec) string {
	return fmt.Sprintf("V%d.%s", v, pick(n.precision, "S4", "D2"))
}

func (n *arm64) floatArg(name string) vec {
	dst := n.newVector()
	kind := pick(n.precision, "S", "D")
	n.emit("FMOV%s %s+%d(FP), F%d", kind, name, n.argOffsets[name], dst)
	n.emit("VDUP V%d.%s[0], %s", dst, kind, n.lanesOf(dst))
	return dst
}

func (n *arm64) constant(dst vec, bits uint64) {
	if n.precision == single {
		bits |= bits << 32
	}
	if !slices.Contains(n.constants, bits) {
		n.constants = append(n.constants, bits)
	}
	n.load(dst, address{constantsBase, 16 * slices.Index(n.constants, bits)})
}

func (n *arm64) load(dst vec, from address) {
	n.emit("FMOVQ %d(R%d), F%d", from.offset, from.base, dst)
}
func (n *arm64) store(to address, src vec) { n.emit("FMOVQ F%d, %d(R%d)", src, to.offset, to.base) }

func (n *arm64) broadcast(dst vec, from address) {
	if from.offset != 0 { // VLD1R takes no offset
		n.emit("ADD $%d, R%d, R%d", from.offset, from.base, scratchInt)
		from.base = scratchInt
	}
	n.emit("VLD1R (R%d), [%s]", from.base, n.lanesOf(dst))
}

func (n *arm64) loadFactor(dst vec, from address) {
	n.emit("FMOV%s %d(R%d), F%d", pick(n.precision, "S", "D"), from.offset, from.base, dst)
}

func (n *arm64) bitwise(mnemonic string, dst, a, b vec) {
	n.emit("%s V%d.B16, V%d.B16, V%d.B16", mnemonic, b, a, dst)
}

func (n *arm64) lanewise(mnemonic string, dst, a, b vec) {
	n.emit("%s %s, %s, %s", mnemonic, n.lanesOf(b), n.lanesOf(a), n.lanesOf(dst))
}

func (n *arm64) encoded(op opcode, registers ...vec) {
	n.word(op.encode(n.precision, registers...))
}

func (n *arm64) word(word uint32, text string) { n.emit("WORD $%#08x // %s", word, text) }

func (n *arm64) zero(dst vec)                    { n.emit("VMOVI $0, V%d.B16", dst) }
func (n *arm64) add(dst, a, b vec)               { n.encoded(fadd, dst, a, b) }
func (n *arm64) sub(dst, a, b vec)               { n.encoded(fsub, dst, a, b) }
func (n *arm64) mul(dst, a, b vec)               { n.encoded(fmul, dst, a, b) }
func (n *arm64) div(dst, a, b vec)               { n.encoded(fdiv, dst, a, b) }
func (n *arm64) min(dst, a, b vec)               { n.encoded(fmin, dst, a, b) }
func (n *arm64) max(dst, a, b vec)               { n.encoded(fmax, dst, a, b) }
func (n *arm64) sqrt(dst, a vec)                 { n.encoded(fsqrt, dst, a) }
func (n *arm64) mulAdd(sum, a, b vec)            { n.lanewise("VFMLA", sum, a, b) }
func (n *arm64) mulAddFactor(sum, a, factor vec) { n.encoded(fmlaByElement, sum, a, factor) }
func (n *arm64) addBits(dst, a, b vec)           { n.lanewise("VADD", dst, a, b) }
func (n *arm64) subBits(dst, a, b vec)           { n.lanewise("VSUB", dst, a, b) }
func (n *arm64) andBits(dst, a, b vec)           { n.bitwise("VAND", dst, a, b) }
func (n *arm64) xorBits(dst, a, b vec)           { n.bitwise("VEOR", dst, a, b) }

// FMLA overwrites its addend, so each step loads the coefficient afresh: a load
// leaves the vector units free, where a register copy would not.
func (n *arm64) hornerStep(p, x []vec, coefficient float64) {
	for i := range p {
		next := newConstant(n, coefficient)
		n.mulAdd(next, p[i], x[i])
		n.release(p[i])
		p[i] = next
	}
}

func (n *arm64) shiftBits(dst, src vec, left int) {
	n.emit("VSHL $%d, %s, %s", left, n.lanesOf(src), n.lanesOf(dst))
}

func (n *arm64) shiftBitsRight(dst, src vec, right int) {
	n.emit("VUSHR $%d, %s, %s", right, n.lanesOf(src), n.lanesOf(dst))
}

func (n *arm64) zeroBelow(dst, a, limit vec) {
	n.encoded(fcmge, a, a, limit)
	n.andBits(dst, dst, a)
}

func (n *arm64) markLess(dst, a, limit, mark vec) {
	less := n.newVector()
	n.encoded(fcmgt, less, limit, a)
	n.andBits(less, less, mark)
	n.bitwise("VORR", dst, dst, less)
	n.release(less)
}

func (n *arm64) countAtMost(dst, spare gpr, values address, limit vec) {
	counts := newZeros(n, 1)[0]
	marks := n.newVector()
	for v := range 4 {
		n.load(marks, address{values.base, values.offset + v*n.vectorBytes})
		n.encoded(fcmge, marks, limit, marks)
		n.subBits(counts, counts, marks) // a mark is −1
	}
	n.emit("VMOV V%d.D[0], R%d", counts, dst)
	n.emit("VMOV V%d.D[1], R%d", counts, spare)
	n.addInt(dst, spare)
	n.release(counts, marks)
}
