package ffee

import (
	"encoding/binary"

	"github.com/strobe-sim/strobe/blocks"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/sim"
)

const unusedPattern = 0xAA // IF-845

// registers is the address space. Every word of a writable area keeps what was
// written (IF-953); a register adds an effect to its word, or a live value.
type registers struct {
	fee     *FEE
	layout  *plato.Map
	areas   map[uint32]*blocks.RAM[byte] // by first address
	effects map[uint32]func(value uint32)
	live    map[uint32]func() uint32
	ofCCD   map[plato.Register][plato.CCDs]uint32
}

func (r *registers) init(f *FEE) {
	d, at := &f.deb, f.cfg.Map.Address
	onBit0 := func(fn func()) func(uint32) {
		return func(v uint32) {
			if v&1 != 0 {
				fn()
			}
		}
	}
	uploaded := func(uint32) { r.uploaded() }
	*r = registers{
		fee: f, layout: f.cfg.Map, ofCCD: map[plato.Register][plato.CCDs]uint32{},
		effects: map[uint32]func(uint32){
			at(plato.RegMode):         d.request,
			at(plato.RegImmediateOn):  onBit0(d.immediateOn),
			at(plato.RegAEBPower):     d.powerAEBs,
			at(plato.RegSyncSource):   func(v uint32) { d.selectSync(v&1 != 0) },
			at(plato.RegFrameReset):   onBit0(d.resetFrame),
			at(plato.RegClear):        onBit0(d.clear),
			at(plato.RegImageRequest): d.requestImages,
			at(plato.RegWindowSize):   uploaded,
		},
		live: map[uint32]func() uint32{
			at(plato.RegStatus):     func() uint32 { return uint32(d.mode.Get()) },
			at(plato.RegFrame):      func() uint32 { return uint32(d.frame.Get()) },
			at(plato.RegTimeCode):   func() uint32 { return uint32(d.timeCode.Get()) },
			at(plato.RegLinkErrors): d.linkErrors.Get,
			at(plato.RegFlags):      func() uint32 { return uint32(d.flags.Get()) },
			at(plato.RegPixelsLost): d.pixelsLost.Get,
			at(plato.RegDiscarded):  func() uint32 { return f.commands.discarded },
		},
	}
	r.areas = map[uint32]*blocks.RAM[byte]{}
	for _, a := range r.layout.Areas() {
		r.areas[a.First] = blocks.NewRAM[byte](f.scope, int64(a.Last-a.First)+4)
	}
	for n := range f.aebs {
		r.effects[at(plato.RegAEBMode.Of(n))] = f.aebs[n].request
		r.effects[at(plato.RegListPointer.Of(n))] = uploaded
		r.effects[at(plato.RegListLength.Of(n))] = uploaded
		r.live[at(plato.RegAEBStatus.Of(n))] = f.aebs[n].status
	}
	for _, name := range append(aebSettings[:], plato.RegListPointer, plato.RegListLength) {
		r.ofCCD[name] = [...]uint32{at(name.Of(0)), at(name.Of(1)), at(name.Of(2)), at(name.Of(3))}
	}
}

// reset gives the values after power-on.
func (r *registers) reset() {
	for _, ram := range r.areas {
		ram.Clear()
	}
	set := func(name plato.Register, v int) {
		r.store(r.layout.Address(name), binary.BigEndian.AppendUint32(nil, uint32(v)))
	}
	ccd := r.fee.cfg.Readout
	serial := max(ccd.Columns-plato.Prescan-plato.ImageColumns, 0)
	set(plato.RegMode, int(plato.On))
	set(plato.RegWindowSize, 6<<8|6)
	set(plato.RegPacketPixels, 122)
	set(plato.RegSerialOverscan, serial)
	for n := range plato.CCDs {
		set(plato.RegListPointer.Of(n), int(r.layout.ListArea().First))
		set(plato.RegAEBRowShift.Of(n), int(ccd.RowShift/sim.Nanosecond))
		set(plato.RegAEBLineShift.Of(n), int(ccd.LineShift/sim.Nanosecond))
		set(plato.RegAEBPixelTime.Of(n), int(ccd.Pixel/sim.Nanosecond))
		set(plato.RegAEBSerialOverscan.Of(n), serial)
		set(plato.RegAEBPatternWidth.Of(n), ccd.Columns)
		set(plato.RegAEBPatternHeight.Of(n), ccd.Rows)
		set(plato.RegAEBPatternID.Of(n), n)
	}
}

func (r *registers) load(dst []byte, address uint32) {
	first := r.layout.Area(address).First
	r.areas[first].Read(address-first, dst)
}

func (r *registers) store(address uint32, data []byte) {
	first := r.layout.Area(address).First
	r.areas[first].Write(address-first, data)
}

func (r *registers) word(address uint32) uint32 {
	var word [4]byte
	r.load(word[:], address)
	return binary.BigEndian.Uint32(word[:])
}

func (r *registers) get(name plato.Register) uint32 { return r.word(r.layout.Address(name)) }

func (r *registers) getOf(name plato.Register, ccd int) uint32 { return r.word(r.ofCCD[name][ccd]) }

func (r *registers) uploaded() {
	for n := range r.fee.channels {
		if c := &r.fee.channels[n]; c.phase.Get() == reading && c.mode.IsWindowing() {
			r.fee.deb.flag(plato.FlagLateUpload)
		}
	}
}

// Authorise holds the rules of IRD section 7 on instruction, alignment, length and borders.
func (r *registers) Authorise(c *rmap.Command) bool {
	area, n := r.layout.Area(c.Address), int(c.Length)
	if c.Extended != 0 || c.Address%4 != 0 || n%4 != 0 || n == 0 || n > area.Kind.MaxLength() || !area.Holds(c.Address, n) {
		return false
	}
	write := c.Instruction == rmap.Write || c.Instruction == rmap.VerifiedWrite
	switch {
	case !write:
		return c.Instruction == rmap.Read
	case area.Kind == plato.HousekeepingArea:
		return r.fee.cfg.AnswerHKWrites
	}
	return area.Kind == plato.UnusedArea || c.Instruction == area.Kind.Write()
}

func (r *registers) Read(c *rmap.Command, dst []byte) error {
	if r.layout.Area(c.Address).Kind == plato.UnusedArea {
		for i := range dst {
			dst[i] = unusedPattern
		}
		return nil
	}
	r.load(dst, c.Address)
	for i := 0; i < len(dst); i += 4 {
		if value := r.live[c.Address+uint32(i)]; value != nil {
			binary.BigEndian.PutUint32(dst[i:], value())
		}
	}
	return nil
}

func (r *registers) Write(c *rmap.Command, data []byte) error {
	switch r.layout.Area(c.Address).Kind {
	case plato.UnusedArea, plato.HousekeepingArea: // IF-954
		return nil
	case plato.WindowingArea:
		r.uploaded()
	}
	for i := 0; i+4 <= len(data); i += 4 {
		address := c.Address + uint32(i)
		r.store(address, data[i:i+4])
		if effect := r.effects[address]; effect != nil {
			effect(binary.BigEndian.Uint32(data[i:]))
		}
	}
	return nil
}
