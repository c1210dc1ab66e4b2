package fdpu

import (
	"strconv"

	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/sim"
)

// A Code names one kind of error in the DPU's housekeeping. 0 is none.
type Code uint8

// Errors of RMAP replies (IF-865).
const (
	ReplyTimeout Code = iota + 1
	ReplyStatus
	ReplyHeaderCRC
	ReplyDataCRC
	ReplyEEP
	ReplyEarlyEOP
	ReplyTooMuchData
	ReplyAddress // the logical address
	ReplyProtocol
	ReplyInstruction
	ReplyTarget
	ReplyTransaction
	ReplyLength
)

// Errors of data packets (IRD section 8).
const (
	DataEEP Code = iota + 32
	DataHeaderCRC
	DataCRC
	DataLength        // the packet is shorter or longer than its header says
	DataHeader        // a field is not what the copy list has for this packet
	DataSequence      // the sequence counter is not the expected one
	DataFrame         // the packet belongs to an earlier read-out, or to none
	DataMissing       // a link's last packets had not come by the next sync
	DataListUnsettled // an upload was under way when the F-FEE took its list
	codes
)

var codeNames = [codes]string{
	0: "none", ReplyTimeout: "timeout", ReplyStatus: "status", ReplyHeaderCRC: "header_crc", ReplyDataCRC: "data_crc",
	ReplyEEP: "eep", ReplyEarlyEOP: "early_eop", ReplyTooMuchData: "too_much_data", ReplyAddress: "address",
	ReplyProtocol: "protocol", ReplyInstruction: "instruction", ReplyTarget: "target", ReplyTransaction: "transaction", ReplyLength: "length",
	DataEEP: "eep", DataHeaderCRC: "header_crc", DataCRC: "data_crc", DataLength: "length", DataHeader: "header",
	DataSequence: "sequence", DataFrame: "frame", DataMissing: "missing", DataListUnsettled: "list_unsettled",
}

// String returns a name that is unique among the RMAP codes, or among the data codes.
func (c Code) String() string {
	if c >= codes || codeNames[c] == "" {
		return strconv.Itoa(int(c))
	}
	return codeNames[c]
}

// Codes returns every code, those of RMAP first.
func Codes() []Code {
	var all []Code
	for c := ReplyTimeout; c < codes; c++ {
		if codeNames[c] != "" {
			all = append(all, c)
		}
	}
	return all
}

// IsData reports whether c is an error of the data interface.
func (c Code) IsData() bool { return c >= DataEEP }

// RMAPError is the report of the last RMAP error (IF-865).
type RMAPError struct {
	Code     Code
	Status   rmap.Status // of the reply, for ReplyStatus
	TimedOut bool        // the attempt then ran into its time-out
	Retries  int         // of that request
}

// Housekeeping is the DPU's record of errors. A faulty packet counts once; so
// does a time-out, unless the reply that it waited for was counted as faulty.
type Housekeeping struct {
	RMAPErrors, DataErrors int64
	Retries                int64 // requests that were repeated
	LastRMAP               RMAPError
	LastData               Code

	counts [codes]int64
}

// Count returns how often an error has been met.
func (h Housekeeping) Count(c Code) int64 {
	if c >= codes {
		return 0
	}
	return h.counts[c]
}

// Housekeeping returns the record so far.
func (d *DPU) Housekeeping() Housekeeping { return d.errors.Housekeeping }

// OnError calls fn for each error that is counted.
func (d *DPU) OnError(fn func(Code)) { d.errors.watchers = append(d.errors.watchers, fn) }

type errorLog struct {
	Housekeeping
	scope                *sim.Scope
	watchers             []func(Code)
	rmapCount, dataCount *sim.Probe[uint32]
	rmapCode, dataCode   *sim.Probe[Code]
}

func (l *errorLog) init(s *sim.Scope) {
	l.scope = s
	l.rmapCount, l.rmapCode = sim.NewProbe(s, "rmap_errors", uint32(0)), sim.NewProbe(s, "last_rmap_error", Code(0))
	l.dataCount, l.dataCode = sim.NewProbe(s, "data_errors", uint32(0)), sim.NewProbe(s, "last_data_error", Code(0))
}

func (l *errorLog) add(c Code) {
	l.counts[c]++
	if c.IsData() {
		l.DataErrors++
		l.LastData = c
		l.dataCount.Set(uint32(l.DataErrors))
		l.dataCode.Set(c)
		l.scope.Log("data_error", c.String())
	} else {
		l.RMAPErrors++
		l.rmapCount.Set(uint32(l.RMAPErrors))
		l.rmapCode.Set(c)
		l.scope.Log("rmap_error", c.String())
	}
	for _, fn := range l.watchers {
		fn(c)
	}
}
