package mmo

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/internal/units"
	"github.com/strobe-sim/strobe/internal/yamlfile"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/sim"
)

const (
	spareNode  mmo.Node = 0x15 // the first that Table 4.2 leaves free
	maxFileInt          = 1 << 24
	maxEntries          = 8 // in a list
	// Table 5.1 leaves little room for mission data before the TI register.
	recommendedRoom, beyondTable51 = 0x100, 0x1000
	// B-5 (1) sizes the MDP's buffer at 120 s of data. B-9 (4) gives most short ones 16 s.
	longRingTime, shortRingTime = 120 * sim.Second, 16 * sim.Second
)

var payloadName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]{0,31}$`)

// A payloadFile reads a payload's description. It keeps its first error, so that the code reads as the format does.
type payloadFile struct {
	icd   mmo.ICD
	root  *yamlfile.Node
	nodes map[string]*yamlfile.Node // by dotted key
	err   error
}

func parsePayloadFile(root *yamlfile.Node) (*payloadFile, error) {
	f := &payloadFile{root: root, nodes: map[string]*yamlfile.Node{"": root}}
	f.section("", "format", "name", "like", "address", "dpu", "link", "latency", "command", "hk", "ti", "data", "source", "streams", "load", "dump", "safety")
	if len(f.nodes) == 1 && f.err == nil {
		f.failf("", "the file describes no payload: give at least a name")
	}
	f.number("format", 1, 1, 1)
	f.identity()
	c := &f.icd
	if f.section("link", "rate", "timeout", "disconnect") {
		c.Rate = f.rate("link.rate", c.Rate)
		c.Timeout = f.time("link.timeout", c.Timeout, sim.Microsecond)
		c.Disconnect = f.time("link.disconnect", c.Disconnect, 100*sim.Nanosecond)
	}
	c.Latency = f.time("latency", c.Latency, 0)
	c.Command, c.HK, c.Time = f.area("command", c.Command), f.area("hk", c.HK, "system"), f.area("ti", c.Time)
	c.SystemHK = f.number("hk.system", min(c.SystemHK, c.HK.Size), 0, c.HK.Size)
	f.data()
	f.streams()
	c.Load, c.Dump = f.areas("load", c.Load), f.areas("dump", c.Dump)
	f.safety()
	if f.err == nil {
		if err := c.Validate(); err != nil {
			f.err = root.Errorf("%w", err)
		}
	}
	return f, f.err
}

func (f *payloadFile) keep(err error) { f.err = cmp.Or(f.err, err) }

// at returns the node of key, or else of the nearest key around it that the file has.
func (f *payloadFile) at(key string) *yamlfile.Node {
	for f.nodes[key] == nil {
		key = key[:max(strings.LastIndex(key, "."), 0)]
	}
	return f.nodes[key]
}

func (f *payloadFile) failf(key, format string, args ...any) {
	f.keep(f.at(key).Errorf(format, args...))
}

// none reports whether the file says "key: none".
func (f *payloadFile) none(key string) bool {
	text, _ := f.nodes[key].Text() // a mapping or a list is not "none"
	return strings.EqualFold(text, "none")
}

// section reports whether the file has a mapping at key, and makes its fields known.
func (f *payloadFile) section(key string, fields ...string) bool {
	if f.nodes[key] == nil {
		return false
	}
	found, err := f.nodes[key].Fields(fields...)
	f.keep(err)
	for name, n := range found {
		f.nodes[strings.TrimPrefix(key+"."+name, ".")] = n
	}
	return err == nil
}

func (f *payloadFile) need(key string, fields ...string) {
	for _, name := range fields {
		if f.nodes[key+"."+name] == nil {
			f.failf(key, "%q is missing", name)
		}
	}
}

func (f *payloadFile) text(key string) string {
	text, err := f.nodes[key].Text()
	f.keep(err)
	return text
}

func (f *payloadFile) number(key string, def, lo, hi int) int {
	v, err := f.nodes[key].Int(int64(def), int64(lo), int64(hi))
	if f.keep(err); err != nil {
		return def
	}
	return int(v)
}

func (f *payloadFile) choice(key string, def bool, no, yes string) bool {
	if f.nodes[key] == nil {
		return def
	}
	i, err := f.nodes[key].Choice(0, no, yes)
	f.keep(err)
	return i == 1
}

func (f *payloadFile) time(key string, def, least sim.Time) sim.Time {
	v, err := f.nodes[key].Number("ps")
	if f.keep(err); v == nil || err != nil {
		return def
	}
	if !v.IsInt() || !v.Num().IsInt64() || v.Num().Int64() < int64(least) || v.Num().Int64() > int64(sim.Hour) {
		f.failf(key, "out of range: use %v to %v, in whole picoseconds", least, sim.Hour)
		return def
	}
	return sim.Time(v.Num().Int64())
}

func (f *payloadFile) rate(key string, def sim.Freq) sim.Freq {
	v, err := f.nodes[key].Number("bps")
	if f.keep(err); v == nil || err != nil {
		return def
	}
	if hz, _ := v.Float64(); hz < minSimulatedHz || hz > maxSimulatedHz {
		f.failf(key, "out of range: use 100kbps to 400Mbps")
		return def
	}
	rate, err := sim.ParseFreq(units.Frequency.Format(v))
	if err != nil {
		f.failf(key, "%w", err)
	}
	return rate
}

func (f *payloadFile) hex(key string, def []byte) []byte {
	if f.nodes[key] == nil {
		return def
	}
	data, err := textfile.Hex(f.text(key))
	if err != nil {
		f.failf(key, "%w", err)
	}
	return data
}

func (f *payloadFile) identity() {
	c := &f.icd
	*c = mmo.Payload(spareNode)
	c.Name = "payload"
	if like := f.text("like"); like != "" {
		var ok bool
		if *c, ok = builtInPayload(like); !ok {
			f.failf("like", "%w", hint.Unknown("payload", like, payloadNames()))
		}
	}
	if f.nodes["name"] != nil {
		c.Name = f.text("name")
	}
	if !payloadName.MatchString(c.Name) || slices.Contains([]string{"mdp", "dpu1", "dpu2", "spacecraft", "all", "none"}, strings.ToLower(c.Name)) {
		f.failf("name", "%s cannot name a payload: begin with a letter, use up to 32 letters, digits and underscores, "+
			"and avoid mdp, dpu1, dpu2, spacecraft, all and none", textfile.Quote(c.Name))
	}
	if f.nodes["address"] != nil {
		address := f.number("address", 0, 0, math.MaxUint8)
		if address%8 != 0 || address < 0x28 || address > 0xF0 {
			f.failf("address", "0x%02X is not a payload's logical address: use a multiple of 8 from 0x28 to 0xF0 (MDP-IRD Table 4.2)", address)
		}
		c.Node = mmo.Node(address >> 3)
		c.DPU = mmo.Payload(c.Node).DPU
	}
	c.DPU = mmo.DPU1 + mmo.Node(f.number("dpu", int(c.DPU-mmo.DPU1)+1, 1, 2)-1)
}

func (f *payloadFile) area(key string, def mmo.Area, more ...string) mmo.Area {
	if f.none(key) {
		return mmo.Area{}
	}
	if !f.section(key, append(more, "address", "size")...) {
		return def
	}
	if def == (mmo.Area{}) {
		f.need(key, "address", "size")
	}
	address, err := f.nodes[key+".address"].Int(int64(def.Address), 0, math.MaxUint32)
	f.keep(err)
	return mmo.Area{Address: uint32(address), Size: f.number(key+".size", def.Size, 1, maxFileInt)}
}

// each calls read with the key of each item, and reports whether the file has the list.
func (f *payloadFile) each(key string, read func(item string)) bool {
	if f.none(key) {
		return true
	}
	items, err := f.nodes[key].List()
	if f.keep(err); len(items) > maxEntries {
		f.failf(key, "%d entries: the limit is %d", len(items), maxEntries)
		return true
	}
	for i, n := range items {
		item := fmt.Sprintf("%s.%d", key, i)
		f.nodes[item] = n
		read(item)
	}
	return f.nodes[key] != nil
}

func (f *payloadFile) areas(key string, def []mmo.Area) []mmo.Area {
	var found []mmo.Area
	if !f.each(key, func(item string) { found = append(found, f.area(item, mmo.Area{})) }) {
		return def
	}
	return slices.DeleteFunc(found, func(a mmo.Area) bool { return a.Size == 0 })
}

func (f *payloadFile) ring(key string, def mmo.Ring, block sim.Time) mmo.Ring {
	if block = max(block, sim.Millisecond); def.Long == 0 {
		def = mmo.Ring{Long: int(max(longRingTime/block, 3)), Short: int(max(shortRingTime/block, 3))}
	}
	return mmo.Ring{Long: f.number(key+".long", def.Long, 1, 1<<20), Short: f.number(key+".short", def.Short, 1, 1<<20)}
}

func (f *payloadFile) data() {
	c, s := &f.icd, &f.icd.Schedule
	switch fresh := s.N == 0; {
	case f.none("data"):
		c.Data, *s = mmo.Area{}, mmo.Schedule{}
	case f.nodes["data"] != nil:
		// Table 5.1 recommends the address. A size of 0 stands for one that follows L.
		def := mmo.Area{Address: 0x0E00}
		if !fresh {
			def.Address = c.Data.Address
		}
		area := f.area("data", def, "access", "t0", "n", "l", "t1", "long", "short")
		if fresh {
			f.need("data", "t0", "n", "l")
		}
		wasFIFO := s.FIFO
		s.FIFO = f.choice("data.access", s.FIFO, "increment", "fifo")
		s.T0, s.T1 = f.time("data.t0", s.T0, minT0), f.time("data.t1", s.T1, minT1)
		s.N, s.L = f.number("data.n", s.N, 1, maxSimulatedReads), f.number("data.l", s.L, mmo.DataHeaderSize, maxSimulatedBytes)
		if s.N > 1 && s.T1 == 0 {
			f.need("data", "t1")
		}
		s.Ring = f.ring("data", s.Ring, s.T0)
		switch {
		case area.Size != 0:
		case !s.FIFO:
			area.Size = s.L
		case wasFIFO:
			area.Size = c.Data.Size
		default:
			area.Size = 4
		}
		if fresh && f.nodes["data.address"] == nil && area.Size > recommendedRoom {
			area.Address = beyondTable51
		}
		if c.Data = area; fresh {
			c.Source = mmo.Source{Period: s.T0 / sim.Time(max(s.N, 1)), Buffers: 2}
		}
	}
	f.source()
}

func (f *payloadFile) source() {
	s := &f.icd.Source
	if !f.section("source", "per_spin", "period", "buffers", "offset", "write_time", "arbitration") {
		return
	}
	perSpin, period := f.nodes["source.per_spin"] != nil, f.nodes["source.period"] != nil
	switch {
	case f.icd.Schedule.N == 0:
		f.failf("source", "the payload has no mission data buffer to fill: add \"data\"")
	case perSpin && period:
		f.failf("source", "give per_spin or period, not both")
	case perSpin || period:
		s.PerSpin, s.Period = f.number("source.per_spin", 0, 1, maxSimulatedReads), f.time("source.period", 0, minT1)
	}
	if i := slices.Index([]string{"single", "double"}, strings.ToLower(f.text("source.buffers"))); i >= 0 {
		s.Buffers = i + 1
	} else {
		s.Buffers = f.number("source.buffers", s.Buffers, 1, maxSimulatedReads)
	}
	s.Offset, s.WriteTime = f.time("source.offset", s.Offset, 0), f.time("source.write_time", s.WriteTime, 0)
	guarded, err := f.nodes["source.arbitration"].Bool(!s.Unguarded)
	f.keep(err)
	s.Unguarded = !guarded
}

func (f *payloadFile) streams() {
	var found []mmo.Stream
	given := f.each("streams", func(item string) {
		f.section(item, "id", "l", "period", "per_block", "long", "short")
		f.need(item, "id", "l", "period", "per_block")
		s := mmo.Stream{
			DataID: uint8(f.number(item+".id", 0, 0, 7)), L: f.number(item+".l", 0, mmo.DataHeaderSize, maxSimulatedBytes),
			Period: f.time(item+".period", 0, minT1), PerBlock: f.number(item+".per_block", 0, 1, maxSimulatedReads),
		}
		s.Ring = f.ring(item, mmo.Ring{}, min(s.Period, longRingTime)*sim.Time(s.PerBlock))
		found = append(found, s)
	})
	if given {
		f.icd.Streams = found
	}
}

func (f *payloadFile) safety() {
	s := &f.icd.Safety
	if f.none("safety") {
		*s = mmo.Safety{}
	} else if f.section("safety", "timeout", "watch", "enter", "leave", "power_off") {
		if s.Timeout == 0 {
			*s = mmo.Payload(mmo.MEA1).Safety
		}
		s.Timeout, s.PowerOff = f.time("safety.timeout", s.Timeout, sim.Millisecond), f.time("safety.power_off", s.PowerOff, 0)
		s.TimeCodes = f.choice("safety.watch", s.TimeCodes, "link", "timecodes")
		s.Enter, s.Leave = f.hex("safety.enter", s.Enter), f.hex("safety.leave", s.Leave)
		if slices.Equal(s.Enter, s.Leave) {
			f.failf("safety", "the commands to enter and to leave are the same: change one")
		}
	}
	room := min(f.icd.Command.Size, mmo.MaxCommand)
	if s.Timeout != 0 && room != 0 && (max(len(s.Enter), len(s.Leave)) > room || min(len(s.Enter), len(s.Leave)) == 0) {
		f.failf("safety", "the safety commands must have 1 to %d bytes, to fit the command buffer: give enter and leave", room)
	}
}
