package main

import (
	"bytes"
	"fmt"
	"os"

	"github.com/martingale-mmd/mmd/table"
)

// writeHTML is -html. It refuses to overwrite one of the inputs.
func (r *report) writeHTML(path string, inputs []string) error {
	target, _ := os.Stat(path)
	for _, name := range inputs {
		if info, err := os.Stat(name); err == nil && os.SameFile(info, target) {
			return fmt.Errorf("-html would overwrite the sample %s", name)
		}
	}
	shown := r.shown()
	for _, text := range r.Notices {
		shown.Notices = append(shown.Notices, table.Notice{Text: text})
	}
	var page bytes.Buffer
	if err := shown.WriteHTML(&page); err != nil {
		return err
	}
	return os.WriteFile(path, page.Bytes(), 0o666)
}
