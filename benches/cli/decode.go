package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/strobe-sim/strobe/benches/internal/decode"
	"github.com/strobe-sim/strobe/benches/internal/decode/capture"
	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/sim"
)

type decodeFlags struct {
	spw, uart                           []string
	baud, frame, disconnect             string
	sampleRate, pcapng                  string
	aos, list, json, chars, mip, invert bool
}

func (a *app) decodeCommand() *cobra.Command {
	var f decodeFlags
	cmd := &cobra.Command{
		Use:   "decode FILE",
		Short: "Decode SpaceWire or UART from a VCD or a logic analyser's CSV, or a file of AOS frames",
		Long: "Decode SpaceWire or UART from a VCD or a logic analyser's CSV, or a file of AOS frames.\n\n" +
			"A signal is its full dotted name or an unambiguous tail of it. FILE may be - for standard input.\n" +
			"Errors on the link are findings, so the exit status is 0; it is 2 if the file cannot be read.",
		Example: "  strobe decode capture.vcd --list\n" +
			"  strobe decode capture.vcd --spw a.dout,a.sout --spw b.dout,b.sout --pcapng link.pcapng\n" +
			"  strobe decode capture.csv --uart TX --baud 115200 --frame 8E1\n" +
			"  strobe decode frames.bin --aos",
		Args: oneArg("the capture"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.check(cmd); err != nil {
				return err
			}
			return a.decode(cmd.Context(), args[0], &f)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&f.list, "list", false, "list the signals")
	flags.StringArrayVar(&f.spw, "spw", nil, "decode SpaceWire from these Data and Strobe signals, as `D,S` (repeatable)")
	flags.StringVar(&f.disconnect, "disconnect", decode.Disconnect.String(), "SpaceWire: a silence longer than this `TIME` is an error")
	flags.BoolVar(&f.chars, "chars", false, "SpaceWire: show every character too")
	flags.StringArrayVar(&f.uart, "uart", nil, "decode a UART from this `SIGNAL` (repeatable)")
	flags.StringVar(&f.baud, "baud", "", "UART: the `RATE`, such as 115200")
	flags.StringVar(&f.frame, "frame", "8N1", "UART: data bits, parity and stop bits")
	flags.BoolVar(&f.invert, "invert", false, "UART: the line is low when idle")
	flags.BoolVar(&f.mip, "mip", false, "UART: show Rosetta MIP link packets in place of bytes")
	flags.BoolVar(&f.aos, "aos", false, "the file holds CCSDS AOS frames of 444 or 446 bytes")
	flags.StringVar(&f.sampleRate, "sample-rate", "", "the `RATE` of a CSV file's rows, such as 40MHz, if the file has none")
	flags.StringVar(&f.pcapng, "pcapng", "", "also write the packets to this `FILE`, for Wireshark")
	flags.BoolVar(&f.json, "json", false, "print one JSON object a line")
	return cmd
}

// check refuses a flag that would have no effect.
func (f *decodeFlags) check(cmd *cobra.Command) error {
	spw, uart := len(f.spw) > 0, len(f.uart) > 0
	switch wires := spw || uart; {
	case !wires && !f.list && !f.aos:
		return errors.New("say what to decode: --spw D,S, --uart SIGNAL --baud N or --aos; --list shows the signals")
	case wires && (f.list || f.aos), f.list && f.aos:
		return errors.New("--list and --aos each stand alone: leave out --spw, --uart or one of them")
	case uart && f.baud == "":
		return errors.New("--uart needs --baud, such as --baud 115200")
	}
	for _, rule := range []struct {
		flags, needs string
		met          bool
	}{
		{"disconnect chars", "--spw", spw},
		{"baud frame invert mip", "--uart", uart},
		{"sample-rate", "a CSV file", !f.aos},
		{"pcapng", "packets: --spw, --aos, or --uart with --mip", spw || f.aos || f.mip},
	} {
		for name := range strings.FieldsSeq(rule.flags) {
			if cmd.Flags().Changed(name) && !rule.met {
				return fmt.Errorf("--%s needs %s", name, rule.needs)
			}
		}
	}
	return nil
}

// parseRate takes a bare number as hertz.
func parseRate(flag, text string) (sim.Freq, error) {
	rate, err := sim.ParseFreq(text)
	if err != nil && strings.Trim(text, "0123456789.ekKM ") == "" {
		rate, err = sim.ParseFreq(text + "Hz")
	}
	if err != nil {
		return rate, fmt.Errorf("--%s %s: %w", flag, text, err)
	}
	return rate, nil
}

func (f *decodeFlags) lines(sink decode.Sink) ([]decode.Line, error) {
	var lines []decode.Line
	disconnect, err := sim.ParseTime(f.disconnect)
	if err != nil || disconnect <= 0 {
		return nil, fmt.Errorf("--disconnect %s: %w", f.disconnect, cmp.Or(err, errors.New("it must be above 0")))
	}
	for _, pair := range f.spw {
		wires := textfile.Split(pair, ',')
		if len(wires) != 2 {
			return nil, fmt.Errorf("--spw %s: name Data and Strobe, like --spw dout,sout", pair)
		}
		lines = append(lines, decode.SpaceWire(decode.SpaceWireConfig{Data: wires[0], Strobe: wires[1], Disconnect: disconnect, Chars: f.chars}, sink))
	}
	for _, signal := range f.uart {
		cfg := decode.UARTConfig{Signal: signal, Inverted: f.invert, MIP: f.mip}
		if cfg.Baud, err = parseRate("baud", f.baud); err != nil {
			return nil, err
		}
		if cfg.Frame, err = decode.ParseFrame(f.frame); err != nil {
			return nil, fmt.Errorf("--frame: %w", err)
		}
		if f.mip && cfg.Frame.Bits != 8 {
			return nil, errors.New("--mip needs a frame of 8 data bits")
		}
		lines = append(lines, decode.UART(cfg, sink))
	}
	return lines, nil
}

func (a *app) decode(ctx context.Context, path string, f *decodeFlags) error {
	in, name := os.Stdin, "standard input"
	if path != "-" {
		file, err := textfile.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		in, name = file, path
	}
	printer := decode.NewPrinter(a.stdout)
	printer.JSON, printer.Untimed = f.json, f.aos
	out, err := newDecodeOutput(printer, f.pcapng, in)
	if err != nil {
		return err
	}
	progress := newProgress(a.stderr, name)
	err = a.decodeTo(ctx, name, watchReading(in, progress), f, out)
	progress.clear()
	err = out.close(err)
	if err != nil && ctx.Err() != nil {
		fmt.Fprintln(a.stderr, "interrupted:", err)
		return status(exitInterrupted)
	}
	return err
}

func (a *app) decodeTo(ctx context.Context, name string, in io.Reader, f *decodeFlags, out *decodeOutput) error {
	if f.aos {
		out.add(decode.AtFrames, "ccsds-aos")
		out.add(decode.AtPackets, "ccsds-packet")
		return decode.AOS(ctx, name, in, out)
	}
	lines, err := f.lines(out)
	var rate sim.Freq
	if err == nil && f.sampleRate != "" {
		rate, err = parseRate("sample-rate", f.sampleRate)
	}
	if err != nil {
		return err
	}
	file, err := capture.New(ctx, name, in, rate)
	if err != nil {
		return err
	}
	for _, note := range file.Notes {
		fmt.Fprintf(a.stderr, "%s: warning: %s\n", name, note)
	}
	if f.list {
		return listSignals(a.stdout, file, f.json)
	}
	for _, l := range lines {
		out.add(l.Name(), l.Protocol())
	}
	return decode.Run(file, out, lines...)
}
