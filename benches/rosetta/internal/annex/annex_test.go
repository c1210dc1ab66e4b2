package annex

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/sim"
)

func TestSendAsPasted(t *testing.T) {
	for want, forms := range map[string][]string{
		"f1010040": {
			"Send 1404 241, 1 0x0040", "  Send\t1404\t241, 1\t0x0040\tSet_Fq1 [40]", "send 1404 241,1 0X40 set fq1[40]",
			"Send 1404 241.1 0x0040 */ 448 kHz", "Send 1404 241. 1 0x0040\n\n     Set Fq1 [40]", "Send\u00a01404 241, 1 0x0040 # why",
		},
		"f0013d86000000450301": {
			"Send 1404 240, 1 0x3d86 0000 0045 0301 Ld_Cfg [00 00 00 45 03 01]", "Send 1404 240, 1 0x3D86 0x0000 0x0045 0x0301",
			"*/====\n  _____\nSend 1404 240, 1 0x3d86 00 00 00 45 03 01\n  Ld Cfg[00 00 00 45 03 01]\n - byte 0 is a counter",
		},
		"f0027918": {"Send 1404 240, 2 0x7918 Ld CCfg", "*/ Send 1404 241, 1 0x0040\nSend 1404 240, 2 0x7918"},
	} {
		for _, text := range forms {
			p, err := Parse("p", text)
			require.NoError(t, err, text)
			require.Len(t, p.Statements, 1, text)
			assert.Equal(t, want, fmt.Sprintf("%x", p.Statements[0].Command.Bytes()), text)
			assert.Empty(t, p.Warnings, text)
		}
	}
}

func TestJoinedLines(t *testing.T) {
	for text, want := range map[string]string{
		"Send 1404 241, 1 0x0040 Send 1404 240, 2 0x7918 Set Fq1 [40] Ld CCfg ***Wait 124s":               "f1010040 f0027918 124s",
		"*/ */ Power ON from PIU MIP ON ***Wait 2s */ MIP is ON */ Set Thr [1] Send 1404 242.4 0x0001 */": "on 2s f2040001",
		"*/ */ Stop Send1404244, 40x0000Send1404240, 20x7918 Set Mode [0] Ld CCfg":                        "f4040000 f0027918",
		"MIP ON\n*/\n byte 1 is LDL sequence counter = 0x00\n header byte = 0x94":                         "on",
		"MIP ON\n*/ Send 1404 241, 1 0x0040 */ 448 kHz":                                                   "on",
		"MIP ON */ then Send 1404 241, 1 0x0040":                                                          "on",
		"MIP ON # */ a */ then Send 1404 241, 1 0x0040":                                                   "on",
	} {
		p, err := Parse("p", text)
		require.NoError(t, err, text)
		var got []string
		for _, s := range p.Statements {
			got = append(got, map[Verb]string{On: "on", Wait: s.Time.String(), Send: fmt.Sprintf("%x", s.Command.Bytes())}[s.Verb])
		}
		assert.Equal(t, want, strings.Join(got, " "), text)
		assert.NotContains(t, strings.Join(p.Warnings, ""), "disagrees", text)
	}
}

func TestLengthCountsTheWaitForPower(t *testing.T) {
	p, err := Parse("p", "MIP_ON\n***Wait 32s\nmip off\nMIP ON\n*** wait 1,5 min\nWait 500ms")
	require.NoError(t, err)
	assert.Equal(t, 154500*sim.Millisecond, p.Length)
}

func TestWarnings(t *testing.T) {
	for text, want := range map[string]string{
		"Send 1404 244, 2 0x0001 Set SqNb [0]":                           "p:1: the label disagrees with the numbers, which are sent: Set_SqNb [1]",
		"Send 1404 244, 5 0x0001\nSet PRes [1]":                          "p:2: the label disagrees with the numbers, which are sent: Set_TmRt [1]",
		"Send 1404 240, 1 0x3d86 0000 0045 0301 Ld_Cfg [00 00 00 45 03]": "Ld_Cfg [00 00 00 45 03 01]",
		"Send 1404 244, 5 0x0002":                                        "reserved",
		"MIP ON\n*/ Check it Send 1404 241, 1 0x0040 ***Wait 124s":       "p:2: this comment holds a command",
		"*/ */ Check it Send 1404 241, 1 0x0040":                         "p:1: lines were joined",
		"MIP ON\n- MIP OFF":                                              "p:2: a line that begins with a dash is a comment",
	} {
		p, err := Parse("p", text)
		require.NoError(t, err, text)
		require.Len(t, p.Warnings, 1, text)
		assert.Contains(t, p.Warnings[0], want)
	}
}

func TestRefusals(t *testing.T) {
	for line, want := range map[string]string{
		"the second byte counts the LDL sequences": "a comment with */",
		"MIP ONN":                                    `such as "MIP ON"`,
		"Send 1404 242, 1 0x0004":                    "Set_Lvl = 4 (0x4) is out of range: use 0 to 3",
		"Send 1404 241, 1 0x0100":                    "out of range: use 0 to 255",
		"Send 1404 240, 2 0x7d00":                    "passes the next AQP",
		"Send 1404 245, 1 0x0000":                    "no command has type 245",
		"Send 1404 497, 1 0x0000":                    "is no type",
		"Send 1405 241, 1 0x0000":                    "write 1404",
		"Send 1404 241, 1 64":                        "may be decimal or hex",
		"Send 1404 241, 1":                           "takes 2 bytes",
		"Send 1404 240, 1 0x3d86 0000 45":            "takes 8 bytes of parameters, not 5",
		"Send 1404 241, 1 0x00zz":                    "write one command",
		"*/ a */ do not Send 1404 241, 1 0x0040 yet": "write one command",
		"*/ a */ after MIP OFF nothing comes":        "cannot read",
		"*/ a */ MIP_OFF */ b":                       "may or may not be commented out",
		"byte 1 is 0 Send 1404 241, 1 0x0040":        "cannot read",
		"never Send 1404 241, 1 0x0040":              "cannot read",
		"Set_Fq1 [40]":                               "a label alone sends nothing",
		"***Wait 124":                                "needs a unit",
		"***Wait -1s":                                "cannot be negative",
		"***Wait 101d":                               "more than 100 days",
		"Expect hk3 00":                              "did you mean",
		"Expect hk2 00 00 00 45 03":                  "it has 6 bytes, not 5",
		"Expect hk1 1 0 0 xx f6 xx":                  "two hex digits",
		"Expect frame":                               "the first 1 to 1200 bytes",
		"Expect frame 94 for QM":                     "two hex digits",
		"Expect sequences 1 Table 3 MIP":             "write counts like",
		"Expect sequences 1 MIP, 2 MIP":              "once each",
		"Expect sync 2 in Table":                     "two bits",
		"Expect power 1":                             "on or off",
		"Expect event fire":                          "one of none, alarm",
		strings.Repeat("*/ ", 4000):                  "longer than 10000 bytes",
	} {
		_, err := Parse("p.txt", "MIP ON\n***Wait 2s\n"+line+"\n")
		require.ErrorContains(t, err, want, line)
		assert.True(t, strings.HasPrefix(err.Error(), "p.txt:3: "), err)
	}
	for text, want := range map[string]string{
		"":                        "p:1: there is nothing to do",
		"MIP ON\nExpect power on": "p:2: no time has passed",
		strings.Repeat("MIP ON\n", MaxStatements+1): "p:100001: more than 100000 statements",
	} {
		_, err := Parse("p", text)
		assert.ErrorContains(t, err, want)
	}
}

func FuzzParse(f *testing.F) {
	f.Add("MIP ON\n***Wait 2s\nSend 1404 240, 1 0x3d86 0000 0045 0301\nLd_Cfg [00]\nExpect hk1 01 00 00 xx F6 xx for FM\n")
	f.Add("Wait 1s\nExpect sequences 1 Table, 3 mixed\nExpect sync 10 in LDL\nExpect event none\nExpect frame 94\n- x\nLAP LDL mixed */ y")
	f.Fuzz(func(t *testing.T, text string) {
		p, err := Parse("p", text)
		if err != nil {
			require.Regexp(t, `^p:\d+: `, err.Error())
			return
		}
		require.True(t, p.Length >= 0 && p.Length <= MaxLength)
		for _, s := range p.Statements {
			if s.Verb == Expect {
				_, got := s.Expect.Judge(&Window{report: Sequence{Frame: []byte{0x94, 0}}})
				require.NotEmpty(t, got)
			}
		}
	})
}
