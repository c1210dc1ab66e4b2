package textfile_test

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/internal/textfile"
)

func TestEncodingsAndLineEnds(t *testing.T) {
	for name, data := range map[string]string{
		"UTF-8":            "32 µs\nb\n",
		"mark":             "\xef\xbb\xbf32 µs\r\nb\r\n",
		"Windows-1252":     "32 \xb5s\rb\r",
		"UTF-16LE":         "\xff\xfe3\x002\x00 \x00\xb5\x00s\x00\r\x00\n\x00b\x00\n\x00",
		"UTF-16LE no mark": "3\x002\x00 \x00\xb5\x00s\x00\n\x00b\x00\n\x00",
		"UTF-16BE":         "\xfe\xff\x003\x002\x00 \x00\xb5\x00s\x00\n\x00b\x00\n",
		"UTF-16BE no mark": "\x003\x002\x00 \x00\xb5\x00s\x00\n\x00b\x00\n",
	} {
		text, err := textfile.Decode("f", []byte(data))
		require.NoError(t, err, name)
		assert.Equal(t, "32 µs\nb\n", text, name)
	}
}

func TestReadRefuses(t *testing.T) {
	dir := t.TempDir()
	for data, want := range map[string]string{
		"a\nb\nc\x00":                           "f:3: a NUL byte",
		"PK\x03\x04":                            "f:1: this is a ZIP archive",
		"\x00\x00\x00\x00\x00\x00\x00\x01I":     "f:1: this is an FST waveform",
		strings.Repeat("x", textfile.MaxSize+1): "f: larger than the limit of 16 MiB",
	} {
		path := filepath.Join(dir, "f")
		require.NoError(t, os.WriteFile(path, []byte(data), 0o600))
		_, err := textfile.Read(path)
		assert.ErrorContains(t, err, want)
	}
	_, err := textfile.Read(dir)
	assert.ErrorContains(t, err, "is a folder")
	_, err = textfile.Read(filepath.Join(dir, "absent"))
	assert.ErrorIs(t, err, os.ErrNotExist)
}

func points(text string) ([][2]int, error) {
	rows, err := textfile.ParseTable("f", text,
		textfile.Column{Name: "x"}, textfile.Column{Name: "y", Aliases: []string{"row_no"}}, textfile.Column{Name: "z", Optional: true})
	var all [][2]int
	for _, r := range rows {
		var p [2]int
		for i, column := range []string{"x", "y"} {
			if p[i], err = r.Int(column); err != nil {
				return nil, err
			}
		}
		all = append(all, p)
	}
	return all, err
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	for _, text := range []string{
		"x,y\n209,1200\n3,4",
		"Stars, by x\n\n Y ; X \n1200,0;209,0\n;\n4;3;\n",
		"sep=,\nnote,x,Row No\n\"a,\nb\",209.000,1.2e3\n# gone,1,1\n6\" wide, \"3\",0x4  \n",
		"note\tx\ty\n\t２０９\t1 200\n\t3\t4\n",
	} {
		got, err := points(text)
		require.NoError(t, err, text)
		assert.Equal(t, [][2]int{{209, 1200}, {3, 4}}, got, text)
	}
}

func TestTableErrors(t *testing.T) {
	for text, want := range map[string]string{
		"":                "f:1: no header",
		"title\nx,w\n1,2": `f:2: no column "y"`,
		"x,y,X\n":         `f:1: two columns are named "x"`,
		"x,y\n\n209,0,5":  "f:3: 3 cells, but the header has 2",
		"x,y,\n209,0,5":   "f:2: 3 cells, but the header has 2",
		"x,y\n1,2" + strings.Repeat(",", textfile.MaxCells): "f:1: more than the limit of 2000000 cells",
		"x,y\n1":                     "f:2: y is empty",
		"x,y\n#N/A,2":                `f:2: x = "#N/A": not a number`,
		"x,y\n1,2.5":                 "f:2: y = 2.5 is not a whole number",
		"x,y\n1,1e30":                "f:2: y = 1e30 is too large",
		"x;y\n1.000;2":               "f:2: x = \"1.000\": the point may mark decimals or thousands",
		"x;y\n1,000;2":               "f:2: x = \"1,000\": the comma may mark decimals or thousands",
		"x,y,n\n1,2,\"open\n3,4,b\n": "f:2: a quotation mark is not closed",
		"x,y\n" + strings.Repeat("1,2\n", textfile.MaxRows+1): "f:200002: more than the limit",
	} {
		_, err := points(text)
		assert.ErrorContains(t, err, want)
	}
}

func TestHex(t *testing.T) {
	for _, text := range []string{"50 01 0c", "50010C", "0x50, 0x1, 0X0c", "0x50010c", "50:01:0c"} {
		got, err := textfile.Hex(text)
		require.NoError(t, err)
		assert.Equal(t, []byte{0x50, 1, 12}, got)
	}
	for _, text := range []string{"5 0", "501", "0x", "5g"} {
		_, err := textfile.Hex(text)
		assert.ErrorContains(t, err, "is not hex", text)
	}
}

func TestCell(t *testing.T) {
	for s, want := range map[string]string{
		"": "", "a=b": "a=b", "-1.5e3": "-1.5e3", "=1+1": "'=1+1", "  @x": "'  @x", "-1+cmd": "'-1+cmd", "'a": "''a", "-5ns": "'-5ns",
	} {
		assert.Equal(t, want, textfile.Cell(s))
		assert.Equal(t, s, textfile.Uncell(want))
	}
}

func FuzzTable(f *testing.F) {
	f.Add([]byte("t\r\nx;y;n\n1,0;0x2;\"\xb5\"\n"))
	f.Add([]byte("\xff\xfex\x00,\x00y\x00\n\x001\x00,\x002\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := textfile.Decode("f", data)
		if err != nil {
			return
		}
		require.True(t, utf8.ValidString(text))
		require.NotContains(t, text, "\r")
		slow, err := io.ReadAll(textfile.NewReader(iotest.OneByteReader(strings.NewReader(string(data)))))
		require.NoError(t, err)
		require.Equal(t, text, string(slow))
		if _, err := points(text); err != nil {
			require.Regexp(t, `^f:\d+: `, err.Error())
		}
	})
}
