package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// requests are rows of a size, a latency in a unit, and a count that may be missing.
func requests(r *rand.Rand, rows int, unit float64) string {
	var text strings.Builder
	for range rows {
		fmt.Fprintf(&text, "%g,%g,%s\n", r.NormFloat64(), unit*r.ExpFloat64(), []string{"", "1", "2"}[r.IntN(3)])
	}
	return text.String()
}

// A client talks to a service on a loopback port.
type client struct {
	*testing.T
	url string
}

func start(t *testing.T, baseline string) client {
	dir := t.TempDir()
	csv, saved := filepath.Join(dir, "baseline.csv"), filepath.Join(dir, "reference.mmd")
	require.NoError(t, os.WriteFile(csv, []byte(baseline), 0o600))
	require.NoError(t, prepare(t.Context(), csv, saved))
	monitor, err := load(t.Context(), saved, 20_000)
	require.NoError(t, err)

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	served := make(chan error, 1)
	go func() { served <- serve(t.Context(), listener, newService(monitor)) }()
	t.Cleanup(func() { assert.NoError(t, <-served) })
	return client{t, "http://" + listener.Addr().String()}
}

func (c client) read(response *http.Response, err error) (status int, body string) {
	require.NoError(c, err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	require.NoError(c, err)
	return response.StatusCode, string(data)
}

func (c client) post(rows string) (status int, body string) {
	return c.read(http.Post(c.url+"/rows", "text/csv", strings.NewReader(rows)))
}

func (c client) send(rows string) (a answer) {
	status, body := c.post(rows)
	require.Equal(c, http.StatusOK, status, body)
	require.NoError(c, json.Unmarshal([]byte(body), &a))
	return a
}

func (c client) metric(name string) float64 {
	_, page := c.read(http.Get(c.url + "/metrics"))
	_, rest, found := strings.Cut(page, "\n"+name+" ")
	require.True(c, found, "no %s in\n%s", name, page)
	value, err := strconv.ParseFloat(strings.Fields(rest)[0], 64)
	require.NoError(c, err)
	return value
}

func TestServiceReportsAChange(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	c := start(t, "size,latency,count\n"+requests(r, 3000, 1))
	assert.Equal(t, answer{Rows: 300}, c.send(requests(r, 300, 1)))
	assert.InDelta(t, 0.5, c.metric("mmd_score"), 0.499)

	rows := 300
	for ; c.send(requests(r, 1, 20)).Alarms == 0; rows++ {
		require.Less(t, rows, 340)
	}
	assert.GreaterOrEqual(t, c.metric("mmd_score"), 1.0)
	assert.Equal(t, 1.0, c.metric("mmd_leading_column"))
	assert.Equal(t, 1.0, c.metric(`mmd_alarms_total{column="1"}`))
	assert.EqualValues(t, rows+1, c.metric("mmd_rows_total"))

	assert.Zero(t, c.send(requests(r, 50, 1)).Alarms, "the alarm has reset the monitor")
	assert.Greater(t, c.send(requests(r, 200, 10)).Alarms, 5)
}

func TestBadRowsAreRefused(t *testing.T) {
	c := start(t, requests(rand.New(rand.NewPCG(1, 0)), 100, 1))
	for rows, problem := range map[string]string{
		"":                                  "no rows",
		"1,2\n":                             "2 columns and the reference has 3",
		"1,2,3\n1,2\n":                      "wrong number of fields",
		"1,2,3\n1,fast,3\n":                 `row 2: strconv.ParseFloat: parsing "fast"`,
		strings.Repeat("1", maxBodyBytes+1): "too large",
	} {
		status, body := c.post(rows)
		assert.Equal(t, http.StatusBadRequest, status)
		assert.Contains(t, body, problem)
	}
	assert.Zero(t, c.metric("mmd_rows_total"))
}

func TestDamagedReferenceIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "reference.mmd")
	require.NoError(t, os.WriteFile(path, []byte("MMDR"), 0o600))
	_, err := load(context.Background(), path, 0)
	assert.ErrorContains(t, err, "reference.mmd: mmd: the saved reference is truncated")
}
