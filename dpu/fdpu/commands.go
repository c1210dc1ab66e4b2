package fdpu

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// commander is the DPU's RMAP initiator, with the FDIR of IRD section 7.
type commander struct {
	initiator *rmap.Initiator
	reply     spw.Packet // the one being judged
	busy      bool       // one request at a time (IF-936)
	retries   int        // of the open request
	answered  bool       // a faulty reply has been counted for this attempt
}

func (d *DPU) initCommander() {
	d.initiator = rmap.NewInitiator(d.scope.Child("rmap"), d.Links[d.cfg.CommandLink], rmap.InitiatorConfig{
		Address: plato.DPUAddress, Target: plato.FEEAddress, Key: plato.Key,
		Timeout: max(d.cfg.Timeout, sim.Picosecond), Retries: d.cfg.Retries,
		// These wait for the time-out; a status that is not 0 is repeated at once (IF-863).
		Discard: []rmap.Fault{rmap.ErrDataCRC, rmap.ErrEarlyEOP, rmap.ErrTooMuchData, rmap.ErrEEP, rmap.ErrLength},
	})
	d.initiator.OnFault(d.onFault)
}

func (d *DPU) onFault(f rmap.Fault) {
	log := &d.errors
	counted := f == rmap.ErrTimeout && d.answered
	d.answered = f != rmap.ErrTimeout && f != rmap.ErrStatus
	if !d.answered && d.retries < d.cfg.Retries {
		d.retries++
		log.Retries++
	}
	if !counted {
		log.LastRMAP = RMAPError{Code: d.codeOf(f)}
	}
	log.LastRMAP.TimedOut, log.LastRMAP.Retries = f == rmap.ErrTimeout, d.retries
	if f == rmap.ErrStatus {
		log.LastRMAP.Status = rmap.Status(d.reply.Data[3])
	}
	if !counted {
		log.add(log.LastRMAP.Code)
	}
}

func (d *DPU) codeOf(f rmap.Fault) Code {
	switch {
	case f == rmap.ErrTimeout:
		return ReplyTimeout
	case d.reply.End == spw.EEP:
		return ReplyEEP
	case f == rmap.ErrMismatch && d.reply.Data[0] != plato.DPUAddress:
		return ReplyAddress
	}
	switch f {
	case rmap.ErrStatus:
		return ReplyStatus
	case rmap.ErrHeaderCRC:
		return ReplyHeaderCRC
	case rmap.ErrDataCRC:
		if len(d.reply.Data) > 13+int(binary.BigEndian.Uint32(d.reply.Data[7:])&rmap.MaxLength) {
			return ReplyTooMuchData // which is why the CRC is not where it should be
		}
		return ReplyDataCRC
	case rmap.ErrShortHeader, rmap.ErrEarlyEOP:
		return ReplyEarlyEOP
	case rmap.ErrTooMuchData:
		return ReplyTooMuchData
	case rmap.ErrNotRMAP:
		return ReplyProtocol
	case rmap.ErrTargetAddress:
		return ReplyTarget
	case rmap.ErrTransaction:
		return ReplyTransaction
	case rmap.ErrLength:
		return ReplyLength
	}
	return ReplyInstruction
}

// transfer moves whole words in as many requests as the areas ask for.
func (d *DPU) transfer(p *sim.Proc, address uint32, data []byte, write bool) error {
	if address%4 != 0 || len(data)%4 != 0 {
		return fmt.Errorf("%d bytes at 0x%X are not whole words", len(data), address) // IF-573
	}
	for len(data) > 0 {
		area := d.cfg.Map.Area(address)
		n := int(min(int64(min(len(data), area.Kind.MaxLength())), int64(area.Last-address)+4))
		c := rmap.Command{Instruction: rmap.Read, Address: address, Length: uint32(n)}
		if write {
			c.Instruction, c.Data = area.Kind.Write(), data[:n]
		}
		unlock := d.lock(p, &d.busy)
		d.retries, d.answered = 0, false
		result := d.initiator.Do(p, c)
		unlock()
		if result.Err != nil {
			return fmt.Errorf("%v at 0x%X failed %d times, last with the error %v: %w", c.Instruction, address, result.Attempts, d.errors.LastRMAP.Code, result.Err)
		}
		copy(data, result.Reply.Data)
		data, address = data[n:], address+uint32(n)
	}
	return nil
}

// Read fills dst from the F-FEE. Address and length are multiples of 4.
func (d *DPU) Read(p *sim.Proc, address uint32, dst []byte) error {
	return d.transfer(p, address, dst, false)
}

// Write stores data in the F-FEE and reads it back. Address and length are multiples of 4.
func (d *DPU) Write(p *sim.Proc, address uint32, data []byte) error {
	if err := d.transfer(p, address, data, true); err != nil {
		return err
	}
	back := make([]byte, len(data))
	if err := d.Read(p, address, back); err != nil {
		return err
	}
	if !bytes.Equal(back, data) {
		return fmt.Errorf("the %d bytes at 0x%X do not read back as they were written", len(data), address)
	}
	return nil
}

// Get reads a register.
func (d *DPU) Get(p *sim.Proc, r plato.Register) (uint32, error) {
	var word [4]byte
	if err := d.Read(p, d.cfg.Map.Address(r), word[:]); err != nil {
		return 0, fmt.Errorf("%s: %w", r, err)
	}
	return binary.BigEndian.Uint32(word[:]), nil
}

// Set writes a register and reads it back.
func (d *DPU) Set(p *sim.Proc, r plato.Register, value uint32) error {
	if r == plato.RegFrameReset {
		defer func() { d.numbered, d.renumbered = false, true }()
	}
	if err := d.Write(p, d.cfg.Map.Address(r), binary.BigEndian.AppendUint32(nil, value)); err != nil {
		return fmt.Errorf("%s: %w", r, err)
	}
	return nil
}
