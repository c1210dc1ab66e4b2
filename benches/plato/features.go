package plato

import (
	"encoding/binary"
	"fmt"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/spw"
)

// featureCases are the settings of the F-FEE beside its modes.
func (w *modeWalk) featureCases() []testCase {
	return []testCase{
		{"IRD-4-timecode-link", "the time-code takes the selected link", w.timeCodeLink},
		{"IRD-4-internal-sync", "the internal sync replaces the external one, and changes modes too", w.internalSync},
		{"IRD-4-command-link", "the first request selects one of two command links, until a power cycle", w.commandLink},
		{"IRD-4-error-register", "the error register has the reason for each link's disconnect", w.errorRegister},
		{"IRD-8-frame-counter", "the frame counter steps with each read-out, and can be read and reset", w.frameCounter},
		{"IRD-5-transfer", "full images come on two links: at each sync, or as many as were asked for", w.transfers},
		{"IRD-5-input-enable", "an AEB's pixels come only if it is reading and its input is enabled", w.inputEnable},
		{"FFEE-DPU-IF-565", "lists and size change outside the read-out; during it they wait, and raise a flag", w.changeWindows},
	}
}

// upload replaces the list of one CCD, and the size.
func (w *modeWalk) upload(ccd int, windows plato.Windows) {
	list, address := windows.AppendList(nil, ccd), w.fee.Map.ListArea().First
	w.write(address, list)
	w.set(plato.RegListPointer.Of(ccd), int(address))
	w.set(plato.RegListLength.Of(ccd), len(list)/2)
	w.set(plato.RegWindowSize, windows.Width<<8|windows.Height)
}

func (w *modeWalk) timeCodeLink(check *benches.Check) {
	for link := range plato.Links {
		w.set(plato.RegTimeCodeLink, link)
		w.sync()
		expect(check, fmt.Sprint(w.timeCodes), fmt.Sprint([]int{link}), "the links with a time-code")
		expect(check, w.get(plato.RegTimeCode), link+1, "the register timecode")
	}
}

func (w *modeWalk) internalSync(check *benches.Check) {
	w.sync()
	period, start := w.fee.SyncPeriod, w.syncs[0]
	w.set(plato.RegSyncSource, 1)
	w.set(plato.RegMode, int(plato.WindowingPattern))
	w.aeu.pulse()
	due := w.p.Now() + 2*period - (w.p.Now()-start.at)%period
	w.p.SleepUntil(due + us)
	expect(check, w.syncs[0].at, due, "the last sync came at")
	expect(check, w.syncs[0].count-start.count, int((due-start.at)/period), "the number of syncs, with an external pulse among them")
	expect(check, w.modeOf(debBoard()), "WINDOWING_PATTERN", "the DEB is in")
	w.set(plato.RegSyncSource, 0)
	count := w.syncs[0].count
	w.p.Sleep(period + us)
	expect(check, w.syncs[0].count, count, "with the external sync again, and no pulse, the number of syncs")
}

func (w *modeWalk) commandLink(check *benches.Check) {
	answers := func(link int) bool { return w.try(link, w.reading(plato.RegStatus)).Err == nil }
	for _, first := range []int{2, 0} {
		w.powerCycle()
		expect(check, answers(first+1), false, "link %d answers", first+1)
		expect(check, answers(first), true, "link %d, the first to ask, answers", first)
		expect(check, answers(2-first), w.fee.BothCommandLinks, "after link %d, link %d answers", first, 2-first)
		expect(check, answers(first), true, "link %d still answers", first)
	}
}

func (w *modeWalk) errorRegister(check *benches.Check) {
	for link := 1; link < plato.Links; link++ {
		end := w.ends[link]
		forge := func(c spw.Char, n int) func() {
			return func() {
				for range n {
					end.Forge(c)
				}
			}
		}
		for _, fault := range []struct {
			name string
			do   func()
			bits int
		}{
			{"a cut", func() { end.Cut(5 * us) }, plato.LinkDisconnect},
			// The bit may also turn a NULL into two ESCs.
			{"a flipped bit", end.Flip, plato.LinkParity | plato.LinkEscape},
			{"two ESCs", forge(spw.ESC, 2), plato.LinkEscape},
			{"too many FCTs", forge(spw.FCT, 8), plato.LinkCredit},
		} {
			w.set(plato.RegClear, 1)
			expect(check, w.get(plato.RegLinkErrors), 0, "after a clear, the register is")
			fault.do()
			w.p.Sleep(10*us + w.bits(100) + 2*w.cable.Delay())
			w.awaitLinks()
			got := w.get(plato.RegLinkErrors)
			check.That(got != 0 && got&^(fault.bits<<(8*link)) == 0, "after %s on link %d the register is 0x%08X", fault.name, link, got)
		}
		end.Disable(us)
		w.p.Await(func() bool { return end.State() == spw.ErrorWait }, ms, end.Changed())
		end.Forge(spw.Char(0))
		w.awaitLinks()
		expect(check, w.get(plato.RegLinkErrors)>>(8*link)&plato.LinkSequence, plato.LinkSequence, "after data before Run on link %d, the register has", link)
	}
}

func (w *modeWalk) frameCounter(check *benches.Check) {
	w.set(plato.RegMode, int(plato.WindowingPattern))
	for _, want := range []int{0, 1, 2, 0, 1} {
		w.readOut()
		for _, p := range w.packets[0] {
			expect(check, int(p.Frame), want, "a header has the frame")
		}
		if expect(check, w.get(plato.RegFrame), want+1, "after the read-out, the register is"); want == 2 {
			w.set(plato.RegFrameReset, 1)
			expect(check, w.get(plato.RegFrame), 0, "after the reset, the register is")
		}
	}
}

func (w *modeWalk) transfers(check *benches.Check) {
	half := w.fee.Readout.Rows * w.fee.Readout.Columns
	image := func(ccd int, why string) {
		w.readOut()
		var want [plato.Links]int
		if ccd >= 0 {
			want[ccd/2*2], want[ccd/2*2+1] = half, half
		}
		expect(check, w.pixels(), want, "%s, the pixels on the links", why)
		for link := range plato.Links {
			for _, p := range w.pixelPackets(link) {
				expect(check, [2]int{int(p.CCD), int(p.Side)}, [2]int{ccd, link % 2}, "%s, CCD and side on link %d", why, link)
			}
		}
	}
	w.set(plato.RegImageCCD, 1)
	w.set(plato.RegMode, int(plato.FullImagePattern))
	image(1, "continuous")
	image(1, "continuous")
	w.set(plato.RegSingleImage, 1)
	image(-1, "single, without a request")
	w.set(plato.RegImageRequest, 2<<8|2)
	w.set(plato.RegImageRequest, 0<<8|5)
	image(2, "after two requests in one cycle")
	image(2, "in the cycle after")
	image(-1, "after both images")
	w.set(plato.RegImageRequest, 3<<8|1)
	image(3, "after a request for CCD 3")
}

func (w *modeWalk) inputEnable(check *benches.Check) {
	for ccd := range plato.CCDs {
		w.upload(ccd, plato.Windows{Width: 2, Height: 2, Corners: []plato.Position{{CCD: ccd}}})
	}
	w.startAEBs(plato.AEBImage)
	w.set(plato.RegAEBMode.Of(1), int(plato.AEBConfig))
	w.set(plato.RegAEBMode.Of(3), int(plato.AEBPattern))
	w.set(plato.RegAEBPatternID.Of(3), 1)
	w.set(plato.RegInputEnable, 0b1011)
	w.set(plato.RegMode, int(plato.Standby))
	w.set(plato.RegMode, int(plato.Windowing))
	w.readOut()
	expect(check, w.pixels(), [plato.Links]int{4, 0, 0, 4}, "with AEB 1 in CONFIG and input 2 off, the pixels on the links")
	for _, p := range w.pixelPackets(3) {
		expect(check, binary.BigEndian.Uint16(p.Data)>>11&3, 1, "the pattern of AEB 3 has the CCD ID")
	}
}

func (w *modeWalk) changeWindows(check *benches.Check) {
	one := plato.Windows{Width: 2, Height: 2, Corners: []plato.Position{{X: 100, Y: 6}}}
	two := plato.Windows{Width: 32, Height: 3, Corners: []plato.Position{{X: 100, Y: 5}, {X: 116, Y: 5}}}
	const onePixels, twoPixels = 2 * 2, (16 + 32) * 3
	result := func(pixels int, late bool, when string) {
		w.awaitEnd()
		expect(check, w.pixels()[0], pixels, "%s, the pixels", when)
		expect(check, plato.Flags(w.get(plato.RegFlags))&plato.FlagLateUpload != 0, late, "%s, the flag", when)
	}
	w.upload(0, one)
	w.set(plato.RegMode, int(plato.WindowingPattern))
	w.sync()
	result(onePixels, false, "at first")
	w.upload(0, two)
	w.sync()
	result(twoPixels, false, "after an upload between read-outs")
	w.sync()
	w.p.SleepUntil(w.syncs[0].at + w.fee.Readout.Transfer())
	w.upload(0, one)
	result(twoPixels, true, "with an upload during the read-out")
	w.set(plato.RegClear, 1)
	w.sync()
	result(onePixels, false, "in the read-out after that")
}
