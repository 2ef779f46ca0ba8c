package spell

import (
	"fmt"
	"strings"
)

// Group names a group by its labels.
func Group(labels []string) string {
	spelt := make([]string, len(labels))
	for i, label := range labels {
		spelt[i] = Printable(label)
		if label == "" {
			spelt[i] = "(missing)"
		}
	}
	return strings.Join(spelt, ", ")
}

// UntestedGroups is a sentence for a verdict, with a space before it, or nothing if there are no groups.
// The reason goes on from "Not tested,".
func UntestedGroups(reason string, groups [][]string) string {
	if len(groups) == 0 {
		return ""
	}
	names := make([]string, len(groups))
	for i, labels := range groups[:min(len(groups), mostListed)] {
		names[i] = `"` + Shorten(Group(labels), 100) + `"`
	}
	return fmt.Sprintf(" Not tested, %s: %s.", reason, List(names))
}

// LoneGroups is UntestedGroups for the groups that only x has, and those that only y has.
func LoneGroups(onlyX, onlyY [][]string) string {
	return UntestedGroups("being only in x", onlyX) + UntestedGroups("being only in y", onlyY)
}
