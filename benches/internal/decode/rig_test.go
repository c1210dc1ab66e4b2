package decode_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math/bits"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/cli"
	"github.com/strobe-sim/strobe/sim"
)

const ns, us = sim.Nanosecond, sim.Microsecond

func command(args ...string) (status int, stdout, stderr string) {
	var out, errs bytes.Buffer
	status = cli.Run(context.Background(), append([]string{"decode"}, args...), &out, &errs)
	return status, out.String(), errs.String()
}

// finding is a line of --json.
type finding struct {
	Time                         sim.Time `json:"t_ps"`
	At, Kind, Hex, End, Protocol string
	Flags                        int
	Value, Fields                json.RawMessage
	all                          map[string]json.RawMessage
}

func (f finding) get(key string) string { return strings.Trim(string(f.all[key]), `"`) }

func (f finding) String() string {
	return strings.Join(strings.Fields(fmt.Sprint(f.Kind, " ", f.Hex, " ", f.End, " ", f.get("value"))), " ")
}

type findings []finding

func decodeFile(t require.TestingT, args ...string) (all findings) {
	status, stdout, stderr := command(append(args, "--json")...)
	require.Zero(t, status, stderr)
	for line := range strings.Lines(stdout) {
		var f finding
		require.NoError(t, json.Unmarshal([]byte(line), &f), line)
		require.NoError(t, json.Unmarshal([]byte(line), &f.all))
		all = append(all, f)
	}
	return all
}

func (all findings) of(kinds ...string) findings {
	return slices.DeleteFunc(slices.Clone(all), func(f finding) bool { return !slices.Contains(kinds, f.Kind) })
}

func (all findings) summary() finding { return all[len(all)-1] }

// brief lists all but the summaries.
func (all findings) brief() (list []string) {
	for _, f := range all {
		if f.Kind != "summary" {
			list = append(list, f.String())
		}
	}
	return list
}

func write(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func named(t *testing.T, list []benches.Bench, name string) benches.Bench {
	i := slices.IndexFunc(list, func(b benches.Bench) bool { return b.Name == name })
	require.NotEqual(t, -1, i, name)
	return list[i]
}

func readJSON[T any](t *testing.T, path string) (v T) {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(data, &v))
	return v
}

// sender lays characters out as the standard's table has them.
type sender struct {
	bits []byte
	ones int // in the last payload
}

func (s *sender) char(flag byte, payload uint8, length int) *sender {
	s.bits = append(s.bits, byte(1+s.ones+int(flag))%2, flag)
	for i := range length {
		s.bits = append(s.bits, payload>>i&1)
	}
	s.ones = bits.OnesCount8(payload)
	return s
}

func (s *sender) fct() *sender { return s.char(1, 0b00, 2) }
func (s *sender) eop() *sender { return s.char(1, 0b10, 2) }
func (s *sender) esc() *sender { return s.char(1, 0b11, 2) }

func (s *sender) nulls(n int) *sender {
	for range n {
		s.esc().fct()
	}
	return s
}

func (s *sender) data(data ...byte) *sender {
	for _, b := range data {
		s.char(0, b, 8)
	}
	return s
}

const wiresHeader = "$timescale 1ps $end $var wire 1 d d $end $var wire 1 s s $end $enddefinitions $end\n"

// wires returns a VCD of the bits from skip on, which begin after a lead.
func wires(stream []byte, skip int, lead, period sim.Time) string {
	var b strings.Builder
	b.WriteString(wiresHeader)
	var d, s byte
	for i, bit := range stream {
		if i == skip {
			fmt.Fprintf(&b, "#0 %dd %ds\n", d, s)
		}
		if bit == d {
			s ^= 1
		}
		if d = bit; i >= skip {
			fmt.Fprintf(&b, "#%d %dd %ds\n", lead+sim.Time(i-skip)*period, d, s)
		}
	}
	return b.String()
}
