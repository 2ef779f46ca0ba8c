package main

import (
	"encoding/binary"
	"fmt"
	"log"
	"strings"

	"golang.org/x/arch/arm64/arm64asm"
)

// An opcode is a vector float instruction that Go's assembler does not know.
type opcode struct {
	mnemonic  string
	bits      uint32 // for four float32 lanes, with all registers zero
	byElement bool   // the last operand is lane 0 of its register
}

var (
	fadd          = opcode{mnemonic: "fadd", bits: 0x4e20d400}
	fsub          = opcode{mnemonic: "fsub", bits: 0x4ea0d400}
	fmul          = opcode{mnemonic: "fmul", bits: 0x6e20dc00}
	fdiv          = opcode{mnemonic: "fdiv", bits: 0x6e20fc00}
	fmin          = opcode{mnemonic: "fmin", bits: 0x4ea0f400}
	fmax          = opcode{mnemonic: "fmax", bits: 0x4e20f400}
	scvtf         = opcode{mnemonic: "scvtf", bits: 0x4e21d800}
	fsqrt         = opcode{mnemonic: "fsqrt", bits: 0x6ea1f800}
	fcmge         = opcode{mnemonic: "fcmge", bits: 0x6e20e400}
	fcmgt         = opcode{mnemonic: "fcmgt", bits: 0x6ea0e400}
	fmlaByElement = opcode{mnemonic: "fmla", bits: 0x4f801000, byElement: true}
)

// encode returns the instruction and its text in Arm's syntax.
func (op opcode) encode(prec precision, registers ...vec) (word uint32, text string) {
	const doubleBit = 1 << 22
	fieldShifts := [...]int{0, 5, 16} // Rd, Rn, Rm

	word = op.bits | pick[uint32](prec, 0, doubleBit)
	operands := make([]string, len(registers))
	for i, v := range registers {
		word |= uint32(v) << fieldShifts[i]
		arrangement := pick(prec, "4s", "2d")
		if op.byElement && i == len(registers)-1 {
			arrangement = pick(prec, "s[0]", "d[0]")
		}
		operands[i] = fmt.Sprintf("v%d.%s", v, arrangement)
	}
	return decodable(word, op.mnemonic+" "+strings.Join(operands, ", "))
}

// A conversion is an instruction between float32 and float64 lanes.
type conversion struct {
	format string
	bits   uint32
}

var (
	widen        = conversion{"fcvtl v%d.2d, v%d.2s", 0x0e617800}
	narrowToLow  = conversion{"fcvtn v%d.2s, v%d.2d", 0x0e616800}
	narrowToHigh = conversion{"fcvtn2 v%d.4s, v%d.2d", 0x4e616800}
)

func (c conversion) encode(dst, src vec) (word uint32, text string) {
	return decodable(c.bits|uint32(src)<<5|uint32(dst), fmt.Sprintf(c.format, dst, src))
}

// sdot encodes the dot product of signed bytes. It is newer than the decoder, so only the tests
// check it.
func sdot(sum, a, b vec) (word uint32, text string) {
	word = 0x4f80e000 | uint32(b)<<16 | uint32(a)<<5 | uint32(sum)
	return word, fmt.Sprintf("sdot v%d.4s, v%d.16b, v%d.4b[0]", sum, a, b)
}

// decodable stops the generator unless an independent decoder reads word as text.
func decodable(word uint32, text string) (uint32, string) {
	decoded, err := arm64asm.Decode(binary.LittleEndian.AppendUint32(nil, word))
	check(err)
	if got := arm64asm.GNUSyntax(decoded); got != text {
		log.Fatalf("%#08x is %q, not %q", word, got, text)
	}
	return word, text
}
