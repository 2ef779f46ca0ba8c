package main

import (
	"testing"

	"github.com/martingale-mmd/mmd/experiments/internal/law"
	"github.com/martingale-mmd/mmd/experiments/internal/trials"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestFeedStopsAtTheAlarm(t *testing.T) {
	f, err := normal.newFlow(trials.Random("feed"), 500, 1000)
	require.NoError(t, err)
	added, last, err := f.feed(normal.law, 3)
	require.NoError(t, err)
	assert.True(t, added == 3 && !last.Alarm)

	added, last, err = f.feed(law.Shifted(10, 10, 3), 1000)
	require.NoError(t, err)
	assert.True(t, added < 10 && last.Alarm)
}
