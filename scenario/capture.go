package scenario

import (
	"cmp"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio/usrp"
)

// Tuning says how a receiver departs from what a scenario sends. The zero value follows it.
type Tuning struct {
	Uplink    bool // receive the uplink of the scenario's cell
	Frequency nr.Hz
	Rate      nr.Hz
}

// Reception returns what a USRP needs to receive the whole signal. It refuses "uplink" or
// "sample_rate" with an [nr.ParamError].
func (s *Scenario) Reception(t Tuning) (usrp.Signal, error) {
	signal := s.Radio.Needs
	signal.Rates = append([]nr.Hz{s.Signal.SampleRate}, signal.Rates...)
	if t.Uplink {
		cells := s.Cells()
		if len(cells) == 0 {
			return signal, nr.Invalid("uplink", "%s has no transmission of type cell; leave it out", s.Name)
		}
		up := cells[0].Uplink
		signal.Frequency, signal.Width = up.Frequency, max(signal.Width, up.Carrier.Width())
	}
	offset := cmp.Or(t.Frequency, signal.Frequency) - signal.Frequency
	signal.Frequency += offset
	signal.Width += 2 * max(offset, -offset)
	if t.Rate != 0 {
		signal.Rates = []nr.Hz{t.Rate}
	}
	signal.Rates = slices.DeleteFunc(signal.Rates, func(r nr.Hz) bool { return r < signal.Width })
	if len(signal.Rates) == 0 {
		return signal, nr.Invalid("sample_rate", "the signal takes %v around %v; use at least that", signal.Width, signal.Frequency)
	}
	return signal, nil
}
