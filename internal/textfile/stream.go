package textfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// BufferSize is the most that a Reader can peek at or return as one slice.
const BufferSize = 64 << 10

var errNUL = errors.New("a NUL byte: this is not a text file, or it is damaged")

// containers are the files that people most often mistake for text.
var containers = []struct{ magic, remedy string }{
	{"PK\x03\x04", "a ZIP archive, such as a workbook or a sigrok session: export it as text (CSV or VCD)"},
	{"\xd0\xcf\x11\xe0", "an Office document: export it as text (CSV)"},
	{"\x1f\x8b", "compressed with gzip: unpack it first"},
	{"<SALEAE>", "a binary Saleae export: export it as CSV"},
	{"\x00\x00\x00\x00\x00\x00\x00\x01", "an FST waveform: convert it with GTKWave's fst2vcd"},
	{"GHDLwave", "a GHW waveform: run GHDL with --vcd=FILE"},
	{"%PDF-", "a PDF document: save its content as text"},
}

// NewReader returns the text of r as UTF-8 with "\n" line ends, in constant
// memory. A byte that is not part of a UTF-8 character is read as Windows-1252.
// Errors come after all the text before them; the caller adds file and line.
func NewReader(r io.Reader) Reader {
	if done, ok := r.(Reader); ok {
		return done
	}
	return Reader{bufio.NewReaderSize(&stream{raw: r}, BufferSize)}
}

// Reader is text that has been through NewReader.
type Reader struct{ *bufio.Reader }

type stream struct {
	raw, text io.Reader
	err       error
}

func (s *stream) Read(p []byte) (int, error) {
	if s.text == nil && s.err == nil {
		s.text, s.err = sniff(bufio.NewReaderSize(s.raw, BufferSize))
	}
	if s.err != nil {
		return 0, s.err
	}
	return s.text.Read(p)
}

func sniff(r *bufio.Reader) (io.Reader, error) {
	head, err := r.Peek(8)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	for _, c := range containers {
		if starts(c.magic) {
			return nil, fmt.Errorf("this is %s", c.remedy)
		}
	}
	var wide transform.Transformer
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		wide = utf32.UTF32(utf32.BigEndian, utf32.UseBOM).NewDecoder()
	case starts("\xff\xfe"), starts("\xfe\xff"), halfZero(head, 0):
		wide = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder()
	case halfZero(head, 1):
		wide = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder()
	default:
		return transform.NewReader(r, &cleaner{}), nil
	}
	return transform.NewReader(transform.NewReader(r, wide), &cleaner{}), nil
}

// halfZero recognises UTF-16 without a mark: every second byte is zero, and no other.
func halfZero(head []byte, first int) bool {
	for i, b := range head {
		if (b == 0) != (i%2 == first) {
			return false
		}
	}
	return len(head) >= 4
}

// cleaner mends line ends and legacy bytes, and drops byte-order marks, which
// also turn up in the middle of files that were joined.
type cleaner struct{ afterCR bool }

func (c *cleaner) Reset() { c.afterCR = false }

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for nSrc < len(src) {
		if len(dst)-nDst < utf8.UTFMax {
			return nDst, nSrc, transform.ErrShortDst
		}
		b, afterCR := src[nSrc], c.afterCR
		c.afterCR = b == '\r'
		switch {
		case b == 0:
			return nDst, nSrc, errNUL
		case b == '\r':
			dst[nDst] = '\n'
			nDst, nSrc = nDst+1, nSrc+1
		case b == '\n' && afterCR:
			nSrc++
		case b < utf8.RuneSelf:
			n := copy(dst[nDst:], plainRun(src[nSrc:min(len(src), nSrc+len(dst)-nDst)]))
			nDst, nSrc = nDst+n, nSrc+n
		case !atEOF && !utf8.FullRune(src[nSrc:]):
			return nDst, nSrc, transform.ErrShortSrc
		default:
			r, size := utf8.DecodeRune(src[nSrc:])
			if size == 1 {
				r = charmap.Windows1252.DecodeByte(b)
			}
			if r != '\ufeff' {
				nDst += utf8.EncodeRune(dst[nDst:], r)
			}
			nSrc += size
		}
	}
	return nDst, nSrc, nil
}

// plainRun returns the start of s that needs no mending.
func plainRun(s []byte) []byte {
	const ones = 0x0101010101010101
	n := 0
	for ; n+8 <= len(s); n += 8 {
		// Taking 1 from each byte sets the top bit of a zero one.
		if w := binary.LittleEndian.Uint64(s[n:]); (w|(w-ones)|(w^'\r'*ones-ones))&(0x80*ones) != 0 {
			break
		}
	}
	for ; n < len(s); n++ {
		if b := s[n]; b == 0 || b == '\r' || b >= utf8.RuneSelf {
			return s[:n]
		}
	}
	return s
}
