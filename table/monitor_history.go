package table

// A history is a ring of the latest rows.
type history struct {
	values []float64
	cols   int
	next   int // where in values the next row goes
	count  int // of the rows that it has
}

func newHistory(cols int) history {
	const cells = 1 << 19
	const leastRows, mostRows = 64, 4096
	rows := min(max(cells/cols, leastRows), mostRows)
	return history{values: make([]float64, rows*cols), cols: cols}
}

func (h *history) add(row []float64) {
	copy(h.values[h.next:], row)
	h.next = (h.next + h.cols) % len(h.values)
	h.count = min(h.count+1, len(h.values)/h.cols)
}

// copyLatest sets h to up to so many of the latest rows of another history of its size.
func (h *history) copyLatest(from *history, rows int) {
	h.next = from.next
	h.count = min(rows, from.count)
	first := h.next - h.count*h.cols
	if first < 0 {
		copy(h.values[len(h.values)+first:], from.values[len(h.values)+first:])
		first = 0
	}
	copy(h.values[first:h.next], from.values[first:])
}

// latest returns a column of up to so many rows, the newest first.
func (h *history) latest(column, rows int) []float64 {
	values := make([]float64, min(rows, h.count))
	for age := range values {
		row := (h.next + len(h.values) - (age+1)*h.cols) % len(h.values)
		values[age] = h.values[row+column]
	}
	return values
}
