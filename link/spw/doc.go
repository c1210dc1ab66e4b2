// Package spw models the ends of a SpaceWire link (ECSS-E-ST-50-12C), from the
// Data and Strobe wires up to packets and time-codes.
//
// Make two ends with [NewEnd] and join them with [Connect]. Any process may
// call an end at any time. The link acts first within an instant, so a call
// never changes what is sent or accepted in that same instant. Callbacks come
// one delta cycle after their cause, from the end's own process.
//
// On the edge engine every bit crosses the wires. On the fast engine a healthy
// link in Run moves characters instead, and only when something could see them.
// The results are the same to the picosecond.
//
// Clause numbers are those of Rev.1, taken from a third party's list.
package spw
