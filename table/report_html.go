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

var pageTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Parse(pageSource))
})

// mostCards bounds each part of the page, which a browser must still be able to open.
const mostCards = 1000

// A page is what report.html shows.
type page struct {
	Verdict, Mood, Remark string
	Facts                 []fact
	Notices               []string
	Sections              []section
}

type section struct {
	Title, Rest string
	Cards       []card
	Headings    []string
	Rows        []tableRow
}

// A card shows one limit, group or column.
type card struct {
	Title, Badge string
	Marked       bool
	Figures      []figure
}

type tableRow struct {
	Result string
	Cells  []string
}

// WriteHTML writes the report as one page that has no scripts and loads nothing: the
// verdict, and then both samples drawn together for each limit, each group that moved and
// each column, up to 1,000 of each. A gate's drawings show the allowance, and with Within its
// page ends in a table of every limit in every group.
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
	sections := []section{r.limitSection(), r.groupSection(), r.columnSection()}
	if checks := r.groupChecks(); checks != nil {
		sections = []section{r.limitSection(), r.movedSection(checks), tableSection(checks)}
	}
	for _, s := range sections {
		if s.Cards != nil || s.Rows != nil || s.Rest != "" {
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

func newCard(title string, pValue float64, marked bool, figures ...figure) card {
	return card{Title: spell.Printable(title), Badge: "p = " + spellP(pValue), Marked: marked, Figures: figures}
}

func (r *Report) limitSection() section {
	s := section{Title: "Limits"}
	for _, c := range r.Limits[:min(len(r.Limits), mostCards)] {
		lines := []string{"allowed: " + c.allowance(), "seen: " + c.Seen}
		drawn := newFigure(nil, lines...) // with groups, each has its own drawing
		if len(r.Groups) == 0 {
			drawn = c.figure(lines...)
		}
		card := newCard(c.subject(), c.PValue, c.Broken, drawn)
		card.Badge = c.result() + ", " + card.Badge
		s.Cards = append(s.Cards, card)
	}
	if rest := len(r.Limits) - len(s.Cards); rest > 0 {
		s.Rest = "and " + spell.Plural(rest, "more limit")
	}
	return s
}

// movedSection has a card for each group in which a limit broke or moved. In a short report it has them all.
func (r *Report) movedSection(checks []groupCheck) section {
	const fewChecks = 12
	s := section{Title: "Groups"}
	shown := checks
	if len(checks) > fewChecks {
		shown, _ = r.splitShown(checks, mostCards/40)
	}
	cards := map[*Group]int{}
	for _, c := range shown {
		if _, has := cards[c.group]; !has {
			cards[c.group] = len(s.Cards)
			card := newCard(spell.Group(c.group.Labels), c.PValue, c.Broken)
			card.Badge = c.result() + ", " + card.Badge
			s.Cards = append(s.Cards, card)
		}
		card := &s.Cards[cards[c.group]]
		card.Figures = append(card.Figures, c.figure(c.subject()+": "+c.Seen))
	}
	return s
}

func tableSection(checks []groupCheck) section {
	s := section{Title: "Every limit in every group", Headings: groupTableHeadings, Rest: spellCounts(checks)}
	for _, c := range checks {
		s.Rows = append(s.Rows, tableRow{Result: c.Result, Cells: c.cells()})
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
		drawn := newFigure(g.Change, lines...)
		s.Cards = append(s.Cards, newCard(spell.Group(g.Labels), g.PValue, g.PValue <= r.Alpha, drawn))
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
		card := newCard(c.Name, c.PValue, c.PValue <= r.Alpha, newFigure(&c.Change, c.Text))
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
