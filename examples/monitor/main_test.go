package main

import (
	"context"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// start returns a way to call a service that watches for changes from baseline.jsonl.
func start(t *testing.T) func(method, path, body string) (status int, answer string) {
	saved := filepath.Join(t.TempDir(), "reference.mmd")
	require.NoError(t, prepare(t.Context(), "baseline.jsonl", saved))
	handler, err := newService(t.Context(), saved, 100_000)
	require.NoError(t, err)
	return func(method, path, body string) (int, string) {
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, httptest.NewRequest(method, path, strings.NewReader(body)))
		return w.Code, w.Body.String()
	}
}

func TestOneChangeIsOneAlarm(t *testing.T) {
	var logged strings.Builder
	log.SetOutput(&logged)
	defer log.SetOutput(os.Stderr)
	call := start(t)
	baseline, err := os.ReadFile("baseline.jsonl")
	require.NoError(t, err)

	call("POST", "/rows", string(baseline))
	_, metrics := call("GET", "/metrics", "")
	assert.Contains(t, metrics, "\nmmd_score 0.")
	for _, column := range []string{"", "ms", "region", "status"} {
		assert.Contains(t, metrics, `mmd_alarms_total{column="`+column+`"} 0`)
	}

	status, _ := call("POST", "/rows", strings.ReplaceAll(string(baseline), "200", "503"))
	assert.Equal(t, http.StatusOK, status)
	_, metrics = call("GET", "/metrics", "")
	assert.Contains(t, metrics, "mmd_alarms_total{column=\"status\"} 1\n")
	assert.Contains(t, metrics, "mmd_rows_total 600\n")
	assert.Regexp(t, `mmd_column_score{column="status"} [1-9]`, metrics)
	assert.Contains(t, metrics, `mmd_column_score{column="ms"} 0.`)
	assert.Regexp(t, `^[^\n]* status: "503" 0% → 100%[^\n]*\n$`, logged.String())
}

func TestBadRowsAreRefused(t *testing.T) {
	call := start(t)
	for rows, problem := range map[string]string{
		`{"ms":1} {"ms":"fast"}`:   "row 2: ",
		`{"ms":1} ]`:               "row 2: ",
		strings.Repeat(" ", 9<<20): "too large",
	} {
		status, answer := call("POST", "/rows", rows)
		assert.Equal(t, http.StatusBadRequest, status)
		assert.Contains(t, answer, problem)
	}
	_, metrics := call("GET", "/metrics", "")
	assert.Contains(t, metrics, "mmd_rows_total 0\n")
}

func TestShutdownAnswersRequestsUnderWay(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	ctx, stop := context.WithCancel(t.Context())
	var answered atomic.Bool
	handler := http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		stop()
		time.Sleep(50 * time.Millisecond)
		answered.Store(true)
	})
	go func() {
		if response, err := http.Get("http://" + listener.Addr().String()); err == nil {
			response.Body.Close()
		}
	}()
	require.NoError(t, serve(ctx, listener, handler))
	assert.True(t, answered.Load())
}

func TestDamagedReferenceIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "reference.mmd")
	require.NoError(t, os.WriteFile(path, []byte("MMDT"), 0o600))
	_, err := newService(t.Context(), path, 0)
	assert.ErrorContains(t, err, "reference.mmd: mmd: the saved table reference is truncated")
}
