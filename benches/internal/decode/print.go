package decode

import (
	"bufio"
	"cmp"
	"encoding/hex"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/strobe-sim/strobe/sim"
)

const shownBytes = 32 // of a packet, in text

// Printer is a Sink that writes text, or one JSON object a line.
type Printer struct {
	JSON    bool
	Untimed bool // the input has no times, so text shows none
	out     *bufio.Writer
	line    []byte
	err     error
}

// NewPrinter returns a printer. End with Flush.
func NewPrinter(w io.Writer) *Printer { return &Printer{out: bufio.NewWriterSize(w, 64<<10)} }

// Err implements Sink.
func (p *Printer) Err() error { return p.err }

// Flush writes what is still held.
func (p *Printer) Flush() error { return cmp.Or(p.err, p.out.Flush()) }

// Event implements Sink.
func (p *Printer) Event(e Event) {
	switch {
	case p.JSON:
		p.line = appendJSON(p.line[:0], e)
	case e.Kind == KindSummary:
		p.line = appendSummary(p.line[:0], e)
	case p.Untimed:
		p.line = appendText(p.line[:0], e)
	default:
		p.line = appendText(fmt.Appendf(p.line[:0], "%s  %s  ", clock(e.Time), Plain(e.At)), e)
	}
	_, p.err = p.out.Write(p.line) // a bufio.Writer keeps its first error
}

func (k Kind) hasBytes() bool { return k == KindPacket || k == KindFragment || k == KindDiscard }

func appendJSON(b []byte, e Event) []byte {
	b = strconv.AppendInt(append(b, `{"t_ps":`...), int64(e.Time), 10)
	b = append(b, `,"at":`+quote(e.At)+`,"kind":"`+string(e.Kind)+`"`...)
	if e.Kind.hasBytes() {
		b = append(hex.AppendEncode(append(b, `,"hex":"`...), e.Data), '"')
	}
	b = appendMembers(b, e.Fields)
	if e.Layer.Protocol != "" {
		b = append(b, `,"protocol":"`+e.Layer.Protocol+`","fields":`...)
		open := len(b)
		b = append(appendMembers(b, e.Layer.Fields), '}')
		b[open] = '{' // in place of the first comma
	}
	return append(b, "}\n"...)
}

func appendMembers(b []byte, fields []Field) []byte {
	for _, f := range fields {
		b = append(b, `,"`+f.Name+f.suffix+`":`+f.JSON...)
		if f.Limit != "" {
			b = strconv.AppendBool(append(b, `,"`+f.Name+`_ok":`...), f.Within)
		}
	}
	return b
}

// clock writes microseconds in a column, down to the picosecond.
func clock(t sim.Time) string {
	sign := ""
	if t < 0 {
		sign, t = "-", -t
	}
	fraction := strings.TrimSuffix(fmt.Sprintf("%06d", int64(t%sim.Microsecond)), "000")
	return fmt.Sprintf("%10s.%-8s", sign+strconv.FormatInt(int64(t/sim.Microsecond), 10), fraction+"us")
}

func ellipsis(data []byte) string {
	if len(data) > shownBytes {
		return "..."
	}
	return ""
}

func appendText(b []byte, e Event) []byte {
	b = appendPairs(append(b, e.Kind...), e.Fields)
	if e.Kind.hasBytes() && len(e.Data) > 0 {
		b = fmt.Appendf(b, "  % x%s", e.Data[:min(len(e.Data), shownBytes)], ellipsis(e.Data))
	}
	if e.Layer.Protocol != "" {
		b = appendPairs(append(b, "\n"+strings.Repeat(" ", 21)+e.Layer.Protocol+":"...), e.Layer.Fields)
	}
	return append(b, '\n')
}

func appendPairs(b []byte, fields []Field) []byte {
	for _, f := range fields {
		switch f.Name {
		case "first": // the line has a time already
		case "value", "end", "type":
			b = append(b, " "+f.Text...)
		case "detail", "meaning":
			b = append(b, " ("+f.Text+")"...)
		case "fault":
			b = append(b, " FAULT: "+f.Text...)
		default:
			b = append(b, " "+f.Name+"="+f.Text...)
		}
	}
	return b
}

func appendSummary(b []byte, e Event) []byte {
	var table strings.Builder
	w := tabwriter.NewWriter(&table, 0, 0, 2, ' ', 0)
	for _, f := range e.Fields {
		fmt.Fprintf(w, "  %s\t%s", strings.ReplaceAll(f.Name, "_", " "), f.Text)
		if f.Limit != "" {
			fmt.Fprintf(w, "\t%s\t%s", f.Limit, map[bool]string{true: "ok", false: "OUTSIDE"}[f.Within])
		}
		fmt.Fprintln(w)
	}
	w.Flush()
	return fmt.Appendf(b, "\n%s\n%s", Plain(e.At), table.String())
}

// Plain returns a name from a file so that a terminal shows it and does not obey it.
func Plain(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return strconv.Quote(name)
	}
	return name
}
