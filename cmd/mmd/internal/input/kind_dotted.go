package input

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
)

var dottedPattern = regexp.MustCompile(`^v?\d+(\.\d+){2,}([-+:/].*)?$`)

// isDotted reports whether the cells are addresses or version numbers, of which some also pass for
// numbers: 192.168.160.101 has grouped thousands, and 1.2 stands beside 1.2.3.
func (f *field) isDotted() bool {
	const numbersPerWord = 20 // with more, the words are slips of the hand
	onlyAddresses := func(s side) bool {
		isNoAddress := func(v float64) bool { return asAddress(v) == "" }
		return s.seen[withComma].count == s.numbers() && !slices.ContainsFunc(s.numberProbe(), isNoAddress)
	}
	return f.some(func(s side) bool {
		words := s.seen[word].count
		hasManyWords := words > 1 && words*numbersPerWord > s.numbers()
		return s.numbers() > 0 && onlyAddresses(s) || hasManyWords && s.mostWords(dottedPattern)
	})
}

// asAddress spells the IP address that was read as the number v, or is empty if there is none.
func asAddress(v float64) string {
	n := int64(v)
	text := fmt.Sprintf("%d.%03d.%03d.%03d", n/1e9, n/1e6%1000, n/1e3%1000, n%1000)
	if _, err := netip.ParseAddr(text); err != nil || v < 1e9 || v != float64(n) {
		return ""
	}
	return text
}
