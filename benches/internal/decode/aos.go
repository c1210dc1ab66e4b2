package decode

import (
	"bufio"
	"context"
	"errors"
	"io"

	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/link/ccsds"
)

// The At of the events from a file of frames.
const (
	AtFrames  = "frames"
	AtPackets = "packets"
)

const (
	plainFrame, crcFrame = 444, 446 // bytes
	trialFrames          = 64       // from which the length is judged
	maxChannels          = 256      // of all spacecraft together
)

type channelID struct{ spacecraft, channel uint8 }

type aosReader struct {
	sink                     Sink
	channels                 map[channelID]*ccsds.Extractor
	index                    int64
	bad, fill, lost, packets int64
}

// AOS reads a file of decoded AOS frames, with or without a CRC, and the
// packets in them. Such a file has no times, so all events are at 0.
func AOS(ctx context.Context, name string, r io.Reader, sink Sink) error {
	in := bufio.NewReaderSize(r, 2*trialFrames*crcFrame)
	head, err := in.Peek(trialFrames * crcFrame)
	if err != nil && !errors.Is(err, io.EOF) {
		return &textfile.Error{File: name, Err: err}
	}
	frame := make([]byte, frameLength(head))
	if len(frame) == 0 {
		return textfile.Errorf(name, 0, "it does not begin with AOS frames of %d bytes, or %d with a CRC: "+
			"they must follow one another without markers or check symbols", plainFrame, crcFrame)
	}
	a := &aosReader{sink: sink, channels: map[channelID]*ccsds.Extractor{}}
	for ; sink.Err() == nil && ctx.Err() == nil; a.index++ {
		n, err := io.ReadFull(in, frame)
		switch {
		case errors.Is(err, io.ErrUnexpectedEOF):
			a.bad++
			a.fault("truncated", number("length", n))
			fallthrough
		case errors.Is(err, io.EOF):
			sink.Event(Event{At: AtFrames, Kind: KindSummary, Fields: a.summary(len(frame))})
			return sink.Err()
		case err != nil:
			return &textfile.Error{File: name, Err: err}
		}
		a.frame(frame)
	}
	return errors.Join(sink.Err(), ctx.Err())
}

// frameLength returns the length at which at least half of the frames are valid, or 0.
func frameLength(head []byte) int {
	for _, length := range []int{crcFrame, plainFrame} {
		valid := 0
		for i := 0; i+length <= len(head); i += length {
			if new(ccsds.AOSFrame).DecodeFromBytes(head[i:i+length], nil) == nil {
				valid++
			}
		}
		if valid > 0 && 2*valid >= len(head)/length {
			return length
		}
	}
	return 0
}

func (a *aosReader) fault(cause string, fields ...Field) {
	a.sink.Event(Event{At: AtFrames, Kind: KindError, Fields: append([]Field{word("value", cause), number("frame", a.index)}, fields...)})
}

func (a *aosReader) frame(data []byte) {
	var f ccsds.AOSFrame
	err := f.DecodeFromBytes(data, nil)
	id := channelID{f.Spacecraft, f.Channel}
	if err == nil && a.channels[id] == nil && len(a.channels) == maxChannels {
		err = errors.New("more than the limit of 256 virtual channels")
	}
	if err != nil {
		a.bad++
		a.fault("malformed", word("detail", err.Error()))
		return
	}
	if a.channels[id] == nil {
		a.channels[id] = a.extractor(id)
	}
	fill := f.Channel == ccsds.FillChannel // its counter may stand still
	if !fill {
		a.channels[id].Expect(f.Count)
	}
	a.sink.Event(Event{At: AtFrames, Kind: KindFrame, Data: data, Fields: []Field{
		number("frame", a.index), address("spacecraft", f.Spacecraft, 2), number("channel", f.Channel), number("count", f.Count),
		number("first_header", f.FirstHeader), address("clcw", f.Control, 8),
	}})
	if fill {
		a.fill++
	} else {
		a.channels[id].Add(&f)
	}
}

func (a *aosReader) extractor(id channelID) *ccsds.Extractor {
	return &ccsds.Extractor{
		OnGap: func(first uint32, frames int) {
			// More than half of the counter's range is a step back: a repeat or a restart.
			if frames >= 1<<23 {
				a.fault("order", number("channel", id.channel), number("expected", first))
				return
			}
			a.lost += int64(frames)
			a.fault("gap", number("channel", id.channel), number("expected", first), number("lost", frames))
		},
		OnPacket: func(data []byte) {
			a.packets++
			a.sink.Event(Event{At: AtPackets, Kind: KindPacket, Data: data, Layer: spacePacket(data),
				Fields: []Field{number("frame", a.index), number("channel", id.channel), number("length", len(data))}})
		},
	}
}

func spacePacket(data []byte) Layer {
	var p ccsds.Packet
	if err := p.DecodeFromBytes(data, nil); err != nil {
		return Layer{"ccsds", []Field{word("fault", err.Error())}}
	}
	kind := "telemetry"
	if p.Telecommand {
		kind = "telecommand"
	}
	return Layer{"ccsds", []Field{
		word("type", kind), number("apid", p.APID), word("flags", p.Flag.String()), number("count", p.Count),
		flag("secondary_header", p.SecondaryHeader),
	}}
}

func (a *aosReader) summary(length int) []Field {
	dropped := 0
	for _, e := range a.channels {
		dropped += e.Dropped
	}
	return []Field{
		number("frame_length", length), number("frames", a.index), number("bad_frames", a.bad), number("fill_frames", a.fill),
		number("lost_frames", a.lost), number("packets", a.packets), number("packets_dropped", dropped),
	}
}
