package cosim

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"
)

// child is one running copy of a design.
type child struct {
	doorbell
	cmd      *exec.Cmd
	memory   []byte
	lifeline *os.File // the child ends itself when this closes, even if strobe is killed
	output   tail
	patience time.Duration

	waiting atomic.Uint64 // odd during an exchange
	hung    atomic.Bool
	gone    chan struct{}
}

func (m *Model) start() (c *child, err error) {
	c = &child{patience: m.wiring.Patience, output: tail{to: m.log}, gone: make(chan struct{})}
	c.credit = startCredit
	var theirs [4]*os.File // in the order of the bridge's descriptors
	defer func() {
		closeAll(theirs[:]...)
		if err != nil {
			c.release()
		}
	}()
	var errs [4]error
	theirs[0], errs[0] = c.share()
	theirs[1], c.out, errs[1] = blockingPipe()
	c.in, theirs[2], errs[2] = blockingPipe()
	theirs[3], c.lifeline, errs[3] = blockingPipe()
	if err := errors.Join(errs[:]...); err != nil {
		return c, err
	}
	copy(c.box.values[:], m.bound.initial)

	c.cmd = exec.Command(m.program, strconv.Itoa(m.bound.dout), strconv.Itoa(m.bound.sout))
	for _, i := range m.bound.driven {
		c.cmd.Args = append(c.cmd.Args, strconv.Itoa(i))
	}
	c.cmd.ExtraFiles, c.cmd.Stdout, c.cmd.Stderr = theirs[:], &c.output, &c.output
	c.cmd.WaitDelay = time.Second // for a program that the design started and that holds the output open
	ownGroup(c.cmd)
	if err := c.cmd.Start(); err != nil {
		return c, err
	}
	go c.watch()
	go func() {
		_ = c.cmd.Wait()     // cause reads the state
		_ = killGroup(c.cmd) // whatever the design started
		close(c.gone)
	}()
	return c, nil
}

func (c *child) share() (*os.File, error) {
	f, err := os.CreateTemp("", "strobe-mailbox")
	if err != nil {
		return nil, err
	}
	// Written out, since a full disk would turn a hole into a crash.
	const size = int(unsafe.Sizeof(mailbox{}))
	_, err = f.Write(make([]byte, size))
	if err = errors.Join(err, os.Remove(f.Name())); err != nil {
		return f, err
	}
	if c.memory, err = mapFile(f, size); err == nil {
		c.box = (*mailbox)(unsafe.Pointer(&c.memory[0]))
	}
	return f, err
}

// watch kills a child that stays in one exchange too long. It counts ticks, so
// that time spent suspended is not held against the design.
func (c *child) watch() {
	const ticks = 10
	ticker := time.NewTicker(max(c.patience/ticks, time.Millisecond))
	defer ticker.Stop()
	var last uint64
	for same := 0; same < ticks; {
		select {
		case <-c.gone:
			return
		case <-ticker.C:
		}
		if now := c.waiting.Load(); now == last && now%2 == 1 {
			same++
		} else {
			last, same = now, 0
		}
	}
	c.hung.Store(true)
	_ = killGroup(c.cmd)
}

// exchange evaluates the first count events, or up to one that changes an output.
func (c *child) exchange(count int, flags uint32) (done int, result uint32, err error) {
	c.waiting.Add(1)
	defer c.waiting.Add(1)
	c.send(count, flags)
	if !c.receive() {
		return 0, 0, c.cause()
	}
	return int(c.box.response.count), c.box.response.flags, nil
}

func (c *child) cause() error {
	<-c.gone
	if c.hung.Load() {
		return fmt.Errorf("the design hangs: it gave no answer for %v of wall time, and was ended; look for an endless loop, or raise the patience", c.patience)
	}
	why := fmt.Sprintf("the design's process ended (%v)", c.cmd.ProcessState)
	if said := c.output.lastError(); said != "" {
		why += ": " + said
	}
	return errors.New(why)
}

// stop lets the design run its final blocks, and returns once the process has gone.
func (c *child) stop() {
	c.waiting.Add(1)
	c.send(0, quit)
	<-c.gone
	c.release()
}

func (c *child) release() {
	closeAll(c.in, c.out, c.lifeline)
	if c.memory != nil {
		_ = unmap(c.memory) // it fails only for memory that is not mapped
	}
}

func closeAll(files ...*os.File) {
	for _, f := range files {
		if f != nil {
			f.Close()
		}
	}
}

// printing keeps designs that run side by side from writing to one log at once.
var printing sync.Mutex

// tail passes a design's output on, and keeps the end of it.
type tail struct {
	to   io.Writer
	last []byte
}

func (t *tail) Write(p []byte) (int, error) {
	const keep = 2000
	t.last = append(t.last, p...)
	t.last = t.last[max(0, len(t.last)-keep):]
	printing.Lock()
	defer printing.Unlock()
	_, _ = t.to.Write(p) // a closed log must not stall the design
	return len(p), nil
}

func (t *tail) lastError() string {
	for line := range strings.Lines(string(t.last)) {
		if _, text, ok := strings.Cut(line, "%Error: "); ok {
			return strings.TrimSpace(text)
		}
	}
	return ""
}
