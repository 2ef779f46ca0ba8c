package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/table"
)

// A report is the result of a run. Its JSON keys are kept for good.
type report struct {
	Verdict       string   `json:"verdict"`
	Test          string   `json:"test"`
	Reject        bool     `json:"reject"`
	Alpha         float64  `json:"alpha"`
	PValue        float64  `json:"p_value"`
	*KernelResult          // all tests but compare
	*table.Report          // compare; the keys here hide its own
	Tolerance     *float64 `json:"tolerance,omitempty"`

	X         sampleReport    `json:"x"`
	Y         sampleReport    `json:"y"`
	Columns   int             `json:"columns"`
	LeftOut   []table.LeftOut `json:"left_out"`
	Notices   []string        `json:"notices"`
	Precision string          `json:"precision"`
	Backend   string          `json:"backend"`

	unreachable  bool     // no p-value could have been as low as Alpha
	withheld     string   // why else there is no verdict
	serial       bool     // neighbouring rows vary together
	remarks      []string // sentences that end the verdict
	isBenchmarks bool
	suspects     []string // tested columns that seem to be no observations
}

// A KernelResult is the part of a report that depends on a kernel.
type KernelResult struct {
	Statistic float64     `json:"statistic"`
	MMD2      *float64    `json:"mmd2"` // a stream has neither this nor StdErr
	StdErr    *float64    `json:"std_err"`
	Interval  *[2]float64 `json:"interval,omitempty"`
	Kernel    string      `json:"kernel"`
	Bandwidth float64     `json:"bandwidth"`

	DF      *int           `json:"df,omitempty"`
	Kernels []kernelReport `json:"kernels,omitempty"`
	Pairs   int            `json:"pairs,omitempty"`
}

type kernelReport struct {
	Kernel    string  `json:"kernel"`
	Bandwidth float64 `json:"bandwidth"`
	Statistic float64 `json:"statistic"`
	PValue    float64 `json:"p_value"`
	MMD2      float64 `json:"mmd2"`
	StdErr    float64 `json:"std_err"`
}

type sampleReport struct {
	Name       string      `json:"name"`
	Rows       int         `json:"rows"`
	RejectedAt *origin     `json:"rejected_at,omitempty"`
	Unlike     []unlikeRow `json:"explain,omitempty"`
}

// An origin is the place of a row in its file, from 1. An array has no lines.
type origin struct {
	Row  int `json:"row"`
	Line int `json:"line,omitempty"`
}

type unlikeRow struct {
	origin
	Witness float64 `json:"witness"`
}

// intervalLevel is the confidence of the interval for MMD², whatever -alpha is.
const intervalLevel = 0.95

func (r *report) setResult(result mmd.Result) {
	lo, hi := result.Interval(intervalLevel)
	r.Statistic = result.Statistic
	r.PValue = result.PValue
	r.Bandwidth = result.Bandwidth
	r.MMD2 = &result.MMD2
	r.StdErr = &result.StdErr
	r.Interval = &[2]float64{lo, hi}
}

// writeJSON is -json. It also escapes the controls that encoding/json lets through, such as U+009B.
func (r *report) writeJSON(w io.Writer) error {
	var raw, safe strings.Builder
	encoder := json.NewEncoder(&raw)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(r); err != nil {
		return err
	}
	for _, c := range raw.String() {
		if c == '\n' || strconv.IsPrint(c) {
			safe.WriteRune(c)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, c) {
			fmt.Fprintf(&safe, `\u%04x`, unit)
		}
	}
	_, err := io.WriteString(w, safe.String())
	return err
}
