package vcd

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"strings"
	"unicode"

	"github.com/strobe-sim/strobe/sim"
)

// Colour is one of GTKWave's trace colours.
type Colour uint8

// The colours, numbered as GTKWave does.
const (
	Default Colour = iota
	Red
	Orange
	Yellow
	Green
	Blue
	Indigo
	Violet
)

// MaxMarkers is the number of named markers that GTKWave has.
const MaxMarkers = 26

// A Group is a titled run of rows in the viewer.
type Group struct {
	Name   string
	Colour Colour
	Folded bool
	Vars   []sim.Var
}

// A Marker names an instant.
type Marker struct {
	Name string
	Time sim.Time
}

// SaveFile is a GTKWave view of one trace.
type SaveFile struct {
	// Dump and Name are the file names of the trace and of the save file, which
	// lie in one folder. With both, GTKWave finds the trace from any other.
	Dump, Name string
	Scale      sim.Time // the trace's unit of time
	From, To   sim.Time // the span shown at first
	Groups     []Group
	Markers    []Marker // those beyond MaxMarkers are left out
}

const (
	windowWidth, windowHeight = 1500, 900
	namesWidth                = 300
)

// Write writes the save file.
func (f *SaveFile) Write(out io.Writer) error {
	var b bytes.Buffer
	fmt.Fprintf(&b, "[dumpfile] \"%s\"\n[savefile] \"%s\"\n", oneLine(f.Dump), oneLine(f.Name))
	fmt.Fprintf(&b, "[timestart] %d\n[size] %d %d\n", f.From/f.Scale, windowWidth, windowHeight)
	// GTKWave shows 2^-zoom / 200 units of time in a pixel.
	units := float64(max((f.To-f.From)/f.Scale, 1))
	fmt.Fprintf(&b, "*%.6f -1", -math.Log2(200*units/(windowWidth-namesWidth-80)))
	markers := f.Markers[:min(len(f.Markers), MaxMarkers)]
	for _, m := range markers {
		fmt.Fprintf(&b, " %d", m.Time/f.Scale)
	}
	b.WriteString(strings.Repeat(" -1", MaxMarkers-len(markers)) + "\n")
	for i, m := range markers {
		fmt.Fprintf(&b, "[markername] %c%s\n", 'A'+i, oneLine(m.Name))
	}
	fmt.Fprintf(&b, "[signals_width] %d\n[sst_expanded] 0\n", namesWidth)
	for _, g := range f.Groups {
		g.write(&b)
	}
	_, err := out.Write(b.Bytes())
	return err
}

func (g Group) write(b *bytes.Buffer) {
	begin, end := "800200", "1000200"
	if g.Folded {
		begin, end = "c00200", "1401200"
	}
	fmt.Fprintf(b, "@%s\n-%s\n", begin, oneLine(g.Name))
	for _, v := range g.Vars {
		format, suffix := "28", ""
		switch {
		case v.Kind == sim.Text:
			format = "20"
		case v.Kind == sim.Real:
			format = "8420"
		case v.Width > 1:
			format, suffix = "24", fmt.Sprintf("[%d:0]", v.Width-1)
			if strings.HasSuffix(v.Path, "address") || strings.HasSuffix(v.Path, "data") {
				format = "22" // hexadecimal
			}
		}
		fmt.Fprintf(b, "@%s\n", format)
		if g.Colour != Default {
			fmt.Fprintf(b, "[color] %d\n", g.Colour)
		}
		// GTKWave would cut a label at its last dot.
		fmt.Fprintf(b, "+{%s} %s.%s%s\n", strings.ReplaceAll(v.Path, ".", "/"), Top, v.Path, suffix)
		if v.Kind == sim.Real {
			b.WriteString("@20000\n-\n") // an analogue row needs height
		}
	}
	fmt.Fprintf(b, "@%s\n-%s\n", end, oneLine(g.Name))
}

func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
