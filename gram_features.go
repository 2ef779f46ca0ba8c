package mmd

import (
	"math"

	"github.com/martingale-mmd/mmd/internal/fault"
	"github.com/martingale-mmd/mmd/internal/linalg"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/num"
	"github.com/martingale-mmd/mmd/internal/selection"
	"github.com/martingale-mmd/mmd/internal/simd"
	"github.com/martingale-mmd/mmd/internal/work"
)

// A whitening turns mean kernel values at L landmarks into L features, whose inner
// products are the kernel projected on the landmarks (Nyström's method). It is a
// plain value, and safe for concurrent use.
//
// The projection's basis is the last landmark, which should be a central one, and
// the others' differences from it. That spans what the landmarks do, keeps the
// ridge in proportion however wide the kernel, and serves Energy, which is
// positive definite only on differences.
type whitening struct {
	size int
	// lines hold R, where RRᵀ is the basis's kernel matrix plus a ridge. Each 16
	// rows are a panel that ends at the diagonal, where R's entries are inverted.
	// A direction that adds nothing has 0 there.
	lines []float64
}

// ridge is the share of the diagonal that is added to it. It bounds how far
// landmarks that nearly coincide can magnify rounding errors.
const ridge = 1e-4

// A whitener makes whitenings and applies them.
type whitener struct {
	tileMemory
	packed   simd.Buffer
	diagonal []float64
}

// whiteningFor factors a kernel on the landmarks, in b's memory and
// always in float64.
func whiteningFor[T Float](
	w *work.Worker, s *whitener, b *simd.Buffer, landmarks [][]T, f *frame[T], e *evaluator,
) whitening {
	r := distancesOf(w, s, b, landmarks, f)
	r.factorKernel(w, s, e)
	return r
}

// distancesOf returns a whitening that has only the cells between the landmarks so far.
func distancesOf[T Float](w *work.Worker, s *whitener, b *simd.Buffer, landmarks [][]T, f *frame[T]) whitening {
	alike := *f
	alike.coarseDoubles = true // they are rounded if the sums' are, as whitening would magnify a mismatch
	r := whitening{size: len(landmarks)}
	set := packRows[float64](w, &s.packed, &alike, len(landmarks), func(i int) []T { return landmarks[i] })
	r.lines = simd.Lines[float64](b, triangleLines(r.panels()))
	for i := range r.panels() {
		for j := range i + 1 {
			set.fill(w, r.block(i, j), set.panel(i), j, j+1)
		}
	}
	return r
}

func (r whitening) copyTo(w *work.Worker, b *simd.Buffer) whitening {
	copied := whitening{r.size, simd.Lines[float64](b, triangleLines(r.panels()))}
	work.Copy(w, copied.lines, r.lines)
	return copied
}

// factorKernel turns the cells that distancesOf left into the factor R of the kernel's matrix.
func (r whitening) factorKernel(w *work.Worker, s *whitener, e *evaluator) {
	r.applyKernel(w, &s.tileMemory, e)
	s.diagonal = work.Resized(s.diagonal, r.size)
	r.changeBasis(w, s.diagonal)
	if !r.factor(w) && e.radial != nil {
		work.Abort(fault.Errorf(ErrOption,
			"Landmarks needs a positive definite kernel, and the Radial function is not one"))
	}
}

// applyKernel replaces the cells by their kernel values.
func (r whitening) applyKernel(w *work.Worker, m *tileMemory, e *evaluator) {
	var ones [lanes64]float64
	var spans [lanes64]placedRow
	for lane := range lanes64 {
		ones[lane] = 1
		spans[lane].to = int32(r.size)
	}
	for i := range r.panels() {
		targets := spans[:min(lanes64, r.size-i*lanes64)]
		for j := range i + 1 {
			t := tile{source: j * lanes64, count: lanes64}
			cells := r.block(i, j)
			shaped, shape := cellsFor(w, m, e, t, targets, cells)
			kernelValues(cells, shaped, ones[:], lanes64, shape, e.rate)
			w.Pace(lanes64 * lineSteps(0))
		}
	}
}

// changeBasis turns the kernel's matrix into that of the differences from the last landmark, and
// adds the ridge.
func (r whitening) changeBasis(w *work.Worker, scratch []float64) {
	last := r.size - 1
	own := *r.at(last, last)
	lastRow := r.row(last)
	lengths := scratch[:0]
	for i := range last {
		toLast := lastRow[i*lanes64] - own
		row := r.row(i)
		for j := range i + 1 {
			row[j*lanes64] -= toLast + lastRow[j*lanes64]
		}
		if length := *r.at(i, i); length > 0 {
			lengths = append(lengths, length)
		}
		w.Pace(4 * i)
	}
	// A difference of near copies is mostly rounding, so it gets a typical ridge.
	typical := math.Abs(own)
	if len(lengths) > 0 {
		typical = max(selection.Rank(lengths, len(lengths)/2), 0x1p-26*typical)
	}
	for i := range last {
		*r.at(last, i) -= own
		*r.at(i, i) += ridge * max(*r.at(i, i), typical)
	}
	*r.at(last, last) += ridge * typical
}

// whiten replaces each row of kernel values by its features.
func (s *whitener) whiten(w *work.Worker, r whitening, m Matrix[float64]) {
	panel := simd.Lines[float64](&s.packed, 1+r.panels()*lanes64)
	lines := panel[skippedLine:]
	last := r.size - 1
	for first := 0; first < m.Rows; first += lanes64 {
		clear(lines)
		rows := matrix.Dense[float64](m).Slice(first, min(first+lanes64, m.Rows))
		linalg.Transpose(w, lines, lanes64, rows)
		for k := range last {
			linalg.AddScaled(lines[k*lanes64:][:lanes64], -1, lines[last*lanes64:])
		}
		r.solve(w, panel, r.panels())
		linalg.Transpose(w, rows.Data, rows.Step(), matrix.Dense[float64]{
			Rows:   rows.Cols,
			Cols:   rows.Rows,
			Stride: lanes64,
			Data:   lines,
		})
	}
}

// toWeights replaces features f by the landmarks' weights in the witness
// z ↦ ⟨f, features of z⟩.
func (r whitening) toWeights(w *work.Worker, f []float64) {
	total := 0.0
	for i := r.size - 1; i >= 0; i-- {
		f[i] *= *r.at(i, i)
		row := r.row(i)
		for j := range i {
			f[j] -= row[j*lanes64] * f[i]
		}
		total += f[i] * float64(num.OneIf(i < r.size-1))
		w.Pace(2 * i)
	}
	f[r.size-1] -= total
}

// products returns the inner products between the rows of m, in reuse's memory if they fit.
func (s *whitener) products(w *work.Worker, m Matrix[float64], reuse []float64) Matrix[float64] {
	set := panelSet[float64]{panels: num.CeilDiv(m.Rows, lanes64), depth: 1 + m.Cols}
	set.lines = simd.Lines[float64](&s.packed, work.Size(set.panels, set.depth))
	work.Clear(w, set.panel(set.panels-1))
	for i := range set.panels {
		rows := matrix.Dense[float64](m).Slice(i*lanes64, min((i+1)*lanes64, m.Rows))
		linalg.Transpose(w, set.panel(i)[skippedLine:], lanes64, rows)
	}
	out := matrix.Resized(reuse, m.Rows, m.Rows)
	cells := simd.Lines[float64](&s.cells, tileLines)
	for target := 0; target < m.Rows; target += lanes64 {
		for source := target; source < m.Rows; source += tileLines {
			tile := matrix.Dense[float64]{
				Rows:   min(tileLines, m.Rows-source),
				Cols:   min(lanes64, m.Rows-target),
				Stride: lanes64,
				Data:   cells,
			}
			panels := num.CeilDiv(tile.Rows, lanes64)
			clear(cells[:panels*lanes64*lanes64])
			addProductsOfPanels(w, cells, set.lines[target*set.depth:], set.lines[source*set.depth:], panels, set.depth)
			linalg.Transpose(w, out.Data[target*m.Rows+source:], m.Rows, tile)
			for i := range tile.Rows {
				copy(out.Row(source + i)[target:], tile.Row(i))
			}
		}
	}
	return Matrix[float64](out)
}
