package cosim

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
	"github.com/strobe-sim/strobe/vcd"
)

// Scope is where a design's ports are in the trace.
const Scope = "rtl"

var parameters = []string{
	"files", "end", "top", "clock", "reset", "reset_low", "din", "sin", "dout", "sout",
	"tie", "param", "define", "release", "patience", "digest",
}

// Extend returns a value for Options.Extend. Once any cosim.* parameter is
// given, it declares them all and puts that design in place of a link end.
func Extend(ctx context.Context, log io.Writer) func(*benches.Run) error {
	return func(r *benches.Run) error {
		if !slices.ContainsFunc(parameters, func(name string) bool { return r.Given("cosim." + name) }) {
			return nil
		}
		src, wiring := declare(r)
		path := r.Text("cosim.end", "", "the link end that the design replaces")
		if src.Files[0] == "" {
			return errors.New("co-simulation needs cosim.files: a Verilog file, a folder of them or a list (*.f)")
		}
		if path == "" {
			return missingEnd(r)
		}
		end, err := r.End(path)
		if err != nil {
			r.Refusef("cosim.end", "%w", err)
		}
		if r.Err() != nil {
			return r.Err()
		}
		m, err := Build(ctx, src, wiring, log)
		if err != nil {
			return err
		}
		const doc = "of the Verilog sources; set it to insist on one version of them"
		if want := r.Text("cosim.digest", m.digest, doc); want != m.digest {
			r.Refusef("cosim.digest", "the Verilog sources have the digest %s: they have changed", m.digest)
		}
		m.Attach(r.Top.Child(Scope), end.Replace())
		if end.Hosted() {
			watchLink(r, end)
		}
		r.Group("design in place of "+path, vcd.Orange, Scope)
		r.Notef("The Verilog design replaced %s, whose own states and counts no longer apply.", path)
		return nil
	}
}

// watchLink is the check that is left when a unit has lost its end, and the bench's own go.
func watchLink(r *benches.Run, replaced *spw.End) {
	ends := r.Ends()
	far, ran := ends[slices.Index(ends, replaced)^1], false
	far.OnState(func(s spw.State) { ran = ran || s == spw.Run })
	r.AtEnd(func() {
		r.Check("cosim", "the link to the design reaches Run").That(ran, "%s is in %v", far.Path(), far.State())
	})
}

func missingEnd(r *benches.Run) error {
	var paths []string
	for _, e := range r.Ends() {
		paths = append(paths, e.Path())
	}
	if len(paths) == 0 {
		return errors.New("this bench has no SpaceWire link for the design")
	}
	return fmt.Errorf("co-simulation needs cosim.end, the link end to replace: one of %s", strings.Join(paths, ", "))
}

func declare(r *benches.Run) (Source, Wiring) {
	list := func(name, doc string) []string {
		return strings.FieldsFunc(r.Text("cosim."+name, "", doc+"; several are parted by spaces or commas"),
			func(c rune) bool { return c == ' ' || c == ',' })
	}
	src := Source{
		Files:   []string{r.Path("cosim.files", "", nil, "a Verilog file, a folder of them or a list (*.f)")},
		Top:     r.Text("cosim.top", "", "the top module, if there is a choice"),
		Params:  list("param", "NAME=VALUE for the top module"),
		Defines: list("define", "a macro, as NAME or NAME=VALUE"),
	}
	w := DefaultWiring()
	w.Clocks = list("clock", "PORT=FREQUENCY")
	w.Ties = list("tie", "PORT=VALUE for an input that is not to be 0")
	w.Reset = r.Text("cosim.reset", w.Reset, "the reset input; empty for none")
	w.ResetLow = r.Bool("cosim.reset_low", false, "the reset is active low")
	w.DIn = r.Text("cosim.din", w.DIn, "the Data input")
	w.SIn = r.Text("cosim.sin", w.SIn, "the Strobe input")
	w.DOut = r.Text("cosim.dout", w.DOut, "the Data output")
	w.SOut = r.Text("cosim.sout", w.SOut, "the Strobe output")
	w.Release = r.Time("cosim.release", 0, "end of the reset; 0 for 16 cycles of the slowest clock")
	patience := r.Time("cosim.patience", sim.Time(w.Patience)*sim.Nanosecond, "wall time after which a silent design counts as hung",
		benches.Range(sim.Millisecond, sim.Hour))
	w.Patience = time.Duration(patience / sim.Nanosecond)
	return src, w
}
