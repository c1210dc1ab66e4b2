package mdp

import (
	"errors"
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/sim"
)

// UserCode is a command of B-9 (1), which gives names and parameters but no
// codes. A user command is 00, the code and the parameters. If its first byte
// is a payload's node ID instead, the rest goes to that payload's [Task].
type UserCode uint8

// The user commands. String gives each one's name in B-9, without MD?U_.
const (
	CmdInit UserCode = iota + 1
	CmdClearErrors
	CmdJPEGTable
	CmdHKStart
	CmdHKStop
	CmdHKSet
	CmdHKOneShot
	CmdCollect
	CmdOverwrite
	CmdLongBuffer
	CmdShortBuffer
	CmdCollectMSASI
	CmdCompression
	CmdLMStart
	CmdLMStop
	CmdHDump
)

var userCommands = [...]struct {
	name   string
	params int
}{
	CmdInit: {"INIT", 0}, CmdClearErrors: {"ERRCLR", 0}, CmdJPEGTable: {"JPEG_SET", 1},
	CmdHKStart: {"HK_STRT", 0}, CmdHKStop: {"HK_STOP", 0}, CmdHKSet: {"HK_SET", 2}, CmdHKOneShot: {"HK_ONESHOT", 1},
	CmdCollect: {"BUF_CLCT", 2}, CmdOverwrite: {"BUF_OVW", 2}, CmdLongBuffer: {"BUF_LONG", 1},
	CmdShortBuffer: {"BUF_SHORT", 1}, CmdCollectMSASI: {"BUF_CLCT_MSAS", 1},
	CmdCompression: {"TLM_CMP", 3}, CmdLMStart: {"TLM_LM_STRT", 0}, CmdLMStop: {"TLM_LM_STOP", 0}, CmdHDump: {"TLM_H_DUMP", 9},
}

func (c UserCode) known() bool { return c >= CmdInit && c <= CmdHDump }

func (c UserCode) String() string {
	if !c.known() {
		return fmt.Sprintf("user command 0x%02X", uint8(c))
	}
	return userCommands[c].name
}

// Command returns the bytes to give to [DPU.Command].
func (c UserCode) Command(params ...byte) []byte { return append([]byte{0, byte(c)}, params...) }

// Validate reports what any DPU would refuse, whatever its payloads and its state.
func (c UserCode) Validate(params []byte) error {
	jpeg := func(mode byte) bool { return mode == byte(mmo.JPEGReversible) || mode == byte(mmo.JPEGLossy) }
	switch {
	case !c.known():
		return fmt.Errorf("%v is unknown", c)
	case c == CmdJPEGTable, c == CmdCompression && len(params) == 3 && (jpeg(params[2]>>4) || jpeg(params[2]&15)):
		return fmt.Errorf("%v: JX-MMO-MDP-0001 does not define its JPEG formats, so they are not modelled: "+
			"use compression mode 0 (none), or 3 for a payload with a task", c)
	case len(params) != userCommands[c].params:
		return fmt.Errorf("%v takes %d parameter bytes, not %d", c, userCommands[c].params, len(params))
	}
	return nil
}

const (
	allNodes        = 0xFF
	defaultInterval = 8 // 2^8 s, as in B-9 (5)
)

// userState is what the user commands set for a whole DPU.
type userState struct {
	reporting, producing bool
	reports              [32]struct {
		interval uint8 // a power of two, in seconds
		status   bool
	}
	seconds int // since CmdHKStart
	timer   *sim.Timer
}

func (d *DPU) initUser() {
	u := &d.user
	u.producing, d.out.dumps = d.cfg.LM, nil
	for i := range u.reports {
		u.reports[i].interval, u.reports[i].status = defaultInterval, true
	}
	d.setReporting(d.cfg.UserHK)
}

func (c *channel) initUser() {
	c.collecting, c.spinsLeft, c.compression = c.dpu.cfg.Collect, 0, [2]mmo.Compression{}
	if c.task != nil {
		c.compression = [2]mmo.Compression{mmo.UserDefined, mmo.UserDefined}
	}
	for _, s := range c.stores {
		s.reset()
	}
}

func (d *DPU) userCommand(data []byte) error {
	if len(data) < 2 {
		return errors.New("a user command has at least two bytes: 00 or a node ID, and a code")
	}
	if data[0] != 0 {
		c := d.channel(mmo.Node(data[0]))
		if c == nil || c.task == nil {
			return fmt.Errorf("%v runs no task for %v", d.node, mmo.Node(data[0]))
		}
		return c.task.Command(data[1], data[2:])
	}
	code, params := UserCode(data[1]), data[2:]
	if err := code.Validate(params); err != nil {
		return err
	}
	if err := d.execute(code, params); err != nil {
		return fmt.Errorf("%v: %w", code, err)
	}
	d.scope.Log("user_command", code.String())
	return nil
}

func (d *DPU) execute(code UserCode, b []byte) error {
	switch code {
	case CmdInit:
		d.initUser()
		d.clearErrors()
		for _, c := range d.channels {
			if c.initUser(); c.task != nil {
				c.task.Reset()
			}
		}
	case CmdClearErrors:
		d.clearErrors()
		for _, c := range d.channels {
			if c.task != nil {
				c.task.ClearErrors()
			}
		}
	case CmdHKStart, CmdHKStop:
		d.setReporting(code == CmdHKStart)
	case CmdHKSet:
		return d.setReport(b[0], b[1]>>4, b[1]&15)
	case CmdHKOneShot:
		return d.report(mmo.Node(b[0]), mmo.ContentOneShot)
	case CmdCollect:
		if b[1] > 1 {
			return fmt.Errorf("B2 is 0x%02X: use 0 or 1", b[1])
		}
		return d.each(b[0], func(c *channel) { c.collecting, c.spinsLeft = b[1] == 1, 0 })
	case CmdOverwrite:
		return d.setOverwrite(b[0], b[1]>>4, b[1]&15)
	case CmdLongBuffer, CmdShortBuffer:
		return d.selectBuffer(b[0], code == CmdShortBuffer)
	case CmdCollectMSASI:
		// The spin in progress is not counted.
		return d.each(byte(mmo.MSASI), func(c *channel) { c.collecting, c.spinsLeft = true, int(b[0])+1 })
	case CmdCompression:
		return d.setCompression(b[0], b[1], mmo.Compression(b[2]&15), mmo.Compression(b[2]>>4))
	case CmdLMStart, CmdLMStop:
		d.user.producing = code == CmdLMStart
	case CmdHDump:
		return d.startDump(b)
	}
	return nil
}

// selected returns the channels with mission data that a node ID names. EWO's names both its links.
func (d *DPU) selected(id byte) ([]*channel, error) {
	var found []*channel
	for _, c := range d.channels {
		if n := c.icd.Node; len(c.stores) != 0 && (id == allNodes || n == mmo.Node(id) || n.Reporter() == mmo.Node(id)) {
			found = append(found, c)
		}
	}
	if len(found) == 0 && id != allNodes {
		return nil, fmt.Errorf("%v collects no mission data from %v", d.node, mmo.Node(id))
	}
	return found, nil
}

func (d *DPU) each(id byte, do func(*channel)) error {
	found, err := d.selected(id)
	for _, c := range found {
		do(c)
	}
	return err
}

// lacksH reports whether B-9 (1) leaves the payload out of H dumps, and of BUF_SHORT for all.
func (c *channel) lacksH() bool {
	return slices.Contains([]mmo.Node{mmo.ENA, mmo.MDM, mmo.MSASI, mmo.SORBET}, c.icd.Node)
}

func (d *DPU) setOverwrite(id, which, on byte) error {
	const long, short, both = 0, 1, 15
	if on > 1 || which != long && which != short && which != both {
		return fmt.Errorf("B2 is 0x%X%X: its high half is 0 (long), 1 (short) or F (both), and its low half 0 or 1", which, on)
	}
	return d.each(id, func(c *channel) {
		for _, s := range c.stores {
			if which != short {
				s.long.overwrite = on == 1
			}
			if which != long {
				s.short.overwrite = on == 1
			}
		}
	})
}

func (d *DPU) selectBuffer(id byte, short bool) error {
	return d.each(id, func(c *channel) {
		for _, s := range c.stores {
			if !short {
				s.active = &s.long
			} else if id != allNodes || !c.lacksH() {
				s.active = &s.short
			}
		}
	})
}

func (d *DPU) setCompression(id, dataID byte, lm, h mmo.Compression) error {
	if mode := max(lm, h); mode > mmo.UserDefined {
		return fmt.Errorf("compression mode %d is not defined: use 0 or 3", mode)
	}
	if id != allNodes && !d.Serves(mmo.Node(id)) {
		return fmt.Errorf("%v is not linked to %v", mmo.Node(id), d.node)
	}
	if dataID != 0 && (dataID > 3 || mmo.Node(id).Reporter() != mmo.EWOE) {
		return fmt.Errorf("%v has no data ID %d", mmo.Node(id), dataID)
	}
	tasks := 0
	for _, c := range d.channels {
		if c.task != nil && (id == allNodes || c.icd.Node == mmo.Node(id)) {
			c.compression = [2]mmo.Compression{lm, h}
			tasks++
		}
	}
	if tasks == 0 && max(lm, h) == mmo.UserDefined {
		return errors.New("compression mode 3 is a task's own, and no task runs there: use 0")
	}
	return nil
}
