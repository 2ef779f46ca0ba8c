// Monitor is a small drift service. It loads a saved mmd.Reference, feeds the rows
// that are posted to it to a Monitor, and exports what that finds to Prometheus.
//
// From the top of the repository:
//
//	go run -C examples/monitor . -prepare ../../testdata/benign.csv -reference /tmp/benign.mmd
//	go run -C examples/monitor . -reference /tmp/benign.mmd &
//	curl --data-binary @testdata/malignant.csv localhost:8080/rows
//	curl localhost:8080/metrics
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/martingale-mmd/mmd"
)

func main() {
	path := flag.String("reference", "reference.mmd", "the saved reference `file`")
	baseline := flag.String("prepare", "", "save a reference of the rows in this CSV `file`, and exit")
	address := flag.String("listen", "localhost:8080", "the `address` to serve on")
	runLength := flag.Int("run-length", 100_000, "the mean `rows` between false alarms")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if *baseline != "" {
		check(prepare(ctx, *baseline, *path))
		return
	}
	monitor, err := load(ctx, *path, *runLength)
	check(err)
	listener, err := net.Listen("tcp", *address)
	check(err)
	log.Printf("listening on %s", listener.Addr())
	check(serve(ctx, listener, newService(monitor)))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// prepare is the job that runs once, where the baseline is.
func prepare(ctx context.Context, baseline, path string) error {
	file, err := os.Open(baseline)
	if err != nil {
		return err
	}
	defer file.Close()
	x, err := readRows(file)
	if err != nil {
		return fmt.Errorf("%s: %w", baseline, err)
	}
	reference, err := mmd.NewReference(ctx, x, mmd.CompareOptions{})
	if err != nil {
		return err
	}
	saved, err := reference.MarshalBinary()
	if err != nil {
		return err
	}
	return os.WriteFile(path, saved, 0o600) // it holds some of the rows
}

func load(ctx context.Context, path string, runLength int) (*mmd.Monitor[float64], error) {
	saved, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var reference mmd.Reference[float64]
	if err := reference.UnmarshalBinary(saved); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return reference.NewMonitor(ctx, mmd.MonitorOptions{RunLength: runLength})
}

// serve returns once ctx is done and the requests under way have been answered.
func serve(ctx context.Context, listener net.Listener, handler http.Handler) error {
	server := &http.Server{Handler: handler, ReadTimeout: 30 * time.Second, WriteTimeout: time.Minute}
	stopped := make(chan error, 1)
	defer context.AfterFunc(ctx, func() { stopped <- server.Shutdown(context.Background()) })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return <-stopped
}
