// Package spell writes names, labels and numbers for people to read.
package spell

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// Printable escapes whatever in s a terminal would not show as text.
func Printable(s string) string {
	var b strings.Builder
	for _, r := range s {
		if strconv.IsPrint(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}

// Quote makes text from outside short and safe enough for a message.
func Quote(s string) string {
	const most = 60
	count := 0
	for i := range s {
		count++
		if count > most {
			return strconv.Quote(s[:i] + "...")
		}
	}
	return strconv.Quote(s)
}

// Column makes a column's name fit for a message. One without a name goes by its number.
func Column(name string) string {
	if _, err := strconv.Atoi(name); err == nil {
		return "column " + name
	}
	return Quote(name)
}

// Argument makes a name fit to be pasted into a shell as the value of a flag.
func Argument(name string) string {
	isPlain := func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("_-./", r) }
	if strings.TrimFunc(name, isPlain) == "" {
		return name
	}
	return "'" + strings.ReplaceAll(Printable(name), "'", `'\''`) + "'"
}

const mostListed = 8

// List joins the first few items.
func List(items []string) string {
	if len(items) > mostListed {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:mostListed], ", "), len(items)-mostListed)
	}
	return strings.Join(items, ", ")
}

// Plural counts a noun.
func Plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Shorten keeps both ends of a long text, since the end tells paths apart.
func Shorten(s string, most int) string {
	runes := []rune(s)
	if len(runes) <= most {
		return s
	}
	return string(runes[:most/2-1]) + "…" + string(runes[len(runes)-most/2:])
}

// Outcome is the sentence that opens the report of a test for any difference.
func Outcome(reject, unreachable bool, alpha float64) string {
	switch {
	case reject:
		return fmt.Sprintf("The samples differ: the test rejects at level %g.", alpha)
	case unreachable:
		return fmt.Sprintf("No verdict: as it is set up, the test can never reject at level %g.", alpha)
	}
	return fmt.Sprintf("No difference found: the test does not reject at level %g.", alpha)
}

// A Page is a text report in the making.
type Page struct{ strings.Builder }

// Field writes a line with a label in the margin.
func (p *Page) Field(label, format string, args ...any) {
	fmt.Fprintf(p, "  %-10s %s\n", label, fmt.Sprintf(format, args...))
}
