package mmo

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/internal/yamlfile"
	"github.com/strobe-sim/strobe/link/mmo"
)

// msaFile is MSA written out, from B-2, B5-A and B-9 (4).
const msaFile = `name: msa
address: 0x40
dpu: 1
link: {rate: 4 Mbit/s, timeout: 32 µs, disconnect: 850ns}
latency: 100us
command: {address: 0x0C00, size: 6}
hk: {address: 0x0D00, size: 128, system: 20}
ti: {address: 0x0F00}
data: {address: 0x0E00, access: FIFO, t0: 1s, N: 34, L: 1024.0, t1: 25ms, long: 1200, short: 16}
source: {per_spin: 128, buffers: 8, arbitration: yes}
load: [{address: 0x1000, size: 4608}]
dump: [{address: 0x1000, size: 4608}]
safety: {timeout: 10s, watch: link, enter: "5a fe", leave: 0x5A 0x00, power_off: 3min}
`

func TestPayloadFileGivesTheBuiltInOne(t *testing.T) {
	for _, text := range []string{msaFile, "\uFEFF" + strings.ReplaceAll(msaFile, "\n", "\r\n"), "like: MSA"} {
		icd, _, err := loadPayload(strings.TrimPrefix(writePayload(t, text), "payload="))
		require.NoError(t, err)
		assert.Equal(t, mmo.Payload(mmo.MSA), icd)
	}
}

func TestPayloadFileOfTheManualRuns(t *testing.T) {
	page, err := os.ReadFile("../../docs/mmo.md")
	require.NoError(t, err)
	file := regexp.MustCompile("(?s)```yaml\n(name:.*?)```").FindSubmatch(page)
	require.NotNil(t, file)
	setting := writePayload(t, string(file[1]))
	benchtest.Pass(t, planBench(), mdpOptions("retry_pause=500ms "+setting))
	report := benchtest.Pass(t, mdpBench(), mdpOptions("duration=2s "+setting))
	assert.NotContains(t, report.Metrics, "mgf_o.packets", "it takes the place of the payload with its address")
	assert.Contains(t, report.Metrics, "mea1.packets")
}

func TestPayloadFileErrors(t *testing.T) {
	for _, c := range []struct {
		text, want string
		anyway     bool // it can be simulated on request
	}{
		{"name: x\ndata:\n  t0: 1s\n  n: 8\n  l: 30000\n  t1: 100ms\n  address: 0x1000", `p.yaml:5: .*L is too long for T1.*5\.3\.1\.0-4 E`, true},
		{"like: msa\ndata:\n  n: 35", `p.yaml:3: .*N is 35.*5\.3\.1\.0-4 A`, true},
		{"like: msa\nhk: {address: 0x0C04}", `p.yaml:2: .*overlaps the command buffer.*5\.7\.0-1`, true},
		{"data: {address: 0x0E00, t0: 1s, n: 1, l: 1000}", `p.yaml:1: .*overlaps the TI register`, true},
		{"like: msa\ndata: {t1: 30ms}", `p.yaml:2: .*last reply may end`, true},
		{"like: msa\ndata: {t0: 3s}", `use 1s, 2s or 4s`, true},
		{"like: msa\ndata: {t1: 20.5ms}", `steps of 1ms`, true},
		{"like: msa\ndata: {long: 100000}", `ring buffers need`, true},
		{"like: mgf_o\ndata: {size: 100}", `the buffer has 100 bytes`, true},
		{"hk: {size: 129, system: 21}", `(?s)129 bytes.*21 bytes`, true},
		{"like: mea1\nsafety: {timeout: 13s}", `6\.1\.0-3`, true},
		{"name: x\ndat: {}", `p.yaml:2: .*did you mean "data"`, false},
		{"data: {t0: 1s, n: 2, l: 100}", `"t1" is missing`, false},
		{"data: {t0: 1, n: 1, l: 100}", `p.yaml:1: .*t0`, false},
		{"data: {t0: 1s, n: 1, l: 99999999999}", `p.yaml:1: `, false},
		{"like: mae1", `did you mean "m`, false},
		{"name: a b", `cannot name a payload`, false},
		{"name: mdp", `cannot name a payload`, false},
		{"address: 0x29", `multiple of 8`, false},
		{"source: {buffers: 2}", `no mission data buffer`, false},
		{"load: [{address: 0xffffffff, size: 2}]", `32-bit`, false},
		{"command: {size: 1}\nsafety: {timeout: 9s}", `p.yaml:2: .*fit the command buffer`, false},
		{"format: 2", `p.yaml:1: `, false},
		{"- 1", `p.yaml:1: `, false},
		{"", `p.yaml`, false},
	} {
		settings := "links=none duration=20ms " + writePayload(t, c.text)
		_, err := benches.Execute(t.Context(), mdpBench(), mdpOptions(settings))
		if assert.Error(t, err, c.text) {
			assert.Regexp(t, c.want, err.Error())
		}
		report, err := benches.Execute(t.Context(), mdpBench(), mdpOptions(settings+" anyway=true"))
		if assert.Equal(t, c.anyway, err == nil, c.text) && c.anyway {
			assert.Contains(t, report.Notes[0], "runs as it is")
		}
	}
}

func FuzzPayloadFile(f *testing.F) {
	f.Add(msaFile)
	f.Add("like: ewo_e\nstreams: [{id: 1, l: 100, period: 1ms, per_block: 3}]\nsafety: none")
	f.Fuzz(func(t *testing.T, text string) {
		root, err := yamlfile.Parse("p.yaml", []byte(text))
		if err != nil {
			return
		}
		file, err := parsePayloadFile(root)
		if err != nil {
			require.True(t, strings.HasPrefix(err.Error(), "p.yaml:"), err)
			return
		}
		require.NoError(t, file.icd.Validate())
		for _, b := range breaches(file.icd) {
			require.NotNil(t, file.at(b.key))
		}
	})
}
