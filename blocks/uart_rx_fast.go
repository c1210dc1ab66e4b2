package blocks

// The fast receiver runs when the line changes and when a character ends. The
// line is steady in between, so the samples that it skipped can be counted.

func (u *UARTRx) onChange() {
	u.catchUp()
	changed := u.level != u.line.Get()
	u.level = u.line.Get()
	if changed || u.busy || u.timer.Pending() {
		u.plan()
	}
}

func (u *UARTRx) onPlan() {
	u.catchUp()
	if u.busy {
		u.plan()
	}
}

// catchUp takes all samples up to and including this instant.
func (u *UARTRx) catchUp() {
	for end := u.clock.next(); u.tick < end; {
		n := end - u.tick
		if u.busy {
			place := u.count % uartTicks
			if place > lastSample {
				place -= uartTicks
			}
			n = min(n, lastSample+1-place)
			if u.level {
				u.highs += int(max(place+n-max(place, firstSample), 0))
			}
			// Move to the last of these n ticks.
			u.tick, u.count = u.tick+n-1, u.count+n-1
			if n > 1 {
				u.last = u.level
			}
			if place+n > lastSample {
				u.decide()
			}
			n = 1
		}
		if !u.busy && u.last && !u.level {
			u.begin()
			n = 1
		}
		u.last = u.level
		u.tick, u.count = u.tick+n, u.count+n
	}
}

// plan sets the timer to the next tick that anyone could notice. That includes
// the one on which the edge engine would come to rest, as it may end the run.
func (u *UARTRx) plan() {
	watched := u.clock.scope.InWindow()
	whole := int64(u.cfg.stopBit())*uartTicks + lastSample
	var wait int64
	switch {
	case !u.busy:
		if u.last && !u.level && !watched {
			wait = whole
		}
	case watched || u.count <= lastSample:
		wait = (lastSample + uartTicks - u.count%uartTicks) % uartTicks
	default:
		wait = whole - u.count
	}
	u.timer.At(u.clock.time(u.tick + wait))
}
