// Package notice names the kinds of table.Notice, for the library that gives them and the command
// that acts on them.
package notice

// The kinds, which table.Notice explains. They are kept for good.
const (
	FewRows        = "few-rows"
	FewResamples   = "few-resamples"
	Serial         = "serial"
	Mix            = "mix"
	Groups         = "groups"
	Constant       = "constant"
	Disjoint       = "disjoint"
	Bookkeeping    = "bookkeeping"
	Recurring      = "recurring"
	Counts         = "counts"
	Accents        = "accents"
	Dominant       = "dominant"
	Duplicates     = "duplicates"
	Rounding       = "rounding"
	Rising         = "rising"
	Unmatched      = "unmatched"
	AbsentLabel    = "absent-label"
	NoValues       = "no-values"
	NoRoom         = "no-room"
	Missing        = "missing"
	MissingDecided = "missing-decided"
	Moved          = "moved"
	Rate           = "rate"
)
