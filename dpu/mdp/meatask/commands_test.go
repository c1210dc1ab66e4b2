package meatask

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/sim"
)

func TestSoftwareHousekeepingAtPowerOn(t *testing.T) {
	r, other := newRigs(t, DefaultConfig())
	require.Equal(t, r.unhex("00 00 00000000 00 8137ff 20 000fff 000fff 000fff 000fff 000fff 00 0c1014181e242a30 ffffffff 04 00 8040 00 cae1"), r.task.Status())
	require.Equal(t, r.unhex("cae2"), other.task.Status()[44:])
}

// The offsets are the sums of the sizes in section 3.
func TestEachCommandShowsInHousekeeping(t *testing.T) {
	for _, c := range []struct {
		command string
		offset  int
		want    string
	}{
		{"10", 6, "01"}, {"11", 6, "00"}, {"12 0008", 6, "20"}, {"12 0101", 6, "06"},
		{"26 0001", 6, "40"}, {"15 0123 0456", 7, "123456"},
		{"13 0001", 10, "a0"}, {"19 0003", 10, "60"}, {"19 0000", 10, "20"}, {"20 0015", 10, "35"},
		{"21 0abc 0def", 11, "abcdef"}, {"22 0abc 0def", 14, "abcdef"}, {"23 0abc 0def", 17, "abcdef"},
		{"24 0abc 0def", 20, "abcdef"}, {"25 0abc 0def", 23, "abcdef"},
		{"16 030102030405060708", 26, "030102030405060708"}, {"18 fffffffe", 35, "fffffffe"},
		{"27 0900", 39, "09"}, {"27 0401", 6, "80"}, {"28 a050", 41, "a050"},
		{"29 0105", 43, "68"}, {"02 0004 0001", 43, "04"}, {"02 0001 0102030405", 43, "02"},
		{"02 0007 0001", 43, "00"}, {"02 0002 0801", 43, "00"}, {"30", 6, "00"},
	} {
		r, _ := newRigs(t, DefaultConfig())
		want := slices.Clone(r.task.Status())
		r.do(c.command)
		want[0] = 1
		copy(want[3:6], r.unhex(c.command))
		copy(want[c.offset:], r.unhex(c.want))
		require.Equal(t, want, r.task.Status(), c.command)
	}
}

func TestReadEEPROMThenInitialise(t *testing.T) {
	r, _ := newRigs(t, withEEPROM())
	defaults := slices.Clone(r.task.Status())
	r.do("32", "10", "20 001f")
	require.Equal(t, eeprom()[:15], r.task.Status()[11:26])
	require.EqualValues(t, 1, r.task.Status()[43])
	r.do("30")
	require.Equal(t, defaults[6:], r.task.Status()[6:])
	require.EqualValues(t, 4, r.task.Status()[0])
	r.task.Reset()
	require.Equal(t, defaults, r.task.Status())
}

func TestRefusedCommandOnlyCounts(t *testing.T) {
	r, _ := newRigs(t, DefaultConfig())
	want := slices.Clone(r.task.Status())
	for command, message := range map[string]string{
		"14": "has no command 14", "12 00": "takes 2 parameter bytes, not 1", "12 0009": "08 at most", "12 0102": "01 at most",
		"19 0004": "03 at most", "21 1000 0000": "0f at most", "29 0008": "07 at most", "27 0001": "0 spins",
		"02 0003 0000": "no function 03", "02 0001 0100": "takes 7", "02 0001 0100100000": "byte 5", "32": "holds no MEA tables",
	} {
		data := r.unhex(command)
		require.ErrorContains(t, r.task.Command(data[0], data[1:]), message)
		want[1]++
		require.Equal(t, want, r.task.Status(), command)
	}
	r.do("10", "31")
	require.Equal(t, r.unhex("00 00 00310000"), r.task.Status()[:6])
}

func TestDebugCommandReachesTheSensor(t *testing.T) {
	r, _ := newRigs(t, DefaultConfig())
	r.do("02 0002 1c80")
	require.Equal(t, []string{"0 1c80"}, r.sent)
}

func TestWrongConfigFailsTheDesign(t *testing.T) {
	for message, change := range map[string]func(*Config){
		"has 1440":           func(c *Config) { c.EEPROM = make([]byte, 720) },
		"speeds must fall":   func(c *Config) { c.EEPROM = make([]byte, 1440) },
		"8, 16, 32 and 64":   func(c *Config) { c.Rice.Block = 0 },
		"cannot be negative": func(c *Config) { c.PowerOffWait = -sim.Second },
	} {
		cfg := DefaultConfig()
		change(&cfg)
		r, _ := newRigs(t, cfg)
		require.ErrorContains(t, r.sim.Err(), message)
	}
}

func FuzzCommand(f *testing.F) {
	f.Add([]byte{0x16, 0x3f, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff}, []byte{0x15, 0x0f, 0xff, 0x0f, 0xff})
	f.Add([]byte{0x02, 0, 1, 1, 63, 15, 15, 255}, []byte{0x13, 0, 1})
	f.Fuzz(func(t *testing.T, first, second []byte) {
		r, _ := newRigs(t, withEEPROM())
		r.task.task.Share(Shared{Potential: 300})
		for _, command := range [][]byte{first, second} {
			if len(command) != 0 {
				_ = r.task.Command(command[0], command[1:])
			}
		}
		r.spins(1, flat(7))
		require.Equal(t, 1, r.tally()["M/0:268"])
	})
}
