//go:build unix

package cosim

import (
	"bytes"
	"context"
	"io"
	"os"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches/internal/cosim/cosimtest"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

func TestMain(m *testing.M) { cosimtest.Main(m) }

const ns = sim.Nanosecond

func probeWiring(ties ...string) Wiring {
	w := DefaultWiring()
	w.Clocks, w.Ties = []string{"clk=100MHz", "slow=7MHz"}, ties
	w.Reset, w.ResetLow, w.Release = "rst_n", true, 25*ns
	return w
}

func buildProbe(t *testing.T, w Wiring, log io.Writer) *Model {
	t.Helper()
	cosimtest.Need(t)
	m, err := Build(t.Context(), Source{Files: []string{"testdata"}}, w, log)
	require.NoError(t, err)
	return m
}

func attach(m *Model) (*sim.Sim, spw.Pins) {
	s := sim.New(sim.Config{Seed: 1})
	wire := func(name string) *sim.Signal[bool] { return sim.NewSignal(s.Top(), name, false) }
	pins := spw.Pins{DOut: wire("dout"), SOut: wire("sout"), DIn: wire("din"), SIn: wire("sin")}
	m.Attach(s.Top().Child(Scope), pins)
	return s, pins
}

// lastValues is a tracer that keeps the latest known value of each signal.
type lastValues struct {
	vars   []sim.Var
	values map[string]uint64
}

func (l *lastValues) Begin(vars []sim.Var) error {
	l.vars, l.values = vars, map[string]uint64{}
	return nil
}

func (l *lastValues) Record(_ sim.Time, changes []sim.Change) error {
	for _, c := range changes {
		if !c.Unknown {
			l.values[l.vars[c.Index].Path] = c.Word
		}
	}
	return nil
}

func (l *lastValues) End(sim.Time) error { return nil }

// The same logic, written for the kernel, must agree at the end of every instant.
func TestOutputsEqualTheKernelsOwnLogic(t *testing.T) {
	m := buildProbe(t, probeWiring(), io.Discard)
	for _, traced := range []bool{false, true} {
		s, pins := attach(m)
		top := s.Top()
		random := top.Rand("inputs")
		top.Serve("inputs", func(p *sim.Proc) {
			for {
				p.Sleep(sim.Time(1+random.IntN(1<<random.IntN(12))) * 2500) // often on an edge, and sometimes long
				pins.DIn.Set(random.IntN(2) == 0)
				pins.SIn.Set(random.IntN(2) == 0)
			}
		})
		clk := sim.NewClock(top, "clk", sim.ClockConfig{Freq: sim.MHz(100), Phase: 5 * ns})
		falls := sim.NewClock(top, "falls", sim.ClockConfig{Freq: sim.MHz(7)})
		dout, flip := sim.NewReg(top, clk, "want_dout", false), sim.NewReg(top, falls, "flip", false)
		// Asleep, they leave the design room to run ahead.
		var sampler *sim.Clocked
		sampler = top.OnRise(clk, func() {
			dout.Set(pins.DIn.Get())
			sampler.Sleep()
		}).WakeOn(pins.DIn)
		top.OnRise(falls, func() { flip.Set(falls.Cycle()%2 == 1) })

		type levels struct {
			at   sim.Time
			d, s bool
		}
		record := func(list *[]levels, read func() (d, s bool), triggers ...sim.Trigger) {
			top.OnChange(func() {
				now := levels{at: s.Now()}
				now.d, now.s = read()
				*list = slices.DeleteFunc(*list, func(l levels) bool { return l.at == now.at })
				if n := len(*list); n == 0 || (*list)[n-1].d != now.d || (*list)[n-1].s != now.s {
					*list = append(*list, now)
				}
			}, triggers...)
		}
		var got, want []levels
		record(&got, func() (bool, bool) { return pins.DOut.Get(), pins.SOut.Get() }, pins.DOut, pins.SOut)
		record(&want, func() (bool, bool) { return dout.Get(), pins.SIn.Get() != flip.Get() }, dout, flip, pins.SIn)
		if traced {
			s.Trace(new(lastValues), nil)
			s.OpenWindow(3333*ns, 40*sim.Microsecond)
		}
		for end := 1; end <= 20; end++ {
			require.NoError(t, s.Run(t.Context(), sim.Time(end)*10_001*ns+1))
		}
		require.NoError(t, s.Close())
		assert.Equal(t, want, got)
		assert.Greater(t, len(got), 1500)
	}
}

func TestPortsShowInTheTrace(t *testing.T) {
	var log bytes.Buffer
	s, pins := attach(buildProbe(t, probeWiring("pattern=0xFEDCBA9876543210", "mode=04"), &log))
	var trace lastValues
	pins.DIn.Set(true)
	s.Trace(&trace, nil)
	s.OpenWindow(1001*ns, 1002*ns) // between two edges
	require.NoError(t, s.Run(t.Context(), 2*sim.Microsecond))
	require.NoError(t, s.Close())
	for name, want := range map[string]uint64{
		"cycles": 97, "now": 995, "rst_n": 1, "clk": 0, "odd__02ename": 1, // edges at 35 ns to 995 ns
		"wide_31_0": 0x76543210, "wide_63_32": 0xFEDCBA98, "wide_69_64": 0x2A,
	} {
		assert.Contains(t, trace.values, "rtl."+name)
		assert.Equal(t, want, trace.values["rtl."+name], name)
	}
	assert.Contains(t, log.String(), "ten cycles\nfinal\n")
}

func TestADesignThatEndsOrHangsIsReportedAndGone(t *testing.T) {
	for tie, want := range map[string]string{
		"mode=1": "called $finish",
		"mode=2": "probe.v:33: Assertion failed in probe: out of luck",
		"mode=3": "the design hangs: it gave no answer for 2s",
	} {
		w := probeWiring(tie)
		w.Patience = 2 * time.Second
		s, _ := attach(buildProbe(t, w, io.Discard))
		assert.ErrorContains(t, s.Run(t.Context(), sim.Microsecond), want)
		require.NoError(t, s.Close())
		_, err := syscall.Wait4(-1, nil, syscall.WNOHANG, nil)
		assert.ErrorIs(t, err, syscall.ECHILD, "no child is left")
	}
}

func TestAKilledChildIsReported(t *testing.T) {
	c, err := buildProbe(t, probeWiring(), io.Discard).start()
	require.NoError(t, err)
	defer c.stop()
	_, _, err = c.exchange(1, 0)
	require.NoError(t, err)
	require.NoError(t, c.cmd.Process.Signal(os.Kill))
	<-c.gone
	_, _, err = c.exchange(1, 0)
	assert.ErrorContains(t, err, "the design's process ended (signal: killed)")
}

// The lifeline closes when strobe itself is killed.
func TestAHungChildEndsWithItsParent(t *testing.T) {
	w := probeWiring("mode=3")
	w.Patience = time.Hour
	m := buildProbe(t, w, io.Discard)
	c, err := m.start()
	require.NoError(t, err)
	defer c.stop()
	for i := range 40 {
		c.box.events[i] = event{sim.Time(i), m.bound.resetBit | uint64(i%2)*firstClockBit}
	}
	time.AfterFunc(200*time.Millisecond, func() { c.lifeline.Close() })
	_, _, err = c.exchange(40, 0)
	assert.ErrorContains(t, err, "signal: killed")
}

func TestAnInterruptedRunEndsItsChild(t *testing.T) {
	s, _ := attach(buildProbe(t, probeWiring(), io.Discard))
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	assert.ErrorIs(t, s.Run(ctx, sim.Forever), context.DeadlineExceeded)
	require.NoError(t, s.Close())
	_, err := syscall.Wait4(-1, nil, syscall.WNOHANG, nil)
	assert.ErrorIs(t, err, syscall.ECHILD)
}
