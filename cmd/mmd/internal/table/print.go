package table

import (
	"fmt"
	"strconv"
	"strings"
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

// Quote makes text from a file short and safe enough for a message.
func Quote(s string) string {
	const most = 60
	count := 0
	for i := range s {
		if count++; count > most {
			return strconv.Quote(s[:i] + "...")
		}
	}
	return strconv.Quote(s)
}

// Label makes Column.Name fit for a message.
func Label(name string) string {
	if _, err := strconv.Atoi(name); err == nil {
		return "column " + name
	}
	return Quote(name)
}

// List joins the first few items.
func List(items []string) string {
	const most = 8
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

func labels(columns []*column) string {
	items := make([]string, len(columns))
	for i, c := range columns {
		items[i] = c.label()
	}
	return List(items)
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
