package usrp

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/nr"
)

// pickRate returns the first of the signal's rates that the radio and its link can deliver. It passes
// over one that would droop if a later one does not.
func (p planner) pickRate() (rate, clock nr.Hz, err error) {
	for _, r := range p.signal.Rates {
		c, obstacle := p.try(r)
		if obstacle == "" && !droops(c, r) {
			return r, c, nil
		} else if obstacle == "" && rate == 0 {
			rate, clock = r, c
		}
	}
	if rate != 0 {
		return rate, clock, nil
	}
	centred := p
	centred.LOOffset = 0
	var room nr.Hz
	for _, rate := range p.signal.Rates {
		if _, obstacle := centred.try(rate); obstacle == "" {
			room = max(room, (slices.Max(p.clocks(rate))-centred.reach(rate))/2)
		}
	}
	if slices.ContainsFunc(p.signal.Rates, centred.works) {
		return 0, 0, nr.Invalid("radio.lo_offset", "%v moves the signal out of the band that %v converts; use at most %v either way", p.LOOffset, p.model, room)
	}
	_, obstacle := centred.try(p.signal.Rates[0])
	return 0, 0, nr.Invalid("sample_rate", "%s; %s", obstacle, centred.remedy())
}

// droops reports whether the ratio is odd, which leaves no half-band filter to flatten the CIC's response.
func droops(clock, rate nr.Hz) bool { return clock > rate && clock/rate%2 == 1 }

func (p planner) clocks(rate nr.Hz) []nr.Hz {
	if p.userClock != 0 || p.model.family == OtherFamily {
		return []nr.Hz{p.userClock}
	}
	return p.model.clocks(rate, p.signal.Ports)
}

// try returns the master clock for a rate, or what is in the way.
func (p planner) try(rate nr.Hz) (clock nr.Hz, obstacle string) {
	clocks, ports := p.clocks(rate), p.signal.Ports
	switch {
	case len(clocks) == 0:
		return 0, fmt.Sprintf("%v cannot run %s at %v", p.model, plural(ports, "channel"), rate)
	case p.model.family != OtherFamily && !divides(clocks[0], rate):
		return 0, fmt.Sprintf("%v cannot make %v from its %v clock", p.model, rate, clocks[0])
	}
	link := p.Link
	if links := p.model.links; link == "" && len(links) > 0 {
		link = links[len(links)-1]
	}
	if link != "" && !p.fits(rate, link) {
		return 0, fmt.Sprintf("%s at %v in %s is %.1f MB/s, and %s carries %.1f", plural(ports, "port"), rate, p.WireFormat,
			float64(p.bytes(rate))/1e6, link, float64(p.cables*linkBytes[link])/1e6)
	}
	for _, clock := range clocks {
		if p.model.family == OtherFamily || p.LOOffset == 0 || p.reach(rate) <= clock {
			return clock, ""
		}
	}
	return 0, "the LO offset does not fit"
}

func (p planner) works(rate nr.Hz) bool {
	_, obstacle := p.try(rate)
	return obstacle == ""
}

// reach returns the width of the band around the LO that holds the signal.
func (p planner) reach(rate nr.Hz) nr.Hz {
	return cmp.Or(p.signal.Width, rate) + 2*max(p.LOOffset, -p.LOOffset)
}

func (p planner) bytes(rate nr.Hz) int64 {
	bytes := int64(rate) * int64(p.signal.Ports) * sampleBytes[p.WireFormat]
	if p.signal.Receive != 0 && p.Link == USB2 { // it has one pair of wires for both ways
		return 2 * bytes
	}
	return bytes
}

func (p planner) fits(rate nr.Hz, link Link) bool { return p.bytes(rate) <= p.cables*linkBytes[link] }

// remedy says what would work in place of the signal's rates.
func (p planner) remedy() string {
	if p.userClock != 0 {
		free := p
		free.userClock = 0
		if slices.ContainsFunc(p.signal.Rates, free.works) {
			return "leave " + clockKey + " out of the device arguments"
		}
	}
	working := slices.DeleteFunc(nrRates(), func(rate nr.Hz) bool { return !p.works(rate) })
	wide := slices.DeleteFunc(slices.Clone(working), func(rate nr.Hz) bool { return rate < p.signal.Width })
	var remedy string
	switch {
	case len(wide) > 0:
		remedy = "use " + nr.Choices(wide)
	case len(working) > 0:
		remedy = "narrow the signal to fit " + nr.Choices(working)
	default:
		return "no NR rate works: leave " + clockKey + " out of the device arguments"
	}
	for _, format := range p.model.formats {
		p.WireFormat = format
		if slices.ContainsFunc(p.signal.Rates, p.works) {
			return fmt.Sprintf("%s, or set radio.wire_format to %s", remedy, format)
		}
	}
	return remedy
}

// nrRates returns 15 kHz times each transform size, 128 · 2^a and 384 · 2^a, as far as radios go.
func nrRates() (rates []nr.Hz) {
	for rate := 128 * 15 * nr.KHz; rate < 250*nr.MHz; rate *= 2 {
		rates = append(rates, rate, 3*rate)
	}
	slices.Sort(rates)
	return rates
}
