package plato

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var update = flag.Bool("update", false, "rewrite the tables of the register page")

func TestRegisterPage(t *testing.T) {
	const path, mark = "../../docs/plato-registers.md", " -->\n"
	page, err := os.ReadFile(path)
	require.NoError(t, err)
	text, _, found := strings.Cut(string(page), mark)
	require.True(t, found)
	text += mark + "\n| Area | First word | Last word | Write instruction | Most bytes in a request |\n|---|---|---|---|--:|\n"
	for _, a := range DefaultMap().Areas() {
		write := fmt.Sprintf("0x%02X", uint8(a.Kind.Write()))
		if a.Kind == HousekeepingArea {
			write = "none"
		}
		text += fmt.Sprintf("| %v | 0x%06X | 0x%06X | %s | %d |\n", a.Kind, a.First, a.Last, write, a.Kind.MaxLength())
	}
	text += "\n| Address | Register | Content |\n|---|---|---|\n"
	for _, e := range DefaultMap().Entries() {
		text += fmt.Sprintf("| 0x%06X | `%s` | %s |\n", e.Address, e.Name, e.Description)
	}
	if *update {
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		return
	}
	require.Equal(t, text, string(page), "the page is stale: run this test with -update")
}
