package mmd

// A plan is what the engine must be told to turn rows into kernel values.
type plan[T Float] struct {
	frame   frame[T]
	kernels []evaluator
}

// A frame is how rows are packed so that their distances come out accurately.
type frame[T Float] struct {
	arithmetic
	origin  []T       // a packed value is (value − origin)·factor
	factors []float64 // by column, like origin
}

// An arithmetic is the part of a frame that all columns share.
type arithmetic struct {
	scale float64 // brings the distances that matter near 1; a power of two, but for the norm form
	// normForm takes distances from ‖a‖² + ‖b‖² − 2a·b on centred rows. That is
	// half the work of differences, but it cancels.
	normForm bool
	// single allows float32 arithmetic.
	single bool
	// coarse rounds rows to bytes, given single and the norm form: those of float32
	// panels, and with coarseDoubles those of float64 too.
	coarse, coarseDoubles bool
}
