package tmtc

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo"
)

const (
	maxText = 8192
	arrow   = "->"
)

// The forms that are not plain commands of the DMC.
var (
	viaField   = optional(dmcformat.NodeField("via", DMC, mmo.MAST), 0)
	nodeField  = dmcformat.NodeField("node", DMC, mmo.MAST)
	loadFields = []dmcformat.Field{nodeField, {Name: "address", Max: math.MaxUint32}, viaField}
	dataFields = []dmcformat.Field{
		dmcformat.NodeField("node", mmo.DPU1, mmo.MAST), optional(dmcformat.Field{Name: "count", Max: 1<<14 - 1}, 0),
		optional(dmcformat.Field{Name: "part", Names: map[string]uint32{"continuation": 0, "first": 1, "last": 2, "whole": 3}}, 3),
	}
)

func optional(f dmcformat.Field, value uint32) dmcformat.Field {
	f.Optional, f.Default = true, value
	return f
}

// ParseCommand reads a command as an operator types it: a name, then FIELD=VALUE
// pairs, then any bytes in hexadecimal, and after "->" the command to store.
//
//	mea1 1c 80
//	timeline_add time=600 safe=yes -> macro_run macro=3
//
// docs/mmo-ground.md lists the names.
func ParseCommand(text string) (Command, error) {
	if len(text) > maxText {
		return Command{}, fmt.Errorf("a command of %d characters: the limit is %d", len(text), maxText)
	}
	head, tail, stores := strings.Cut(text, arrow)
	var stored []byte
	if stores {
		inner, err := ParseCommand(tail)
		if err != nil {
			return Command{}, err
		}
		if stored, err = inner.Packet(); err != nil {
			return Command{}, err
		}
		if len(stored) > dmcformat.MaxStored {
			return Command{}, dmcformat.TooLongToStore(len(stored))
		}
	}
	words := strings.Fields(head)
	if len(words) == 0 {
		return Command{}, errors.New("a command is missing: write one such as \"nop\" or \"mea1 1c 80\"")
	}
	c, err := parseWords(words[0], words[1:], stored)
	if err == nil {
		err = c.check()
	}
	return c, err
}

func parseWords(name string, words []string, stored []byte) (Command, error) {
	known := []string{"load", "data"}
	matches := func(candidate string) bool {
		known = append(known, candidate)
		return textfile.Fold(name) == textfile.Fold(candidate)
	}
	for i := range dmcformat.Specs {
		if spec := &dmcformat.Specs[i]; matches(spec.Name) {
			return parseOp(spec, words, stored)
		}
	}
	var c Command
	var fields []dmcformat.Field
	for n := mmo.DPU1; n <= mmo.MAST; n++ {
		if matches(n.String()) {
			c = Command{Node: n, Kind: Serial}
		}
	}
	switch folded := textfile.Fold(name); {
	case folded == "load":
		c.Kind, fields = MemoryLoad, loadFields
	case folded == "data":
		c.Kind, fields = UserData, dataFields
	case c.Node == 0:
		return c, hint.Unknown("command", name, known)
	}
	args, data, err := parseFields(name, fields, words)
	switch {
	case err != nil:
		return c, err
	case stored != nil:
		return c, fmt.Errorf("%s stores no command: remove what follows %q", name, arrow)
	case len(data) == 0:
		return c, fmt.Errorf("%s needs bytes, in hexadecimal, after its name and fields", name)
	case c.Kind == Serial && len(data) > mmo.MaxCommand:
		return c, fmt.Errorf("%s takes up to %d bytes, not %d (JX-MMO-MDP-0001 5.1.2.0-2)", name, mmo.MaxCommand, len(data))
	}
	switch c.Data = data; c.Kind {
	case MemoryLoad:
		c.Node, c.Target, c.Address = decoder(args), mmo.Node(args["node"]), args["address"]
		return c, nil
	case UserData:
		c.Node, c.Count, c.Flag = mmo.Node(args["node"]), uint16(args["count"]), ccsds.SequenceFlag(args["part"])
	default:
		c.Code = uint16(dmcformat.Relay) + uint16(len(data))
	}
	if c.Node <= mmo.DPU2 {
		c.Extension = dmcformat.ExtUser
	}
	return c, nil
}

// decoder returns the node that a load or dump is addressed to.
func decoder(args dmcformat.Args) mmo.Node {
	if via := args["via"]; via != 0 {
		return mmo.Node(via)
	}
	return mmo.Node(args["node"])
}

func opFields(spec *dmcformat.Spec) []dmcformat.Field {
	if spec.Op == dmcformat.Dump {
		return append(slices.Clone(spec.Fields), viaField)
	}
	return spec.Fields
}

func parseOp(spec *dmcformat.Spec, words []string, stored []byte) (Command, error) {
	c := Command{Node: DMC, Extension: spec.Extension, Code: uint16(spec.Op)}
	args, data, err := parseFields(spec.Name, opFields(spec), words)
	chained := spec.Op == dmcformat.AutoSet && args["next"] != dmcformat.NoNext
	switch {
	case err != nil:
		return c, err
	case len(data) != 0:
		return c, fmt.Errorf("%s takes no bytes: write each value as FIELD=VALUE", spec.Name)
	case stored != nil && (!spec.Stores || chained):
		return c, fmt.Errorf("this %s stores no command: remove what follows %q", spec.Name, arrow)
	case stored == nil && spec.Stores && !chained:
		return c, fmt.Errorf("%s needs the command to store, after %q", spec.Name, arrow)
	}
	if spec.Size() != 0 {
		c.Kind, c.Data = Serial, spec.Encode(args, stored)
	}
	switch spec.Op {
	case dmcformat.Mode, dmcformat.TimeSet:
		c.Node = Broadcast
	case dmcformat.Dump:
		c.Node = decoder(args)
		_, err = dmcformat.NewDumper(args)
	}
	return c, err
}

func parseFields(name string, fields []dmcformat.Field, words []string) (args dmcformat.Args, data []byte, err error) {
	args = dmcformat.Args{}
	for ; len(words) != 0 && strings.Contains(words[0], "="); words = words[1:] {
		key, text, _ := strings.Cut(words[0], "=")
		i := slices.IndexFunc(fields, func(f dmcformat.Field) bool { return f.Name != "" && strings.EqualFold(f.Name, key) })
		if i < 0 {
			var known []string
			for _, f := range fields {
				known = append(known, f.Name)
			}
			return nil, nil, fmt.Errorf("%s: %w", name, hint.Unknown("field", key, slices.DeleteFunc(known, func(s string) bool { return s == "" })))
		}
		if _, twice := args[fields[i].Name]; twice {
			return nil, nil, fmt.Errorf("%s: %s is given twice", name, key)
		}
		if args[fields[i].Name], err = fields[i].Parse(text); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	for _, f := range fields {
		if _, given := args[f.Name]; !given && !f.Optional {
			return nil, nil, fmt.Errorf("%s needs %s=, which takes %s", name, f.Name, f.Range())
		} else if !given {
			args[f.Name] = f.Default
		}
	}
	if len(words) != 0 {
		if data, err = textfile.Hex(strings.Join(words, " ")); err != nil {
			return nil, nil, fmt.Errorf("%s: after the FIELD=VALUE pairs come only bytes: %w", name, err)
		}
	}
	return args, data, nil
}

// String writes the command as ParseCommand reads it, where there is such a form.
func (c Command) String() string {
	via := func(target mmo.Node) uint32 {
		if target == c.Node {
			return 0
		}
		return uint32(c.Node)
	}
	switch spec := dmcformat.Lookup(dmcformat.Op(c.Code)); {
	case c.Kind == MemoryLoad:
		args := dmcformat.Args{"node": uint32(c.Target), "address": c.Address, "via": via(c.Target)}
		return fmt.Sprintf("load%s %x", formatFields(loadFields, args), c.Data)
	case c.Kind == UserData:
		args := dmcformat.Args{"node": uint32(c.Node), "count": uint32(c.Count), "part": uint32(c.Flag)}
		return fmt.Sprintf("data%s %x", formatFields(dataFields, args), c.Data)
	case c.Relayed() != nil:
		return fmt.Sprintf("%s % x", dmcformat.NodeName(c.Node), c.Data)
	case spec != nil && (c.Node == DMC || c.Node == Broadcast || spec.Op == dmcformat.Dump):
		args, stored, err := spec.Decode(c.Data)
		if err != nil {
			break
		}
		args["via"] = via(mmo.Node(args["node"]))
		text := spec.Name + formatFields(opFields(spec), args)
		if inner, err := DecodeCommand(stored); err == nil {
			text += " " + arrow + " " + inner.String()
		}
		return text
	}
	return strings.TrimSpace(fmt.Sprintf("(code %04x for %s) %x", c.Code, dmcformat.NodeName(c.Node), c.Data))
}

func formatFields(fields []dmcformat.Field, args dmcformat.Args) string {
	var text strings.Builder
	for _, f := range fields {
		if value := args[f.Name]; f.Name != "" && (!f.Optional || value != f.Default) {
			fmt.Fprintf(&text, " %s=%s", f.Name, f.Format(value))
		}
	}
	return text.String()
}
