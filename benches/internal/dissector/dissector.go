// Package dissector holds the Wireshark dissector for strobe's pcapng files.
package dissector

import _ "embed"

// File is the name that the dissector has beside a capture.
const File = "strobe.lua"

// Lua is the dissector's source.
//
//go:embed strobe.lua
var Lua string
