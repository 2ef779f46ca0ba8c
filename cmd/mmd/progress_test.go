package main

import (
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestBarWaitsDrawsAndClears(t *testing.T) {
	var screen strings.Builder
	start := time.Now()
	bar := newProgressBar(&screen)
	now := start
	bar.now = func() time.Time { return now }

	bar.draw("testing", 0.1)
	bar.clear()
	assert.Empty(t, screen.String())

	now = time.Now().Add(barDelay)
	bar.draw("testing", 0.5)
	bar.draw("testing", 0.6) // too soon after the last
	const line = "testing    [===============               ]  50%"
	assert.Equal(t, "\r"+line, screen.String())

	bar.clear()
	assert.Equal(t, "\r"+line+"\r"+strings.Repeat(" ", len(line))+"\r", screen.String())
}

func TestEveryPhaseReportsProgress(t *testing.T) {
	var screen strings.Builder
	var now time.Time
	bar := &progressBar{w: &screen, now: func() time.Time {
		now = now.Add(barInterval)
		return now
	}}
	run(t.Context(), []string{"-explain", "1", benign, malignant},
		console{stdout: io.Discard, stderr: io.Discard, bar: bar})
	assert.Regexp(t, `reading .*testing .*explaining .* \r$`, screen.String())
}
