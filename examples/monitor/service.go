package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/table"
)

// A request is one row of the traffic that is watched.
type request struct {
	Ms     *float64 `mmd:"ms"` // nil is missing
	Region string   `mmd:"region"`
	Status int      `mmd:"status,label"`
}

// newService returns the handler that takes requests at POST /rows, and serves GET /metrics.
func newService(ctx context.Context, path string, runLength int) (http.Handler, error) {
	saved, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var reference table.Reference
	if err := reference.UnmarshalBinary(saved); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	monitor, err := table.NewMonitor[request](ctx, &reference, mmd.MonitorOptions{RunLength: runLength})
	if err != nil {
		return nil, err
	}

	registry := prometheus.NewRegistry()
	metrics := promauto.With(registry)
	metrics.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "mmd_score",
		Help: "Evidence of a change; 1 raises an alarm.",
	}, monitor.Score)
	fields := reference.Fields()
	for k := range monitor.Scores(nil) { // there are none with SharedUnit
		metrics.NewGaugeFunc(prometheus.GaugeOpts{
			Name:        "mmd_column_score",
			Help:        "Evidence of a change in one column.",
			ConstLabels: prometheus.Labels{"column": fields[k].Name},
		}, func() float64 { return monitor.Scores(nil)[k] })
	}
	rows := metrics.NewCounter(prometheus.CounterOpts{Name: "mmd_rows_total", Help: "Rows checked."})
	// Alert on this one: a score can pass 1 and fall again between two scrapes.
	alarms := metrics.NewCounterVec(prometheus.CounterOpts{
		Name: "mmd_alarms_total",
		Help: "Incidents, by the column that moved most.",
	}, []string{"column"})
	// Prometheus sees no increase in a counter that first appears at 1. The empty name is for the columns together.
	for _, field := range append(fields, table.Field{}) {
		alarms.WithLabelValues(field.Name)
	}

	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("POST /rows", func(w http.ResponseWriter, r *http.Request) {
		requests, err := readRequests(http.MaxBytesReader(w, r.Body, 8<<20))
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		for i := range requests {
			incident, err := monitor.Add(&requests[i])
			if err != nil {
				http.Error(w, err.Error(), http.StatusBadRequest)
				return
			}
			rows.Inc()
			if incident != nil {
				alarms.WithLabelValues(incident.Column).Inc()
				log.Print(incident)
			}
		}
	})
	return mux, nil
}

// readRequests decodes JSON lines.
func readRequests(r io.Reader) ([]request, error) {
	var requests []request
	decoder := json.NewDecoder(r)
	for {
		var next request
		err := decoder.Decode(&next)
		if err == io.EOF {
			return requests, nil
		}
		if err != nil {
			return nil, fmt.Errorf("row %d: %w", len(requests)+1, err)
		}
		requests = append(requests, next)
	}
}
