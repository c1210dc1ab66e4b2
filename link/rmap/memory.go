package rmap

// Memory is what stands behind a [Target]: the standard's user application.
// The command gives the address and whether it increments. Neither it nor the
// slices may be kept.
type Memory interface {
	// Authorise reports whether the command may be carried out. It sees the
	// header before the data has been checked, so it must change nothing.
	Authorise(c *Command) bool
	// Read fills dst, which is zeroed. An error is answered with status 1.
	Read(c *Command, dst []byte) error
	// Write stores data. That is less than c.Length for a read-modify-write, and
	// for an unverified write that was cut short. An error is answered with status 1.
	Write(c *Command, data []byte) error
}

// Area is a plain Memory, one byte wide, that starts at Base with extended
// address 0. It authorises every command that lies wholly inside it.
type Area struct {
	Base  uint32
	Bytes []byte
}

// Authorise implements Memory.
func (a *Area) Authorise(c *Command) bool {
	span := uint64(c.Length)
	switch {
	case c.Instruction.IsReadModifyWrite():
		span /= 2
	case !c.Instruction.Has(FlagIncrement):
		span = 1
	}
	return c.Extended == 0 && c.Address >= a.Base && uint64(c.Address-a.Base)+span <= uint64(len(a.Bytes))
}

// Read implements Memory.
func (a *Area) Read(c *Command, dst []byte) error {
	from := a.Bytes[c.Address-a.Base:]
	if c.Instruction.Has(FlagIncrement) {
		copy(dst, from)
		return nil
	}
	for i := range dst {
		dst[i] = from[0]
	}
	return nil
}

// Write implements Memory.
func (a *Area) Write(c *Command, data []byte) error {
	if !c.Instruction.Has(FlagIncrement) && len(data) > 1 {
		data = data[len(data)-1:]
	}
	copy(a.Bytes[c.Address-a.Base:], data)
	return nil
}
