package mdp

import (
	"github.com/strobe-sim/strobe/internal/bitfield"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/sim"
)

// A Task is a payload team's software in the DPU (B-9). It takes no simulated
// time unless it sets timers. Slices are valid during the call.
type Task interface {
	// Command executes the user command whose first byte is the payload's node ID.
	Command(code byte, params []byte) error
	// Data gets each mission data packet, empty ones too.
	Data(packet []byte)
	// Housekeeping gets the payload's whole buffer after each read.
	Housekeeping(hk []byte)
	SunPulse(ti mmo.TI)
	// Fault gets each error on the payload's link (6.0-3).
	Fault(e Error)
	// Status returns the software housekeeping, which follows the payload's in User-HK.
	Status() []byte
	// Replay gets nil at the start of an H dump, and then each stored packet,
	// oldest first, to make products of kind c from.
	Replay(c mmo.Content, packet []byte)
	// Reset follows CmdInit, and ClearErrors CmdClearErrors.
	Reset()
	ClearErrors()
}

// A Port is a task's way to its payload and to the spacecraft.
type Port struct {
	channel *channel
	scope   *sim.Scope
}

// Attach runs a task for a payload, in place of the built-in L, M and H
// products. Call it before the run. It fails the design, and returns nil, if the payload is not linked.
func (m *MDP) Attach(node mmo.Node, task Task) *Port {
	c := m.channel(node)
	if c == nil {
		m.scope.Failf("a task for %v, which is not linked", node)
		return nil
	}
	c.task = task
	c.initUser()
	return &Port{c, c.scope.Child("task")}
}

// Scope returns a scope for the task's timers and probes.
func (p *Port) Scope() *sim.Scope { return p.scope }

// TI returns the DPU's time.
func (p *Port) TI() mmo.TI { return p.channel.dpu.time() }

// Command is like [DPU.Command] for the task's payload.
func (p *Port) Command(data []byte) error { return p.channel.queueCommand(data, false) }

// Emergency is like [DPU.Emergency].
func (p *Port) Emergency(data []byte) error { return p.channel.queueCommand(data, true) }

// OnSent calls fn when any command for the payload has left, or was dropped because the link is down.
func (p *Port) OnSent(fn func(command []byte)) {
	p.channel.commands.onSent = append(p.channel.commands.onSent, fn)
}

// Producing reports whether L and M products are wanted.
func (p *Port) Producing() bool { return p.channel.dpu.user.producing }

// Compression returns what CmdCompression has chosen for content. It starts as mmo.UserDefined.
func (p *Port) Compression(content mmo.Content) mmo.Compression {
	return p.channel.compression[bitfield.Flag(content >= mmo.ContentH0, 0)]
}

// Send queues a product, and fills in its Node and Counter. It drops L and M products that are not wanted.
func (p *Port) Send(product mmo.Product) error {
	if !p.Producing() && (product.Content == mmo.ContentL || product.Content == mmo.ContentM) {
		return nil
	}
	product.Node = p.channel.icd.Node.Reporter()
	return p.channel.dpu.emit(product)
}

// RequestPowerOff asks the spacecraft to switch the payload off.
func (p *Port) RequestPowerOff() {
	c := p.channel
	c.scope.Log("request", "power off")
	for _, fn := range c.dpu.onPowerOff {
		fn(c.icd.Node)
	}
}
