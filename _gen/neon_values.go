package main

// The rowUnit. A vector is one piece.

// move returns the instruction that loads or stores so many bytes of a vector.
func move(bytes int) string { return map[int]string{4: "FMOVS", 8: "FMOVD", 16: "FMOVQ"}[bytes] }

func (n *arm64) loadValues(dst vec, from address, of precision, count int) {
	bytes := count * of.size
	n.emit("%s %d(R%d), F%d", move(min(bytes, pieceBytes)), from.offset, from.base, dst)
	switch {
	case of == n.precision:
	case of == single:
		n.word(widen.encode(dst, dst))
	default:
		n.word(narrowToLow.encode(dst, dst))
	}
	if bytes > pieceBytes {
		rest := n.newVector()
		n.load(rest, address{from.base, from.offset + pieceBytes})
		n.word(narrowToHigh.encode(dst, rest))
		n.release(rest)
	}
}

func (n *arm64) loadPieces(dst vec, from func(piece int) address, of precision, count int) {
	n.loadValues(dst, from(0), of, count)
}

func (n *arm64) storeValues(to address, src vec, as precision, count int) {
	if as != n.precision {
		n.word(narrowToLow.encode(src, src))
	}
	n.emit("%s F%d, %d(R%d)", move(count*as.size), src, to.offset, to.base)
}

func (n *arm64) interleave(low, high, a, b vec) {
	n.lanewise("VZIP1", low, a, b)
	n.lanewise("VZIP2", high, a, b)
}

func (n *arm64) addPieces([]vec) {}

// The byteUnit.

func (n *arm64) offsetsSources() bool { return false }
func (n *arm64) intToFloat(v vec)     { n.encoded(scvtf, v, v) }

func (n *arm64) beginDots() func(sum, target, source vec) {
	return func(sum, target, source vec) { n.word(sdot(sum, target, source)) }
}

func (n *arm64) countBytes(sum, target, source vec) { n.word(sdot(sum, target, source)) }
func (n *arm64) countToFloat(dst, sum vec)          { n.encoded(scvtf, dst, sum) }
