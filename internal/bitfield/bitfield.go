// Package bitfield holds what the packet codecs share for their small fields.
package bitfield

import "strconv"

// Flag returns a byte with bit n set, or 0.
func Flag(set bool, n int) byte {
	if set {
		return 1 << n
	}
	return 0
}

// Name returns the name of a field's value, or its number if it has none.
func Name[T ~uint8](v T, names ...string) string {
	if int(v) < len(names) {
		return names[v]
	}
	return strconv.Itoa(int(v))
}
