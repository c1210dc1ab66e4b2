package mmo

import "github.com/strobe-sim/strobe/sim"

// Payloads returns the 16 payloads of Table 4.2, in its order.
func Payloads() []ICD {
	var all []ICD
	for n := MEA1; n <= MAST; n++ {
		all = append(all, Payload(n))
	}
	return all
}

// Payload returns the interface of one payload, from the table of link speeds,
// B-2, B5-A, B-7, B-9 (4) and 6.1.0-4. The IRD gives no latency, no safety
// commands and, but for MGF, no Source: those are assumed. Any other node gets
// the recommended addresses of Table 5.1 on DPU1, with no mission data.
func Payload(n Node) ICD {
	const ms, s = sim.Millisecond, sim.Second
	c := ICD{
		Name: n.String(), Node: n, DPU: DPU1,
		Rate: sim.MHz(2), Timeout: 32 * sim.Microsecond, Disconnect: 850 * sim.Nanosecond,
		Command: Area{0x0C00, MaxCommand}, HK: Area{0x0D00, 128}, SystemHK: 20, Time: Area{0x0F00, 4},
		Latency: 100 * sim.Microsecond,
	}
	if n >= MGFI && n <= MAST {
		c.DPU = DPU2
	}
	safety := func(powerOff sim.Time) {
		c.Safety = Safety{Timeout: 10 * s, Enter: []byte{0x5A, 0xFE}, Leave: []byte{0x5A, 0x00}, PowerOff: powerOff}
	}
	fifo := func(width int) Area { return Area{0x0E00, width} }
	switch n {
	case MEA1, MEA2:
		c.Command, c.HK.Size, c.Data = Area{0x0D80, 2}, 26, Area{0x0800, 1032}
		c.Load, c.Dump = []Area{{0x0600, 256}}, []Area{{0x0E00, 256}}
		c.Schedule = Schedule{2 * s, 18, 1032, 111 * ms, false, Ring{600, 8}}
		c.Source = Source{PerSpin: 32, Buffers: 2}
		safety(180 * s)
	case MIA, MSA:
		c.Rate, c.Command.Size, c.Data = sim.MHz(4), 4, fifo(4)
		c.Load, c.Dump = []Area{{0x1000, 4608}}, []Area{{0x1000, 4608}}
		// Both sequences end in a pause of several packets, which two buffers could not bridge.
		c.Schedule = Schedule{4 * s, 25, 5260, 125 * ms, true, Ring{300, 4}}
		c.Source = Source{PerSpin: 24, Buffers: 8}
		if n == MSA {
			c.Command.Size = 6
			c.Schedule = Schedule{1 * s, 34, 1024, 25 * ms, true, Ring{1200, 16}}
			c.Source.PerSpin = 128
		}
		safety(180 * s)
	case HEPE, HEPI:
		c.Command.Size, c.HK.Size, c.Data = 40, 32, fifo(2)
		c.Schedule = Schedule{4 * s, 34, 420, 117 * ms, true, Ring{300, 4}}
		c.Source = Source{PerSpin: 32, Buffers: 2}
		if n == HEPI {
			c.Schedule = Schedule{1 * s, 34, 2016, 29 * ms, true, Ring{1200, 16}}
			c.Source = Source{PerSpin: 128, Buffers: 3} // with T1 1 % short, three packets can fall between two reads
		}
		safety(180 * s)
	case ENA:
		c.Command.Size, c.Data = 32, fifo(4)
		c.Schedule = Schedule{4 * s, 16, 3072, 250 * ms, true, Ring{300, 3}}
		c.Source = Source{PerSpin: 16, Buffers: 2}
		safety(180 * s)
	case MGFO, MGFI:
		c.Rate, c.Command.Size, c.HK.Size, c.Data = sim.MHz(2.4576), 4, 46, Area{0x0E00, 202}
		c.Schedule = Schedule{1 * s, 9, 202, 110 * ms, false, Ring{1200, 16}}
		c.Source = Source{Period: 125 * ms, Buffers: 2}
		if n == MGFI {
			c.Rate, c.Command.Size, c.HK.Size, c.SystemHK = sim.MHz(2.097), MaxCommand, 7, 7
		}
	case MDM:
		c.Command.Size, c.HK.Size, c.SystemHK, c.Data = 181, 13, 6, fifo(1)
		c.Schedule = Schedule{60 * s, 1, 120, 0, true, Ring{10, 3}}
		c.Source = Source{Period: 60 * s, Buffers: 2}
		safety(0)
	case MSASI:
		c.Rate, c.Command.Size, c.Data = sim.MHz(4), 4, fifo(4)
		c.Schedule = Schedule{4 * s, 32, 6528, 125 * ms, true, Ring{117, 3}}
		c.Source = Source{PerSpin: 32, Buffers: 2}
		safety(180 * s)
	case EWOE, EWOB:
		c.Rate, c.Command.Size = sim.MHz(4.2), 67
		c.Load = []Area{{0x2000, 0x1000}, {0x8000_0000, 1 << 20}}
		c.Dump = []Area{{0x2000, 0x1000}, {0x8000_0000, 1 << 20}}
		c.Streams = []Stream{{3, 3082, s / 128, 640, Ring{60, 4}}} // WFC-B
		if n == EWOE {
			c.Command, c.HK, c.SystemHK = Area{}, Area{}, 0
			c.Streams = []Stream{
				{0, 2058, s / 128, 640, Ring{60, 4}},  // WFC-E
				{1, 2058, 0, 640, Ring{3, 3}},         // AM2P
				{2, 2570, 2500 * ms, 2, Ring{300, 4}}, // EFD
			}
		}
	case SORBET:
		c.Data = Area{0x1000, 4096}
		c.Schedule = Schedule{4 * s, 1, 4096, 0, false, Ring{300, 3}}
		c.Source = Source{PerSpin: 1, Buffers: 2}
	case MEFISTO:
		c.Command, c.HK = Area{0x0080, 152}, Area{0x0000, 36}
		safety(60 * s)
	case MAST:
		safety(60 * s)
	}
	return c
}
