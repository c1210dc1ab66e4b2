package serve

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"
)

// MaxPacket is the most bytes that a client may put in one packet.
const MaxPacket = 1 << 20

// flag is the first byte of an SSDTP2 frame. A zero and a 10-byte length follow it.
type flag uint8

const (
	flagEOP         flag = 0x00
	flagEEP         flag = 0x01
	flagFragment    flag = 0x02
	flagSendTime    flag = 0x30
	flagGotTime     flag = 0x31
	flagSetDivider  flag = 0x38
	headerSize           = 12
	controlDataSize      = 2
)

// message is a whole packet, or a control frame.
type message struct {
	flag flag
	data []byte
}

func appendFrame(buf []byte, f flag, data []byte) []byte {
	buf = binary.BigEndian.AppendUint64(append(buf, byte(f), 0, 0, 0), uint64(len(data)))
	return append(buf, data...)
}

// framer joins a client's fragments. Control frames may come between them.
type framer struct {
	in     io.Reader
	packet []byte
}

// next returns io.EOF only between packets.
func (f *framer) next() (message, error) {
	for {
		var header [headerSize]byte
		if _, err := io.ReadFull(f.in, header[:]); err == io.EOF && len(f.packet) != 0 {
			return message{}, io.ErrUnexpectedEOF
		} else if err != nil {
			return message{}, err
		}
		kind, size := flag(header[0]), binary.BigEndian.Uint64(header[4:])
		control := kind == flagSendTime || kind == flagGotTime || kind == flagSetDivider
		switch {
		case header[1] != 0 || kind > flagFragment && !control || control && size != controlDataSize:
			return message{}, fmt.Errorf("% x is not an SSDTP2 header", header)
		case header[2]|header[3] != 0 || !control && size > uint64(MaxPacket-len(f.packet)):
			return message{}, fmt.Errorf("a packet of over %d bytes", MaxPacket)
		case control:
			data := make([]byte, controlDataSize)
			return message{kind, data}, f.read(data)
		}
		have := len(f.packet)
		f.packet = slices.Grow(f.packet, int(size))[:have+int(size)]
		if err := f.read(f.packet[have:]); err != nil || kind != flagFragment {
			m := message{kind, f.packet}
			f.packet = nil
			return m, err
		}
	}
}

func (f *framer) read(data []byte) error {
	_, err := io.ReadFull(f.in, data)
	if err == io.EOF {
		return io.ErrUnexpectedEOF
	}
	return err
}

// route removes the path bytes in front of an RMAP packet, as the routers behind a bridge would.
func route(packet []byte) []byte {
	const firstLogical, rmap = 0x20, 0x01
	i := slices.IndexFunc(packet, func(b byte) bool { return b >= firstLogical })
	if i > 0 && i+1 < len(packet) && packet[i+1] == rmap {
		return packet[i:]
	}
	return packet
}
