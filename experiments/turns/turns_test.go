// Package turns has ordinary benchmarks of the standard library, on which run.sh tries the gate.
package turns

import (
	"bytes"
	"compress/flate"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var sortedWords = flag.Int("words", 100, "how many words the benchmark of sorting takes; more make it slower")

var (
	text  = strings.Repeat("the quick brown fox 12345 jumps over the lazy dog ", 40)
	words = strings.Fields(text)
)

func BenchmarkWork(b *testing.B) {
	digits := regexp.MustCompile(`\d+ j`)
	compressor, _ := flate.NewWriter(io.Discard, flate.BestSpeed)
	work := map[string]func(){
		"base64":  func() { base64.StdEncoding.EncodeToString([]byte(text)) },
		"fields":  func() { words = strings.Fields(text) },
		"float":   func() { _, _ = strconv.ParseFloat(strconv.FormatFloat(1.0/3, 'g', -1, 64), 64) },
		"json":    func() { _, _ = json.Marshal(words) },
		"printf":  func() { fmt.Fprintf(io.Discard, "%d %q %v", 12345, "fox", 2.5) },
		"regexp":  func() { digits.FindAllString(text, -1) },
		"replace": func() { bytes.ReplaceAll([]byte(text), []byte("fox"), []byte("hound")) },
		"sha256":  func() { sha256.Sum256([]byte(text)) },
		"flate": func() {
			compressor.Reset(io.Discard)
			_, _ = io.WriteString(compressor, text)
			_ = compressor.Close()
		},
		"sort": func() {
			for left := *sortedWords; left > 0; left -= 10 {
				var some [10]string
				copy(some[:], words)
				slices.Sort(some[:])
			}
		},
	}
	for _, name := range slices.Sorted(maps.Keys(work)) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				work[name]()
			}
		})
	}
}
