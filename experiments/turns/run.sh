#!/usr/bin/env bash
# Measures how often the gate fails real benchmarks, of which one may be slower, if the two builds
# take turns and if each runs ten times in a row.
# Usage: experiments/turns/run.sh [TRIALS]
set -euo pipefail
cd "$(dirname "$0")"

trials=${1:-20}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
go test -c -o "$scratch/bench" .
go build -C ../.. -o "$scratch/mmd" ./cmd/mmd
cd "$scratch"

# bench NAME PERCENT COUNT appends to NAME.txt. One benchmark of ten does that share of its usual work.
bench() { ./bench -test.bench . -test.benchmem -test.benchtime 20ms -test.count "$3" -words "$2" >>"$1.txt"; }

declare -A failures
for ((trial = 0; trial < trials; trial++)); do
	rm -f ./*.txt
	for _ in {1..10}; do
		bench turns-old 100 1
		for percent in 100 130 200; do bench "turns-$percent" "$percent" 1; done
	done
	bench row-old 100 10
	bench row-100 100 10
	for name in turns-100 turns-130 turns-200 row-100; do
		status=0
		./mmd -check -limit ns/op:+10% -limit allocs/op:+0% "${name%-*}-old.txt" "$name.txt" >/dev/null 2>&1 || status=$?
		failures[$name]=$((${failures[$name]:-0} + (status != 0)))
	done
done

echo "Failed, of $trials:"
echo "  unchanged, in a row:     ${failures[row-100]}"
echo "  unchanged, in turns:     ${failures[turns-100]}"
echo "  one 30% slower, in turns: ${failures[turns-130]}"
echo "  one doubled, in turns:   ${failures[turns-200]}"
