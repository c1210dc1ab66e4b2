package cosim

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

const maxPorts = 10_000

type direction uint8

const (
	input direction = iota
	output
	inout
)

func (d direction) String() string { return [...]string{"input", "output", "inout"}[d] }

// port is a port of the top module, or 32 bits of one that has more than 64.
type port struct {
	name   string
	member string // in the C++ class
	dir    direction
	width  int
}

var (
	portLine = regexp.MustCompile(`(?m)^\s*VL_(IN|OUT|INOUT)(?:8|16|64|W)?\(&(\w+),(\d{1,9}),(\d{1,9})[,)]`)
	escaped  = regexp.MustCompile(`__0[0-9A-Fa-f]{2}`)
)

// parsePorts reads the class that Verilator made of the top module. Arrays and
// real numbers are left out.
func parsePorts(header string) ([]port, error) {
	var ports []port
	for _, m := range portLine.FindAllStringSubmatch(header, -1) {
		high, _ := strconv.Atoi(m[3]) // the pattern allows only numbers
		low, _ := strconv.Atoi(m[4])
		p := port{
			name: verilogName(m[2]), member: m[2], width: max(high-low, low-high) + 1,
			dir: map[string]direction{"IN": input, "OUT": output, "INOUT": inout}[m[1]],
		}
		if p.width <= 64 {
			ports = append(ports, p)
		}
		for word := 0; p.width > 64 && 32*word < p.width && len(ports) <= maxPorts; word++ {
			width := min(32, p.width-32*word)
			name := fmt.Sprintf("%s_%d_%d", p.name, 32*word+width-1, 32*word)
			ports = append(ports, port{name, fmt.Sprintf("%s[%d]", p.member, word), p.dir, width})
		}
		if len(ports) > maxPorts {
			return nil, fmt.Errorf("the top module has more than %d ports: wrap it in a module with fewer", maxPorts)
		}
	}
	return ports, nil
}

// verilogName undoes Verilator's escapes for C++ keywords and special characters.
func verilogName(member string) string {
	return escaped.ReplaceAllStringFunc(strings.TrimPrefix(member, "__SYM__"), func(code string) string {
		c, _ := strconv.ParseUint(code[3:], 16, 8)
		return string(rune(c))
	})
}

// traceName is the port's name if a signal can have it, and else its escaped form.
func (p port) traceName() string {
	if identifier.MatchString(p.name) {
		return p.name
	}
	return strings.NewReplacer("[", "_", "]", "").Replace(p.member)
}
