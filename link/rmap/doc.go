// Package rmap is the Remote Memory Access Protocol of ECSS-E-ST-50-52C.
// Draft F, which the MMO documents cite, has the same packets and CRC.
//
// [Command] and [Reply] are gopacket layers. They decode into a reused struct
// and encode with Append, both without allocating, and know nothing of the
// simulator. A packet starts at its logical address: take a SpaceWire path
// address off first, as the routers on the way would.
//
// [Target] and [Initiator] are the two parties, on SpaceWire link ends. Their
// defaults follow the standard, and their configurations hold what missions
// tailor: the order of checks, what is discarded, delays, time-outs and retries.
package rmap
