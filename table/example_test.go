package table_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/martingale-mmd/mmd"
	"github.com/martingale-mmd/mmd/table"
)

type Request struct {
	Latency time.Duration `mmd:"latency"`
	Region  string        `mmd:"region"`
	Status  int           `mmd:"status,label"`
}

func ExampleCompare() {
	lastWeek, err := table.Of(traffic(1000, 50)) // a []Request
	if err != nil {
		log.Fatal(err)
	}
	today, err := table.Of(traffic(1000, 70))
	if err != nil {
		log.Fatal(err)
	}
	report, err := table.Compare(context.Background(), lastWeek, today, table.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Verdict) // printing the report itself gives all of it
	for _, column := range report.Columns {
		if column.PValue <= report.Alpha {
			fmt.Printf("%s: %s\n", column.Name, column.Text)
		}
	}
	// Output:
	// The samples differ: the test rejects at level 0.05.
	// latency: median 51.7 ms → 71 ms, 99th percentile 131 ms → 186 ms
}

func ExampleGate() {
	baseline := must(table.Of(traffic(1000, 50)))
	canary := must(table.Of(traffic(1000, 70)))
	limits := []table.Limit{{Column: "latency", Ratio: 0.1}, {Column: "status", Op: ">=", Label: "500", Share: 0.005}}
	report, err := table.Gate(context.Background(), baseline, canary, limits, table.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if report.Reject || report.NoVerdict {
		fmt.Println(report.Verdict) // printing the report itself gives all of it
		fmt.Println(report.Limits[0].Seen)
	}
	// Output:
	// A limit is broken: the gate rejects "latency" at level 0.05.
	// +37% at the median, 24% of the rows beyond the allowance: median 51.7 ms → 71 ms, 99th percentile 131 ms → 186 ms
}

func ExampleMonitor() {
	ctx := context.Background()
	// A service would open one that was saved with MarshalBinary.
	reference := must(table.NewReference(ctx, must(table.Of(traffic(5000, 50))), table.Options{}))
	monitor := must(table.NewMonitor[Request](ctx, reference, mmd.MonitorOptions{}))

	handler := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		status, latency := serve(w, r)
		incident, err := monitor.Add(&Request{latency, r.FormValue("region"), status})
		if err != nil {
			log.Print(err)
		} else if incident != nil {
			fmt.Println("drift in", incident.Column, "to", incident.Changes[0].Shares[0].Label) // or log all of it
		}
	})
	for range 1000 {
		handler.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest("GET", "/?region=mars", nil))
	}
	// Output: drift in region to mars
}

func ExampleNewMonitor() {
	ctx := context.Background()
	lastWeek := must(table.Of(traffic(5000, 50)))
	live := traffic(1000, 100)

	reference, err := table.NewReference(ctx, lastWeek, table.Options{})
	if err != nil {
		log.Fatal(err)
	}
	const requestsInAWeek = 1000 * 7 * 24 * 3600 // at 1,000 a second, for one false incident a week
	monitor, err := table.NewMonitor[Request](ctx, reference, mmd.MonitorOptions{RunLength: requestsInAWeek})
	if err != nil {
		log.Fatal(err)
	}
	for _, request := range live {
		if incident, err := monitor.Add(&request); err != nil {
			log.Print(err)
		} else if incident != nil {
			fmt.Println("drift in", incident.Column)
		}
	}
	// Output: drift in latency
}

var random = rand.New(rand.NewPCG(1, 2))

func serve(http.ResponseWriter, *http.Request) (status int, latency time.Duration) {
	r := request(random, 50)
	return r.Status, r.Latency
}

// traffic stands in for a log of requests.
func traffic(rows int, medianMs float64) []Request {
	random := rand.New(rand.NewPCG(uint64(medianMs), 1))
	requests := make([]Request, rows)
	for i := range requests {
		requests[i] = request(random, medianMs)
	}
	return requests
}

func request(random *rand.Rand, medianMs float64) Request {
	r := Request{time.Duration(1e6 * medianMs * math.Exp(0.4*random.NormFloat64())),
		[]string{"eu", "us"}[random.IntN(2)], 200}
	if random.IntN(100) == 0 {
		r.Status = 500
	}
	return r
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}
