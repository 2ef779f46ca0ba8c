package main

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/martingale-mmd/mmd"
)

// readRows reads numbers in CSV, after a line of names if there is one. An empty
// cell is a missing value.
func readRows(r io.Reader) (mmd.Matrix[float64], error) {
	records, err := csv.NewReader(r).ReadAll()
	if err != nil {
		return mmd.Matrix[float64]{}, err
	}
	var rows [][]float64
	for i, record := range records {
		row, failures, err := parse(record)
		if i == 0 && failures == len(record) {
			continue
		} else if err != nil {
			return mmd.Matrix[float64]{}, fmt.Errorf("row %d: %w", i+1, err)
		}
		rows = append(rows, row)
	}
	return mmd.FromRows(rows)
}

// parse also returns how many cells are no numbers, and the error of the last.
func parse(record []string) (row []float64, failures int, last error) {
	for _, cell := range record {
		v, err := strconv.ParseFloat(cell, 64)
		if cell == "" {
			v = math.NaN()
		} else if err != nil {
			failures, last = failures+1, err
		}
		row = append(row, v)
	}
	return row, failures, last
}
