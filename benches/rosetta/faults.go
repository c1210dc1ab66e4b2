package rosetta

import (
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/link/rosetta"
)

// faultyLine spoils chosen packets before the line code sees them, so that only the trailer can tell.
type faultyLine struct {
	rosetta.Line
	packets int // sent so far
	faults  map[int][]func([]byte) []byte
	onFault func()
}

func (l *faultyLine) Send(data []byte) {
	if faults := l.faults[l.packets]; faults != nil {
		data = slices.Clone(data)
		for _, spoil := range faults {
			data = spoil(data)
		}
		delete(l.faults, l.packets)
		l.onFault()
	}
	l.packets++
	l.Line.Send(data)
}

func (l *faultyLine) declare(r *benches.Run, target string) {
	l.faults = map[int][]func([]byte) []byte{}
	action := func(name, doc string, prepare func(*benches.Args) func(data []byte, at int) []byte) {
		r.Action(target, name, doc, func(a *benches.Args) func() {
			skip := a.Int("skip", 0, "packets to let pass first", benches.Range(0, 1_000_000))
			at := a.Int("byte", 1, "place in the packet: 0 is the header, 7 the trailer", benches.Range(0, rosetta.PacketSize-1))
			spoil := prepare(a)
			return func() {
				n := l.packets + skip
				l.faults[n] = append(l.faults[n], func(data []byte) []byte {
					if at >= len(data) { // an earlier step dropped it
						return data
					}
					return spoil(data, at)
				})
			}
		})
	}
	action("corrupt", "invert bits of a byte in the next packet sent", func(a *benches.Args) func([]byte, int) []byte {
		mask := a.Int("mask", 1, "the bits to invert", benches.Range(1, 255))
		return func(data []byte, at int) []byte {
			data[at] ^= byte(mask)
			return data
		}
	})
	action("drop", "leave bytes out of the next packet sent", func(a *benches.Args) func([]byte, int) []byte {
		count := a.Int("count", 1, "how many, up to the end of the packet", benches.Range(1, rosetta.PacketSize))
		return func(data []byte, at int) []byte { return slices.Delete(data, at, min(at+count, len(data))) }
	})
	action("insert", "put an extra byte before a byte of the next packet sent", func(a *benches.Args) func([]byte, int) []byte {
		value := a.Int("value", 0, "the extra byte", benches.Range(0, 255))
		return func(data []byte, at int) []byte { return slices.Insert(data, at, byte(value)) }
	})
}
