package yamlfile

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func flat(n *Node) string {
	var parts []string
	for _, item := range n.items {
		if n.kind == mapping {
			parts = append(parts, item.key+"="+flat(item))
		} else {
			parts = append(parts, flat(item))
		}
	}
	if n.kind == list || n.kind == mapping {
		return "(" + strings.Join(parts, " ") + ")"
	}
	return n.text
}

func TestValuesStayAsWritten(t *testing.T) {
	for text, want := range map[string]string{
		"a: 0010\nb: off\nc: 1.50\nd: 0x0C\ne: 1_0\nf: 1e3\n": "(a=0010 b=off c=1.50 d=0x0C e=1_0 f=1e3)",
		"\xef\xbb\xbfa: 32 µs # why\r\nb: [1, '2']\r\n":       "(a=32 µs b=(1 2))",
		"%YAML 1.2\n---\na: 0:40us:1us\n...\n":                "(a=0:40us:1us)",
		"a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}\nc: *x\n":      "(a=(p=1 q=2) b=(q=3 p=1) c=(p=1 q=2))",
		"a:\n- b: 1\n  c: |\n    x\n- {d: 2,}\n":              "(a=((b=1 c=x\n) (d=2)))",
		`{"a": ["b", 1], "c":2}`:                              "(a=(b 1) c=2)",
		"# nothing\n":                                         "",
	} {
		n, err := Parse("f", []byte(text))
		require.NoError(t, err, text)
		assert.Equal(t, want, flat(n))
	}
}

func lines(n int, format string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i, i+1)
	}
	return b.String()
}

func TestRefusals(t *testing.T) {
	for _, c := range [][2]string{
		{"a: 1\nb: 2\nA: 3\n", "f:3: A = 3: this key is on line 1 too"},
		{"a: 1\n---\nb: 2\n", "f:3: a second document"},
		{"a:\n\tb: 1\n", "f:2: not valid YAML: a tab: indent with spaces"},
		{"a: 1\nb: [1, 2\n", "f:2: not valid YAML"},
		{"a: \"C:\\windows\"\n", "single quotes"},
		{"a: 1\nb: {at: 1,5us}\n", `f:2: "5us" has no value`},
		{"a: *b\n", "f:1: a: no &b comes before *b"},
		{"a: &b [*b]\n", "f:1: a: no &b comes before *b"},
		{"a: !!binary AA==\n", "f:1: tags such as !!binary"},
		{strings.Repeat("[", 100_000), "f:1: nested more than 20 deep"},
		{strings.Repeat("- ", 1000) + "a", "f:1: nested more than 20 deep"},
		{"a0: &a0 x\n" + lines(30, "a%[2]d: &a%[2]d [*a%[1]d]\n"), "f:21: a20: nested more than 20 deep"},
		{"a0: &a0 x\n" + lines(15, "a%[2]d: &a%[2]d [*a%[1]d, *a%[1]d, *a%[1]d, *a%[1]d]\n"), "more than 1000000 values"},
		{lines(5001, "a%d: %d\n"), "f:5001: more than 5000 keys"},
		{strings.Repeat("-\n", 6000), "f:5001: more than 5000 empty values"},
		{strings.Repeat("[", 2_000_000), "f:1: more than 1000000 lines and punctuation marks"},
		{strings.Repeat("- a: #\n", 6000), "f:5001: more than 5000 empty values"},
		{"{" + strings.Repeat("a,", 6000), `f:1: "a" has no value`},
		{"a: 1\nb:\u00a02\nc: 3\n", "f:2: a no-break space"},
		{strings.Repeat("k", 101) + ": 1", "f:1: a key is longer"},
	} {
		_, err := Parse("f", []byte(c[0]))
		assert.ErrorContains(t, err, c[1])
	}
}

func TestAccessors(t *testing.T) {
	root, err := Parse("f", []byte("Size: 209.0\nmode: FAST\nflag: no\nwait: 32 µs\nnone:\nlist:\n  - 1\n"))
	require.NoError(t, err)
	_, err = root.Fields("sizes")
	require.EqualError(t, err, `f:1: unknown key "Size": did you mean "sizes"?`)
	f, err := root.Fields("size", "mode", "flag", "wait", "none", "list", "absent")
	require.NoError(t, err)

	size, err := f["size"].Int(0, 0, 300)
	require.NoError(t, err)
	mode, err := f["mode"].Choice(0, "slow", "fast")
	require.NoError(t, err)
	flag, err := f["flag"].Bool(true)
	require.NoError(t, err)
	wait, err := f["wait"].Number("ns")
	require.NoError(t, err)
	absent, err := f["absent"].Int(7, 0, 9)
	require.NoError(t, err)
	assert.Equal(t, "209 1 false 32000 7", fmt.Sprintf("%d %d %t %s %d", size, mode, flag, wait.RatString(), absent))

	_, err = f["size"].Int(0, 0, 9)
	assert.EqualError(t, err, "f:1: Size = 209.0: use a whole number from 0 to 9")
	_, err = f["none"].Text()
	assert.ErrorContains(t, err, "f:5: none: the value is missing")
	_, err = f["list"].Text()
	assert.ErrorContains(t, err, "f:6: list: found a list where a single value should be")
	_, err = f["mode"].List()
	assert.ErrorContains(t, err, "f:2: mode = FAST: found a single value where a list should be")
	assert.ErrorContains(t, root.Require("size", "absent"), `f:1: the key "absent" is missing`)
}

func FuzzParse(f *testing.F) {
	f.Add("a: &x {p: 1, q: [2, '3']}\nb:\n  - <<: *x\n    r: |\n      t\n")
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := Parse("f", []byte(text)); err != nil {
			require.Regexp(t, `^f:(\d+:)? `, err.Error())
		}
	})
}
