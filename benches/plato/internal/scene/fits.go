package scene

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/link/plato"
)

// The FITS library reads every HDU and takes the memory that a header asks for
// before it looks at the data. A user's file is checked first, so it is read here.
const (
	blockSize      = 2880
	cardSize       = 80
	maxHeaderCards = 100_000
)

// Image is a user's picture. What it does not cover reads 0.
type Image struct {
	width, height, planes int
	columns               int // of a side
	pix                   []byte
}

// LoadFITS reads the first image of a file: 16-bit integers, as wide as both
// sides of a CCD or as one, and as high as its rows, with or without overscan.
// A cube has a plane for each CCD.
func LoadFITS(path string, r plato.Readout) (*Image, error) {
	f, err := textfile.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	img, err := readFITS(bufio.NewReader(f), r)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return img, nil
}

type header map[string]string

func readHeader(in io.Reader, first string) (header, error) {
	h := header{}
	var block [blockSize]byte
	for cards := 0; cards < maxHeaderCards; cards += blockSize / cardSize {
		_, err := io.ReadFull(in, block[:])
		switch {
		case cards == 0 && !strings.HasPrefix(string(block[:]), first) && first == "SIMPLE  =":
			return nil, errors.New("not a FITS file: it does not begin with SIMPLE; unpack it if it is compressed")
		case cards == 0 && !strings.HasPrefix(string(block[:]), first):
			return nil, errors.New("it has no image in its primary HDU or its first extension")
		case err != nil:
			return nil, errors.New("the file ends inside its header: copy it again")
		}
		for at := 0; at < blockSize; at += cardSize {
			card := string(block[at : at+cardSize])
			key := strings.TrimSpace(card[:8])
			if key == "END" {
				return h, nil
			}
			if card[8] == '=' {
				value, _, _ := strings.Cut(card[9:], "/")
				h[key] = strings.TrimSpace(value)
			}
		}
	}
	return nil, fmt.Errorf("its header has no END among the first %d cards", maxHeaderCards)
}

// number returns a card's value, def if there is no such card, and NaN if it is no number.
func (h header) number(key string, def float64) float64 {
	text, ok := h[key]
	if !ok {
		return def
	}
	v, err := strconv.ParseFloat(strings.Replace(strings.ToUpper(text), "D", "E", 1), 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

func readFITS(in io.Reader, r plato.Readout) (*Image, error) {
	h, err := readHeader(in, "SIMPLE  =")
	if err == nil && h.number("NAXIS", -1) == 0 {
		h, err = readHeader(in, "XTENSION= 'IMAGE")
	}
	if err != nil {
		return nil, err
	}
	axes, zero := h.number("NAXIS", 0), h.number("BZERO", 0)
	width, height, planes := h.number("NAXIS1", 0), h.number("NAXIS2", 0), 1.0
	if axes == 3 {
		planes = h.number("NAXIS3", 0)
	}
	switch {
	case h.number("BITPIX", 0) != 16:
		return nil, fmt.Errorf("BITPIX is %s, but pixels are 16-bit integers: save it with BITPIX = 16", textfile.Quote(h["BITPIX"]))
	case h.number("BSCALE", 1) != 1 || zero != 0 && zero != 32768:
		return nil, errors.New("its values are scaled: save it with BSCALE = 1, and BZERO = 32768 or 0")
	case axes != 2 && axes != 3 || planes != 1 && planes != plato.CCDs:
		return nil, errors.New("it is neither one image nor a cube of four, one for each CCD")
	case width != float64(2*r.Columns) && width != float64(r.Columns),
		height != math.Trunc(height) || height < float64(r.Rows) || height > float64(r.Rows+plato.MaxOverscan):
		return nil, fmt.Errorf("the image has the size %v×%v, but the CCD needs %d×%d, or %d×%[4]d for one side, with up to %d more rows of overscan: resize it, or set ccd.rows",
			width, height, 2*r.Columns, r.Rows, r.Columns, plato.MaxOverscan)
	}
	img := &Image{width: int(width), height: int(height), planes: int(planes), columns: r.Columns}
	img.pix = make([]byte, 2*img.width*img.height*img.planes)
	if n, err := io.ReadFull(in, img.pix); err != nil {
		return nil, fmt.Errorf("the file ends after %d of the image's %d bytes: copy it again", n, len(img.pix))
	}
	for i := 0; i < len(img.pix); i += 2 {
		if zero != 0 {
			img.pix[i] ^= 0x80
		} else if v := int16(binary.BigEndian.Uint16(img.pix[i:])); v < 0 {
			return nil, fmt.Errorf("pixel %d of row %d is %d, but a CCD gives 0 to 65535: add an offset", i/2%img.width+1, i/2/img.width%img.height+1, v)
		}
	}
	return img, nil
}

// Pixels implements ffee.Source. Side F counts from the right edge; an image of one side serves both alike.
func (m *Image) Pixels(dst []byte, at plato.Position, _ uint16) {
	clear(dst)
	if at.Y >= m.height || at.X >= m.columns {
		return
	}
	dst = dst[:min(len(dst), 2*(m.columns-at.X))]
	row := m.pix[2*m.width*(at.CCD%m.planes*m.height+at.Y):][:2*m.width]
	if at.Side == plato.SideE || m.width == m.columns {
		copy(dst, row[2*at.X:])
		return
	}
	for i, from := 0, len(row)-2-2*at.X; i < len(dst); i, from = i+2, from-2 {
		dst[i], dst[i+1] = row[from], row[from+1]
	}
}
