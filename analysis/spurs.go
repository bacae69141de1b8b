package analysis

import (
	"fmt"
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/multipath"
	"github.com/nrtx/nrtx/analysis/internal/track"
	"github.com/nrtx/nrtx/nr"
)

// judgeSpurs judges the carrier leakage and the I/Q image as they left the transmitter. They lie at
// other frequencies than the signal, so a room gives them another gain.
func (m *meters) judgeSpurs(s track.Spurs, clauses clauses) {
	const withDC = "the receiver's DC is part of it"
	own, _ := m.gainIn(s.Band)
	gain, doubt := m.gainIn(multipath.Band{})
	m.Leakage = decibels(s.Leakage) + own - gain
	switch value := fmt.Sprintf("%.1f dBc", m.Leakage); {
	case !s.WithDC:
		m.judgeSpur("carrier leakage", m.Leakage, doubt, clauses.leakage)
	case clauses.leakage == "":
		m.check("carrier leakage", value, "", Reported, withDC)
	default:
		m.skip("carrier leakage", value, withDC)
	}
	gain, doubt = m.gainIn(multipath.Band{Low: -s.Band.High, High: -s.Band.Low})
	m.Image = decibels(s.Image) + own - gain
	m.judgeSpur("I/Q image", m.Image, doubt, clauses.image)
}

func (m *meters) judgeSpur(name string, level, doubt nr.DB, clause string) {
	switch value := fmt.Sprintf("%.1f dBc", level); {
	case clause == "":
		m.check(name, value, "", Reported, "no limit applies")
	case level-doubt <= leakageLimit && leakageLimit < level+doubt:
		m.skip(name, value, fmt.Sprintf("it lies off the signal, where the channel's gain may differ by %.0f dB", math.Ceil(float64(doubt))))
	default:
		m.check(name, value, fmt.Sprintf("≤ %g dBc", leakageLimit), verdict(level <= leakageLimit), clause)
	}
}

// gainIn returns the channel's mean gain in a band, from the subcarriers that were sent in it or
// nearest to it. Beyond them, the gain may go on changing as fast as it does across them.
func (m *meters) gainIn(b multipath.Band) (gain, doubt nr.DB) {
	var frequencies, distances, gains []float64 // of every subcarrier that was sent
	for _, l := range m.evm.Layers {
		for k := range l.BySubcarrier {
			if f := float64(l.Lowest+nr.Hz(k)*l.Spacing) / m.signal.Rate; !math.IsNaN(l.Gain(k)) {
				frequencies, distances, gains = append(frequencies, f), append(distances, max(b.Low-f, f-b.High, 0)), append(gains, l.Gain(k))
			}
		}
	}
	rb := nr.SubcarriersPerRB * float64(m.signal.Layers[0].Spacing) / m.signal.Rate // enough to average some noise away
	reach := 2*slices.Min(distances) + rb/2
	var used, powers []float64
	var power, distance float64
	for i, d := range distances {
		if d <= reach {
			used, powers = append(used, frequencies[i]), append(powers, gains[i]*gains[i])
			power, distance = power+gains[i]*gains[i], distance+d
		}
	}
	count, width := float64(len(used)), max(slices.Max(used)-slices.Min(used), rb)
	return decibels(power / count), (decibels(slices.Max(powers)) - decibels(slices.Min(powers))) * nr.DB(distance/count/width)
}
