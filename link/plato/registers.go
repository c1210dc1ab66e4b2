package plato

import (
	"strconv"
	"strings"
)

// Register is the name of a 32-bit register. A name with a * stands for one
// register for each CCD; see [Register.Of]. The file registers.csv says what each holds.
type Register string

// Registers that the DPU writes.
const (
	RegMode           Register = "deb_mode"
	RegImmediateOn    Register = "immediate_on"
	RegAEBPower       Register = "aeb_power"
	RegSyncSource     Register = "sync_source"
	RegFrameReset     Register = "frame_reset"
	RegClear          Register = "clear"
	RegImageRequest   Register = "image_request"
	RegTimeCodeLink   Register = "timecode_link"
	RegInputEnable    Register = "input_enable"
	RegImageCCD       Register = "image_ccd"
	RegSingleImage    Register = "single_image"
	RegWindowSize     Register = "window_size"
	RegOverscan       Register = "overscan_lines"
	RegSerialOverscan Register = "serial_overscan"
	RegPacketPixels   Register = "packet_pixels"
	RegListPointer    Register = "list*_pointer"
	RegListLength     Register = "list*_length"

	RegAEBMode           Register = "aeb*_mode"
	RegAEBRowShift       Register = "aeb*_row_shift"
	RegAEBLineShift      Register = "aeb*_line_shift"
	RegAEBPixelTime      Register = "aeb*_pixel_time"
	RegAEBOverscan       Register = "aeb*_overscan_lines"
	RegAEBSerialOverscan Register = "aeb*_serial_overscan"
	RegAEBPatternWidth   Register = "aeb*_pattern_width"
	RegAEBPatternHeight  Register = "aeb*_pattern_height"
	RegAEBPatternID      Register = "aeb*_pattern_id"
)

// Registers that the DPU only reads.
const (
	RegStatus     Register = "deb_status"
	RegFrame      Register = "frame_counter"
	RegTimeCode   Register = "timecode"
	RegLinkErrors Register = "link_errors"
	RegFlags      Register = "flags"
	RegPixelsLost Register = "pixels_lost"
	RegDiscarded  Register = "requests_discarded"
	RegAEBStatus  Register = "aeb*_status"
)

// Of returns the register of one CCD.
func (r Register) Of(ccd int) Register {
	return Register(strings.Replace(string(r), "*", strconv.Itoa(ccd), 1))
}
