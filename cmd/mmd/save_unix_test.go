//go:build unix

package main

import (
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAReaderOfTheOldReferenceSeesAllOfIt(t *testing.T) {
	_, x := normalSample(t, 1, 20, 0)
	saved := save(t, "", x)
	want, err := os.ReadFile(saved)
	require.NoError(t, err)
	reader, err := os.Open(saved)
	require.NoError(t, err)
	defer reader.Close()

	require.Equal(t, exitOK, command(t, "-columns a", "-save", saved, x).status)
	got, err := io.ReadAll(reader)
	require.NoError(t, err)
	assert.Equal(t, want, got)
}

func TestSavingKeepsTheMode(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o022))
	_, x := normalSample(t, 1, 20, 0)
	saved := save(t, "", x)
	for _, mode := range []os.FileMode{0o600, 0o664} {
		require.NoError(t, os.Chmod(saved, mode))
		require.Equal(t, exitOK, command(t, "", "-save", saved, x).status)
		info, err := os.Stat(saved)
		require.NoError(t, err)
		assert.Equal(t, mode, info.Mode())
	}
}

func TestSavingWritesThroughALink(t *testing.T) {
	_, x := normalSample(t, 1, 20, 0)
	folder := t.TempDir()
	link := filepath.Join(folder, "link")
	target := filepath.Join(folder, "target")
	require.NoError(t, os.Symlink("target", link))
	for _, columns := range []string{"a,b", "a"} { // the first makes the target, and the second replaces it
		require.Equal(t, exitOK, command(t, "-columns "+columns, "-save", link, x).status)
		assert.Len(t, openSaved(t, target).Fields(), (len(columns)+1)/2)
		_, err := os.Readlink(link)
		assert.NoError(t, err)
	}

	loop := filepath.Join(folder, "loop")
	require.NoError(t, os.Symlink("loop", loop))
	assert.Contains(t, command(t, "", "-save", loop, x).stderr, "too many symbolic links")
}
