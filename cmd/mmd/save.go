package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"os"

	"github.com/martingale-mmd/mmd/cmd/mmd/internal/input"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/table"
)

// saveReference is -save.
func saveReference(ctx context.Context, cfg *config, s *input.Samples, con console) error {
	if s.Counts != "" {
		return fmt.Errorf("the rows seem to be counts of observations; pass -count %s, or -columns to save them as they are", spell.Argument(s.Counts))
	}
	x, _, names, err := s.Tables()
	opt, optionErr := cfg.tableOptions(s, names, con)
	if err = cmp.Or(err, optionErr); err != nil {
		return err
	} else if !cfg.given["workers"] {
		opt.Workers = 0 // it may be opened on another machine
	}
	reference, err := table.NewReference(ctx, x, opt)
	if con.bar.clear(); err != nil {
		return err
	}
	data, err := reference.MarshalBinary()
	if err == nil {
		err = replaceReference(cfg.save, data)
	}
	if err == nil {
		_, err = fmt.Fprintf(con.stdout, "Saved %d rows of %s to %s.\n", s.X.Rows(), spell.Plural(len(names), "column"), spell.Printable(cfg.save))
	}
	return err
}

// replaceReference never lets a reader see half a file. It spares any other kind of file,
// which a slip such as "-save x.csv y.csv" would destroy.
func replaceReference(path string, data []byte) error {
	mode := os.FileMode(0o666)
	if info, err := os.Stat(path); err == nil {
		var old []byte
		if mode = info.Mode(); mode.IsRegular() {
			old, _ = os.ReadFile(path)
		}
		if !mode.IsRegular() || info.Size() > 0 && !input.IsSaved(old) {
			return fmt.Errorf("-save: %s exists and is no saved reference; remove it, or choose another name", path)
		}
	}
	f, err := os.OpenFile(path+"."+rand.Text(), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return fmt.Errorf("-save: %w", err)
	}
	defer os.Remove(f.Name())
	_, err = f.Write(data)
	if err = cmp.Or(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), path)
}
