package cli

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/strobe-sim/strobe/sim"
)

const (
	quietFor  = time.Second     // short jobs show nothing
	lineEvery = 5 * time.Second // where there is no terminal to redraw
	barSteps  = 1000
)

// progress shows how far a long job is: a bar on a terminal, and a line now and then in a log.
type progress struct {
	out  io.Writer
	name string
	next time.Time
	bar  *progressbar.ProgressBar
}

func newProgress(out io.Writer, name string) *progress {
	return &progress{out: out, name: name, next: time.Now().Add(quietFor)}
}

func (p *progress) simulated(now, length sim.Time) {
	unit := sim.Time(1) // of the fourth digit
	for now/unit >= 10_000 {
		unit *= 10
	}
	p.show(float64(now)/float64(max(length, 1)), fmt.Sprintf("%v simulated", now-now%unit))
}

// show takes the part that is done, from 0 to 1, and a few words on it.
func (p *progress) show(done float64, text string) {
	if time.Now().Before(p.next) {
		return
	}
	if f, ok := p.out.(*os.File); !ok || !term.IsTerminal(int(f.Fd())) {
		fmt.Fprintf(p.out, "%s: %.0f%%, %s\n", p.name, 100*min(done, 1), text)
		p.next = time.Now().Add(lineEvery)
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(p.out), progressbar.OptionThrottle(100*time.Millisecond))
	}
	p.bar.Describe(p.name + ": " + text)
	_ = p.bar.Set(min(int(done*barSteps), barSteps-1)) // a terminal that is gone is no reason to stop
}

func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
