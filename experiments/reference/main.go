// Reference measures the level and the power of mmd.Reference, and the run lengths
// and the delays of mmd.Monitor. It prints their tables for docs/compare-validation.md.
//
// From the top of the repository:
//
//	go run -C experiments ./reference
package main

import "github.com/martingale-mmd/mmd/experiments/internal/study"

var studies = []study.Study{
	{Name: "level", Heading: "False alarms of Reference.Compare at level 0.05", Run: level},
	{Name: "power", Heading: "Power at level 0.05", Run: power},
	{Name: "bugs", Heading: "Data bugs found at level 0.05", Run: bugs},
	{Name: "harmless", Heading: "False alarms on harmless differences", Run: harmless},
	{Name: "runs", Heading: "Rows between false alarms, over RunLength", Run: runLengths},
	{Name: "delays", Heading: "Mean rows from a change to the alarm", Run: delays},
}

func main() { study.Main("reference", studies) }
