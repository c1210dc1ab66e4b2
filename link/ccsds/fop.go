package ccsds

import (
	"bytes"
	"errors"

	"github.com/strobe-sim/strobe/internal/bitfield"
)

// FOPState is one of the six states of FOP-1.
type FOPState uint8

// The states.
const (
	FOPInitial FOPState = iota
	FOPActive
	FOPRetransmit
	FOPWait         // retransmission is due, but the FARM has no buffer
	FOPAwaitCLCW    // initialising without a BC frame
	FOPAwaitControl // initialising with a BC frame
)

func (s FOPState) String() string {
	return bitfield.Name(s, "initial", "active", "retransmit", "wait", "await_clcw", "await_control")
}

// Alert is why FOP-1 gave up the sequence-controlled service.
type Alert uint8

// The alerts.
const (
	AlertLimit      Alert = iota // the FARM asked for a frame that may not be sent again
	AlertTimeout                 // the timer ran out with no transmissions left
	AlertLockout                 // the FARM is in lockout
	AlertSync                    // the FARM's flags contradict what was sent
	AlertSequence                // the FARM expects a frame that is not outstanding
	AlertCLCW                    // Wait without Retransmit
	AlertTerminated              // by Terminate
)

func (a Alert) String() string {
	return bitfield.Name(a, "limit", "timeout", "lockout", "sync", "sequence", "clcw", "terminated")
}

// FOPConfig holds the managed parameters of FOP-1.
type FOPConfig struct {
	Spacecraft uint16
	Channel    uint8
	Window     int // K, the frames that may be outstanding: 1 to 127, and at most half of the FARM's window
	Limit      int // how often a frame may be sent

	// OnAccepted, if set, gets the data of each AD frame once the FARM has acknowledged it.
	OnAccepted func(data []byte)
	// OnAlert, if set, is called once the FOP is back in FOPInitial. It gets the data
	// of the frames that were sent but not acknowledged; the first has the given number.
	OnAlert func(why Alert, first uint8, unconfirmed [][]byte)
}

// FOP is FOP-1, the sending half of COP-1: go-back-N over one virtual channel.
//
// The caller owns the transmitter and the timer T1. It calls Next whenever the
// transmitter is free, restarts the timer after sending each frame that Next
// gave, and calls Timeout when that expires.
type FOP struct {
	cfg     FOPConfig
	state   FOPState
	oldest  uint8    // NN(R)
	sent    [][]byte // not yet acknowledged; V(S) is oldest+len(sent)
	again   int      // how many at the end of sent are to be retransmitted
	waiting [][]byte
	control []byte // the BC command, in FOPAwaitControl
	due     bool   // control is to be sent
	count   int    // transmissions of the oldest frame
}

// NewFOP returns a FOP in FOPInitial.
func NewFOP(cfg FOPConfig) (*FOP, error) {
	if cfg.Window < 1 || cfg.Window > 127 || cfg.Limit < 1 {
		return nil, malformed("FOP-1 needs a window of 1 to 127 and a limit of 1 or more, not %d and %d", cfg.Window, cfg.Limit)
	}
	if _, err := (&TCFrame{Spacecraft: cfg.Spacecraft, Channel: cfg.Channel}).Append(nil, unlockCommand()); err != nil {
		return nil, err
	}
	return &FOP{cfg: cfg}, nil
}

// State returns the current state.
func (f *FOP) State() FOPState { return f.state }

// Pending returns the number of frames that are queued or not yet acknowledged.
func (f *FOP) Pending() int { return len(f.waiting) + len(f.sent) }

// Initiation is a way to start the sequence-controlled service.
type Initiation uint8

// The ways to start.
const (
	WithoutCheck Initiation = iota // at once
	WithCheck                      // once a clean CLCW expects the given number
	WithUnlock                     // the same, after sending Unlock
	WithSetVR                      // the same, after sending Set V(R)
)

// Initiate starts the service from FOPInitial, with next as the first sequence
// number. The frames of resend go before any that are already queued.
func (f *FOP) Initiate(how Initiation, next uint8, resend ...[]byte) error {
	if f.state != FOPInitial {
		return errors.New("FOP-1 is running: terminate it first")
	}
	queued := f.waiting
	f.waiting = nil
	for _, data := range resend {
		if err := f.Queue(data); err != nil {
			f.waiting = queued
			return err
		}
	}
	f.waiting, f.oldest, f.count = append(f.waiting, queued...), next, 1
	switch how {
	case WithCheck:
		f.state = FOPAwaitCLCW
	case WithUnlock:
		f.state, f.control, f.due = FOPAwaitControl, unlockCommand(), true
	case WithSetVR:
		f.state, f.control, f.due = FOPAwaitControl, setVRCommand(next), true
	default:
		f.state = FOPActive
	}
	return nil
}

// Terminate stops the service, with AlertTerminated if it was running.
func (f *FOP) Terminate() {
	if f.state != FOPInitial {
		f.alert(AlertTerminated)
	}
}

// Queue adds the data field of an AD frame. What has not been sent stays queued through an alert.
func (f *FOP) Queue(data []byte) error {
	if err := checkTCData(data); err != nil {
		return err
	}
	f.waiting = append(f.waiting, bytes.Clone(data))
	return nil
}

// Next returns the frame to send now, or nil.
func (f *FOP) Next() (frame []byte, repeat bool) {
	header := TCFrame{Spacecraft: f.cfg.Spacecraft, Channel: f.cfg.Channel}
	var data []byte
	switch {
	case f.state == FOPAwaitControl && f.due:
		header.Type, data, repeat, f.due = BC, f.control, f.count > 1, false
	case f.state != FOPActive && f.state != FOPRetransmit:
		return nil, false
	case f.again > 0:
		i := len(f.sent) - f.again
		header.Sequence, data, repeat = f.oldest+uint8(i), f.sent[i], true
		f.again--
	case len(f.waiting) > 0 && len(f.sent) < f.cfg.Window:
		if len(f.sent) == 0 {
			f.count = 1
		}
		header.Sequence, data = f.oldest+uint8(len(f.sent)), f.waiting[0]
		f.sent, f.waiting = append(f.sent, data), f.waiting[1:]
	default:
		return nil, false
	}
	frame, _ = header.Append(nil, data) // NewFOP and Queue have checked all of it
	return frame, repeat
}

// Report takes a CLCW from the downlink. That of another channel is ignored.
func (f *FOP) Report(c CLCW) {
	if f.state == FOPInitial || c.Channel != f.cfg.Channel {
		return
	}
	acknowledged := int(c.Next - f.oldest)
	all := acknowledged == len(f.sent)
	switch {
	case f.state == FOPAwaitControl && (c.Lockout || !all || c.Retransmit):
		// The BC frame has yet to take effect.
	case c.Lockout:
		f.alert(AlertLockout)
	case acknowledged > len(f.sent):
		f.alert(AlertSequence)
	case c.Wait && !c.Retransmit:
		f.alert(AlertCLCW)
	case c.Retransmit && all:
		f.alert(AlertSync)
	case c.Retransmit:
		f.retransmit(c, acknowledged)
	case acknowledged == 0 && (f.state == FOPRetransmit || f.state == FOPWait):
		f.alert(AlertSync)
	default:
		f.state = FOPActive
		f.remove(acknowledged)
	}
}

func (f *FOP) retransmit(c CLCW, acknowledged int) {
	f.remove(acknowledged)
	switch {
	case f.cfg.Limit == 1:
		f.alert(AlertLimit)
	case c.Wait:
		f.state = FOPWait
	case acknowledged > 0 || f.state != FOPRetransmit && f.count < f.cfg.Limit:
		f.state = FOPRetransmit
		f.goBack()
	default:
		// The flag is older than the frames already sent again: only the timer may repeat them.
		f.state = FOPRetransmit
	}
}

func (f *FOP) goBack() { f.count, f.again = f.count+1, len(f.sent) }

func (f *FOP) remove(n int) {
	if n == 0 {
		return
	}
	done := f.sent[:n]
	f.sent, f.oldest, f.count = f.sent[n:], f.oldest+uint8(n), 1
	f.again = min(f.again, len(f.sent))
	for _, data := range done {
		if f.cfg.OnAccepted != nil {
			f.cfg.OnAccepted(data)
		}
	}
}

// Timeout tells the FOP that T1 has expired. It does nothing if all has been acknowledged.
func (f *FOP) Timeout() {
	switch {
	case f.state == FOPInitial || f.state == FOPActive && len(f.sent) == 0:
	case f.count >= f.cfg.Limit || f.state == FOPAwaitCLCW:
		f.alert(AlertTimeout)
	case f.state == FOPAwaitControl:
		f.count, f.due = f.count+1, true
	case f.state != FOPWait:
		f.goBack()
	}
}

func (f *FOP) alert(why Alert) {
	unconfirmed := f.sent
	f.state, f.sent, f.again = FOPInitial, nil, 0
	if f.cfg.OnAlert != nil {
		f.cfg.OnAlert(why, f.oldest, unconfirmed)
	}
}
