package annex

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/strobe-sim/strobe/dpu/piu"
	"github.com/strobe-sim/strobe/fee/mip"
	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/link/rosetta"
)

// An Expectation is an Expect line.
type Expectation struct {
	Text   string // in lower case, without the word Expect
	models []mip.Model
	judge  judge
}

// A judge says whether a window meets an expectation, and what it holds.
type judge func(w *Window) (ok bool, got string)

// Applies reports whether the line is meant for the model.
func (e *Expectation) Applies(m mip.Model) bool { return slices.Contains(e.models, m) }

// Judge reports whether w meets e, and what it holds instead.
func (e *Expectation) Judge(w *Window) (ok bool, got string) { return e.judge(w) }

var topics = map[string]func(args string) (judge, error){
	"hk1": func(args string) (judge, error) {
		return expectBytes(args, rosetta.DataSize, rosetta.DataSize, func(w *Window) []byte { return w.report.HK1 })
	},
	"hk2": func(args string) (judge, error) {
		return expectBytes(args, rosetta.DataSize, rosetta.DataSize, func(w *Window) []byte { return w.report.HK2 })
	},
	"frame": func(args string) (judge, error) {
		return expectBytes(args, 1, rosetta.TypeBurst.FrameSize(), func(w *Window) []byte { return w.report.Frame })
	},
	"temperature": func(args string) (judge, error) {
		return expectBytes(args, 2, 2, func(w *Window) []byte { return w.temperature })
	},
	"sequences": expectSequences,
	"sync":      expectSync,
	"autoloop":  expectAutoloop,
	"event":     expectEvent,
	"power":     expectPower,
}

func parseExpectation(text string) (*Expectation, error) {
	e := &Expectation{Text: text, models: []mip.Model{mip.FM, mip.EM}}
	for _, m := range e.models {
		if rest, ok := strings.CutSuffix(text, " for "+m.String()); ok {
			text, e.models = rest, []mip.Model{m}
			break
		}
	}
	topic, args, _ := strings.Cut(text, " ")
	parse, ok := topics[topic]
	if !ok {
		return nil, hint.Unknown("expectation", topic[:min(len(topic), 40)], slices.Sorted(maps.Keys(topics)))
	}
	var err error
	if e.judge, err = parse(args); err != nil {
		return nil, fmt.Errorf("cannot read the expected %s, %s: %w", topic, textfile.Quote(args), err)
	}
	return e, nil
}

var hexWord = regexp.MustCompile(`^(?:[0-9a-fx]{2})+$`)

// expectBytes matches the first bytes; x stands for any digit.
func expectBytes(args string, least, most int, pick func(*Window) []byte) (judge, error) {
	var all strings.Builder
	for word := range strings.FieldsFuncSeq(args, func(r rune) bool { return strings.ContainsRune(" ,[]", r) }) {
		if len(word) > 2 {
			word = strings.TrimPrefix(word, "0x")
		}
		if !hexWord.MatchString(word) {
			return nil, errors.New("write two hex digits for each byte, or xx for any")
		}
		all.WriteString(word)
	}
	digits := all.String()
	switch n := len(digits) / 2; {
	case least == most && n != least:
		return nil, fmt.Errorf("it has %d bytes, not %d: write xx for a byte that may have any value", least, n)
	case n < least || n > most:
		return nil, fmt.Errorf("give the first %d to %d bytes", least, most)
	}
	return func(w *Window) (bool, string) {
		data := pick(w)
		if data == nil {
			return false, "none: wait longer, or see events.jsonl for what became of the table"
		}
		data = data[:min(len(data), len(digits)/2)]
		got := fmt.Sprintf("%x", data)
		ok := len(got) == len(digits)
		for i := range got {
			ok = ok && (digits[i] == 'x' || digits[i] == got[i])
		}
		return ok, fmt.Sprintf("% x", data)
	}, nil
}

var kinds = []string{"mip", "ldl", "control", "table", "mixed"}

// mixed follows the values of rosetta.Sequence in kinds.
const mixed = 4

var countPattern = regexp.MustCompile(`^(\d{1,9}) (?:science )?([a-z]+)$`)

func expectSequences(args string) (judge, error) {
	var want [mixed + 1]int
	var named [mixed + 1]bool
	for _, part := range strings.Split(strings.NewReplacer(" and ", ",", "+", ",").Replace(args), ",") {
		m := countPattern.FindStringSubmatch(strings.TrimSpace(part))
		if m == nil && args == "none" {
			break
		}
		if m == nil || !slices.Contains(kinds, m[2]) || named[slices.Index(kinds, m[2])] {
			return nil, errors.New("write counts like 1 Table, 3 MIP (once each of Control, Table, MIP, LDL and mixed), or none")
		}
		kind := slices.Index(kinds, m[2])
		want[kind], _ = strconv.Atoi(m[1]) // nine digits at most
		named[kind] = true
	}
	return func(w *Window) (bool, string) {
		var got [mixed + 1]int
		for kind, bySync := range w.counts {
			for sync, n := range bySync {
				if named[mixed] && isScience(rosetta.Sequence(kind)) && rosetta.Sync(sync).LDL() == rosetta.LDLMixed {
					got[mixed] += n
				} else {
					got[kind] += n
				}
			}
		}
		var parts []string
		for _, kind := range []int{2, 3, 0, 1, mixed} {
			if got[kind] != 0 {
				parts = append(parts, fmt.Sprint(got[kind], " ", kinds[kind]))
			}
		}
		return got == want, listed(parts)
	}, nil
}

func listed(parts []string) string {
	if len(parts) == 0 {
		return "none"
	}
	return strings.Join(parts, ", ")
}

var syncPattern = regexp.MustCompile(`^([01]{2}) in (mip|ldl|control|table)$`)

func expectSync(args string) (judge, error) {
	m := syncPattern.FindStringSubmatch(args)
	if m == nil {
		return nil, errors.New("write two bits and a kind of sequence, like 10 in Table")
	}
	return func(w *Window) (bool, string) {
		var seen []string
		for sync, n := range w.counts[slices.Index(kinds, m[2])] {
			if n != 0 {
				seen = append(seen, fmt.Sprintf("%02b", sync))
			}
		}
		return listed(seen) == m[1], listed(seen)
	}, nil
}

func onOrOff(args string) (bool, error) {
	if args != "on" && args != "off" {
		return false, errors.New("write on or off")
	}
	return args == "on", nil
}

func expectAutoloop(args string) (judge, error) {
	on, err := onOrOff(args)
	return func(w *Window) (bool, string) {
		ok := w.science != 0 && (on && w.looped == w.science || !on && w.looped == 0)
		return ok, fmt.Sprintf("the looped power in %d of %d science sequences", w.looped, w.science)
	}, err
}

func expectPower(args string) (judge, error) {
	on, err := onOrOff(args)
	return func(w *Window) (bool, string) {
		return w.Powered == on, map[bool]string{true: "on", false: "off"}[w.Powered]
	}, err
}

func expectEvent(args string) (judge, error) {
	names := []string{"none"}
	for e := piu.EventAlarm; e <= piu.EventOutOfStep; e++ {
		names = append(names, e.String())
	}
	i := slices.IndexFunc(names, func(name string) bool { return textfile.Fold(name) == textfile.Fold(args) })
	if i < 0 {
		return nil, fmt.Errorf("write one of %s", strings.Join(names, ", "))
	}
	return func(w *Window) (bool, string) {
		return slices.Contains(w.events, names[i]) || i == 0 && len(w.events) == 0, listed(w.events)
	}, nil
}
