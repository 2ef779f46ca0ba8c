package main

import (
	"encoding/json"
	"log"
	"net/http"
	"strconv"
	"sync"

	"github.com/martingale-mmd/mmd"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

const maxBodyBytes = 8 << 20

type service struct {
	// A Monitor locks itself. This keeps each alarm together with its Reset, and the
	// gauges in the order of the rows.
	mu      sync.Mutex
	monitor *mmd.Monitor[float64]

	score, column prometheus.Gauge
	rows          prometheus.Counter
	alarms        *prometheus.CounterVec
}

// newService takes CSV rows at POST /rows, and serves GET /metrics.
func newService(monitor *mmd.Monitor[float64]) http.Handler {
	registry := prometheus.NewRegistry()
	metrics := promauto.With(registry)
	s := &service{
		monitor: monitor,
		score: metrics.NewGauge(prometheus.GaugeOpts{
			Name: "mmd_score", Help: "Evidence of a change at the last row; 1 raises an alarm."}),
		column: metrics.NewGauge(prometheus.GaugeOpts{
			Name: "mmd_leading_column", Help: "The column behind the score, from 0, or -1 for the columns together."}),
		rows: metrics.NewCounter(prometheus.CounterOpts{
			Name: "mmd_rows_total", Help: "Rows checked."}),
		// Alert on this one: a score can pass 1 and fall again between two scrapes.
		alarms: metrics.NewCounterVec(prometheus.CounterOpts{
			Name: "mmd_alarms_total", Help: "Alarms, by their leading column."}, []string{"column"}),
	}
	s.column.Set(-1)

	mux := http.NewServeMux()
	mux.HandleFunc("POST /rows", s.postRows)
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	return mux
}

// An answer tells the sender what became of its rows.
type answer struct {
	Rows   int `json:"rows"`
	Alarms int `json:"alarms"`
}

func (s *service) postRows(w http.ResponseWriter, r *http.Request) {
	var a answer
	rows, err := readRows(http.MaxBytesReader(w, r.Body, maxBodyBytes))
	if err == nil {
		a, err = s.add(rows)
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	if err := json.NewEncoder(w).Encode(a); err != nil {
		log.Print(err)
	}
}

func (s *service) add(rows mmd.Matrix[float64]) (a answer, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for ; a.Rows < rows.Rows; a.Rows++ {
		reading, err := s.monitor.Add(rows.Data[a.Rows*rows.Cols:][:rows.Cols])
		if err != nil {
			return a, err
		}
		s.rows.Inc()
		s.score.Set(reading.Score)
		s.column.Set(float64(reading.Column))
		if reading.Alarm {
			a.Alarms++
			s.alarms.WithLabelValues(strconv.Itoa(reading.Column)).Inc()
			s.monitor.Reset()
		}
	}
	return a, nil
}
