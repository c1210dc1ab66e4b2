package serve

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"sync"
	"time"
)

const (
	// MaxUnread is how far a client may fall behind in reading before it is dropped.
	MaxUnread = 16 << 20
	// A client that has closed only its sending side still gets replies for this long.
	linger = 200 * time.Millisecond
	// A newcomer waits this long for the client before it to leave.
	patience = time.Second
)

// input is a client's message on its way to the simulation.
type input struct {
	message
	port *port
}

// port is one link end on one TCP port, with one client at a time.
type port struct {
	server   *Server
	end      string
	listener net.Listener
	busy     chan struct{} // full while there is a client
	wake     chan struct{}

	mutex  sync.Mutex
	client net.Conn
	unsent []byte
}

// listen opens n consecutive ports. For port 0 it looks for a free run of them.
func listen(address string, n int) ([]net.Listener, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return nil, fmt.Errorf("--listen %s: write HOST:PORT, such as 127.0.0.1:10030", address)
	}
	for tries := 20; ; tries-- {
		var all []net.Listener
		for next := address; len(all) < n; {
			var l net.Listener
			if l, err = net.Listen("tcp", next); err != nil {
				break
			}
			all = append(all, l)
			next = net.JoinHostPort(host, strconv.Itoa(l.Addr().(*net.TCPAddr).Port+1))
		}
		if err == nil {
			return all, nil
		}
		for _, l := range all {
			_ = l.Close()
		}
		if port != "0" || tries == 0 {
			return nil, fmt.Errorf("%w: choose another address with --listen", err)
		}
	}
}

func (p *port) accept(ctx context.Context) {
	for ctx.Err() == nil {
		conn, err := p.listener.Accept()
		if err != nil {
			sleep(ctx, linger) // out of descriptors, or closed
			continue
		}
		select {
		case p.busy <- struct{}{}:
			p.server.tasks.Go(func() {
				p.serve(ctx, conn)
				<-p.busy
			})
			continue
		case <-time.After(patience):
			p.server.say("%s: turned %s away, since the link has a client", p.end, conn.RemoteAddr())
		case <-ctx.Done():
		}
		_ = conn.Close()
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}

func (p *port) serve(ctx context.Context, conn net.Conn) {
	ctx, leave := context.WithCancel(ctx)
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	p.attach(conn)
	p.server.say("%s: %s connected", p.end, conn.RemoteAddr())
	var writer sync.WaitGroup
	writer.Go(func() {
		p.write(ctx, conn)
		leave()
	})
	switch err := p.read(ctx, conn); {
	case errors.Is(err, io.EOF):
		sleep(ctx, linger+p.server.cfg.ReplyDelay)
		p.server.say("%s: %s left", p.end, conn.RemoteAddr())
	case ctx.Err() == nil && !errors.Is(err, net.ErrClosed):
		p.server.say("%s: dropped %s: %v", p.end, conn.RemoteAddr(), err)
	}
	leave()
	writer.Wait()
	p.attach(nil)
}

func (p *port) attach(conn net.Conn) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.client, p.unsent = conn, nil
}

func (p *port) read(ctx context.Context, conn net.Conn) error {
	frames := framer{in: bufio.NewReader(conn)}
	for told := false; ; {
		m, err := frames.next()
		switch {
		case err != nil:
			return err
		case m.flag == flagSetDivider: // bridges disagree on the clock that it divides
			if !told {
				p.server.say("%s: ignored a new transmit divider: the bench's parameters set the rate", p.end)
			}
			told = true
			continue
		}
		select {
		case p.server.inputs <- input{m, p}:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// write sends whole frames at once, since some clients time out inside one.
func (p *port) write(ctx context.Context, conn net.Conn) {
	var frames []byte
	for {
		select {
		case <-p.wake:
		case <-ctx.Done():
			return
		}
		p.mutex.Lock()
		frames, p.unsent = p.unsent, frames[:0]
		p.mutex.Unlock()
		if d := p.server.cfg.ReplyDelay; d != 0 {
			sleep(ctx, d)
		}
		if _, err := conn.Write(frames); err != nil {
			return
		}
	}
}

// deliver never waits for the client. Without one, the frame is dropped, as a bridge would.
func (p *port) deliver(f flag, data []byte) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	switch {
	case p.client == nil || len(data) == 0: // an empty frame breaks some clients
	case len(p.unsent) > MaxUnread:
		p.server.say("%s: dropped %s, which is %d MiB behind in reading", p.end, p.client.RemoteAddr(), MaxUnread>>20)
		_ = p.client.Close()
		p.client, p.unsent = nil, nil
	default:
		p.unsent = appendFrame(p.unsent, f, data)
		select {
		case p.wake <- struct{}{}:
		default:
		}
	}
}
