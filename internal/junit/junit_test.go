package junit

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestWrite(t *testing.T) {
	var out strings.Builder
	require.NoError(t, Write(&out, "s", slices.Values([]Case{
		{Name: "a"},
		{Name: `x < "1"`, Outcome: Failed, Message: "\x01&", Detail: "]]></failure>"},
		{Name: "c", Outcome: Errored, Message: "m"},
		{Name: "d", Outcome: Skipped, Message: "m"},
	})))
	require.Equal(t, `<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
  <testsuite name="s" tests="4" failures="1" errors="1" skipped="1">
    <testcase name="a" classname="s"></testcase>
    <testcase name="x &lt; &#34;1&#34;" classname="s">
      <failure message="`+"\ufffd"+`&amp;">]]&gt;&lt;/failure&gt;</failure>
    </testcase>
    <testcase name="c" classname="s">
      <error message="m"></error>
    </testcase>
    <testcase name="d" classname="s">
      <skipped message="m"></skipped>
    </testcase>
  </testsuite>
</testsuites>
`, out.String())
}
