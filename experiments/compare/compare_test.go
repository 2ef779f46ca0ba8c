package main

import (
	"io"
	"log"
	"strings"
	"testing"

	"github.com/martingale-mmd/mmd/experiments/internal/study"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryStudyPrintsItsTable(t *testing.T) {
	log.SetOutput(io.Discard)
	var out strings.Builder
	require.NoError(t, study.Simulator{Repetitions: 1}.Print(&out, studies, ""))
	assert.Equal(t, len(studies), strings.Count(out.String(), "| --- |"))
	assert.ErrorContains(t, study.Simulator{Repetitions: 1}.Print(&out, studies, "speed"), `no study "speed"`)
}
