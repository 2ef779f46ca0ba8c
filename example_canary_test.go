package mmd_test

import (
	"encoding/json"
	"expvar"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strconv"

	"github.com/martingale-mmd/mmd"
)

// A model answers a request with a vector of scores.
type model func(input float64) []float64

// shadow serves the baseline's answer, and runs the canary on the same request.
// If the two behave alike, their answers could as well have been swapped, which
// is what the stream's guarantee needs.
func shadow(baseline, canary model, stream *mmd.Stream[float64]) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		input, err := strconv.ParseFloat(r.FormValue("input"), 64)
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		answer := baseline(input)
		if err := stream.Add(answer, canary(input)); err != nil {
			log.Print(err) // the pair is left out, and the request goes on
		}
		fmt.Fprintln(w, answer)
	}
}

// A service compares a canary with its baseline, and publishes the status at
// /debug/vars, where a dashboard may read it as often as it likes.
func ExampleStream() {
	stream, err := mmd.NewStream[float64](2, mmd.StreamOptions{Window: 500})
	if err != nil {
		log.Fatal(err)
	}
	expvar.Publish("canary", expvar.Func(func() any { return stream.Status() }))

	random := rand.New(rand.NewPCG(1, 0))
	withBias := func(bias float64) model {
		return func(input float64) []float64 {
			return []float64{math.Sin(input) + random.NormFloat64(), bias + random.NormFloat64()}
		}
	}
	mux := http.NewServeMux()
	mux.Handle("/score", shadow(withBias(0), withBias(0.8), stream))
	mux.Handle("/debug/vars", expvar.Handler())

	// A real service would now call http.ListenAndServe with mux.
	get := func(path string) []byte {
		response := httptest.NewRecorder()
		mux.ServeHTTP(response, httptest.NewRequest(http.MethodGet, path, nil))
		return response.Body.Bytes()
	}
	for range 300 {
		get(fmt.Sprintf("/score?input=%f", random.Float64()))
	}
	var published struct{ Canary mmd.Status }
	if err := json.Unmarshal(get("/debug/vars"), &published); err != nil {
		log.Fatal(err)
	}
	fmt.Println("pairs:", published.Canary.Pairs, "roll back:", published.Canary.PValue <= 0.001)
	// Output: pairs: 300 roll back: true
}
