package outdir

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// begin writes the same text to two files, and does not commit them.
func begin(t *testing.T, path, text string) *Dir {
	d, err := Open(path)
	require.NoError(t, err)
	t.Cleanup(d.Discard)
	for _, name := range []string{"trace", "report"} {
		_, err := io.WriteString(d.Create(name), text)
		require.NoError(t, err)
	}
	return d
}

func contents(t *testing.T, path string) map[string]string {
	entries, err := os.ReadDir(path)
	require.NoError(t, err)
	all := map[string]string{}
	for _, e := range entries {
		data, err := os.ReadFile(filepath.Join(path, e.Name()))
		require.NoError(t, err)
		all[e.Name()] = string(data)
	}
	return all
}

func TestASecondWriterIsRefusedAndHarmsNothing(t *testing.T) {
	if !hasLocks {
		t.Skip("this system has no file locks")
	}
	path := t.TempDir()
	first := begin(t, path, "first")
	require.ErrorContains(t, begin(t, path, "second").Commit(), "another run is writing")
	require.NoError(t, first.Commit())
	require.Equal(t, map[string]string{"trace": "first", "report": "first"}, contents(t, path))
	require.NoError(t, begin(t, path, "third").Commit())
	require.Equal(t, "third", contents(t, path)["report"])
}

func TestWhatAKilledRunLeftIsReplaced(t *testing.T) {
	path := t.TempDir()
	for _, name := range []string{".trace.strobe-part", "notes"} {
		require.NoError(t, os.WriteFile(filepath.Join(path, name), []byte("old"), 0o666))
	}
	require.NoError(t, begin(t, path, "new").Commit())
	require.Equal(t, map[string]string{"trace": "new", "report": "new", "notes": "old"}, contents(t, path))
}

func TestAFailedWriteKeepsTheOldFiles(t *testing.T) {
	path := t.TempDir()
	require.NoError(t, begin(t, path, "old").Commit())
	d := begin(t, path, "new")
	require.NoError(t, d.files[1].os.Close())
	require.ErrorContains(t, d.Commit(), "cannot write")
	require.Equal(t, map[string]string{"trace": "old", "report": "old"}, contents(t, path))
}
