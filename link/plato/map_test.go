package plato

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAreasOfTheIRD(t *testing.T) {
	for address, want := range map[uint32]Area{
		0xFC: {CriticalArea, 0, 0xFC}, 0x100: {GeneralArea, 0x100, 0x6FC}, 0x7FF: {HousekeepingArea, 0x700, 0x7FC},
		0x800: {UnusedArea, 0x800, 0x7FFFFC}, 0x800000: {WindowingArea, 0x800000, 0xFFFFFC}, 0xFFFFFFFC: {UnusedArea, 0x1000000, 0xFFFFFFFC},
	} {
		assert.Equal(t, want, DefaultMap().Area(address))
	}
	assert.False(t, DefaultMap().Area(0xFFFFFFFC).Holds(0xFFFFFFFC, 8))
}

func TestOwnMap(t *testing.T) {
	m, err := parseMap("map.csv", "My map\nAddress;Name\n0x00 0000 0040;DEB Mode\n0;aeb2_mode\n", DefaultMap())
	require.NoError(t, err)
	assert.EqualValues(t, 0x40, m.Address(RegMode))
	assert.EqualValues(t, 0, m.Address(RegAEBMode.Of(2)))
	assert.EqualValues(t, 0x700, m.Address(RegStatus))
	assert.EqualValues(t, 0, DefaultMap().Address(RegMode), "the default map is not changed")

	m, err = parseMap("map.csv", defaultTable, DefaultMap())
	require.NoError(t, err)
	assert.Equal(t, DefaultMap(), m)
}

func TestBrokenMaps(t *testing.T) {
	for rows, want := range map[string]string{
		"":                                     "map.csv:1: the map has no rows",
		"deb_mod,0x40,":                        `map.csv:2: unknown register or area "deb_mod": did you mean "deb_mode"?`,
		"deb_mode,0x41,":                       "map.csv:2: address = 0x41 is not the address of a word",
		"deb_mode,0040,":                       "could be decimal or hexadecimal",
		"deb_mode,0x100000000,":                "does not fit 32 bits",
		"deb_mode,0x40,0x44":                   "is one word",
		"deb_mode,0x40,\ndeb_mode,0x44,":       "map.csv:3: deb_mode already has an address, on line 2",
		"clear,0x40,\ndeb_mode,0x4,":           "map.csv:3: deb_mode at 0x4 shares its word with immediate_on",
		"deb_mode,0x780,":                      "cannot be written in a housekeeping area",
		"deb_mode,0x1000,":                     "lies in the unused area",
		"general,0,":                           "has no end",
		"general,8,4":                          "lies before",
		"general,0,0x7FC\ncritical,8,8":        "map.csv:3: this area overlaps",
		"general,0,0x7FC":                      "no windowing area",
		"windowing,0,0xFFFFFFFC":               "too much",
		"general,0,0xFC\nwindowing,4096,40960": "its default address, lies in the unused area",
	} {
		_, err := parseMap("map.csv", "name,address,last\n"+rows, DefaultMap())
		assert.ErrorContains(t, err, want)
	}
}

func FuzzMap(f *testing.F) {
	f.Add("name,address,last\ngeneral,0,0x7FC\nwindowing,0x1000,0x2000\ndeb_mode,0x40,\n")
	f.Fuzz(func(t *testing.T, text string) {
		m, err := parseMap("map.csv", text, DefaultMap())
		if err != nil {
			require.Regexp(t, `^map\.csv:`, err.Error())
			return
		}
		require.Equal(t, WindowingArea, m.ListArea().Kind)
		for _, e := range m.Entries() {
			require.NotEqual(t, UnusedArea, m.Area(m.Address(e.Name)).Kind)
		}
	})
}
