// Package serve offers link ends of a running bench over TCP, in SSDTP2, the
// protocol of SpaceWire-to-Ethernet bridges.
package serve

import (
	"context"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/link/spw"
)

// Config holds the user's choices.
type Config struct {
	Listen     string
	Ends       []string // the link ends, one for each port
	Links      int      // without Ends: this many of the controller's ends
	Speed      float64  // simulated seconds in one of the wall clock
	TimeCodes  bool     // pass received time-codes on
	ReplyDelay time.Duration

	Stdout, Stderr io.Writer
}

// Server is one session.
type Server struct {
	cfg    Config
	ports  []*port
	inputs chan input
	tasks  sync.WaitGroup
	saying sync.Mutex
}

// Run serves a bench until ctx ends, which is the normal end of the run.
func Run(ctx context.Context, b benches.Bench, opts benches.Options, cfg Config) (*benches.Report, error) {
	ends, err := chooseEnds(b, opts, cfg)
	if err != nil {
		return nil, err
	}
	listeners, err := listen(cfg.Listen, len(ends))
	if err != nil {
		return nil, err
	}
	s := &Server{cfg: cfg, inputs: make(chan input, 16)}
	var claims []benches.Step
	for i, l := range listeners {
		s.ports = append(s.ports, &port{server: s, end: ends[i], listener: l, busy: make(chan struct{}, 1), wake: make(chan struct{}, 1)})
		claims = append(claims, benches.Step{Target: ends[i], Do: "claim"})
	}
	ctx, cancel := context.WithCancel(ctx)
	defer func() {
		cancel()
		for _, l := range listeners {
			_ = l.Close()
		}
		s.tasks.Wait()
	}()

	rec := &recording{bench: b, opts: opts, claims: claims, say: s.say}
	extend := opts.Extend
	opts.Steps, opts.Endless = slices.Concat(claims, opts.Steps), true
	opts.Warn = func(text string) { s.say("warning: %s", text) }
	opts.Extend = func(r *benches.Run) error {
		if extend != nil {
			if err := extend(r); err != nil {
				return err
			}
		}
		rec.attach(r)
		newPacer(ctx, s, r, rec)
		return s.tap(r)
	}
	return benches.Execute(context.WithoutCancel(ctx), b, opts)
}

func chooseEnds(b benches.Bench, opts benches.Options, cfg Config) ([]string, error) {
	var all, chosen []string
	extend := opts.Extend
	opts.Extend = func(r *benches.Run) error {
		for _, e := range r.Ends() {
			all = append(all, e.Path())
		}
		for _, path := range cfg.Ends {
			if _, err := r.End(path); err != nil {
				return fmt.Errorf("--end: %w", err)
			}
			if slices.Contains(chosen, path) {
				return fmt.Errorf("--end %s is given twice", path)
			}
			chosen = append(chosen, path)
		}
		if extend != nil {
			return extend(r)
		}
		return nil
	}
	if _, err := benches.Describe(b, opts); err != nil || chosen != nil {
		return chosen, err
	}
	controllers := slices.DeleteFunc(slices.Clone(all), func(path string) bool {
		return !strings.HasPrefix(path, "dpu.") && !strings.HasPrefix(path, "mdp.")
	})
	if len(controllers) != 0 {
		all = controllers
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%s has no SpaceWire link to serve: try plato-fee, mmo-mdp or spw-link", b.Name)
	}
	if cfg.Links < 1 || cfg.Links > len(all) {
		return nil, fmt.Errorf("cannot serve %d SpaceWire link ends: %s has %d to offer", cfg.Links, b.Name, len(all))
	}
	return all[:cfg.Links], nil
}

// tap sends what each end receives to its client.
func (s *Server) tap(r *benches.Run) error {
	for _, p := range s.ports {
		end, err := r.End(p.end)
		if err != nil {
			return err
		}
		end.Monitor(func(packet spw.Packet) { p.deliver(flag(packet.End), route(packet.Data)) })
		if s.cfg.TimeCodes {
			end.MonitorTimeCodes(func(t spw.TimeCode) { p.deliver(flagGotTime, []byte{t.Code, 0}) })
		}
	}
	return nil
}

// open is called once nothing can refuse the run any more.
func (s *Server) open(ctx context.Context) {
	if addr := s.ports[0].listener.Addr().(*net.TCPAddr); !addr.IP.IsLoopback() {
		s.say("warning: %v is not a loopback address, and there is no authentication: whoever can reach it can use the link", addr.IP)
	}
	for _, p := range s.ports {
		s.say("%s is on %s", p.end, p.listener.Addr())
		fmt.Fprintf(s.cfg.Stdout, "listening on %s\n", p.listener.Addr())
		s.tasks.Go(func() { p.accept(ctx) })
	}
}

func (s *Server) say(format string, args ...any) {
	s.saying.Lock()
	defer s.saying.Unlock()
	fmt.Fprintf(s.cfg.Stderr, format+"\n", args...)
}
