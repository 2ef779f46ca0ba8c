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
	"net"
	"net/http"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/martingale-mmd/mmd/table"
)

func main() {
	path := flag.String("reference", "reference.mmd", "the saved reference `file`")
	baseline := flag.String("prepare", "", "save a reference of the requests in this `file`, and exit")
	address := flag.String("listen", "localhost:8080", "the `address` to serve on")
	runLength := flag.Int("run-length", 1000*7*24*3600,
		"the mean `rows` between false alarms; the default is a week at 1,000 a second")
	flag.Parse()

	if *baseline != "" {
		if err := prepare(context.Background(), *baseline, *path); err != nil {
			log.Fatal(err)
		}
		return
	}
	if err := run(*path, *address, *runLength); err != nil {
		log.Fatal(err)
	}
}

// run serves until the process is told to stop.
func run(path, address string, runLength int) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	handler, err := newService(ctx, path, runLength)
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return err
	}
	return serve(ctx, listener, handler)
}

// serve returns once ctx is done and the requests under way have been answered.
func serve(ctx context.Context, listener net.Listener, handler http.Handler) error {
	server := &http.Server{Handler: handler, ReadTimeout: 30 * time.Second, WriteTimeout: time.Minute}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
		return server.Shutdown(context.WithoutCancel(ctx))
	}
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
