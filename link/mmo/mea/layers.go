package mea

import (
	"fmt"

	"github.com/google/gopacket"
)

// The gopacket layer types. LayerTypeProduct decodes with DefaultRice.
var (
	LayerTypePacket  = register(13310, "MEAPacket", func() layer { return new(Packet) })
	LayerTypeStatus  = register(13311, "MEAStatus", func() layer { return new(Status) })
	LayerTypeProduct = register(13312, "MEAProduct", func() layer { return new(Product) })
)

type layer interface {
	gopacket.Layer
	gopacket.DecodingLayer
}

func register(number int, name string, fresh func() layer) gopacket.LayerType {
	decode := func(data []byte, b gopacket.PacketBuilder) error {
		l := fresh()
		if err := l.DecodeFromBytes(data, b); err != nil {
			return err
		}
		b.AddLayer(l)
		return b.NextDecoder(l.NextLayerType())
	}
	return gopacket.RegisterLayerType(number, gopacket.LayerTypeMetadata{Name: name, Decoder: gopacket.DecodeFunc(decode)})
}

func checkSize(what string, data []byte, size int, df gopacket.DecodeFeedback) error {
	if len(data) < size && df != nil {
		df.SetTruncated()
	}
	if len(data) != size {
		return fmt.Errorf("%s of %d bytes, not %d", what, len(data), size)
	}
	return nil
}

// LayerType returns LayerTypePacket.
func (*Packet) LayerType() gopacket.LayerType { return LayerTypePacket }

// CanDecode returns LayerTypePacket.
func (*Packet) CanDecode() gopacket.LayerClass { return LayerTypePacket }

// NextLayerType returns gopacket.LayerTypePayload.
func (*Packet) NextLayerType() gopacket.LayerType { return gopacket.LayerTypePayload }

// LayerContents returns the header, after decoding.
func (p *Packet) LayerContents() []byte { return p.data[:min(len(p.data), HeaderSize)] }

// LayerPayload returns the counts, after decoding.
func (p *Packet) LayerPayload() []byte { return p.data[min(len(p.data), HeaderSize):] }

// LayerType returns LayerTypeStatus.
func (*Status) LayerType() gopacket.LayerType { return LayerTypeStatus }

// CanDecode returns LayerTypeStatus.
func (*Status) CanDecode() gopacket.LayerClass { return LayerTypeStatus }

// NextLayerType returns gopacket.LayerTypeZero.
func (*Status) NextLayerType() gopacket.LayerType { return gopacket.LayerTypeZero }

// LayerContents returns the 46 bytes, with the spare bits clear.
func (s *Status) LayerContents() []byte { return s.Append(nil) }

// LayerPayload returns nil.
func (s *Status) LayerPayload() []byte { return nil }

// LayerType returns LayerTypeProduct.
func (*Product) LayerType() gopacket.LayerType { return LayerTypeProduct }

// CanDecode returns LayerTypeProduct.
func (*Product) CanDecode() gopacket.LayerClass { return LayerTypeProduct }

// NextLayerType returns gopacket.LayerTypeZero.
func (*Product) NextLayerType() gopacket.LayerType { return gopacket.LayerTypeZero }

// LayerContents returns the whole ADU, after decoding.
func (p *Product) LayerContents() []byte { return p.adu }

// LayerPayload returns nil: the data are in Records.
func (p *Product) LayerPayload() []byte { return nil }
