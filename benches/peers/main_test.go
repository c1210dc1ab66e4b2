package main

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/internal/testenv"
)

func TestAComparisonIsBuiltCheckedAndDrawn(t *testing.T) {
	testenv.Tool(t, "make", "make")
	for _, p := range []peer{systemC, icarus} {
		if !p.installed(t.Context()) {
			testenv.Missing(t, "needs Debian's "+p.debian)
		}
	}
	out := t.TempDir()
	t.Chdir("../..")
	require.NoError(t, run(t.Context(), out, 0, "kernel-ripple (SystemC|Icarus)"))
	require.FileExists(t, filepath.Join(out, "peers.png"))

	s := session{ctx: t.Context(), strobe: filepath.Join(out, "strobe")}
	ripple := comparison{work: "kernel-ripple", peer: systemC, n: 1000}
	require.NoError(t, s.sameResult(ripple, []byte("checksum=b7202953")))
	require.Error(t, s.sameResult(ripple, []byte("checksum=b7202954")))
	require.Error(t, s.sameResult(comparison{peer: ownCodec, n: 100_000}, []byte("bytes=900000")))
}
