package input

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"regexp"

	"github.com/martingale-mmd/mmd/internal/spell"
)

var prometheusStart = regexp.MustCompile(`^\s*\{[^{]*"data"\s*:\s*\{\s*("resultType"|"result"\s*:\s*\[\s*\{\s*"(metric|values)")`)

// readPrometheus reads the answer to a range query. Its one series becomes the
// columns time and value.
func readPrometheus(t *Table, r *bufio.Reader, _ Options) error {
	text, err := io.ReadAll(io.LimitReader(r, MaxLine+1))
	if err != nil {
		return err
	} else if len(text) > MaxLine {
		return fmt.Errorf("the Prometheus result is %w", errLongLine)
	}
	var answer struct {
		Data struct {
			Result []struct{ Values [][2]json.RawMessage }
		}
	}
	if err := json.Unmarshal(text, &answer); err != nil {
		return fmt.Errorf("the file is not the result of one Prometheus range query: %s", spell.Printable(err.Error()))
	}
	series := answer.Data.Result
	if len(series) != 1 || len(series[0].Values) == 0 {
		return fmt.Errorf("the Prometheus result has %d series, and only one series of a range query is read; aggregate in the query, or make a table with jq -c '.data.result[] | .metric + ((.values // [.value])[] | {time: .[0], value: .[1]})'", len(series))
	}
	cells := new(store)
	t.columns = newColumns(cells, 2, []string{"time", "value"})
	t.naming = named
	t.delimiter = ','
	for _, point := range series[0].Values {
		for j, c := range t.columns {
			cells.add(t.parse(c, bytes.Trim(point[j], `"`)))
		}
		t.rows++
		if err := t.spend(0); err != nil {
			return err
		}
	}
	return nil
}
