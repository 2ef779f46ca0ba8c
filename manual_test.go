package mmd

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func readWords(path string) string {
	return strings.Join(strings.Fields(string(must(os.ReadFile(path)))), " ")
}

// The examples are compiled and run, and so then are these pages' snippets.
func TestSnippetsAreFromExamples(t *testing.T) {
	var examples string
	for _, path := range slices.Concat(must(filepath.Glob("example*_test.go")),
		must(filepath.Glob("table/example*_test.go"))) {
		examples += readWords(path)
	}
	for _, page := range []string{"README.md", "docs/compare.md", "docs/gate.md"} {
		snippets := regexp.MustCompile("```go (.*?) ```").FindAllStringSubmatch(readWords(page), -1)
		require.NotEmpty(t, snippets, page)
		for _, snippet := range snippets {
			assert.True(t, strings.Contains(examples, snippet[1]), "%s: no example has %s", page, snippet[1])
		}
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	links := regexp.MustCompile(`\]\(([^):# ]*)#?([^): ]*)\)`)
	headings := regexp.MustCompile(`(?m)^#+ (.*)`)
	anchorOf := strings.NewReplacer(" ", "-", "`", "", ",", "", ":", "", "'", "", "?", "", ".", "")
	for _, page := range append(must(filepath.Glob("docs/*.md")), "README.md", "CONTRIBUTING.md") {
		for _, link := range links.FindAllStringSubmatch(string(must(os.ReadFile(page))), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); assert.NoError(t, err, page) && link[2] != "" {
				assert.True(t,
					slices.ContainsFunc(headings.FindAllStringSubmatch(string(must(os.ReadFile(target))), -1),
						func(heading []string) bool {
							return anchorOf.Replace(strings.ToLower(heading[1])) == link[2]
						}), "%s: %s", page, link[0])
			}
		}
	}
}
