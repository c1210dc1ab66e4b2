package rosetta

// Sync is the pair of bits with which MIP and LAP show their LDL state (5.2.4).
type Sync uint8

// The LDL states.
const (
	SyncOwn      Sync = 0b00 // not in LDL
	SyncMixedLAP Sync = 0b01 // mixed LDL, LAP's turn
	SyncNormal   Sync = 0b10 // normal LDL
	SyncMixedMIP Sync = 0b11 // mixed LDL, MIP's turn
)

func (s Sync) String() string { return named(s, "own", "mixed_LAP", "normal", "mixed_MIP") }

// LDL returns the mode that s belongs to.
func (s Sync) LDL() LDL { return [...]LDL{LDLOff, LDLMixed, LDLNormal, LDLMixed}[s&3] }

// HK1 is housekeeping of type I (4.2.1).
type HK1 struct {
	Sync           Sync
	ControlTable   uint8 // Control and Table sequences, in six bits
	LDL            uint8 // LDL science sequences
	MIP            uint8 // MIP science sequences
	PassivePower   uint8
	ResonancePower uint8
	ResonanceFreq  uint8
}

// ParseHK1 reads the data of a packet of type [TypeHK1].
func ParseHK1(d [DataSize]byte) HK1 {
	return HK1{Sync(d[0] >> 6), d[0] & 0x3f, d[1], d[2], d[3], d[4], d[5]}
}

// Packet returns the link packet that carries h.
func (h HK1) Packet() Packet {
	return Packet{TypeHK1, [DataSize]byte{
		byte(h.Sync)<<6 | h.ControlTable&0x3f, h.LDL, h.MIP, h.PassivePower, h.ResonancePower, h.ResonanceFreq,
	}}
}

// Sequence is the kind of work that MIP does from one AQP to the next (1.3).
type Sequence uint8

// The sequences, numbered as in the top two bits of a frame's first byte. The
// document gives the headers of Control and Table only; the others are assumed.
const (
	SequenceMIP Sequence = iota
	SequenceLDL
	SequenceControl
	SequenceTable
)

func (s Sequence) String() string { return named(s, "MIP", "LDL", "Control", "Table") }

// SequenceOf returns the sequence whose frame begins with header.
func SequenceOf(header byte) Sequence { return Sequence(header >> 6) }
