// Strobe runs the built-in benches. See `strobe --help`.
package main

import (
	"github.com/strobe-sim/strobe/benches/builtin"
	"github.com/strobe-sim/strobe/benches/cli"
)

func main() { cli.Main(builtin.Benches()...) }
