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
	fsqrt         = opcode{mnemonic: "fsqrt", bits: 0x6ea1f800}
	fcmge         = opcode{mnemonic: "fcmge", bits: 0x6e20e400}
	fcmgt         = opcode{mnemonic: "fcmgt", bits: 0x6ea0e400}
	fmlaByElement = opcode{mnemonic: "fmla", bits: 0x4f801000, byElement: true}
)

// encode returns the instruction and its text in Arm's syntax. It stops the
// generator unless an independent decoder reads the one as the other.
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
	text = op.mnemonic + " " + strings.Join(operands, ", ")

	decoded, err := arm64asm.Decode(binary.LittleEndian.AppendUint32(nil, word))
	check(err)
	if got := arm64asm.GNUSyntax(decoded); got != text {
		log.Fatalf("%#08x is %q, not %q", word, got, text)
	}
	return word, text
}
