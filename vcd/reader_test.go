package vcd_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/internal/testenv"
	"github.com/strobe-sim/strobe/vcd"
)

// readChanges returns each change as TIME:ID=VALUE.
func readChanges(text string) (*vcd.Reader, []string, error) {
	r, err := vcd.NewReader("f", strings.NewReader(text))
	var all []string
	for err == nil {
		var c vcd.Change
		if c, err = r.Next(); err == nil {
			all = append(all, fmt.Sprintf("%d:%d=%s", int64(c.Time), c.ID, c.Value))
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return r, all, err
}

func TestReaderOpensFilesOfManyTools(t *testing.T) {
	dir := testenv.Data(t, "vcd")
	data, err := os.ReadFile(filepath.Join(dir, "index.json"))
	require.NoError(t, err)
	var index struct {
		Files []struct {
			File      string
			Timescale string
			Vars      int   `json:"var_declarations"`
			IDs       int   `json:"distinct_ids"`
			Changes   int   `json:"value_changes"`
			End       int64 `json:"gtkwave_end_time"`
		}
	}
	require.NoError(t, json.Unmarshal(data, &index))
	require.NotEmpty(t, index.Files)
	femtoseconds := map[string]int64{"fs": 1, "ps": 1e3, "ns": 1e6, "": 1e6, "s": 1e15}
	for _, f := range index.Files {
		text, err := os.ReadFile(filepath.Join(dir, f.File))
		require.NoError(t, err)
		r, changes, err := readChanges(string(text))
		require.NoError(t, err, f.File)
		ids := map[int]bool{}
		for _, v := range r.Vars() {
			ids[v.ID] = true
		}
		assert.Equal(t, []int{f.Vars, f.IDs, f.Changes}, []int{len(r.Vars()), len(ids), len(changes)}, f.File)
		assert.EqualValues(t, f.End*femtoseconds[strings.TrimLeft(f.Timescale, "0123456789")]/1000, r.Time(), f.File)
		assert.Equal(t, f.Timescale != "", r.HasTimescale(), f.File)
	}
}

const quirks = `META samplerate: 1000
$timescale 100 fs $end $end
$scope module $unit $end $scope begin pkg::g[2] $end
$var parameter 0 $ P $end
$var wire 4 #a bus [5:2] $end
$var wire 1 ! bit [3] $end
$upscope $end $upscope $end
$var wire 1 ! UART RX $end
$enddefinitions $end
U! b $
#25 H! b1-Z #a $end
$comment
#1 $end
#30.0 1 !
#100000000000000000000e-3 sRun $
`

func TestReaderTakesQuirks(t *testing.T) {
	r, changes, err := readChanges(quirks)
	require.NoError(t, err)
	assert.Equal(t, []vcd.Var{
		{Name: "$unit.pkg::g[2].P", Type: "parameter"},
		{Name: "$unit.pkg::g[2].bus", Type: "wire", Width: 4, MSB: 5, LSB: 2, ID: 1},
		{Name: "$unit.pkg::g[2].bit[3]", Type: "wire", Width: 1, ID: 2},
		{Name: "UART RX", Type: "wire", Width: 1, ID: 2},
	}, r.Vars())
	assert.Equal(t, []string{"0:2=U", "0:0=b", "2:2=H", "2:1=b1-Z", "3:2=1", "10000000000000000:0=sRun"}, changes)
}

func TestReaderRefusesWithTheLine(t *testing.T) {
	const head = "$timescale 1fs $end\n$var wire 1 ! a $end\n$enddefinitions $end\n"
	for text, want := range map[string]string{
		"":                       "f:1: the file ends before $enddefinitions",
		"time,a\n":               `f:1: "time,a" where a command`,
		"$var wire 1 ! a $end\n": "f:1: the file ends before",
		"\n$var wire 1 ! a\n$var wire 1 # b $end":       `f:2: "$var" has no $end`,
		"$var wire 1 ! $end":                            "f:1: $var needs",
		"$var wire -1 ! a $end":                         "f:1: the width",
		"$timescale 0 ns $end":                          "f:1: \"0 ns\" is not a time scale",
		strings.Repeat("$scope module m $end\n", 300):   "f:257: scopes are nested beyond the limit",
		head + "#2000\n1!\n#1000\n":                     "f:6: time goes back, from 2ps to 1ps",
		head + "#2\n#1\n":                               "f:5: time goes back",
		head + "#1x\n":                                  `f:4: "#1x" is not a time`,
		head + "#1e30\n":                                "f:4: the time #1e30 is beyond the limit",
		head + "1?\n":                                   `f:4: no $var declares the identifier "?"`,
		head + "b12 !\n":                                `f:4: "b12" is neither`,
		head + "b1\n!\n":                                `f:4: the value "b1" has no identifier`,
		head + "$comment\n#1 1!\n":                      `f:4: "$comment" has no $end`,
		head + "$dumpvar\n1!\n#5\n0!\n$end":             `f:4: "$dumpvar" has no $end`,
		head + head:                                     "f:4: $timescale comes after the header",
		head + "1!\n\x00":                               "f:5: a NUL byte",
		head + "b" + strings.Repeat("0", 17<<20) + " !": "f:4: a word is longer than the limit",
	} {
		_, _, err := readChanges(text)
		assert.ErrorContains(t, err, want)
	}
}

func FuzzReader(f *testing.F) {
	f.Add(quirks)
	f.Fuzz(func(t *testing.T, text string) {
		if _, _, err := readChanges(text); err != nil {
			require.Regexp(t, `^f:\d+: `, err.Error())
		}
	})
}

func ExampleReader() {
	r, err := vcd.NewReader("blink.vcd", strings.NewReader(`
		$timescale 1 us $end
		$var wire 1 ! led $end
		$enddefinitions $end
		#0 0!
		#5 1!`))
	for err == nil {
		var c vcd.Change
		if c, err = r.Next(); err == nil {
			fmt.Println(c.Time, r.Vars()[0].Name, string(c.Value))
		}
	}
	fmt.Println(err)
	// Output:
	// 0s led 0
	// 5us led 1
	// EOF
}
