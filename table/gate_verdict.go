package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/martingale-mmd/mmd/internal/gate"
	"github.com/martingale-mmd/mmd/internal/notice"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/internal/work"
)

// This file keeps a gate from passing what it did not test.

// A doubt is a notice that bears on the verdict. A grave one withholds a pass, and any other is
// mentioned beside it.
type doubt struct {
	Notice
	isGrave bool
}

func firstGrave(doubts []doubt) int {
	return slices.IndexFunc(doubts, func(d doubt) bool { return d.isGrave })
}

// doubtsOfGate returns what keeps a pass from being whole, and marks the limits that were not tested.
// The report must have its limits and groups. isPooled says that groups too small to break a limit
// alone were tested together.
func (r *Report) doubtsOfGate(w *work.Worker, limits []limited, isPooled bool, opt *Options) (doubts []doubt) {
	for i, share := range []float64{r.Absent, r.Unmatched} {
		if share > 0.5 {
			text := fmt.Sprintf("%s of %c's rows are in groups that %c lacks", spell.Percent(share), "xy"[i], "yx"[i])
			n := Notice{Kind: notice.Unmatched, Columns: slices.Clone(opt.Within), Text: text}
			doubts = append(doubts, doubt{Notice: n, isGrave: true})
		}
	}
	for i := range limits {
		l := &limits[i]
		first := len(doubts)
		if l.Label != "" && !l.comparesNumbers() {
			doubts = append(doubts, l.doubtsOfLabel(w)...)
		}
		w.Pace(len(l.x.values) + nameSteps*len(r.Groups))
		if d, found := r.doubtOfReach(i, l, isPooled); found {
			doubts = append(doubts, d)
		}
		c := &r.Limits[i]
		if !c.Broken && firstGrave(doubts[first:]) >= 0 {
			c.Result = resultUntested
		}
	}
	return doubts
}

// doubtOfReach finds a limit that could not have been broken, in all or in most of the rows.
func (r *Report) doubtOfReach(i int, l *limited, isPooled bool) (d doubt, found bool) {
	subject := spell.Quote(l.subject())
	name := spell.Column(l.Column)
	d = doubt{Notice: Notice{Kind: notice.NoValues, Columns: []string{l.Column}}, isGrave: true}
	unmeasured, weak := r.untestedShares(i, isPooled)
	switch {
	case l.mindsMissing() && all(l.x.values, math.IsNaN):
		d.Text = fmt.Sprintf("%s has no values in x, so its limit could not have been broken", name)
		d.Advice = adviceOnMissing
	case unmeasured > 0.5:
		d.Text = fmt.Sprintf("%s is missing in most of x, and a missing value is as bad as any", name)
		d.Advice = adviceOnMissing
	case r.Limits[i].Floor > r.Alpha && l.Label != "" && r.Limits[i].leavesNoRoom():
		d.Kind = notice.NoRoom
		const format = "%s holds in %s of x's rows, so its limit could not have been broken"
		d.Text = fmt.Sprintf(format, subject, spell.Percent(r.Limits[i].X))
	case r.Limits[i].Floor > r.Alpha:
		d.Kind = notice.FewRows
		d.Text = fmt.Sprintf("the observations are too few to break the limit on %s at level %g, as its p-value stays at or above %.3g",
			subject, r.Alpha, r.Limits[i].Floor)
	case unmeasured+weak > 0.5:
		d.Kind = notice.FewRows
		d.Text = fmt.Sprintf("most rows are in groups whose observations are too few to break the limit on %s", subject)
	default:
		return d, false
	}
	return d, true
}

const adviceOnMissing = "check the column's name, or if a missing value means none, write 0"

// leavesNoRoom reports whether x is within the Share of the worst that a Label can be.
func (c *Check) leavesNoRoom() bool {
	room := 1 - c.X
	if c.Lower {
		room = c.X
	}
	return room <= c.Share
}

// untestedShares returns the shares of a sample's rows that limit i did not test, because x lacks their
// values, or for any other reason. Each is the higher of x's and y's. Groups without any value do not count.
func (r *Report) untestedShares(i int, isPooled bool) (unmeasured, others float64) {
	if r.Groups == nil {
		if r.Limits[i].lacksBaseline() {
			return 1, 0
		}
		return 0, 0
	}
	for sample, lone := range []float64{r.Absent * float64(r.X.Rows), r.Unmatched * float64(r.Y.Rows)} {
		withoutBaseline := 0.0
		weak := lone
		total := lone
		for _, g := range r.Groups {
			c := &g.Limits[i]
			rows := float64([]int{g.RowsX, g.RowsY}[sample])
			switch {
			case c.hasNoValues():
				continue
			case c.lacksBaseline():
				withoutBaseline += rows
			case c.Result == resultUntested && !isPooled:
				weak += rows
			}
			total += rows
		}
		unmeasured = max(unmeasured, withoutBaseline/max(total, 1))
		others = max(others, weak/max(total, 1))
	}
	return unmeasured, others
}

// doubtsOfLabel finds a limit on one label that may pass for the wrong reason.
func (l *limited) doubtsOfLabel(w *work.Worker) (doubts []doubt) {
	name := spell.Column(l.Column)
	label := spell.Quote(l.Label)
	hasLabel := func(v float64) bool { return !math.IsNaN(v) && l.holds(v) == (l.Op == "") }
	before, after := shareOf(w, l.x.values, hasLabel), shareOf(w, l.y.values, hasLabel)
	if before+after == 0 {
		d := doubt{Notice: Notice{Kind: notice.AbsentLabel, Columns: []string{l.Column}, Advice: "check its spelling"}}
		d.Text = fmt.Sprintf("no tested row has %s in %s", label, name)
		if why := l.whyUnfit(w, l.x, l.y); why != "" {
			d.Text += ", nor could one: " + why
			d.Advice = ""
			d.isGrave = true
		}
		doubts = append(doubts, d)
	}

	// Rows that lost the label itself, as when errors end, are no loss of values.
	const deviations = 3
	missingX, missingY := shareOf(w, l.x.values, math.IsNaN), shareOf(w, l.y.values, math.IsNaN)
	lost := missingY - missingX - max(before-after, 0)
	pooled := (missingX + missingY) / 2
	chance := math.Sqrt(pooled * (1 - pooled) * (1/float64(len(l.x.values)) + 1/float64(len(l.y.values))))
	if l.Op == "" && lost > l.Share+deviations*chance {
		const format = "%s is missing in more rows, %s, and those count as not having %s"
		text := fmt.Sprintf(format, name, shift(missingX, missingY), label)
		n := Notice{Kind: notice.Missing, Columns: []string{l.Column}, Text: text}
		doubts = append(doubts, doubt{Notice: n, isGrave: lost > 0.5 && !l.Lower})
	}
	return doubts
}

func shareOf(w *work.Worker, values []float64, is func(float64) bool) float64 {
	count := 0
	for _, v := range values {
		if is(v) {
			count++
		}
		w.Pace(4)
	}
	return float64(count) / float64(len(values))
}

// noticeMissingDecided points out limits that only missing values broke. forgiving is the gate's
// outcome with those as the best there are.
func (r *Report) noticeMissingDecided(forgiving gate.Outcome) {
	for i, c := range r.Limits {
		if c.Broken && forgiving.Limits[i].PValue > r.Alpha {
			text := fmt.Sprintf("missing values decided: the limit on %s is broken only because they count as the worst", spell.Quote(c.subject()))
			r.noticeColumn(notice.MissingDecided, c.Column, text, "if a missing value means none, write 0")
		}
	}
}

// concludeGate sets the verdict.
func (r *Report) concludeGate(doubts []doubt, opt *Options) {
	grave := firstGrave(doubts)
	r.NoVerdict = !r.Reject && grave >= 0
	switch {
	case r.Reject:
		r.Verdict = fmt.Sprintf("A limit is broken: the gate rejects %s at level %g.", spell.List(r.brokenSubjects()), r.Alpha)
	case r.NoVerdict:
		r.Verdict = "No verdict: " + doubts[grave].Text + "."
	default:
		r.Verdict = fmt.Sprintf("Within the limits: none is shown to be broken at level %g.", r.Alpha)
		var remarks []string
		for _, d := range doubts {
			remarks = append(remarks, d.Text)
		}
		if remarks != nil {
			r.Verdict += " But " + spell.List(remarks) + "."
		}
	}
	r.Verdict += spell.LoneGroups(r.OnlyX, r.OnlyY) + r.spellWeakGroups()

	r.noticeUnmatched(opt)
	for _, d := range doubts {
		if d.Kind != notice.Unmatched { // which has its notice whatever its size
			r.Notices = append(r.Notices, d.Notice)
		}
	}
}

func (r *Report) brokenSubjects() (subjects []string) {
	for _, c := range r.Limits {
		if c.Broken {
			subjects = append(subjects, spell.Quote(c.subject()))
		}
	}
	return subjects
}

// spellWeakGroups names the groups that both samples have, and that could not have broken some limit.
func (r *Report) spellWeakGroups() string {
	var unmeasured, small [][]string
	for _, g := range r.Groups {
		isUntested := func(c Check) bool { return c.Result == resultUntested }
		if slices.ContainsFunc(g.Limits, func(c Check) bool { return isUntested(c) && !c.lacksBaseline() }) {
			small = append(small, g.Labels)
		} else if slices.ContainsFunc(g.Limits, isUntested) {
			unmeasured = append(unmeasured, g.Labels)
		}
	}
	return spell.UntestedGroups("as x lacks values for a limit", unmeasured) +
		spell.UntestedGroups("being unable to break a limit alone", small)
}
