package table

import (
	"fmt"
	"slices"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// A Notice points out something that may make a result misleading.
type Notice struct {
	// Kind is for programs. Later releases may add to these:
	//
	//	"few-rows"       the observations are too few for any verdict
	//	"few-resamples"  so are the resamples
	//	"serial"         neighbouring rows vary together
	//	"mix"            the shares of a label moved, and it explains much of a number
	//	"constant"       a column has one value in each sample, as a version does
	//	"unmatched"      some of y's rows are in groups that x lacks
	//	"absent-label"   neither sample has the label of a limit
	//	"missing"        more rows lack a value where a limit is on a label
	Kind string `json:"kind"`
	// Columns are those that it is about. For "mix" the label comes first.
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
		r.Notices = append(r.Notices, Notice{Kind: "few-resamples", Text: "the resamples are too few: " + never, Advice: "raise Options.Resamples"})
	} else {
		r.Notices = append(r.Notices, Notice{Kind: "few-rows", Text: "the samples are too small: with " + observations + " " + never})
	}
}

func (r *Report) noticeUnmatched(opt *Options) {
	if r.Unmatched > 0 {
		text := fmt.Sprintf("%s of y's rows are in groups that x lacks, and were not tested", spell.Percent(r.Unmatched))
		r.Notices = append(r.Notices, Notice{Kind: "unmatched", Columns: slices.Clone(opt.Within), Text: text})
	}
}

// noticeConstants points out a column such as version, which only says which sample a row is in.
func (r *Report) noticeConstants() {
	var names, phrases []string
	for _, c := range r.Columns {
		if c.namesTheSample() {
			names, phrases = append(names, c.Name), append(phrases, spell.Column(c.Name)+" has one value in each sample")
		}
	}
	if names != nil && len(names) < len(r.Columns) {
		r.Notices = append(r.Notices, Notice{"constant", names, spell.List(phrases), "if such a column only names the sample, leave it out"})
	}
}

func (c *Change) namesTheSample() bool {
	return len(c.Shares) == 2 && c.Shares[0].Y == 1 && c.Shares[1].X == 1
}
