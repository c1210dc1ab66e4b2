package payload

const pageSize = 4096

// memory holds only the pages that were written. All else reads as 0.
type memory map[uint32]*[pageSize]byte

func (m memory) write(address uint32, data []byte) {
	for len(data) != 0 {
		page := m[address/pageSize]
		if page == nil {
			page = new([pageSize]byte)
			m[address/pageSize] = page
		}
		n := copy(page[address%pageSize:], data)
		address, data = address+uint32(n), data[n:]
	}
}

func (m memory) read(address uint32, data []byte) {
	for len(data) != 0 {
		n := min(len(data), int(pageSize-address%pageSize))
		if page := m[address/pageSize]; page != nil {
			copy(data, page[address%pageSize:])
		} else {
			clear(data[:n])
		}
		address, data = address+uint32(n), data[n:]
	}
}

// Memory returns a copy of n bytes of what memory loads and [Payload.Store] have written.
func (p *Payload) Memory(address uint32, n int) []byte {
	data := make([]byte, n)
	p.memory.read(address, data)
	return data
}

// Store is the instrument's own write to its memory, such as to a dump area.
func (p *Payload) Store(address uint32, data []byte) { p.memory.write(address, data) }
