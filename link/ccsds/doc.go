// Package ccsds holds the telecommand and telemetry layers of the CCSDS space
// link, as BepiColombo MMO uses them (JX-MMO-C0007). It needs no simulator.
//
// Up: a [Packet] goes in a [Segment], in a [TCFrame], in a CLTU ([AppendCLTU],
// [CLTUReceiver]). [FOP] on the ground and [FARM] on board make the transfer
// reliable, through the [CLCW].
//
// Down: a [Splitter] cuts an [ADU] into [TMPacket]s, a [Multiplexer] lays those
// into [AOSFrame]s, and an [Encoder] makes channel symbols. [Decoder],
// [Extractor] and [Joiner] undo each step.
//
// In the cruise phase, packets travel in a [DataBlock] instead.
//
// The packet and frame types are gopacket layers. They decode into a reused
// struct and keep references to the bytes that they were given.
package ccsds
