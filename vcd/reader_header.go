package vcd

import (
	"errors"
	"io"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/strobe-sim/strobe/internal/textfile"
)

// Limits of a header.
const (
	maxVars      = 2_000_000
	maxDepth     = 256
	maxCommand   = 16 << 10  // bytes in one declaration
	maxNameBytes = 256 << 20 // in all full names together
)

// header ends at $enddefinitions or, where a tool leaves that out, at the first change.
func (r *Reader) header() error {
	var scopes []string // each with those around it, and a dot
	nameBytes := 0
	for {
		word, err := r.next()
		if errors.Is(err, io.EOF) {
			return r.errorf("the file ends before $enddefinitions: it is empty, cut short, or not a VCD file")
		} else if err != nil {
			return err
		}
		prefix := ""
		if len(scopes) > 0 {
			prefix = scopes[len(scopes)-1]
		}
		switch command := string(word); command {
		case "$enddefinitions":
			return nil
		case "$end":
		case "$upscope":
			scopes = scopes[:max(len(scopes)-1, 0)]
		case "$scope":
			var args []string
			if args, err = r.arguments(command); len(args) > 1 {
				prefix += strings.Join(args[1:], " ") + "."
			}
			if scopes = append(scopes, prefix); len(scopes) > maxDepth || len(prefix) > maxCommand {
				return r.errorf("scopes are nested beyond the limit of %d levels or %d characters", maxDepth, maxCommand)
			}
		case "$var":
			if err = r.declare(prefix); err == nil {
				nameBytes += len(r.vars[len(r.vars)-1].Name)
			}
			if len(r.vars) > maxVars || nameBytes > maxNameBytes {
				return r.errorf("more than the limit of %d signals or %d MiB of names: dump fewer", maxVars, maxNameBytes>>20)
			}
		case "$timescale":
			err = r.timescale()
		case "META": // sigrok prints this line before a file
			for line := r.line; err == nil && r.line == line; {
				_, err = r.next()
			}
			if err != nil {
				return r.errorf("there is no VCD header after META")
			}
			r.back()
		default:
			dump := strings.HasPrefix(command, "$dump")
			switch {
			case word[0] == '$' && !dump:
				err = r.skip(command)
			case len(r.vars) > 0 && (dump || word[0] == '#'):
				r.back()
				return nil
			default:
				return r.errorf("%s where a command such as $var should be: is this a VCD file?", textfile.Quote(command))
			}
		}
		if err != nil {
			return err
		}
	}
}

func (r *Reader) arguments(command string) ([]string, error) {
	var args []string
	size := 0
	err := r.until(command, func(word []byte) bool {
		args = append(args, string(word))
		size += len(word)
		return size <= maxCommand && !slices.Contains([]string{"$var", "$scope", "$upscope", "$enddefinitions"}, string(word))
	})
	return args, err
}

var bitRange = regexp.MustCompile(`^(.+)\[(-?\d{1,9}) ?: ?(-?\d{1,9})\]$`)

func (r *Reader) declare(prefix string) error {
	args, err := r.arguments("$var")
	if err != nil {
		return err
	}
	if len(args) < 4 {
		return r.errorf("$var needs a type, a width, an identifier and a name: %s", damaged)
	}
	width, err := strconv.Atoi(args[1])
	if err != nil || width < 0 || width >= maxWord {
		return r.errorf("the width %s is not a number from 0 to %d", textfile.Quote(args[1]), maxWord-1)
	}
	v := Var{Name: strings.ReplaceAll(strings.Join(args[3:], " "), " [", "["), Type: args[0], Width: width, MSB: max(width-1, 0)}
	if strings.HasSuffix(v.Name, "]") {
		if m := bitRange.FindStringSubmatch(v.Name); m != nil {
			msb, _ := strconv.Atoi(m[2])
			lsb, _ := strconv.Atoi(m[3])
			if max(msb-lsb, lsb-msb)+1 == width {
				v.Name, v.MSB, v.LSB = m[1], msb, lsb
			}
		}
	}
	id, known := args[2], false
	if v.ID, known = r.ids[id]; !known {
		v.ID = len(r.ids)
		if r.ids[id] = v.ID; len(id) == 1 {
			r.short[id[0]] = int32(v.ID + 1)
		}
	}
	v.Name = prefix + v.Name
	r.vars = append(r.vars, v)
	return nil
}

var timescale = regexp.MustCompile(`^(\d{1,6}(?:\.\d{1,6})?)([munpfµμ]?)s$`)

func (r *Reader) timescale() error {
	args, err := r.arguments("$timescale")
	if err != nil {
		return err
	}
	m := timescale.FindStringSubmatch(strings.ToLower(strings.Join(args, "")))
	if m == nil || strings.Trim(m[1], "0.") == "" {
		return r.errorf("%s is not a time scale: write it like 1 ns or 100 fs", textfile.Quote(strings.Join(args, " ")))
	}
	femtoseconds := map[string]int64{"": 1e15, "m": 1e12, "u": 1e9, "µ": 1e9, "μ": 1e9, "n": 1e6, "p": 1e3, "f": 1}
	scale, _ := new(big.Rat).SetString(m[1])
	r.setScale(scale.Mul(scale, big.NewRat(femtoseconds[m[2]], 1000)))
	r.scaled = true
	return nil
}

func (r *Reader) setScale(ps *big.Rat) {
	r.scale, r.num, r.den = ps, ps.Num().Uint64(), ps.Denom().Uint64()
}
