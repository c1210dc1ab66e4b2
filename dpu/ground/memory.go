package ground

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
)

type location struct {
	node    mmo.Node
	address uint32
}

// image is the memory management file of 5.2: every byte that the station has loaded.
type image struct {
	bytes map[location]loadedByte
	loads int
	dumps []askedDump // that have not yet come down
}

type loadedByte struct {
	value byte
	load  int // the number of the load that wrote it, from 0
}

// An askedDump cannot show the loads that were sent after it.
type askedDump struct {
	location
	blocks, loads int
}

// note takes each command that is sent.
func (m *image) note(c tmtc.Command) {
	if c.Kind == tmtc.MemoryLoad {
		for i, b := range c.Data {
			m.bytes[location{c.Target, c.Address + uint32(i)}] = loadedByte{b, m.loads}
		}
		m.loads++
	} else if args, _, err := dmcformat.Lookup(dmcformat.Dump).Decode(c.Data); c.IsMemory() && err == nil {
		for range args["repeats"] + 1 {
			m.dumps = append(m.dumps, askedDump{location{mmo.Node(args["node"]), args["address"]}, int(args["length"] / mmo.DumpSize), m.loads})
		}
	}
}

// loadsBefore returns how many loads a dump that has come down can show.
func (m *image) loadsBefore(start location, blocks int) int {
	i := slices.IndexFunc(m.dumps, func(d askedDump) bool { return d.location == start && d.blocks == blocks })
	if i < 0 {
		return m.loads
	}
	loads := m.dumps[i].loads
	m.dumps = slices.Delete(m.dumps, i, i+1)
	return loads
}

// compare counts the bytes that equal what one of the first loads left there, and those that differ from it.
func (m *image) compare(at location, data []byte, loads int) (equal, different int) {
	for _, b := range data {
		switch loaded, known := m.bytes[at]; {
		case !known || loaded.load >= loads:
		case loaded.value == b:
			equal++
		default:
			different++
		}
		at.address++
	}
	return equal, different
}

// LoadCommands returns the commands that bring a node's memory to hold data: one
// for each 512 bytes that differ from what the station has loaded so far (5.2).
// via decodes them: the node itself, or tmtc.DMC for the RMAP method.
func (g *Station) LoadCommands(via, node mmo.Node, address uint32, data []byte) (commands []tmtc.Command) {
	for block := range slices.Chunk(data, dmcformat.MaxLoad) {
		if equal, _ := g.image.compare(location{node, address}, block, g.image.loads); equal != len(block) {
			commands = append(commands, tmtc.Command{Node: via, Kind: tmtc.MemoryLoad, Target: node, Address: address, Data: block})
		}
		address += uint32(len(block))
	}
	return commands
}

// verify compares a dump with the image (5.3).
func (g *Station) verify(dump []byte) {
	if len(dump)%dmcformat.DumpPacket != 0 {
		g.stats.BadPackets++
		return
	}
	start := func(block []byte) location { return location{mmo.Node(block[1]), binary.BigEndian.Uint32(block[2:])} }
	loads := g.image.loadsBefore(start(dump), len(dump)/dmcformat.DumpPacket)
	for block := range slices.Chunk(dump, dmcformat.DumpPacket) {
		at := start(block)
		equal, different := g.image.compare(at, block[6:], loads)
		g.stats.Verified, g.stats.Mismatches = g.stats.Verified+equal, g.stats.Mismatches+different
		g.scope.Log("dump", fmt.Sprintf("%s %#x: %d bytes as loaded, %d not", dmcformat.NodeName(at.node), at.address, equal, different))
	}
}
