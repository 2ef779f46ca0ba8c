// Compare measures the power, the level and the other promises of mmd.Compare, and
// prints the tables of docs/compare-validation.md and docs/gate.md.
//
// From the top of the repository:
//
//	go run -C experiments ./compare
package main

import (
	"github.com/martingale-mmd/mmd/experiments/internal/study"
	"github.com/martingale-mmd/mmd/internal/problem"
)

var studies = []study.Study{
	{Name: "power", Heading: "Power at level 0.05", Run: power},
	{Name: "level", Heading: "False alarms at level 0.05", Run: level},
	{Name: "columns", Heading: "Columns named", Run: columns},
	{Name: "changed", Heading: "Changed", Run: changed},
	{Name: "ordered", Heading: "Rows in time order", Run: ordered},
	{Name: "keyed-level", Heading: "False alarms with Within and Cluster", Run: keyed(problem.KeyedNulls)},
	{Name: "keyed-power", Heading: "Power with Within and Cluster", Run: keyed(problem.KeyedChanges)},
	{Name: "gate-level", Heading: "Gate within its limits", Run: gate(problem.GateNulls)},
	{Name: "gate-power", Heading: "Gate beyond its limits", Run: gate(problem.GateBreaches)},
	{Name: "gate-rows", Heading: "Rows that Gate needs", Run: gateRows},
	{Name: "gate-looks", Heading: "Gate on a growing canary", Run: gateLooks},
}

func main() { study.Main("compare", studies) }
