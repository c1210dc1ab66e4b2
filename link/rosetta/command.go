package rosetta

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"
)

// The delays from the AQP to the table that Table 2 gives as defaults, in milliseconds.
const (
	LoadDelay    = 0x3d86 // Ld_Cfg
	CurrentDelay = 0x7918 // Ld_CCfg
)

const (
	loadService = 240
	maxDelay    = 31999 // the table must leave within the 32 s period
)

// Op is the kind of a command.
type Op uint8

// The kinds of command (Table 2).
const (
	OpSet         Op = iota // Set_…: change one field of the PIU's copy of the table
	OpLoad                  // Ld_Cfg: replace the copy, and send it
	OpLoadCurrent           // Ld_CCfg: send the copy
)

// Command is a telecommand for MIP, which the PIU carries out (5.1).
type Command struct {
	Op    Op
	Field Field  // of OpSet
	Value uint16 // the field's value, or else the delay from the AQP in milliseconds
	Table Table  // of OpLoad
}

// Name returns the name in Table 2, such as "Set_Fq1".
func (c Command) Name() string {
	switch c.Op {
	case OpLoad:
		return "Ld_Cfg"
	case OpLoadCurrent:
		return "Ld_CCfg"
	default:
		return "Set_" + c.Field.String()
	}
}

// Bytes returns the type, the sub-type and the parameters.
func (c Command) Bytes() []byte {
	b := []byte{loadService, byte(c.Op)}
	if c.Op == OpSet {
		b[0], b[1] = layout[c.Field].service, layout[c.Field].subtype
	}
	b = binary.BigEndian.AppendUint16(b, c.Value)
	if c.Op == OpLoad {
		b = append(b, c.Table[:]...)
	}
	return b
}

// ParseCommand reads what [Command.Bytes] writes, and refuses all that Table 2 does not allow.
func ParseCommand(data []byte) (Command, error) {
	if len(data) < 2 {
		return Command{}, errors.New("a command begins with a type and a sub-type")
	}
	c, known := lookUp(data[0], data[1])
	if !known {
		return Command{}, fmt.Errorf("no command has type %d, sub-type %d: Table 2 has 240,1-2, 241,1-3, 242,1-4, 243,1-4 and 244,1-5", data[0], data[1])
	}
	if size := len(c.Bytes()); len(data) != size {
		return Command{}, fmt.Errorf("%s takes %d bytes of parameters, not %d", c.Name(), size-2, len(data)-2)
	}
	c.Value = binary.BigEndian.Uint16(data[2:])
	copy(c.Table[:], data[4:])
	switch {
	case c.Op == OpSet && c.Value > uint16(c.Field.Max()):
		return Command{}, fmt.Errorf("%s = %d (%#x) is out of range: use 0 to %d", c.Name(), c.Value, c.Value, c.Field.Max())
	case c.Op != OpSet && c.Value > maxDelay:
		return Command{}, fmt.Errorf("the delay of %s, %v (%#x), passes the next AQP: use %#x at most",
			c.Name(), time.Duration(c.Value)*time.Millisecond, c.Value, maxDelay)
	}
	return c, nil
}

func lookUp(service, subtype uint8) (Command, bool) {
	if op := Op(subtype); service == loadService {
		return Command{Op: op}, op == OpLoad || op == OpLoadCurrent
	}
	for f, l := range layout {
		if l.service == service && l.subtype == subtype {
			return Command{Field: Field(f)}, true
		}
	}
	return Command{}, false
}
