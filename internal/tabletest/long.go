package tabletest

import (
	"os"
	"testing"
)

// SkipUnlessLong skips a test that takes seconds, unless the environment has MMD_LONG=1.
// .ci/run sets that, and so runs them all.
func SkipUnlessLong(t *testing.T) {
	t.Helper()
	if os.Getenv("MMD_LONG") != "1" || testing.Short() {
		t.Skip("a long simulation: set MMD_LONG=1 to run it")
	}
}
