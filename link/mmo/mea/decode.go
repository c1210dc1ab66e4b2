package mea

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/google/gopacket"
	"github.com/x448/float16"

	"github.com/strobe-sim/strobe/internal/meacode"
	"github.com/strobe-sim/strobe/link/mmo"
)

// MomentRows is the number of rows of a VM product: the sum of all steps above
// twice the potential, then each of the five steps below.
const MomentRows = 6

// Moments are the 13 sums of a VM product, in the spacecraft's frame. They are
// not centred on the bulk velocity, so those of several steps can be added.
type Moments [13]float64

// Where each moment begins in [Moments], with its unit.
const (
	Density  = 0  // n, in cm⁻³
	Flux     = 1  // nV: x, y, z, in cm⁻³ × 1000 km/s
	Pressure = 4  // xx, yy, zz, xy, yz, xz, in nPa
	HeatFlux = 10 // x, y, z, in mW/m²
)

// A Record is what a product holds of one spin. What it lacks is nil. Omni,
// Pitch and Moments have an element for the spin, or one for each half of it.
type Record struct {
	Label
	Header Header // of the spin's first packet; in a raw product, of the packet itself
	Info   *Info

	// Omni is Et-OMN by energy, and Pitch is Et-PAP by energy group and channel.
	// Each value is the least count that has the logarithmic code that was sent.
	Omni    [][]uint32
	Pitch   [][][Channels]uint16
	Moments [][MomentRows]Moments
	Sphere  [][Directions]uint16 // 3D-LL, 3D-M or 3D-H by energy
	Packet  []byte               // counts as the sensor sent them
}

// Info is INF, or with eight pitch steps and no more than their sector, INFe.
type Info struct {
	PitchWidth  uint8
	PitchSteps  []uint8
	PitchSector uint8
	LastStep    int   // the last that counts for row 0 of the moments; -1 if none does
	Stop        uint8 // the number of steps swept, 0 for all
	Table       uint8
}

// Product is an L, M or H product, read as the ground would.
type Product struct {
	// Rice must be the task's, since a product does not tell it. The zero value stands for DefaultRice.
	Rice Rice

	Frame   mmo.Product // the FM header, the comment, and the data as they were sent
	Records []Record    // up to 16 of an L product, and one of any other
	adu     []byte
}

// DecodeFromBytes reads the data of an ADU, and keeps a reference to it. It
// refuses every size but that of Table MDPSW-MEA-8. df may be nil.
func (p *Product) DecodeFromBytes(adu []byte, _ gopacket.DecodeFeedback) (err error) {
	p.adu, p.Records = adu, nil
	if p.Frame, err = mmo.ParseProduct(adu); err != nil {
		return err
	}
	records, err := decode(p.Frame, cmp.Or(p.Rice, DefaultRice()))
	if err != nil {
		return fmt.Errorf("%v product of %v at TI %08x: %w", p.Frame.Content, p.Frame.Node, uint32(p.Frame.TI), err)
	}
	p.Records = records
	return nil
}

func decode(p mmo.Product, r Rice) ([]Record, error) {
	if p.Content < mmo.ContentL || p.Content > mmo.ContentH5 {
		return nil, errors.New("not mission data")
	}
	data, err := r.unpack(p)
	if err != nil {
		return nil, err
	}
	in, label := reader{data: data}, parseLabel(p.Comment[2:])
	var records []Record
	if p.Content == mmo.ContentL && label.ID != Distribution {
		for len(records) == 0 || len(records) < 16 && len(in.data) != 0 && in.err == nil {
			records = append(records, in.low(label.ID))
		}
	} else {
		records = append(records, in.single(label, p.Content >= mmo.ContentH0))
	}
	if len(in.data) != 0 {
		in.failf("%d of its %d bytes are left over", len(in.data), len(data))
	}
	return records, in.err
}

// reader gives zeros after the first error.
type reader struct {
	data []byte
	err  error
}

func (in *reader) failf(format string, args ...any) {
	in.err = cmp.Or(in.err, fmt.Errorf(format, args...))
}

func (in *reader) take(n int) []byte {
	if n > len(in.data) {
		in.failf("it ends %d bytes short of an item of %d", n-len(in.data), n)
		return make([]byte, n)
	}
	b := in.data[:n]
	in.data = in.data[n:]
	return b
}

// low reads one spin of an L product.
func (in *reader) low(id DataID) Record {
	head := in.take(4)
	r, want := in.begin(parseLabel(head)), 0
	switch {
	case r.ID != id:
		in.failf("a record of data ID %d in a product of data ID %d", r.ID, id)
	case id == Science && head[1]&0x20 == 0:
		want, r.Omni = 26, in.omni(1, 16)
	case id == Science:
		want, r.Omni, r.Info, r.Pitch, r.Moments = 254, in.omni(1, 16), in.info(), in.pitch(1, 4), in.moments(1)
	case id == Engineering:
		want, r.Info, r.Omni, r.Pitch = 52, in.pitchInfo(8), in.omni(1, 16), in.pitch(1, 1)
	case id == FirstPacket:
		want, r.Packet = 44, slices.Clone(in.take(32))
	default:
		in.failf("L mode has no data ID %d", id)
	}
	if size := int(binary.BigEndian.Uint16(head[2:])); size != want {
		in.failf("a record gives its size as %d, not %d", size, want)
	}
	return r
}

func (in *reader) single(l Label, high bool) Record {
	r := in.begin(l)
	switch {
	case l.ID <= ScienceHalf && high:
		r.Sphere = in.sphere(Steps)
	case l.ID <= ScienceHalf:
		parts := 1 + int(l.ID)
		r.Info, r.Omni, r.Pitch, r.Moments = in.info(), in.omni(parts, Steps), in.pitch(parts, 4), in.moments(parts)
	case l.ID == Engineering && !high:
		r.Info, r.Omni, r.Pitch = in.pitchInfo(8), in.omni(2, 2*Steps), in.pitch(2, 8)
	case l.ID == Distribution && !high:
		r.Sphere = in.sphere(Steps / 2)
	case l.ID == Raw && high, l.ID == FirstPacket && !high:
		r.Packet = slices.Clone(in.take(PacketSize - HeaderSize))
	default:
		in.failf("this mode has no data ID %d", l.ID)
	}
	return r
}

func (in *reader) begin(l Label) Record {
	h, err := parseHeader(in.take(HeaderSize))
	in.err = cmp.Or(in.err, err)
	return Record{Label: l, Header: h}
}

// pitchInfo reads the width and the steps, of 6 bits each, and the sector.
func (in *reader) pitchInfo(steps int) *Info {
	var word [8]byte
	copy(word[:], in.take((6*(1+steps)+7)/8))
	fields := make([]uint8, 1+steps)
	for i := range fields {
		fields[i] = uint8(binary.BigEndian.Uint64(word[:]) << (6 * i) >> 58)
	}
	info := &Info{PitchWidth: fields[0], PitchSteps: fields[1:], PitchSector: in.take(1)[0]}
	if info.PitchSector >= Sectors/2 {
		in.failf("INF names sector %d", info.PitchSector)
	}
	return info
}

func (in *reader) info() *Info {
	info, b := in.pitchInfo(4), in.take(3)
	info.LastStep, info.Stop, info.Table = int(int8(b[0])), b[1], b[2]
	if info.LastStep < -1 || info.LastStep >= Steps || info.Table < 1 || info.Table > tables {
		in.failf("INF names step %d of table %d", info.LastStep, info.Table)
	}
	return info
}

func (in *reader) omni(parts, steps int) [][]uint32 {
	all := make([]uint32, parts*steps)
	for i, code := range in.take(len(all)) {
		all[i] = meacode.Expand32(code)
	}
	return slices.Collect(slices.Chunk(all, steps))
}

func (in *reader) pitch(parts, groups int) [][][Channels]uint16 {
	all := make([][Channels]uint16, parts*groups)
	for i, code := range in.take(len(all) * Channels) {
		all[i/Channels][i%Channels] = meacode.Expand16(code)
	}
	return slices.Collect(slices.Chunk(all, groups))
}

func (in *reader) moments(parts int) [][MomentRows]Moments {
	all := make([][MomentRows]Moments, parts)
	for row := range parts * MomentRows {
		m := &all[row/MomentRows][row%MomentRows]
		b := in.take(2 * len(m))
		for i := range m {
			m[i] = float64(float16.Frombits(binary.BigEndian.Uint16(b[2*i:])).Float32())
		}
	}
	return all
}

func (in *reader) sphere(steps int) [][Directions]uint16 {
	all := make([][Directions]uint16, steps)
	b := in.take(2 * steps * Directions)
	for i := range steps * Directions {
		all[i/Directions][i%Directions] = binary.BigEndian.Uint16(b[2*i:])
	}
	return all
}
