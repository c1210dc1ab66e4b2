package ccsds

import (
	"errors"
	"fmt"

	"github.com/google/gopacket"

	"github.com/strobe-sim/strobe/link/ccsds/internal/fec"
)

// Causes of a decoding error, for errors.Is.
var (
	ErrTruncated = errors.New("truncated")
	ErrCRC       = errors.New("wrong CRC")
	ErrFormat    = errors.New("bad format")
)

// The gopacket layer types.
var (
	LayerTypePacket    = register[Packet](13300, "SpacePacket")
	LayerTypeTMPacket  = register[TMPacket](13301, "MMOTMPacket")
	LayerTypeSegment   = register[Segment](13302, "TCSegment")
	LayerTypeTCFrame   = register[TCFrame](13303, "TCFrame")
	LayerTypeAOSFrame  = register[AOSFrame](13304, "AOSFrame")
	LayerTypeDataBlock = register[DataBlock](13305, "MMODataBlock")
)

type decodingLayer[T any] interface {
	*T
	gopacket.Layer
	gopacket.DecodingLayer
}

func register[T any, P decodingLayer[T]](number int, name string) gopacket.LayerType {
	decode := func(data []byte, b gopacket.PacketBuilder) error {
		l := P(new(T))
		if err := l.DecodeFromBytes(data, b); err != nil {
			return err
		}
		b.AddLayer(l)
		return b.NextDecoder(l.NextLayerType())
	}
	return gopacket.RegisterLayerType(number, gopacket.LayerTypeMetadata{Name: name, Decoder: gopacket.DecodeFunc(decode)})
}

type layer struct{ header, payload []byte }

// LayerContents returns the header, after decoding.
func (l *layer) LayerContents() []byte { return l.header }

// LayerPayload returns what the layer carries, after decoding.
func (l *layer) LayerPayload() []byte { return l.payload }

// truncated takes a nil feedback, so that callers without gopacket need none.
func truncated(df gopacket.DecodeFeedback, what string, have, need int) error {
	if df != nil {
		df.SetTruncated()
	}
	return fmt.Errorf("%w: %s of %d bytes needs %d", ErrTruncated, what, have, need)
}

func malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrFormat, fmt.Sprintf(format, args...))
}

// wrapBuffer puts a layer around the bytes of b. Lengths and CRCs are always computed.
func wrapBuffer(b gopacket.SerializeBuffer, wrap func(dst, payload []byte) ([]byte, error)) error {
	whole, err := wrap(nil, b.Bytes())
	if err != nil {
		return err
	}
	if _, err := b.PrependBytes(len(whole) - len(b.Bytes())); err != nil {
		return err
	}
	copy(b.Bytes(), whole)
	return nil
}

// appendCRC closes the frame that begins at dst[start].
func appendCRC(dst []byte, start int) []byte {
	crc := fec.CRC16(dst[start:])
	return append(dst, byte(crc>>8), byte(crc))
}

func uint24(b []byte) uint32 { return uint32(b[0])<<16 | uint32(b[1])<<8 | uint32(b[2]) }
