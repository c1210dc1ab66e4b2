package mea

import (
	"fmt"
	"maps"
	"slices"
)

// Command is the code of a command to the task (section 2 of its description).
// A user command of the MDP is the sensor's node ID, this code and the parameters.
type Command uint8

// The task's commands. The five that set limits are CmdLimit plus a [Monitor].
const (
	CmdDebug          Command = 0x02
	CmdSnapshot       Command = 0x10
	CmdAverage        Command = 0x11
	CmdDataMode       Command = 0x12
	CmdPotentialMode  Command = 0x13
	CmdPotentialScale Command = 0x15
	CmdPitchSteps     Command = 0x16
	CmdMomentSteps    Command = 0x18
	CmdTable          Command = 0x19
	CmdMonitor        Command = 0x20
	CmdLimit          Command = 0x21
	CmdAutoStop       Command = 0x26
	CmdAutoGFactor    Command = 0x27
	CmdRampVoltages   Command = 0x28
	CmdPitchSector    Command = 0x29
	CmdInit           Command = 0x30
	CmdClearErrors    Command = 0x31
	CmdReadEEPROM     Command = 0x32
)

var commands = map[Command]struct {
	name   string
	params int
}{
	CmdDebug:          {"CNT1_SET", 4},
	CmdSnapshot:       {"PROC_SNAPSHOT", 0},
	CmdAverage:        {"PROC_AVERAGE", 0},
	CmdDataMode:       {"DATA_MODE", 2},
	CmdPotentialMode:  {"POT_MODE", 2},
	CmdPotentialScale: {"POT_PARAM", 4},
	CmdPitchSteps:     {"SET_ETPAP", 9},
	CmdMomentSteps:    {"SET_VM_AL", 4},
	CmdTable:          {"SET_ETBL", 2},
	CmdMonitor:        {"SET_HK_MON", 2},
	CmdLimit:          {"SET_TMCP_LIM", 4},
	CmdLimit + 1:      {"SET_MCP_LIM", 4},
	CmdLimit + 2:      {"SET_IMCP_LIM", 4},
	CmdLimit + 3:      {"SET_TFPG_LIM", 4},
	CmdLimit + 4:      {"SET_IP5V_LIM", 4},
	CmdAutoStop:       {"SET_STPE_AUT", 2},
	CmdAutoGFactor:    {"SND_GF_AUT", 2},
	CmdRampVoltages:   {"SET_MCPV", 2},
	CmdPitchSector:    {"ETP_MODE", 2},
	CmdInit:           {"INIT", 0},
	CmdClearErrors:    {"ERR_CLR", 0},
	CmdReadEEPROM:     {"ROM_READ", 0},
}

// Commands returns all of the task's commands, by rising code.
func Commands() []Command { return slices.Sorted(maps.Keys(commands)) }

// String returns the document's name, without "MEA1/2_".
func (c Command) String() string {
	if known, ok := commands[c]; ok {
		return known.name
	}
	return fmt.Sprintf("command %02x", uint8(c))
}

// Check refuses an unknown command, a wrong number of parameter bytes, and a
// value that the document does not list. The task refuses the same.
func (c Command) Check(params []byte) error {
	known, ok := commands[c]
	if !ok {
		return fmt.Errorf("the MEA task has no %v", c)
	}
	most := c.maxima(params)
	if want := max(known.params, len(most)); len(params) != want {
		return fmt.Errorf("%v takes %d parameter bytes, not %d", c, want, len(params))
	}
	for i, limit := range most {
		if params[i] > limit {
			return fmt.Errorf("parameter byte %d of %v is %02x: it can be %02x at most", i+1, c, params[i], limit)
		}
	}
	switch {
	case c == CmdDebug && !slices.Contains([]byte{1, 2, 4, 7}, params[1]):
		return fmt.Errorf("%v has no function %02x: use 01, 02, 04 or 07", c, params[1])
	case c == CmdAutoGFactor && params[0] == 0 && params[1] == 1:
		return fmt.Errorf("%v cannot judge 0 spins: give 01 or more", c)
	}
	return nil
}

// maxima returns the largest value of each of the first parameter bytes.
func (c Command) maxima(params []byte) []byte {
	switch c {
	case CmdDebug:
		if len(params) > 1 && params[1] == 1 {
			return []byte{0, 1, 1, 2*Steps - 1, Channels - 1, Sectors - 1, 0xff}
		}
		return []byte{0}
	case CmdDataMode:
		if len(params) > 0 && params[0] == 1 {
			return []byte{1, 1}
		}
		return []byte{1, 8}
	case CmdPotentialMode, CmdAutoStop:
		return []byte{0, 1}
	case CmdPotentialScale, CmdLimit, CmdLimit + 1, CmdLimit + 2, CmdLimit + 3, CmdLimit + 4:
		return []byte{0x0f, 0xff, 0x0f}
	case CmdPitchSteps:
		return []byte{0x3f}
	case CmdTable:
		return []byte{0, tables}
	case CmdMonitor:
		return []byte{0, 1<<Monitors - 1}
	case CmdAutoGFactor:
		return []byte{0xff, 1}
	case CmdPitchSector:
		return []byte{1, Sectors/2 - 1}
	}
	return nil
}
