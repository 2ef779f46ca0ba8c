#!/usr/bin/env bash
# Measures what the module adds to a program that embeds it: to its binary, to its start and to
# its vendor folder. Each program is a small net/http service, which makes one more call.
# Usage: experiments/footprint/run.sh
set -euo pipefail

module=github.com/martingale-mmd/mmd
source=$(realpath "$(dirname "$0")/../..")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export CGO_ENABLED=0

# program NAME IMPORTS STATEMENTS writes a service whose handler has those statements.
program() {
	mkdir "$1"
	cat >"$1/main.go" <<-GO
		package main

		import (
			"fmt"
			"net/http"
			"os"
			$2
		)

		type row struct{ Ms float64 }

		func handle(w http.ResponseWriter, r *http.Request) {
			$3
		}

		func main() {
			if len(os.Args) > 1 {
				fmt.Println(http.ListenAndServe(os.Args[1], http.HandlerFunc(handle)))
			}
		}
	GO
}

kernel="\"$module\""
table="\"$module/table\""
matrix='x := mmd.Matrix[float64]{}'
rows='x, _ := table.Of([]row{})'
program nothing '' 'fmt.Fprint(w, r.URL)'
program Test "$kernel" "$matrix; result, _ := mmd.Test(r.Context(), x, x, mmd.Options{}); fmt.Fprint(w, result)"
program Monitor "$kernel; $table" 'var reference table.Reference
	reference.UnmarshalBinary(nil)
	monitor, _ := table.NewMonitor[row](r.Context(), &reference, mmd.MonitorOptions{})
	incident, _ := monitor.Add(&row{})
	fmt.Fprint(w, incident)'
program Compare "$table" "$rows; report, _ := table.Compare(r.Context(), x, x, table.Options{}); fmt.Fprint(w, report)"
program WriteHTML "$table" "$rows; report, _ := table.Compare(r.Context(), x, x, table.Options{}); report.WriteHTML(w)"

printf 'module user\n\ngo 1.24.0\n' >go.mod
go mod edit -replace "$module=$source"
go mod tidy 2>/dev/null
go mod vendor

# start_time BINARY prints the milliseconds that all packages take to initialise, in the best of 50 starts.
start_time() {
	for _ in {1..50}; do
		GODEBUG=inittrace=1 "$1" 2>&1 | awk '{ total += $5 } END { printf "%.2f\n", total }'
	done | sort -n | sed -n 1p
}

echo "| The service calls | Binary, MB | Stripped, MB | Initialisation, ms |"
echo "|---|--:|--:|--:|"
for name in nothing Test Monitor Compare WriteHTML; do
	go build -o whole "./$name"
	go build -ldflags '-s -w' -o stripped "./$name"
	sizes=$(stat -c %s whole stripped | awk '{ printf "%.1f | ", $1 / 1e6 }')
	echo "| $name | $sizes$(start_time ./whole) |"
done

echo
echo "go mod vendor brings:"
while read -r path; do
	[[ -d vendor/$path ]] || continue
	find "vendor/$path" -type f -printf '%s\n' |
		awk -v path="$path" '{ total += $1 } END { printf "- %s: %d files, %.2f MB\n", path, NR, total / 1e6 }'
done < <(awk '$1 == "#" { print $2 }' vendor/modules.txt | sort -u)
