package rosetta

import "github.com/google/gopacket"

// GapBytes is the silence, in byte times since the last byte, after which a
// receiver gives up on an unfinished packet.
const GapBytes = 3

// A Framer finds link packets in a stream of bytes. Where eight bytes are no
// packet it slides on by one, so a lost, extra or wrong byte costs only the
// packet that it hit. The trailer has eight bits: about one lost or extra byte
// in 256 gives a wrong packet instead. The zero Framer is ready for use.
type Framer struct {
	// OnPacket, if set, gets each packet when its trailer is pushed.
	OnPacket func(Packet)
	// OnDiscard, if set, gets the bytes that belong to no packet, in order and
	// before the next packet. They are valid during the call.
	OnDiscard func([]byte)

	held [2 * PacketSize]byte // bytes given up, then the last eight
	n    int
}

// Push takes the next byte.
func (f *Framer) Push(b byte) {
	f.held[f.n] = b
	f.n++
	junk := f.n - PacketSize
	if junk < 0 {
		return
	}
	var p Packet
	if p.DecodeFromBytes(f.held[junk:f.n], gopacket.NilDecodeFeedback) == nil {
		f.n = junk
		f.Flush()
		if f.OnPacket != nil {
			f.OnPacket(p)
		}
	} else if junk == PacketSize {
		f.discard(PacketSize)
	}
}

// PushDamaged takes a byte that the line code found wrong. No packet may hold it.
func (f *Framer) PushDamaged(b byte) {
	f.held[f.n] = b
	f.n++
	f.Flush()
}

// Flush discards an unfinished packet. Call it after a silence of [GapBytes].
func (f *Framer) Flush() { f.discard(f.n) }

func (f *Framer) discard(n int) {
	if n != 0 && f.OnDiscard != nil {
		f.OnDiscard(f.held[:n])
	}
	f.n = copy(f.held[:], f.held[n:f.n])
}
