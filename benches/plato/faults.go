package plato

import (
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const maxCount = 1_000_000

// faults spoils what the F-FEE sends. Each fault waits for packets that it applies to.
type faults struct {
	rig      *rig
	replies  []*armed[replyFault]
	packets  [plato.Links][]*armed[packetFault]
	sending  bool // the F-FEE has begun a read-out
	foreseen bool // its first packet with pixels has a wire window
	powerOn  *sim.Timer
}

type armed[T any] struct {
	name        string
	skip, count int
	shown       bool
	spoil       T
}

// A replyFault reports false if it does not apply to this reply.
type replyFault func(o *rmap.Outcome) bool

type packetFault struct {
	applies func(plato.PacketType) bool
	send    func(end *spw.End, packet []byte)
}

func newFaults(g *rig) *faults {
	f := &faults{rig: g}
	g.unit.OnRequest(f.onReply)
	for link := range f.packets {
		g.unit.Intercept(link, func(packet []byte) { f.onPacket(link, packet) })
	}
	f.replyActions()
	f.packetActions()
	g.run.Action("fee", "power_cycle", "switch the F-FEE off and on", func(a *benches.Args) func() {
		a.Fault(us, 2*linkStartUp)
		off := a.Time("for", ms, "how long it is off", benches.Range(ns, sim.Hour))
		return func() {
			g.setPower(false)
			f.powerOn.After(off)
		}
	})
	f.powerOn = g.run.Top.NewTimer(func() { g.setPower(true) })
	return f
}

// used counts one use of the fault at index i, and returns the faults that are left.
func used[T any](g *rig, list []*armed[T], i int) []*armed[T] {
	a := list[i]
	if !a.shown {
		a.shown = true
		g.showPacket(a.name)
	}
	if a.count--; a.count == 0 {
		return slices.Delete(list, i, i+1)
	}
	return list
}

func (f *faults) onReply(o *rmap.Outcome) {
	if len(o.Reply) == 0 {
		return
	}
	for i, a := range f.replies {
		if a.spoil(o) {
			f.replies = used(f.rig, f.replies, i)
			return
		}
	}
}

func (f *faults) onPacket(link int, packet []byte) {
	end, kind := f.rig.unit.Links[link], plato.PacketType(packet[5]&3)
	if f.sending = true; kind.HasPixels() && !f.foreseen {
		f.foreseen = true
		f.rig.showPacket("first data packet")
	}
	for i, a := range f.packets[link] {
		if !a.spoil.applies(kind) {
			continue
		}
		if a.skip > 0 {
			a.skip--
			continue
		}
		f.packets[link] = used(f.rig, f.packets[link], i)
		a.spoil.send(end, packet)
		return
	}
	end.Send(packet, spw.EOP)
}

func (f *faults) spoilReplies(name string, count int, spoil replyFault) {
	f.replies = append(f.replies, &armed[replyFault]{name: name, count: count, spoil: spoil})
}

func (f *faults) spoilPackets(name string, link, skip, count int, spoil packetFault) {
	f.packets[link] = append(f.packets[link], &armed[packetFault]{name: name, skip: skip, count: count, spoil: spoil})
}

func (f *faults) replyActions() {
	action := func(name, doc string, prepare func(*benches.Args) replyFault) {
		f.rig.run.Action("fee", name, doc, func(a *benches.Args) func() {
			spoil, count := prepare(a), a.Int("count", 1, "how many replies", benches.Range(1, maxCount))
			return func() { f.spoilReplies("fee "+name, count, spoil) }
		})
	}
	bytes := func(a *benches.Args) int { return a.Int("bytes", 1, "by how many", benches.Range(1, 65536)) }
	action("no_reply", "carry out the next request, but send no reply", func(*benches.Args) replyFault { return noReply })
	action("late_reply", "hold the next reply back, and those behind it", func(a *benches.Args) replyFault {
		return lateReply(a.Time("by", 0, "for how long", benches.Required(), benches.Range(0, sim.Hour)))
	})
	action("wrong_reply", "spoil one field of the next reply that has it; the CRCs stay right unless they are meant", func(a *benches.Args) replyFault {
		return wrongReply(a.Choice("field", "status", replyFieldNames, "the field", benches.Required()))
	})
	action("short_reply", "cut the end off the next reply", func(a *benches.Args) replyFault { return shortReply(bytes(a)) })
	action("long_reply", "add zeros to the next reply", func(a *benches.Args) replyFault { return longReply(bytes(a)) })
}

func noReply(o *rmap.Outcome) bool {
	o.Reply = nil
	return true
}

func lateReply(by sim.Time) replyFault {
	return func(o *rmap.Outcome) bool {
		o.Delay += by
		return true
	}
}

func shortReply(by int) replyFault {
	return func(o *rmap.Outcome) bool {
		o.Reply = o.Reply[:max(len(o.Reply)-by, 1)]
		return true
	}
}

func longReply(by int) replyFault {
	return func(o *rmap.Outcome) bool {
		o.Reply = append(o.Reply, make([]byte, by)...)
		return true
	}
}

// The first six are also the places of their bytes in a reply.
var replyFieldNames = []string{"address", "protocol", "instruction", "status", "target", "transaction", "length", "header_crc", "data", "data_crc", "end"}

func wrongReply(field string) replyFault {
	return func(o *rmap.Outcome) bool {
		var r rmap.Reply
		if r.DecodeFromBytes(o.Reply, nil) != nil {
			return false
		}
		header := o.Reply[:len(r.LayerContents())]
		crc := &header[len(header)-1]
		switch {
		case field == "header_crc":
			*crc ^= 1
		case field == "end":
			o.End.Send(o.Reply, spw.EEP)
			o.Reply = nil
		case slices.Index(replyFieldNames, field) < 6:
			at := slices.Index(replyFieldNames, field)
			header[at] ^= [...]byte{2, 2, byte(rmap.FlagIncrement), byte(rmap.StatusGeneralError), 2, 0x80}[at]
			*crc = rmap.CRC(header[:len(header)-1])
		case len(r.Data) == 0:
			return false
		case field == "data_crc":
			o.Reply[len(o.Reply)-1] ^= 1
		case field == "data":
			r.Data = slices.Clone(r.Data)
			r.Data[len(r.Data)-1] ^= 1
			o.Reply = r.Append(nil)
		default: // a well-formed reply, with a word more than was asked for
			r.Data = append(slices.Clone(r.Data), 0, 0, 0, 0)
			o.Reply = r.Append(nil)
		}
		return true
	}
}

func (f *faults) packetActions() {
	action := func(name, doc string, prepare func(*benches.Args) func(*spw.End, []byte)) {
		f.rig.run.Action("fee", name, doc, func(a *benches.Args) func() {
			spoil := packetFault{plato.PacketType.HasPixels, prepare(a)}
			link := a.Int("link", 0, "on which link", benches.Range(0, plato.Links-1))
			if a.Choice("type", "pixels", []string{"pixels", "housekeeping"}, "of which type") != "pixels" {
				spoil.applies = func(t plato.PacketType) bool { return !t.HasPixels() }
			}
			skip := a.Int("skip", 0, "how many such packets pass first", benches.Range(0, maxCount))
			count := a.Int("count", 1, "how many packets", benches.Range(1, maxCount))
			return func() { f.spoilPackets("fee "+name, link, skip, count, spoil) }
		})
	}
	action("drop_packet", "leave out the next data packet", func(*benches.Args) func(*spw.End, []byte) { return dropPacket })
	action("repeat_packet", "send the next data packet twice", func(*benches.Args) func(*spw.End, []byte) { return repeatPacket })
	action("corrupt_packet", "spoil the next data packet", func(a *benches.Args) func(*spw.End, []byte) {
		return corruptPacket(a.Choice("part", "data", packetParts, "what: a bit under either CRC; a pixel, the side or the frame counter with the CRCs made right; the length; or EEP as the end"))
	})
}

func dropPacket(*spw.End, []byte) {}

func repeatPacket(end *spw.End, packet []byte) {
	end.Send(packet, spw.EOP)
	end.Send(packet, spw.EOP)
}

var packetParts = []string{"data", "header", "pixel", "side", "frame", "length", "end"}

func corruptPacket(part string) func(*spw.End, []byte) {
	return func(end *spw.End, packet []byte) {
		var h plato.Header
		_ = h.Decode(packet) // the F-FEE has just sealed it
		marker := spw.EOP
		switch part {
		case "data":
			packet[plato.HeaderSize+1] ^= 1
		case "header":
			packet[9] ^= 1
		case "pixel":
			packet[plato.HeaderSize+1] ^= 1
			h.Seal(packet)
		case "side":
			h.Side ^= 1
			h.Seal(packet)
		case "frame":
			h.Frame--
			h.Seal(packet)
		case "length":
			packet = packet[:len(packet)-2]
		default:
			marker = spw.EEP
		}
		end.Send(packet, marker)
	}
}
