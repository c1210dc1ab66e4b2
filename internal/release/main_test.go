package main

import (
	"archive/tar"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAnArchiveHoldsTheProgramAndTheManual(t *testing.T) {
	root, out := t.TempDir(), t.TempDir()
	require.NoError(t, os.MkdirAll(filepath.Join(root, "cmd", "strobe"), 0o777))
	for name, text := range map[string]string{"go.mod": "module x\n", "README.md": "x", "cmd/strobe/main.go": "package main\nfunc main() {}\n"} {
		require.NoError(t, os.WriteFile(filepath.Join(root, name), []byte(text), 0o600))
	}
	require.NoError(t, release(root, out, []string{"linux/amd64"}))
	file, err := os.Open(filepath.Join(out, "strobe-linux-amd64.tar.gz"))
	require.NoError(t, err)
	defer file.Close()
	unpacked, err := gzip.NewReader(file)
	require.NoError(t, err)
	var names []string
	for archive := tar.NewReader(unpacked); ; {
		entry, err := archive.Next()
		if err == io.EOF {
			break
		}
		require.NoError(t, err)
		names = append(names, entry.Name)
	}
	require.Subset(t, names, []string{"strobe-linux-amd64/strobe", "strobe-linux-amd64/README.md"})
	require.ErrorContains(t, release(root, out, []string{"plan10/amd64"}), "plan10/amd64")
}
