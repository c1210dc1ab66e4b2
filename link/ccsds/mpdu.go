package ccsds

// A Multiplexer lays the packets of one virtual channel into packet zones. The zero value is ready.
type Multiplexer struct {
	queue []byte
	rest  int // bytes at the head of queue that end a packet begun in an earlier zone
	idle  int // bytes at the head of queue that belong to an idle packet
}

// Add queues one whole packet.
func (m *Multiplexer) Add(packet []byte) error {
	var p Packet
	if err := p.DecodeFromBytes(packet, nil); err != nil {
		return err
	}
	if p.Size() != len(packet) {
		return malformed("%d bytes after the end of a packet", len(packet)-p.Size())
	}
	m.queue = append(m.queue, packet...)
	return nil
}

// Len returns the number of bytes that wait to be sent.
func (m *Multiplexer) Len() int { return len(m.queue) - m.idle }

// Next returns the next zone and its first header pointer. If too little is
// queued, an idle packet makes up the rest; with nothing at all, the zone is OnlyIdle.
func (m *Multiplexer) Next() (zone []byte, firstHeader uint16) {
	gap := ZoneSize - len(m.queue)
	if gap == ZoneSize {
		return make([]byte, ZoneSize), OnlyIdle
	}
	if gap > 0 {
		idle := Packet{APID: IdleAPID, Flag: Whole}
		m.queue, _ = idle.Append(m.queue, make([]byte, max(gap-packetHeader, 1))) // the size is in range
	}
	firstHeader = NoHeader
	if m.rest < ZoneSize {
		firstHeader = uint16(m.rest)
	}
	for m.rest < ZoneSize {
		m.rest += packetSize(m.queue[m.rest:])
	}
	zone, m.queue, m.rest, m.idle = m.queue[:ZoneSize:ZoneSize], m.queue[ZoneSize:], m.rest-ZoneSize, 0
	if gap > 0 {
		m.idle = m.rest
	}
	return zone, firstHeader
}

// An Extractor takes the packets out of the frames of one virtual channel. It
// drops idle packets, and any packet that a lost frame has cut.
type Extractor struct {
	// OnPacket gets each whole packet, valid during the call.
	OnPacket func(packet []byte)
	// OnGap, if set, is told of the frames that the counter has skipped, before the packets that follow them.
	OnGap func(first uint32, frames int)

	Dropped int // packets that were begun, but cut short or malformed

	next    uint32
	started bool
	partial []byte
}

// Expect says that the channel's next frame has the given count, and reports a gap if frames before it are missing.
func (e *Extractor) Expect(count uint32) {
	if missing := (count - e.next) % frameCounts; e.started && missing != 0 {
		e.drop()
		if e.OnGap != nil {
			e.OnGap(e.next, int(missing))
		}
	}
	e.next, e.started = count%frameCounts, true
}

// Add takes the channel's next decoded frame.
func (e *Extractor) Add(f *AOSFrame) {
	e.Expect(f.Count)
	e.next = (f.Count + 1) % frameCounts
	zone := f.payload
	if f.FirstHeader == OnlyIdle {
		return
	}
	first := min(int(f.FirstHeader), len(zone))
	if len(e.partial) != 0 {
		// The pointer and the length field must agree on where the open packet ends.
		e.partial = append(e.partial, zone[:first]...)
		switch size := e.size(e.partial); {
		case size == len(e.partial):
			e.deliver(e.partial)
			e.partial = e.partial[:0]
		case size < len(e.partial) || f.FirstHeader != NoHeader:
			e.drop()
		}
	}
	for zone = zone[first:]; len(zone) != 0; {
		if zone[0]>>5 != 0 {
			e.Dropped++
			return
		}
		size := e.size(zone)
		if size > len(zone) {
			e.partial = append(e.partial, zone...)
			return
		}
		e.deliver(zone[:size])
		zone = zone[size:]
	}
}

// size is that of the packet at the start of data, or a lower bound while its header is incomplete.
func (*Extractor) size(data []byte) int {
	if len(data) < packetHeader {
		return packetHeader + 1
	}
	return packetSize(data)
}

func isIdle(packet []byte) bool { return len(packet) >= 2 && packet[0]&7 == 7 && packet[1] == 0xff }

func (e *Extractor) deliver(packet []byte) {
	if !isIdle(packet) {
		e.OnPacket(packet)
	}
}

func (e *Extractor) drop() {
	if len(e.partial) != 0 && !isIdle(e.partial) {
		e.Dropped++
	}
	e.partial = e.partial[:0]
}
