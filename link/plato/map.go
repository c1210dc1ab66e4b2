package plato

import (
	"cmp"
	_ "embed"
	"slices"
	"sync"

	"github.com/strobe-sim/strobe/internal/bitfield"
	"github.com/strobe-sim/strobe/link/rmap"
)

// AreaKind says which requests an address takes (IRD section 7).
type AreaKind uint8

// The kinds of area.
const (
	UnusedArea AreaKind = iota
	CriticalArea
	GeneralArea
	HousekeepingArea
	WindowingArea
)

func (k AreaKind) String() string {
	return bitfield.Name(k, "unused", "critical", "general", "housekeeping", "windowing")
}

// MaxLength returns the most bytes that one request may read or write.
func (k AreaKind) MaxLength() int {
	switch k {
	case CriticalArea:
		return 4
	case GeneralArea, HousekeepingArea:
		return 256
	}
	return 4096
}

// Write returns the instruction that a DPU writes with.
func (k AreaKind) Write() rmap.Instruction {
	if k == CriticalArea {
		return rmap.VerifiedWrite
	}
	return rmap.Write
}

// An Area is a range of addresses, from its first word to its last.
type Area struct {
	Kind        AreaKind
	First, Last uint32
}

// Holds reports whether all of length bytes from address lie in a.
func (a Area) Holds(address uint32, length int) bool {
	return address >= a.First && int64(address)+int64(length) <= int64(a.Last)+4
}

// An Entry is a register's row in a [Map].
type Entry struct {
	Name        Register
	Address     uint32
	ReadOnly    bool
	Description string
}

// A Map gives the areas of the address space and the address of each register.
// It does not change once it is made.
type Map struct {
	areas     []Area  // by address
	entries   []Entry // by address
	addresses map[Register]uint32
}

//go:embed registers.csv
var defaultTable string

var defaultMap = sync.OnceValue(func() *Map {
	m, err := parseMap("registers.csv", defaultTable, nil)
	if err != nil {
		panic(err)
	}
	return m
})

// DefaultMap returns the example areas of the IRD, with strobe's own registers in them.
func DefaultMap() *Map { return defaultMap() }

// Areas returns the areas, by rising address.
func (m *Map) Areas() []Area { return slices.Clone(m.areas) }

// Entries returns the registers, by rising address.
func (m *Map) Entries() []Entry { return slices.Clone(m.entries) }

// Address returns the address of a register. It panics if there is none of that name.
func (m *Map) Address(r Register) uint32 {
	address, ok := m.addresses[r]
	if !ok {
		panic("plato: no register is called " + r)
	}
	return address
}

// Area returns the area of an address. Each gap between areas is an [UnusedArea].
func (m *Map) Area(address uint32) Area {
	gap := Area{UnusedArea, 0, 0xFFFFFFFC}
	for _, a := range m.areas {
		switch {
		case address < a.First:
			gap.Last = a.First - 4
			return gap
		case address&^3 <= a.Last:
			return a
		}
		gap.First = a.Last + 4
	}
	return gap
}

// ListArea returns the largest windowing area.
func (m *Map) ListArea() Area {
	areas := slices.DeleteFunc(m.Areas(), func(a Area) bool { return a.Kind != WindowingArea })
	return slices.MaxFunc(areas, func(a, b Area) int { return cmp.Compare(a.Last-a.First, b.Last-b.First) })
}
