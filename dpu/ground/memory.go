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
type image map[location]byte

func (m *image) store(node mmo.Node, address uint32, data []byte) {
	if *m == nil {
		*m = image{}
	}
	for i, b := range data {
		(*m)[location{node, address + uint32(i)}] = b
	}
}

// compare counts the bytes that equal what was loaded there, and those that differ from it.
func (m image) compare(node mmo.Node, address uint32, data []byte) (equal, different int) {
	for i, b := range data {
		if loaded, known := m[location{node, address + uint32(i)}]; known && loaded == b {
			equal++
		} else if known {
			different++
		}
	}
	return equal, different
}

// LoadCommands returns the commands that bring a node's memory to hold data: one
// for each 512 bytes that differ from what the station has loaded so far (5.2).
// via decodes them: the node itself, or tmtc.DMC for the RMAP method.
func (g *Station) LoadCommands(via, node mmo.Node, address uint32, data []byte) (commands []tmtc.Command) {
	for block := range slices.Chunk(data, dmcformat.MaxLoad) {
		if equal, _ := g.image.compare(node, address, block); equal != len(block) {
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
	for block := range slices.Chunk(dump, dmcformat.DumpPacket) {
		node, address := mmo.Node(block[1]), binary.BigEndian.Uint32(block[2:])
		equal, different := g.image.compare(node, address, block[6:])
		g.stats.Verified, g.stats.Mismatches = g.stats.Verified+equal, g.stats.Mismatches+different
		g.scope.Log("dump", fmt.Sprintf("%s %#x: %d bytes as loaded, %d not", dmcformat.NodeName(node), address, equal, different))
	}
}
