// Command mmd tests whether two samples come from the same distribution.
//
//	mmd [flags] X Y
//	mmd [flags] -by COLUMN FILE
//	mmd [flags] -save REFERENCE X
//
// The files are text tables, JSON lines, Go benchmarks or NumPy arrays.
// "mmd -h" lists the flags, and docs/command.md is the manual.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"time"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/internal/spell"
)

const (
	exitOK          = 0
	exitRejected    = 1 // only with -check
	exitError       = 2 // and with -check, no verdict
	exitInterrupted = 130
)

// A console is the command's standard streams.
type console struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	bar            *progressBar // nil unless stderr is a terminal
	notices        *[]string    // so far
}

func main() {
	con := console{stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr}
	if isTerminal(os.Stderr) {
		con.bar = newProgressBar(os.Stderr)
	}
	dieOnInterrupt(con.bar)
	os.Exit(run(context.Background(), os.Args[1:], con))
}

// dieOnInterrupt has an interrupt clear the bar and end the process. It does not go through a
// context, which a blocked read would never notice. It ends by the signal itself, since a shell
// takes a mere exit status to mean that the interrupt was dealt with, and goes on with its loop.
func dieOnInterrupt(bar *progressBar) {
	if signal.Ignored(os.Interrupt) { // as in a background job
		return
	}
	interrupts := make(chan os.Signal, 1)
	signal.Notify(interrupts, os.Interrupt)
	go func() {
		<-interrupts
		bar.stop()
		signal.Reset(os.Interrupt)
		if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(os.Interrupt) == nil {
			time.Sleep(time.Second) // for the signal to arrive
		}
		os.Exit(exitInterrupted) // Windows cannot send it
	}()
}

// run is the whole command. It returns the exit status.
func run(ctx context.Context, args []string, con console) int {
	cfg, err := parseArgs(args)
	status := exitOK
	switch {
	case errors.Is(err, flag.ErrHelp):
		_, err = io.WriteString(con.stdout, usage())
	case err != nil:
		err = fmt.Errorf("%w (mmd -h shows the usage)", err)
	case cfg.version:
		_, err = fmt.Fprintf(con.stdout, "mmd %s (%s)\n", version(), mmd.Backend())
	default:
		status, err = execute(ctx, cfg, con)
	}
	if err != nil {
		con.say(inCommandTerms(err))
		return exitError
	}
	return status
}

// execute reads the files, tests or saves them, and writes the report.
func execute(ctx context.Context, cfg *config, con console) (status int, err error) {
	con.notices = new([]string)
	samples, err := loadSamples(cfg, con)
	if err != nil {
		return 0, err
	}
	if cfg.save != "" {
		return exitOK, saveReference(ctx, cfg, samples, con)
	}
	r, err := analyse(ctx, cfg, samples, con)
	con.bar.clear()
	if err == nil && cfg.html != "" {
		err = r.writeHTML(cfg.html, cfg.files)
	}
	if err != nil {
		return 0, err
	}
	switch {
	case !cfg.check:
	case r.Reject:
		status = exitRejected
	case r.unreachable || r.withheld != "":
		status = exitError
	}
	if cfg.json {
		return status, r.writeJSON(con.stdout)
	}
	return status, r.writeText(con.stdout)
}

// notice tells the user at once, and keeps the message for the report.
func (con console) notice(message string) {
	*con.notices = append(*con.notices, spell.Printable(message))
	con.say(message)
}

// say writes a notice or an error.
func (con console) say(message string) {
	con.bar.clear()
	fmt.Fprintln(con.stderr, "mmd:", spell.Printable(message))
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
