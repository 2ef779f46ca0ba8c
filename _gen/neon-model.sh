#!/usr/bin/env bash
# Estimates the cycles that the NEON inner loops take, with llvm-mca's model of a
# core. It needs Debian's llvm-19. Usage: _gen/neon-model.sh [CPU]
set -euo pipefail
cd "$(dirname "$0")/.."
cpu=${1:-neoverse-v2}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

GOOS=linux GOARCH=arm64 go build -o "$scratch/mmd" ./cmd/mmd

# Writes each innermost loop of a routine to a file: the instructions from the
# target of a backward branch to the branch, if no other branch lies between.
llvm-objdump-19 -d --no-show-raw-insn "$scratch/mmd" | awk -v dir="$scratch" '
	/^[0-9a-f]+ </ { name = match($0, /[a-zA-Z]+NEONF[0-9To]+/) ? substr($0, RSTART, RLENGTH) : ""; loops = count = 0; next }
	name == "" || NF < 2 { next }
	$2 !~ /^b(\.|$)/ { address[++count] = "0x" substr($1, 1, length($1) - 1); $1 = ""; text[count] = $0; next }
	{
		for (first = 1; first <= count && address[first] != $3; first++);
		if (first <= count) loops++
		for (i = first; i <= count; i++) print text[i] > (dir "/" name "." loops ".s")
		count = 0
	}'

echo "| Loop | Vector operations | Cycles on $cpu | Operations a cycle |"
echo "|---|---|---|---|"
for loop in "$scratch"/*.s; do
	operations=$(grep -cE '^ *[a-z]+ v[0-9]+\.' "$loop" || true)
	llvm-mca-19 -mtriple=aarch64 -mcpu="$cpu" -iterations=1000 "$loop" |
		awk -v name="$(basename "$loop" .s)" -v operations="$operations" \
			'/^Total Cycles/ { printf "| %s | %d | %.1f | %.2f |\n", name, operations, $3 / 1000, operations * 1000 / $3 }'
done
