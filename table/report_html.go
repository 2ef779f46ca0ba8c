package table

import (
	"bytes"
	_ "embed"
	"html/template"
	"io"
	"sync"

	"github.com/martingale-mmd/mmd/internal/spell"
)

//go:embed report.html
var pageSource string

var pageTemplate = sync.OnceValue(func() *template.Template { return template.Must(template.New("").Parse(pageSource)) })

// mostCards bounds each part of the page, which a browser must still be able to open.
const mostCards = 1000

type page struct {
	Verdict, Mood, Remark string
	Facts                 []fact
	Notices               []string
	Sections              []section
}

type section struct {
	Title, Rest string
	Cards       []card
}

// A card shows one limit, group or column.
type card struct {
	Title, Badge string
	Marked       bool
	Lines        []string
	Plot         *plot
	Bars         []barPair
}

// WriteHTML writes the report as one page that has no scripts and loads nothing: the
// verdict, and then both samples drawn together for each limit, each group that moved and
// each column, up to 1,000 of each.
func (r *Report) WriteHTML(w io.Writer) error {
	p := page{Verdict: spell.Printable(r.Verdict), Mood: "pass", Remark: r.remark(), Facts: r.facts()}
	if r.Reject {
		p.Mood = "reject"
	} else if r.NoVerdict {
		p.Mood = "open"
	}
	for _, n := range r.Notices {
		p.Notices = append(p.Notices, spell.Printable(n.String()))
	}
	for _, s := range []section{r.limitSection(), r.groupSection(), r.columnSection()} {
		if s.Cards != nil || s.Rest != "" {
			p.Sections = append(p.Sections, s)
		}
	}
	var whole bytes.Buffer // as the template writes in very small pieces
	if err := pageTemplate().Execute(&whole, p); err != nil {
		return err
	}
	_, err := whole.WriteTo(w)
	return err
}

func newCard(title string, pValue float64, marked bool, change *Change, lines ...string) card {
	c := card{Title: spell.Printable(title), Badge: "p = " + spellP(pValue), Marked: marked}
	for _, line := range lines {
		c.Lines = append(c.Lines, spell.Printable(line))
	}
	if change != nil {
		c.Plot, c.Bars = plotOf(change), barsOf(change)
	}
	return c
}

func (r *Report) limitSection() section {
	s := section{Title: "Limits"}
	for _, c := range r.Limits[:min(len(r.Limits), mostCards)] {
		card := newCard(c.subject(), c.PValue, c.Broken, &c.Change, "allowed: "+c.allowed(), "seen: "+c.Seen)
		card.Badge = c.result() + ", " + card.Badge
		s.Cards = append(s.Cards, card)
	}
	if rest := len(r.Limits) - len(s.Cards); rest > 0 {
		s.Rest = "and " + spell.Plural(rest, "more limit")
	}
	return s
}

func (r *Report) groupSection() section {
	s := section{Title: "Groups"}
	for _, g := range r.shownGroups(mostCards) {
		lines := []string{spell.Plural(g.RowsX, "row") + " → " + spell.Plural(g.RowsY, "row")}
		if g.Change != nil {
			lines = append(lines, g.Change.Name+": "+g.Change.Text)
		}
		s.Cards = append(s.Cards, newCard(g.title(), g.PValue, g.PValue <= r.Alpha, g.Change, lines...))
	}
	if len(s.Cards) < len(r.Groups) {
		s.Rest = r.otherGroups(len(s.Cards))
	}
	return s
}

func (r *Report) columnSection() section {
	s := section{Title: "Columns"}
	if len(r.Groups) > 0 {
		s.Title += ", at y's mix of groups"
	}
	for _, c := range r.Columns[:min(len(r.Columns), mostCards)] {
		card := newCard(c.Name, c.PValue, c.PValue <= r.Alpha, &c.Change, c.Text)
		if card.Marked {
			card.Badge = "differs, " + card.Badge
		}
		s.Cards = append(s.Cards, card)
	}
	if rest := len(r.Columns) - len(s.Cards); rest > 0 {
		s.Rest = "and " + spell.Plural(rest, "more column")
	}
	return s
}
