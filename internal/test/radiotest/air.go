package radiotest

import (
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// Air holds what a radio radiates to the signal of a [Source].
type Air struct {
	Source *Source
	Delay  nr.Samples // the streamer's calibration
	Slack  int        // by how much I or Q may be off, for a radio that turns the samples

	Bursts []iq.Span // in device time; a burst that ran dry ends there
	Ended  bool      // the last burst had its end
	Err    error     // the first sample that was neither zero nor the signal at its time

	heard map[nr.Subframe]nr.Samples // active samples
}

// Radiate takes the next packet, whose time is when it really went out.
func (a *Air) Radiate(p radio.Packet) {
	if a.heard == nil {
		a.heard = map[nr.Subframe]nr.Samples{}
	}
	last := len(a.Bursts) - 1
	if last >= 0 && p.Time < a.Bursts[last].End && a.Err == nil {
		a.Err = fmt.Errorf("a packet at %d overlaps the one that ends at %d", p.Time, a.Bursts[last].End)
	}
	if last < 0 || a.Ended || p.Time != a.Bursts[last].End {
		a.Bursts = append(a.Bursts, iq.Span{Start: p.Time})
	}
	a.Bursts[len(a.Bursts)-1].End, a.Ended = p.Time+p.Len(), p.End
	for port, samples := range p.Ports {
		a.hear(port, p.Time+a.Delay, samples)
	}
}

func (a *Air) hear(port int, start nr.Samples, samples []iq.SC16) {
	length := a.Source.format.Subframe()
	for len(samples) > 0 {
		n, first := nr.Subframe(nr.FloorDiv(start, length)), nr.Mod(start, length)
		count, active := min(length-first, nr.Samples(len(samples))), a.Source.Active(n)
		var heard nr.Samples
		for i := range count {
			var want iq.SC16
			if slices.ContainsFunc(active, func(s iq.Span) bool { return s.Start <= first+i && first+i < s.End }) {
				want = value(port, start+i)
			}
			switch got := samples[i]; {
			case want != iq.SC16{} && a.near(got, want):
				heard++
			case got == iq.SC16{}: // Missing tells if it stands in place of signal
			case a.Err == nil:
				a.Err = fmt.Errorf("port %d, subframe %d, sample %d is %v, want %v", port, n, first+i, got, want)
			}
		}
		a.heard[n] += heard
		start, samples = start+count, samples[count:]
	}
}

func (a *Air) near(x, y iq.SC16) bool {
	i, q := int(x.I)-int(y.I), int(x.Q)-int(y.Q)
	return max(i, -i, q, -q) <= a.Slack
}

// Missing returns which of count subframes, from first on, lack some of their signal.
func (a *Air) Missing(first, count nr.Subframe) (missing []nr.Subframe) {
	for n := first; n < first+count; n++ {
		var active nr.Samples
		for _, span := range a.Source.Active(n) {
			active += span.End - span.Start
		}
		if a.heard[n] != active*nr.Samples(a.Source.format.Ports) {
			missing = append(missing, n)
		}
	}
	return missing
}
