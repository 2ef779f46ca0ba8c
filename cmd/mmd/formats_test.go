package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/martingale-mmd/mmd/table"
)

func TestHugeCountsAreThinned(t *testing.T) {
	x := writeFile(t, "status,n\nok,9e14\nfailed,1e14\n")
	y := writeFile(t, "status,n\nok,8e14\nfailed,2e14\n")
	r := reportOf(t, "-count n -limit status=failed:+5%", x, y)
	assert.InDelta(t, expandedCells, r.X.Rows, 2)
	assert.InDelta(t, 0.1, r.Limits[0].SeenShare, 1e-5)
	assert.True(t, r.Reject)
	assert.Contains(t, r.Notices[0], "the counts add up to 1000000000000000")
}

func TestCountsConvertEachCellOnce(t *testing.T) {
	r := reportOf(t, "-count n", writeFile(t, "wait,n\n500ms,40\n700ms,30\n2s,30\n"), writeFile(t, "wait,n\n500ms,40\n700ms,30\n2000ms,30\n"))
	assert.Equal(t, 2000.0, r.Report.Columns[0].X.Percentiles.P99)
	assert.Empty(t, r.Notices)
}

func TestCountsThatAreMeasurementsGetAVerdict(t *testing.T) {
	for _, text := range []string{"date,count\n2025-01-01,5\n2025-01-02,9\n2025-01-03,7\n2025-01-04,8\n", "shop,count\na,5\nb,9\na,7\nb,8\n", "count\n5\n9\n7\n8\n"} {
		file := writeFile(t, text)
		assert.Equal(t, exitOK, command(t, "-check -test compare", file, file).status, text)
	}
}

func TestALimitOnALabelThatXLacks(t *testing.T) {
	fine := writeFile(t, "status,extra\n"+strings.Repeat("200,1\n", 300))
	failing := writeFile(t, "status\n"+strings.Repeat("200\n200\ntimeout\n", 100))
	assert.Equal(t, exitRejected, command(t, "-check -limit status=timeout:+1%", fine, failing).status)
	got := command(t, "-check -limit status=timeout:+1%", fine, fine)
	assert.Equal(t, exitOK, got.status)
	assert.Contains(t, got.stderr, `no tested row has "timeout"`)
}

func TestLabelsThatPassForNumbers(t *testing.T) {
	for _, labels := range [][2]string{{"192.168.100.200", "172.217.160.110"}, {"1.2", "1.2.3"}} {
		file := writeFile(t, "from,ms\n"+strings.Repeat(labels[0]+",1.5\n"+labels[1]+",2.5\n", 10))
		shares := reportOf(t, "-test compare -columns from", file, file).Report.Columns[0].Shares
		assert.ElementsMatch(t,
			[]table.Share{{Label: labels[0], X: 0.5, Y: 0.5}, {Label: labels[1], X: 0.5, Y: 0.5}}, shares)
	}
}

func TestFullWidthDigitsAreNumbers(t *testing.T) {
	file := writeFile(t, "ms\n"+strings.Repeat("１２．５\n", 5))
	assert.Equal(t, 12.5, reportOf(t, "-test compare", file, file).Report.Columns[0].X.Percentiles.Median)
}

func TestLargeIdentifiersStayApart(t *testing.T) {
	text := "user,ms\n"
	for i := range 60 {
		text += fmt.Sprintf("%d,%d.5\n", int64(1<<60)+int64(i%3), i*i%7)
	}
	file := writeFile(t, text)
	assert.Len(t, reportOf(t, "-within user", file, file).Groups, 3)
}

func TestBenchmarksOfSeveralPackages(t *testing.T) {
	output := func(slow int) (text string) {
		for i := range 10 {
			text += fmt.Sprintf("pkg: a\nBenchmarkA-2 \t9\t%d ns/op\npkg: b\nBenchmarkA-2 \t9\t%d ns/op\t5 MB/s\nPASS\n", 100+i, slow+i)
		}
		return text
	}
	old := writeFile(t, output(500))
	assert.Equal(t, []string{"b", "BenchmarkA-2"},
		reportOf(t, "-limit ns/op:+10%", old, writeFile(t, output(900))).Groups[0].Labels)
	assert.Equal(t, 20, reportOf(t, "", old, writeFile(t, strings.ReplaceAll(output(500), "\n", "\r"))).Y.Rows)
	assert.Contains(t, command(t, "", old, writeFile(t, output(500)+"FAIL\n")).stderr, "line 51: the run failed")
	assert.Contains(t, command(t, "", old, writeFile(t, output(500)+"BenchmarkB-2 hello\n")).stderr, "skipped line 51")
}

func TestTheAdviceOnHyperfineWorks(t *testing.T) {
	if _, err := exec.LookPath("jq"); err != nil {
		t.Skip("needs jq")
	}
	files := []string{"testdata/hyperfine/x.json", "testdata/hyperfine/y.json"}
	filter := regexp.MustCompile(`jq -c '(.*)'`).FindStringSubmatch(command(t, "", files...).stderr)[1]
	for i, file := range files {
		runs, err := exec.Command("jq", "-c", filter, file).Output()
		require.NoError(t, err)
		files[i] = writeFile(t, string(runs))
	}
	assert.Equal(t, []string{"seconds"}, differing(reportOf(t, "-test compare", files...)))
}

func TestThePageHasTheVerdictAndTheNotices(t *testing.T) {
	path := filepath.Join(t.TempDir(), "report.html")
	assert.Equal(t, exitRejected, command(t, "-check", "-html", path, "testdata/simpson/x.csv.gz", "testdata/simpson/y.csv.gz").status)
	page, err := os.ReadFile(path)
	require.NoError(t, err)
	for _, part := range []string{"The samples differ", "<svg", "x.csv.gz", "pass -within endpoint"} {
		assert.Contains(t, string(page), part)
	}
}
