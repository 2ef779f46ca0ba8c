package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"

	"github.com/martingale-mmd/mmd/cmd/mmd/internal/input"
	"github.com/martingale-mmd/mmd/internal/inspect"
	"github.com/martingale-mmd/mmd/internal/matrix"
	"github.com/martingale-mmd/mmd/internal/spell"
	"github.com/martingale-mmd/mmd/table"
)

// saveReference is -save.
func saveReference(ctx context.Context, cfg *config, s *input.Samples, con console) error {
	if s.Counts != "" {
		return fmt.Errorf("the rows seem to be counts of observations; pass -count %s, or -columns to save them as they are", spell.Argument(s.Counts))
	}
	x, _, names, err := s.Tables()
	if err != nil {
		return err
	}
	opt, err := cfg.tableOptions(s, names, con)
	if err != nil {
		return err
	}
	if !cfg.given["workers"] {
		opt.Workers = 0 // it may be opened on another machine
	}
	reference, err := table.NewReference(ctx, x, opt)
	con.bar.clear()
	if err != nil {
		return err
	}
	if !opt.Ordered && len(opt.Within)+len(opt.Cluster) == 0 {
		if err := noticeSerialBaseline(ctx, s, con); err != nil {
			return err
		}
	}
	data, err := reference.MarshalBinary()
	if err != nil {
		return err
	}
	if err := replaceReference(cfg.save, data); err != nil {
		return err
	}
	columns := spell.Plural(len(names), "column")
	_, err = fmt.Fprintf(con.stdout, "Saved %d rows of %s to %s.\n", s.X.Rows(), columns, spell.Printable(cfg.save))
	return err
}

// noticeSerialBaseline points out rows that vary together, while the reference can still be saved
// with -ordered.
func noticeSerialBaseline(ctx context.Context, s *input.Samples, con console) error {
	isLabel := func(j int) bool { return s.Columns[j].Categorical }
	x := matrix.Dense[float64]{Rows: s.X.Rows(), Cols: s.X.Cols(), Data: input.Values[float64](s.X)}
	serial, err := inspect.FindSerial(ctx, nil, isLabel, x)
	if serial.Time > 0 {
		con.notice(serial.Describe(s.Columns[serial.Column].Name) + "; if they are in time order, save them with -ordered")
	}
	return err
}

// replaceReference writes a saved reference, such that no reader sees half a file. It spares any
// other kind of file, which a slip such as "-save x.csv y.csv" would destroy.
func replaceReference(path string, data []byte) error {
	path, err := followLinks(path)
	if err != nil {
		return fmt.Errorf("-save: %w", err)
	}
	old, err := os.Stat(path)
	exists := err == nil
	mode := os.FileMode(0o666) // less the umask
	if exists {
		if !isReplaceable(path, old) {
			return fmt.Errorf("-save: %s exists and is no saved reference; remove it, or choose another name", path)
		}
		mode = old.Mode().Perm()
	}

	f, err := os.OpenFile(path+"."+rand.Text(), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return fmt.Errorf("-save: %w", err)
	}
	defer os.Remove(f.Name())
	_, err = f.Write(data)
	if exists && err == nil {
		err = f.Chmod(mode) // which the umask may have narrowed
	}
	if err := cmp.Or(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), path)
}

func isReplaceable(path string, info os.FileInfo) bool {
	if !info.Mode().IsRegular() {
		return false
	}
	content, _ := os.ReadFile(path)
	return info.Size() == 0 || input.IsSaved(content)
}

// followLinks returns the file that a path stands for. Unlike filepath.EvalSymlinks, it follows a link
// to a file that is yet to be made.
func followLinks(path string) (string, error) {
	const mostLinks = 40
	for range mostLinks {
		target, err := os.Readlink(path)
		if err != nil {
			return path, nil
		}
		if !filepath.IsAbs(target) {
			folder, _ := filepath.Split(path)
			target = folder + target // cleaning would take ".." for the parent of a link to a folder
		}
		path = target
	}
	return "", fmt.Errorf("%s leads through too many symbolic links", path)
}
