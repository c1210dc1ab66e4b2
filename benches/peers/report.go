package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/strobe-sim/strobe/benches/internal/speed"
	"github.com/strobe-sim/strobe/internal/chart"
)

func printTable(w io.Writer, rows []row) {
	fmt.Fprintln(w, "| Work | Peer | Unit | strobe | Peer | Times faster | Aim |\n|---|---|---|--:|--:|--:|--:|")
	for _, r := range rows {
		unit, ours, theirs := "ns per "+r.unit, r.ours*1e9, r.theirs*1e9
		if r.links != 0 {
			unit, ours, theirs = "× real time", 1/r.ours, 1/r.theirs
		}
		aim := ""
		if r.target != 0 {
			aim = speed.Figure(r.target)
		}
		if r.ratio() < r.target {
			aim += ", missed"
		}
		fmt.Fprintf(w, "| %s | %s | %s | %s | %s | %s | %s |\n", r.work, r.peer.name, unit, speed.Figure(ours), speed.Figure(theirs), speed.Figure(r.ratio()), aim)
	}
}

func writeChart(dir string, rows []row) error {
	var works []string
	for _, r := range rows {
		if !slices.Contains(works, r.work) {
			works = append(works, r.work)
		}
	}
	slices.Reverse(works) // the first row on top
	c := chart.New("strobe beside its peers", chart.Axis{Label: "times faster than the peer, in CPU time", Log: true}, chart.Axis{Names: works})
	c.Line(chart.Series{Colour: chart.Grey}, []chart.Point{{X: 1, Y: -0.5}, {X: 1, Y: float64(len(works)) - 0.5}})
	colours := []chart.Colour{chart.Blue, chart.Yellow, chart.Red, chart.Black, chart.Green}
	for i, p := range []peer{systemC, icarus, verilator, yardstick, ownCodec} {
		var points []chart.Point
		for _, r := range rows {
			if r.peer.name == p.name {
				points = append(points, chart.Point{X: r.ratio(), Y: float64(slices.Index(works, r.work))})
			}
		}
		if points != nil {
			c.Dots(chart.Series{Name: p.name, Colour: colours[i]}, points)
		}
	}
	var picture bytes.Buffer
	if err := c.PNG(&picture); err != nil {
		return err
	}
	path := filepath.Join(dir, "peers.png")
	fmt.Fprintln(os.Stderr, "The chart is", path)
	return os.WriteFile(path, picture.Bytes(), 0o644)
}
