package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// x86Assembly returns the text of a package's file of amd64 assembly.
func (p goPackage) x86Assembly() string {
	file := &x86File{Context: build.NewContext(), data: map[string]operand.Mem{}}
	for _, set := range []isa{avx512, avx2} {
		p.eachVariant(set, func(r routine, t target) {
			file.Function(r.symbol(t))
			file.Attributes(attr.NOSPLIT)
			file.SignatureExpr("func" + r.signature(t))
			registers := 16
			if set == avx512 {
				registers = 32
			}
			r.body(&x86{target: t, asm: file, names: names{vectorInUse: make([]bool, registers)}})
			file.VZEROUPPER()
			file.RET()
		})
	}
	result, err := file.Result()
	check(err)
	check(pass.Compile.Execute(result))
	text, err := printer.NewGoAsm(printer.Config{}).Print(result)
	check(err)
	_, afterHeader, _ := strings.Cut(string(text), "\n\n")
	return afterHeader
}

// An x86File collects the functions of one file, and the constants that they share.
type x86File struct {
	*build.Context
	data map[string]operand.Mem
}

// readOnly returns the address of the named data, which it defines on first use.
func (f *x86File) readOnly(name string, prec precision, words ...uint64) operand.Mem {
	if _, defined := f.data[name]; !defined {
		f.data[name] = f.StaticGlobal(name)
		f.DataAttributes(attr.RODATA | attr.NOPTR)
		for _, word := range words {
			f.AppendDatum(pick[operand.Constant](prec, operand.U32(word), operand.U64(word)))
		}
	}
	return f.data[name]
}

// x86 is the machine for AVX2 and AVX-512.
type x86 struct {
	target
	names
	asm *x86File
}

// Go keeps the goroutine in R14, and dynamic linking clobbers R15.
var x86Ints = []reg.GPPhysical{
	reg.RAX, reg.RBX, reg.RCX, reg.RDX, reg.RSI, reg.RDI,
	reg.R8, reg.R9, reg.R10, reg.R11, reg.R12, reg.R13,
}

func (x *x86) mem(a address) operand.Mem { return operand.Mem{Base: x86Ints[a.base], Disp: a.offset} }

func (x *x86) vector(v vec) reg.Register { return lowBytes(v, x.vectorBytes) }

// lowBytes names the narrowest register that holds so many of a vector's bytes.
func lowBytes(v vec, bytes int) reg.Register {
	width := map[int]reg.Spec{16: reg.S128, 32: reg.S256, 64: reg.S512}[max(bytes, 16)]
	return reg.Vector.Lookup(reg.Index(v), width)
}

func (x *x86) intArg(name string) gpr {
	dst := x.newInt()
	x.loadArg(dst, name)
	return dst
}

func (x *x86) loadArg(dst gpr, name string) { x.asm.Load(x.asm.Param(name), x86Ints[dst]) }

func (x *x86) setInt(dst gpr, value int)        { x.asm.MOVQ(operand.I32(value), x86Ints[dst]) }
func (x *x86) copyInt(dst, src gpr)             { x.asm.MOVQ(x86Ints[src], x86Ints[dst]) }
func (x *x86) addInt(dst, src gpr)              { x.asm.ADDQ(x86Ints[src], x86Ints[dst]) }
func (x *x86) subInt(dst, src gpr)              { x.asm.SUBQ(x86Ints[src], x86Ints[dst]) }
func (x *x86) advance(dst gpr, amount int)      { x.asm.ADDQ(operand.I32(amount), x86Ints[dst]) }
func (x *x86) shiftInt(dst gpr, left int)       { x.asm.SHLQ(operand.U8(left), x86Ints[dst]) }
func (x *x86) loadUint16(dst gpr, from address) { x.asm.MOVWQZX(x.mem(from), x86Ints[dst]) }
func (x *x86) halveInt(dst gpr)                 { x.asm.SHRQ(operand.U8(1), x86Ints[dst]) }
func (x *x86) loadInt(dst gpr, from address)    { x.asm.MOVQ(x.mem(from), x86Ints[dst]) }
func (x *x86) prefetch(at address)              { x.asm.PREFETCHT0(x.mem(at)) }
func (x *x86) label(name string)                { x.asm.Label(name) }
func (x *x86) jump(label string)                { x.asm.JMP(operand.LabelRef(label)) }

func (x *x86) storeUint16(to address, src gpr) { x.asm.MOVW(x86Ints[src].As16(), x.mem(to)) }

func (x *x86) elementAt(dst, base, index gpr, size int) {
	x.asm.LEAQ(operand.Mem{Base: x86Ints[base], Index: x86Ints[index], Scale: uint8(size)}, x86Ints[dst])
}

func (x *x86) lineAt(dst, table, word gpr, shift int) {
	x.copyInt(dst, word)
	if shift < lineShift {
		x.shiftInt(dst, lineShift-shift)
	} else {
		x.asm.SHRQ(operand.U8(shift-lineShift), x86Ints[dst])
	}
	x.asm.ANDQ(operand.I32(15*lineBytes), x86Ints[dst])
	x.addInt(dst, table)
}

func (x *x86) jumpIf(r gpr, value int, label string) {
	x.asm.CMPQ(x86Ints[r], operand.I32(value))
	x.asm.JEQ(operand.LabelRef(label))
}

func (x *x86) jumpUnless(r gpr, value int, label string) {
	x.asm.CMPQ(x86Ints[r], operand.I32(value))
	x.asm.JNE(operand.LabelRef(label))
}

func (x *x86) jumpUnlessPositive(r gpr, label string) {
	x.asm.TESTQ(x86Ints[r], x86Ints[r])
	x.asm.JLE(operand.LabelRef(label))
}

func (x *x86) countDown(counter gpr, step int, label string) {
	x.asm.SUBQ(operand.I32(step), x86Ints[counter])
	x.asm.JG(operand.LabelRef(label))
}

// An instruction is one of avo's emitters, which take the destination last.
type instruction = func(...operand.Op)

// emit emits the instruction that suits the machine's precision. Its registers come destination
// first, as in the machine interface.
func (x *x86) emit(forSingle, forDouble instruction, registers ...vec) {
	operands := make([]operand.Op, len(registers))
	for i, v := range registers {
		operands[len(registers)-1-i] = x.vector(v)
	}
	pick(x.precision, forSingle, forDouble)(operands...)
}

func (x *x86) broadcastFrom(dst vec, from operand.Mem) {
	pick(x.precision, x.asm.VBROADCASTSS, x.asm.VBROADCASTSD)(from, x.vector(dst))
}

func (x *x86) floatArg(name string) vec {
	arg, err := x.asm.Param(name).Resolve()
	check(err)
	dst := x.newVector()
	x.broadcastFrom(dst, arg.Addr)
	return dst
}

func (x *x86) constant(dst vec, bits uint64) {
	x.broadcastFrom(dst, x.asm.readOnly(fmt.Sprintf("f%d_%x", 8*x.size, bits), x.precision, bits))
}

func (x *x86) load(dst vec, from address)       { x.asm.VMOVUPS(x.mem(from), x.vector(dst)) }
func (x *x86) store(to address, src vec)        { x.asm.VMOVUPS(x.vector(src), x.mem(to)) }
func (x *x86) broadcast(dst vec, from address)  { x.broadcastFrom(dst, x.mem(from)) }
func (x *x86) loadFactor(dst vec, from address) { x.broadcast(dst, from) }
func (x *x86) zero(dst vec)                     { x.emit(x.asm.VXORPS, x.asm.VXORPD, dst, dst, dst) }
func (x *x86) add(dst, a, b vec)                { x.emit(x.asm.VADDPS, x.asm.VADDPD, dst, a, b) }
func (x *x86) sub(dst, a, b vec)                { x.emit(x.asm.VSUBPS, x.asm.VSUBPD, dst, a, b) }
func (x *x86) mul(dst, a, b vec)                { x.emit(x.asm.VMULPS, x.asm.VMULPD, dst, a, b) }
func (x *x86) div(dst, a, b vec)                { x.emit(x.asm.VDIVPS, x.asm.VDIVPD, dst, a, b) }
func (x *x86) min(dst, a, b vec)                { x.emit(x.asm.VMINPS, x.asm.VMINPD, dst, a, b) }
func (x *x86) max(dst, a, b vec)                { x.emit(x.asm.VMAXPS, x.asm.VMAXPD, dst, a, b) }
func (x *x86) sqrt(dst, a vec)                  { x.emit(x.asm.VSQRTPS, x.asm.VSQRTPD, dst, a) }
func (x *x86) mulAdd(sum, a, b vec)             { x.emit(x.asm.VFMADD231PS, x.asm.VFMADD231PD, sum, a, b) }
func (x *x86) mulAddFactor(sum, a, factor vec)  { x.mulAdd(sum, a, factor) }
func (x *x86) addBits(dst, a, b vec)            { x.emit(x.asm.VPADDD, x.asm.VPADDQ, dst, a, b) }
func (x *x86) subBits(dst, a, b vec)            { x.emit(x.asm.VPSUBD, x.asm.VPSUBQ, dst, a, b) }
func (x *x86) andBits(dst, a, b vec)            { x.emit(x.asm.VANDPS, x.asm.VANDPD, dst, a, b) }
func (x *x86) xorBits(dst, a, b vec)            { x.emit(x.asm.VXORPS, x.asm.VXORPD, dst, a, b) }

func (x *x86) hornerStep(p, at []vec, coefficient float64) {
	c := newConstant(x, coefficient)
	for i := range p {
		x.emit(x.asm.VFMADD213PS, x.asm.VFMADD213PD, p[i], at[i], c)
	}
	x.release(c)
}

func (x *x86) shiftBits(dst, src vec, left int) {
	pick(x.precision, x.asm.VPSLLD, x.asm.VPSLLQ)(operand.U8(left), x.vector(src), x.vector(dst))
}

func (x *x86) shiftBitsRight(dst, src vec, right int) {
	pick(x.precision, x.asm.VPSRLD, x.asm.VPSRLQ)(operand.U8(right), x.vector(src), x.vector(dst))
}

// The predicates of VCMPPD; both are false for NaN.
const (
	lessThan = operand.U8(0x11)
	atLeast  = operand.U8(0x1d)
)

func (x *x86) compare(dst reg.Register, a vec, predicate operand.U8, b vec) {
	pick(x.precision, x.asm.VCMPPS, x.asm.VCMPPD)(predicate, x.vector(b), x.vector(a), dst)
}

func (x *x86) zeroBelow(dst, a, limit vec) {
	if x.isa == avx512 {
		x.compare(reg.K1, a, atLeast, limit)
		pick(x.precision, x.asm.VMOVAPS_Z, x.asm.VMOVAPD_Z)(x.vector(dst), reg.K1, x.vector(dst))
		return
	}
	x.compare(x.vector(a), a, atLeast, limit)
	x.andBits(dst, dst, a)
}

func (x *x86) markLess(dst, a, limit, mark vec) {
	if x.isa == avx512 {
		x.compare(reg.K1, a, lessThan, limit)
		pick(x.precision, x.asm.VORPS, x.asm.VORPD)(x.vector(mark), x.vector(dst), reg.K1, x.vector(dst))
		return
	}
	less := x.newVector()
	x.compare(x.vector(less), a, lessThan, limit)
	x.andBits(less, less, mark)
	x.emit(x.asm.VORPS, x.asm.VORPD, dst, dst, less)
	x.release(less)
}

func (x *x86) countAtMost(dst, spare gpr, values address, limit vec) {
	count := x86Ints[dst].As32()
	other := x86Ints[spare].As32()
	if x.isa == avx512 {
		x.asm.VCMPPD(atLeast, x.mem(values), x.vector(limit), reg.K1)
		x.asm.KMOVW(reg.K1, count)
		x.asm.POPCNTL(count, count)
		return
	}
	marks := x.newVector()
	for half, bits := range []reg.Register{count, other} {
		x.asm.VCMPPD(atLeast, x.mem(values).Offset(half*x.vectorBytes), x.vector(limit), x.vector(marks))
		x.asm.VMOVMSKPD(x.vector(marks), bits)
		x.asm.POPCNTL(bits, bits)
	}
	x.asm.ADDL(other, count)
	x.release(marks)
}
