package rosetta

import "fmt"

// Table is MIP's configuration table (1.1).
type Table [DataSize]byte

// DefaultTable returns the table in MIP's PROM (1.1).
func DefaultTable() Table { return Table{0x00, 0x00, 0x00, 0x45, 0x02, 0x00} }

// Field is one parameter of the table.
type Field uint8

// The fields, named as in the Set commands of Table 2.
const (
	Fq1  Field = iota // interference frequency 1
	Fq2               // interference frequency 2
	Fq3               // interference frequency 3
	Lvl               // transmission level
	Oswp              // transmitter of odd sweeps
	Eswp              // transmitter of even sweeps
	Thr               // threshold for extrema
	SwpB              // bandwidth in Sweep mode
	SurB              // bandwidth in Survey mode
	PRes              // resolution in Passive mode
	AuLp              // 1 loops the transmitter back to the receiver
	Wd                // 1 inhibits the watchdog
	SqNb              // science sequence number
	LDLT              // 1 for mixed LDL
	Mode              // 1 for LDL
	TmRt              // telemetry rate: 0 minimum, 1 normal, 2 reserved, 3 burst
)

// layout joins Table 1 (places) and Table 2 (commands and ranges).
var layout = [...]struct {
	name               string
	service, subtype   uint8
	index, shift, bits uint8
}{
	Fq1:  {"Fq1", 241, 1, 0, 0, 8},
	Fq2:  {"Fq2", 241, 2, 1, 0, 8},
	Fq3:  {"Fq3", 241, 3, 2, 0, 8},
	Lvl:  {"Lvl", 242, 1, 3, 6, 2},
	Oswp: {"Oswp", 242, 2, 3, 4, 2},
	Eswp: {"Eswp", 242, 3, 3, 2, 2},
	Thr:  {"Thr", 242, 4, 3, 0, 2},
	SwpB: {"SwpB", 243, 1, 4, 5, 3},
	SurB: {"SurB", 243, 2, 4, 2, 3},
	PRes: {"PRes", 243, 3, 4, 1, 1},
	AuLp: {"AuLp", 243, 4, 4, 0, 1},
	Wd:   {"Wd", 244, 1, 5, 7, 1},
	SqNb: {"SqNb", 244, 2, 5, 4, 3},
	LDLT: {"LDLT", 244, 3, 5, 3, 1},
	Mode: {"Mode", 244, 4, 5, 2, 1},
	TmRt: {"TmRt", 244, 5, 5, 0, 2},
}

// Fields returns all fields, in the order of Table 2.
func Fields() []Field {
	all := make([]Field, len(layout))
	for i := range all {
		all[i] = Field(i)
	}
	return all
}

func (f Field) String() string {
	if int(f) < len(layout) {
		return layout[f].name
	}
	return fmt.Sprint(uint8(f))
}

// Max returns the largest value of f.
func (f Field) Max() uint8 { return 0xff >> (8 - layout[f].bits) }

// Get returns one field.
func (t Table) Get(f Field) uint8 { return t[layout[f].index] >> layout[f].shift & f.Max() }

// With returns t with one field set to the low bits of value.
func (t Table) With(f Field, value uint8) Table {
	l := layout[f]
	t[l.index] = t[l.index]&^(f.Max()<<l.shift) | value&f.Max()<<l.shift
	return t
}

// LDL returns the Long Debye Length mode that t asks for (5.2.2).
func (t Table) LDL() LDL {
	if t.Get(Mode) == 0 {
		return LDLOff
	}
	return LDLNormal + LDL(t.Get(LDLT))
}

// FrameType returns the type of the frames at t's telemetry rate, or TypeNone for the reserved rate.
func (t Table) FrameType() Type {
	return [...]Type{TypeMinimum, TypeNormal, TypeNone, TypeBurst}[t.Get(TmRt)]
}

func (t Table) String() string { return fmt.Sprintf("%x", t[:]) }

// LDL is the way in which MIP and LAP share LAP's second probe (5.2.1).
type LDL uint8

// The Long Debye Length modes.
const (
	LDLOff    LDL = iota
	LDLNormal     // MIP transmits in every sequence
	LDLMixed      // MIP and LAP take turns
)

func (l LDL) String() string { return named(l, "off", "normal", "mixed") }

func named[T ~uint8](v T, names ...string) string {
	if int(v) < len(names) {
		return names[v]
	}
	return fmt.Sprint(uint8(v))
}
