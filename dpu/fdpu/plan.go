package fdpu

import (
	"cmp"
	"slices"

	"github.com/strobe-sim/strobe/link/plato"
)

// A plan is the copy list of IRD section 8: for each packet that will come, where its pixels go.
type plan struct {
	windows plato.Windows
	ccd     int // of a full image
	regions []Region
	links   [plato.Links][]slot // by sequence counter
	pixels  int                 // that cross the links
}

// A slot is one packet with pixels.
type slot struct {
	kind   plato.PacketType
	side   plato.Side
	last   bool
	pixels int
	endsAt int // the place of its last pixel in the read-out
	copies []copyOp
}

type copyOp struct {
	region         int32
	from, to, size int32 // bytes: in the packet, in the region, and how many
}

func windowPlan(w plato.Windows, r plato.Readout, packetPixels int) *plan {
	w.Corners = slices.Clone(w.Corners)
	p := &plan{windows: w}
	var covered [plato.CCDs][2][]bool
	for _, c := range w.Corners {
		p.regions = append(p.regions, Region{Corner: c, Width: w.Width, Height: w.Height})
		columns := &covered[c.CCD][c.Side]
		if *columns == nil {
			*columns = make([]bool, r.Columns+1)
		}
		for x := range w.Width {
			(*columns)[c.X+x] = true
		}
	}
	for ccd, sides := range covered {
		for side, columns := range sides {
			for x := 0; x < len(columns) && r.Overscan > 0; x++ {
				if columns[x] {
					width := slices.Index(columns[x:], false)
					corner := plato.Position{CCD: ccd, Side: plato.Side(side), X: x, Y: r.Rows}
					p.regions = append(p.regions, Region{Corner: corner, Width: width, Height: r.Overscan, Overscan: true})
					x += width
				}
			}
		}
	}
	p.layOut(r, packetPixels, func(ccd int, _ plato.Side) int { return ccd })
	return p
}

func imagePlan(ccd int, r plato.Readout) *plan {
	p := &plan{ccd: ccd}
	for side := range plato.SideF + 1 {
		for y := range r.Rows + r.Overscan {
			p.regions = append(p.regions, Region{Corner: plato.Position{CCD: ccd, Side: side, Y: y}, Width: r.Columns, Height: 1, Overscan: y >= r.Rows})
		}
	}
	p.layOut(r, r.Columns, plato.ImageLink)
	return p
}

// A strip is one row of a region.
type strip struct {
	place       int // of its first pixel in the read-out
	region, row int
}

// layOut gives the regions their memory, and works out the packets.
func (p *plan) layOut(r plato.Readout, packetPixels int, linkOf func(int, plato.Side) int) {
	var strips [plato.CCDs][2][2][]strip
	size := 0
	for i, g := range p.regions {
		list := &strips[g.Corner.CCD][g.Corner.Side][bit(g.Overscan)]
		for row := range g.Height {
			*list = append(*list, strip{(g.Corner.Y+row)*r.Columns + g.Corner.X, i, row})
		}
		size += 2 * g.Width * g.Height
	}
	memory := make([]byte, size)
	for i := range p.regions {
		n := 2 * p.regions[i].Width * p.regions[i].Height
		p.regions[i].Pix, memory = memory[:n:n], memory[n:]
	}
	for ccd := range strips {
		for side := range plato.SideF + 1 {
			link := &p.links[linkOf(ccd, side)]
			for kind, list := range strips[ccd][side] {
				*link = append(*link, p.cut(list, slot{kind: plato.PacketType(kind), side: side}, packetPixels)...)
			}
		}
	}
	// A packet leaves when its last pixel has been read; side E, which was added first, goes first.
	for _, slots := range p.links {
		slices.SortStableFunc(slots, func(a, b slot) int { return cmp.Compare(a.endsAt, b.endsAt) })
	}
}

// cut divides the pixels of one side and type into packets. Where strips overlap, the pixels come once.
func (p *plan) cut(strips []strip, empty slot, packetPixels int) []slot {
	slices.SortStableFunc(strips, func(a, b strip) int { return cmp.Compare(a.place, b.place) })
	var slots []slot
	reached, skipped := 0, 0 // places in the read-out: the end of the last strip, and those that are not sent
	for _, s := range strips {
		width := p.regions[s.region].Width
		skipped += max(s.place-reached, 0)
		reached = max(reached, s.place+width)
		for done := 0; done < width; {
			at := s.place + done - skipped
			if at/packetPixels == len(slots) {
				slots = append(slots, empty)
			}
			packet, from := &slots[at/packetPixels], at%packetPixels
			n := min(width-done, packetPixels-from)
			packet.copies = append(packet.copies, copyOp{int32(s.region), int32(2 * from), int32(2 * (s.row*width + done)), int32(2 * n)})
			done += n
			packet.pixels, packet.endsAt = max(packet.pixels, from+n), max(packet.endsAt, s.place+done)
		}
	}
	if len(slots) > 0 {
		slots[len(slots)-1].last = true
	}
	p.pixels += reached - skipped
	return slots
}
