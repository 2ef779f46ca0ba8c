// Monitor is a small drift service. It opens a saved table.Reference, checks the requests
// that are posted to it as JSON lines, logs each incident, and exports them to Prometheus.
//
// In this folder:
//
//	go run . -prepare baseline.jsonl -reference /tmp/requests.mmd
//	go run . -reference /tmp/requests.mmd &
//	sed s/200/503/ baseline.jsonl | curl --data-binary @- localhost:8080/rows
//	curl localhost:8080/metrics
package main

import (
	"context"
	"flag"
	"log"
	"net/http"
	"os"
	"time"

	"github.com/martingale-mmd/mmd/table"
)

func main() {
	path := flag.String("reference", "reference.mmd", "the saved reference `file`")
	baseline := flag.String("prepare", "", "save a reference of the requests in this `file`, and exit")
	address := flag.String("listen", "localhost:8080", "the `address` to serve on")
	runLength := flag.Int("run-length", 100_000, "the mean `rows` between false alarms")
	flag.Parse()

	if *baseline != "" {
		if err := prepare(context.Background(), *baseline, *path); err != nil {
			log.Fatal(err)
		}
		return
	}
	handler, err := newService(context.Background(), *path, *runLength)
	if err != nil {
		log.Fatal(err)
	}
	log.Fatal((&http.Server{Addr: *address, Handler: handler, ReadTimeout: 30 * time.Second}).ListenAndServe())
}

// prepare is the job that runs once, where the baseline is.
func prepare(ctx context.Context, baseline, path string) error {
	file, err := os.Open(baseline)
	if err != nil {
		return err
	}
	defer file.Close()
	requests, err := readRequests(file)
	if err != nil {
		return err
	}
	x, err := table.Of(requests)
	if err != nil {
		return err
	}
	reference, err := table.NewReference(ctx, x, table.Options{})
	if err != nil {
		return err
	}
	saved, err := reference.MarshalBinary()
	if err != nil {
		return err
	}
	return os.WriteFile(path, saved, 0o600) // it holds some of the rows
}
