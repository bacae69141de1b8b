package nr

import "slices"

// FrequencyShift is how far frequencyShift7p5khz moves an uplink above its channel, so that its
// subcarriers line up with those of LTE (TS 38.101-1 5.4.2.1).
const FrequencyShift Hz = 7500

// Unshifted returns f without the [FrequencyShift], and whether it has that. Every channel is a
// whole number of kHz, so the shift shows as 500 Hz more.
func (f Hz) Unshifted() (channel Hz, shifted bool) {
	if Mod(f, KHz) == FrequencyShift%KHz {
		return f - FrequencyShift, true
	}
	return f, false
}

// Turns returns the phase of an oscillator of frequency f, in turns from 0 up to 1, at time t after
// the start of an even subframe. f is a multiple of 500 Hz, so two subframes hold whole cycles and
// integers keep this exact. With the [FrequencyShift], one subframe ends on half a turn.
func (f Hz) Turns(t Tc) float64 {
	const period = 2 * SubframeLength
	return float64(Mod(Tc(f/500)*Mod(t, period), period)) / float64(period)
}

// AllowsShift reports whether an uplink of μ may have the [FrequencyShift] (TS 38.101-1 5.4.2.1).
// In n47 a sidelink may (5.4E.2.1).
func (b Band) AllowsShift(mu Mu) bool {
	switch b {
	case 34, 38, 39, 40, 48:
		return mu == 0
	case 47, 90:
		return true
	case 95, 97, 98:
		return false
	}
	return b.Duplex() == FDD || b.Duplex() == SUL
}

// UsualMu returns the spacing that is most used in the band.
func (b Band) UsualMu() Mu {
	switch low, _ := b.Edges(Uplink); {
	case low.Range() == FR2:
		return 3
	case b.Duplex() == TDD:
		return 1
	}
	return 0
}

// bandAdvice names the bands whose link holds f0.
func bandAdvice(link Link, f0 Hz) string {
	holding := slices.DeleteFunc(Bands(), func(b Band) bool {
		low, high := b.Edges(link)
		return f0 <= low || f0 >= high
	})
	if len(holding) == 0 {
		return "leave the band out"
	}
	return "use band " + Choices(holding)
}

// Validate reports whether the band is known and has a link. If not, it names those that hold f0.
func (b Band) Validate(link Link, f0 Hz) error {
	switch _, high := b.Edges(link); {
	case slices.Contains(kuAndKaBands, b):
		return Invalid("band", "%v is a satellite band above 10 GHz (TS 38.101-5), whose rasters nrtx does not have; leave the band out", b)
	case !b.Known():
		return Invalid("band", "there is no band %v in Release 19; %s", b, bandAdvice(link, f0))
	case high == 0:
		return Invalid("band", "%v has no %v; %s", b, link, bandAdvice(link, f0))
	}
	return nil
}

// CheckChannel refuses carriers around f0 that leave a valid band. An f0 off the channel raster is
// only a warning, since testing a receiver may call for it. Both name the key that gave f0.
func (b Band) CheckChannel(key string, link Link, f0 Hz, carriers []Placement) (warning, err error) {
	low, high := b.Edges(link)
	if f0 <= low || f0 >= high {
		return nil, Invalid(key, "%v is outside the %v of %v, %v to %v; move it there, or %s", f0, link, b, low, high, bandAdvice(link, f0))
	}
	var mu Mu
	for _, c := range carriers {
		if from, to := f0+c.Lowest, f0+c.Lowest+c.Width(); from < low || to > high {
			return nil, Invalid(key, "the carrier spans %v to %v, and the %v of %v only %v to %v; move it inside, or make it narrower", from, to, link, b, low, high)
		}
		mu = max(mu, c.Mu)
	}
	channel, shifted := f0.Unshifted()
	if shifted && !b.AllowsShift(mu) {
		return Invalid(key, "%v has no 7.5 kHz shift at a spacing of %v (TS 38.101-1 5.4.2.1)", b, mu.Spacing()), nil
	}
	if below, step := b.Channel(channel, mu); below.Frequency() != channel {
		return Invalid(key, "%v is off the channel raster of %v; the nearest channels are %v (ARFCN %d) and %v (ARFCN %d)",
			channel, b, below.Frequency(), below, (below + step).Frequency(), below+step), nil
	}
	return nil, nil
}
