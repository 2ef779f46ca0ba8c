package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"
)

const (
	barDelay    = time.Second // shorter runs show no bar
	barInterval = 100 * time.Millisecond
	barWidth    = 30
)

// A progressBar redraws one line of a terminal. A nil bar draws nothing.
type progressBar struct {
	mu       sync.Mutex // an interrupt clears the bar from another goroutine
	w        io.Writer
	now      func() time.Time
	nextDraw time.Time
	drawn    int // characters on the line
}

func newProgressBar(w io.Writer) *progressBar {
	return &progressBar{w: w, now: time.Now, nextDraw: time.Now().Add(barDelay)}
}

func isTerminal(f *os.File) bool {
	info, err := f.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}

// phase returns the function that reports the progress of one piece of work.
func (b *progressBar) phase(label string) func(done float64) {
	return func(done float64) { b.draw(label, done) }
}

func (b *progressBar) draw(label string, done float64) {
	if b == nil {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	now := b.now()
	if now.Before(b.nextDraw) {
		return
	}
	done = min(done, 1) // a file can grow while it is read
	line := fmt.Sprintf("%-10s [%-*s] %3.0f%%", label, barWidth, strings.Repeat("=", int(done*barWidth)), 100*done)
	fmt.Fprint(b.w, "\r", line)
	b.drawn = len(line)
	b.nextDraw = now.Add(barInterval)
}

// stop clears the bar for good.
func (b *progressBar) stop() {
	if b != nil {
		b.mu.Lock()
		b.nextDraw = b.now().Add(time.Hour)
		b.mu.Unlock()
	}
	b.clear()
}

// clear wipes the line with spaces, since not every Windows console takes escape codes.
func (b *progressBar) clear() {
	if b == nil {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.drawn > 0 {
		fmt.Fprint(b.w, "\r", strings.Repeat(" ", b.drawn), "\r")
		b.drawn = 0
	}
}

// A progressReader reports the share of a file that has been read.
type progressReader struct {
	r          io.Reader
	read, size int64
	report     func(done float64)
}

func (p *progressReader) Read(b []byte) (int, error) {
	n, err := p.r.Read(b)
	p.read += int64(n)
	p.report(float64(p.read) / float64(p.size))
	return n, err
}
