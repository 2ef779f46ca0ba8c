package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/martingale-mmd/mmd/internal/inspect"
	"github.com/martingale-mmd/mmd/internal/notice"
	"github.com/martingale-mmd/mmd/internal/spell"
)

// A Notice points out something that may make a result misleading.
type Notice struct {
	// Kind is for programs. Later releases may add to these:
	//
	//	"few-rows"       the observations are too few for any verdict
	//	"few-resamples"  the resamples are too few for any verdict
	//	"serial"         neighbouring rows vary together
	//	"mix"            the shares of a label moved, and it explains much of a number
	//	"groups"         a label explains most of a number, though its shares held
	//	"constant"       a column has one value in each sample, as a version does
	//	"disjoint"       the samples share no label in a column, as with dates or sessions
	//	"bookkeeping"    a column that moved is a clock or a row counter
	//	"recurring"      an identifier or a run has several rows
	//	"counts"         the rows are counts of observations
	//	"accents"        only one sample's labels are in Unicode NFD
	//	"dominant"       with SharedUnit, one column hides the others
	//	"duplicates"     rows come twice, far more often than by chance
	//	"rounding"       one sample's numbers are rounded, and the other's less so
	//	"rising"         a column only rises, as a running total does
	//	"unmatched"      some rows are in groups that the other sample lacks
	//
	// These come only from a gate:
	//
	//	"absent-label"     neither sample has the label of a limit
	//	"no-values"        a column with a limit is missing in most of x's rows
	//	"no-room"          x is already as bad as a limit on a label lets y be
	//	"missing"          more rows lack a value where a limit is on a label
	//	"missing-decided"  a limit is broken only because missing values count as the worst
	//	"moved"            an outcome, such as a status, moved in a way that no limit caught
	//	"rate"             y has far fewer rows a second, going by a time.Time
	Kind string `json:"kind"`
	// Columns are those that it is about. For "mix" and "groups" the label comes first.
	Columns []string `json:"columns,omitempty"`
	// Text says what was found, and Advice what to do, if anything. Their wording may change.
	Text   string `json:"text"`
	Advice string `json:"advice,omitempty"`
}

// String joins the text and the advice.
func (n Notice) String() string {
	if n.Advice == "" {
		return n.Text
	}
	return n.Text + "; " + n.Advice
}

// noticeColumn gives one notice of a kind, however many columns it is true of.
func (r *Report) noticeColumn(kind, name, text, advice string) {
	i := slices.IndexFunc(r.Notices, func(n Notice) bool { return n.Kind == kind })
	if i < 0 {
		r.Notices = append(r.Notices, Notice{Kind: kind, Columns: []string{name}, Text: text, Advice: advice})
		return
	}
	// Only a gate comes to a column twice, once for each of its limits.
	n := &r.Notices[i]
	if len(r.Limits) == 0 || !slices.Contains(n.Columns, name) {
		n.Columns = append(n.Columns, name)
	}
}

// noticeFloor keeps "no difference found" from passing for a finding when no data of this
// size could have given another answer.
func (r *Report) noticeFloor(opt *Options) {
	if !r.NoVerdict {
		return
	}
	observations := fmt.Sprintf("%d and %d rows", r.X.Rows, r.Y.Rows)
	if len(opt.keys()) > 0 || opt.Ordered {
		observations = "so few independent observations"
	}
	never := fmt.Sprintf("this test can never reach level %g, as its p-value stays at or above %.3g", r.Alpha, r.Floor)
	if r.Floor <= 1/float64(opt.resamples()+1) {
		r.Notices = append(r.Notices, Notice{
			Kind:   notice.FewResamples,
			Text:   "the resamples are too few: " + never,
			Advice: "raise Options.Resamples",
		})
	} else {
		r.Notices = append(r.Notices, Notice{
			Kind: notice.FewRows,
			Text: "the samples are too small: with " + observations + " " + never,
		})
	}
}

func (r *Report) noticeUnmatched(opt *Options) {
	var parts []string
	for i, share := range []float64{r.Unmatched, r.Absent} {
		if share > 0 {
			const format = "%s of %c's rows are in groups that %c lacks"
			parts = append(parts, fmt.Sprintf(format, spell.Percent(share), "yx"[i], "xy"[i]))
		}
	}
	if parts != nil {
		text := strings.Join(parts, ", and ") + ", and were not tested"
		r.Notices = append(r.Notices, Notice{Kind: notice.Unmatched, Columns: slices.Clone(opt.Within), Text: text})
	}
}

func (r *Report) noticeRate(x, y *Table) {
	if text := inspect.DescribeRate(x.period, y.period); text != "" {
		r.Notices = append(r.Notices, Notice{Kind: notice.Rate, Text: text, Advice: "check that the load was the same"})
	}
}

// noticeSampleNames points out columns such as a version or a date, which may only say which
// sample a row is in.
func (r *Report) noticeSampleNames() {
	var names, phrases []string
	for _, c := range r.Columns {
		if c.namesTheSample() {
			names = append(names, c.Name)
			phrases = append(phrases, spell.Column(c.Name)+" has one value in each sample")
		} else if c.sharesNoLabel() && c.PValue <= r.Alpha {
			text := spell.Column(c.Name) + " shares no value between the samples"
			r.noticeColumn(notice.Disjoint, c.Name, text, "if it holds dates or identifiers, leave it out")
		}
	}
	if names != nil && len(names) < len(r.Columns) {
		r.Notices = append(r.Notices, Notice{
			Kind:    notice.Constant,
			Columns: names,
			Text:    spell.List(phrases),
			Advice:  "if such a column only names the sample, leave it out",
		})
	}
}

// sharesNoLabel reports whether all of y's labels are new. It is false of a column that is mostly
// missing, such as an error message.
func (c *Change) sharesNoLabel() bool {
	return c.X.Missing < 0.5 && c.Y.Missing < 0.5 && c.NewLabels > 1-c.Y.Missing-1e-9
}

// namesTheSample reports whether each sample has one value of its own, in all its rows.
func (c *Change) namesTheSample() bool {
	return len(c.Shares) == 2 && c.Shares[0].Y == 1 && c.Shares[1].X == 1
}
