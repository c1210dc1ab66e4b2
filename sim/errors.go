package sim

import (
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
)

// Causes of an [Error], for errors.Is.
var (
	ErrTwoDrivers = errors.New("two drivers")
	ErrLoop       = errors.New("combinational loop")
	ErrName       = errors.New("bad name")
	ErrDeadlock   = errors.New("deadlock")
	ErrOverflow   = errors.New("time overflow")
	ErrPanic      = errors.New("panic")
)

var (
	errSleep = errors.New("only a clocked callback can put itself to sleep")
	errWait  = errors.New("only a coroutine can wait, and only on its own Proc")
)

// Error is a fault in a design, with the block and the simulated time at which it showed.
type Error struct {
	Path string
	Time Time
	Err  error
}

func (e *Error) Error() string { return fmt.Sprintf("%s at %v: %v", shown(e.Path), e.Time, e.Err) }

func (e *Error) Unwrap() error { return e.Err }

func shown(path string) string {
	if path == "" {
		return "top"
	}
	return path
}

// fail keeps the first error; the run ends with the current delta cycle.
func (s *Sim) fail(path string, err error) {
	if s.err == nil {
		s.err = &Error{Path: path, Time: s.now, Err: err}
	}
}

// panicked is called from a deferred function, while the panicking frames are still on the stack.
func (s *Sim) panicked(value any) {
	pcs := make([]uintptr, 32)
	frames := runtime.CallersFrames(pcs[:runtime.Callers(3, pcs)])
	site := ""
	for more := true; more && site == ""; {
		var f runtime.Frame
		if f, more = frames.Next(); !strings.HasPrefix(f.Function, "runtime.") {
			site = fmt.Sprintf(" (%s:%d)", filepath.Base(f.File), f.Line)
		}
	}
	s.fail(s.current.path, fmt.Errorf("%w: %v%s", ErrPanic, value, site))
}
