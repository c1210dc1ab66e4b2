package annex

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/link/rosetta"
)

// address is MIP's on every Send line of the annex.
const address = "1404"

var (
	labelPattern = regexp.MustCompile(`(?i)^((?:ld|set)[ _]?[a-z][a-z0-9]*) ?(?:\[([^\[\]]*)\])?$`)
	// Text copied from the PDF has a point for the comma here and there.
	sendPattern = regexp.MustCompile(`(?i)^send (\d+) (\d+) ?[,.] ?(\d+)((?: (?:0x)?[0-9a-f]+)*)$`)
)

func (p *parser) send(line string) (rosetta.Command, error) {
	m := sendPattern.FindStringSubmatch(line)
	if m == nil {
		return rosetta.Command{}, fmt.Errorf("cannot read %s: write one command, like Send 1404 241, 1 0x0040, with at most its label after it", textfile.Quote(line))
	}
	if m[1] != address {
		return rosetta.Command{}, fmt.Errorf("the address %s is not MIP's: write %s", textfile.Quote(m[1]), address)
	}
	var data []byte
	for _, number := range m[2:4] {
		n, err := strconv.ParseUint(number, 10, 8)
		if err != nil {
			return rosetta.Command{}, fmt.Errorf("%s is no type or sub-type: Table 2 has the types 240 to 244", textfile.Quote(number))
		}
		data = append(data, byte(n))
	}
	parameters, err := readParameters(strings.Fields(strings.ToLower(m[4])))
	if err != nil {
		return rosetta.Command{}, err
	}
	c, err := rosetta.ParseCommand(append(data, parameters...))
	if err != nil {
		return c, err
	}
	if c.Op == rosetta.OpLoad && c.Table.FrameType() == rosetta.TypeNone || c.Op == rosetta.OpSet && c.Field == rosetta.TmRt && c.Value == 2 {
		p.warnf("telemetry rate 2 is reserved: MIP keeps the rate that it has")
	}
	p.unlabelled = append(p.unlabelled[max(len(p.unlabelled)-maxUnlabelled, 0):], c)
	return c, nil
}

// maxUnlabelled bounds the search for the command that a label belongs to.
const maxUnlabelled = 32

func readParameters(words []string) ([]byte, error) {
	if len(words) == 0 {
		return nil, nil
	}
	digits, marked := strings.CutPrefix(words[0], "0x")
	switch {
	case !marked:
		return nil, fmt.Errorf("%s may be decimal or hex: write parameters in hex, beginning with 0x", textfile.Quote(words[0]))
	case len(words) == 1 && len(digits) < 4:
		words[0] = strings.Repeat("0", 4-len(digits)) + digits
	}
	return textfile.Hex(strings.Join(words, " "))
}

// label finds the command that a label belongs to, since pasting can move it below later ones.
func (p *parser) label(m []string) error {
	if len(p.unlabelled) == 0 {
		return errors.New("a label alone sends nothing: put its Send 1404 line before it, or begin a comment with */")
	}
	i := len(p.unlabelled) - 1
	if _, agrees := describe(p.unlabelled[i], m[1], m[2]); !agrees {
		if named := slices.IndexFunc(p.unlabelled, func(c rosetta.Command) bool { return textfile.Fold(c.Name()) == textfile.Fold(m[1]) }); named >= 0 {
			i = named
		}
	}
	// Two labels in the annex disagree with their commands.
	if sent, agrees := describe(p.unlabelled[i], m[1], m[2]); !agrees {
		p.warnf("the label disagrees with the numbers, which are sent: %s", sent)
	}
	p.unlabelled = p.unlabelled[i+1:]
	return nil
}

// describe returns the label that c should have, and whether the given one says the same.
func describe(c rosetta.Command, name, value string) (label string, agrees bool) {
	sent, agrees := fmt.Sprintf("%X", c.Value), value == ""
	if c.Op == rosetta.OpLoad {
		data, _ := textfile.Hex(value) // a label that is not hex disagrees
		sent, agrees = fmt.Sprintf("% X", c.Table[:]), agrees || slices.Equal(data, c.Table[:])
	} else if n, err := strconv.ParseUint(strings.TrimPrefix(strings.TrimSpace(value), "0x"), 16, 16); err == nil {
		agrees = uint16(n) == c.Value
	}
	return fmt.Sprintf("%s [%s]", c.Name(), sent), agrees && textfile.Fold(name) == textfile.Fold(c.Name())
}
