package analysis

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/nrtx/nrtx/analysis/internal/front"
	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/nr"
)

const noisy = "the capture's noise hides it"

// unjudged says why the spectrum is not judged at all, if so. The standard's own signal has sinc
// skirts, and a transmitter is expected to filter them.
func (t Target) unjudged() string {
	switch {
	case !t.Signal.Shaping.Filter:
		return "the scenario has no shaping.filter"
	case t.Accompanied:
		return "the scenario adds other signals or noise"
	}
	return ""
}

// judgeSpectrum reports whether a check failed.
func (m *meters) judgeSpectrum(clauses clauses) (failed bool, err error) {
	first := len(m.Checks)
	m.judgeBandwidth(clauses.bandwidth)
	for side := range m.ACLR {
		if err := m.judgeACLR(side, clauses.aclr); err != nil {
			return false, err
		}
	}
	return slices.ContainsFunc(m.Checks[first:], Check.failed), nil
}

func (m *meters) judgeBandwidth(clause string) {
	const name, hiding = "occupied bandwidth", 0.002 // a fifth of the power that may lie outside
	channel, d := float64(m.target.Bandwidth), m.spectrum
	value, fits := fmt.Sprintf("%.3f MHz", m.OccupiedBandwidth/1e6), m.OccupiedBandwidth <= channel
	switch {
	case m.target.unjudged() != "":
		m.skip(name, value, m.target.unjudged())
	case m.capture.Rate <= channel:
		m.skip(name, value, "the capture is no wider than the channel")
	case !fits && d.Floor()*(m.capture.Rate-channel) > hiding*d.Band(-m.capture.Rate, m.capture.Rate):
		m.skip(name, value, noisy)
	default:
		m.check(name, value, "≤ "+m.target.Bandwidth.String(), verdict(fits), clause)
	}
}

func (m *meters) judgeACLR(side int, clause string) error {
	const scatter = 1.2 // the quietest part of a noisy spectrum lies below its mean
	name := [...]string{"ACLR, channel below", "ACLR, channel above"}[side]
	centre, half := float64(m.signal.Frequency)+m.FrequencyError-m.capture.Frequency, float64(m.signal.Span())/2
	adjacent := centre + float64(2*side-1)*float64(m.target.Bandwidth)
	if needed := 2 * (math.Abs(adjacent) + half); needed > m.capture.Rate {
		m.ACLR[side] = nr.DB(math.NaN())
		m.skip(name, "not covered", fmt.Sprintf("it takes a capture at %.1f MS/s", math.Ceil(needed/1e5)/10))
		return nil
	}
	own, leaked := m.spectrum.Band(centre-half, centre+half), m.spectrum.Band(adjacent-half, adjacent+half)
	m.ACLR[side] = -decibels(leaked / own)
	value, limit := fmt.Sprintf("%.1f dB", m.ACLR[side]), m.target.aclrLimit()
	if m.target.unjudged() != "" {
		m.skip(name, value, m.target.unjudged())
		return nil
	}
	if m.ACLR[side] < limit {
		quiet, err := m.noiseInLulls(adjacent, half)
		if err != nil {
			return err
		}
		if noise := min(scatter*m.spectrum.Floor(), quiet*float64(m.segmentsAdded)) * 2 * half; -decibels((leaked-noise)/own) >= limit {
			m.skip(name, value, noisy)
			return nil
		}
	}
	m.check(name, value, fmt.Sprintf("≥ %g dB", limit), verdict(m.ACLR[side] >= limit), clause)
	return nil
}

// noiseInLulls returns the most noise that there can be in each Hz of a band. Regrowth may be as flat
// and nearly as steady as noise, but it follows the envelope of what was sent, and dies in its lulls.
func (m *meters) noiseInLulls(centre, half float64) (float64, error) {
	const (
		lulls  = 0.1  // of the time
		chance = 1e-4 // that so many samples of noise are weaker than is allowed for
	)
	tuner, err := front.New(m.source, front.Tuning{Rate: m.signal.Rate, Shift: centre, Low: -half / 8, High: half / 8, Transition: half})
	if err != nil {
		return 0, err
	}
	s, span := m.strongest.slot, m.strongest.span
	heard := make([]complex64, span.Len())
	if err := tuner.Read(heard, s.Position(span.Start)); err != nil {
		return 0, err
	}
	// The tuner's filter and the channel both spread a peak over time.
	coherence := m.signal.Rate / tuner.NoiseBandwidth()
	spread := min(nr.Samples(coherence+m.DelaySpread*m.signal.Rate), span.Start-s.Start, s.End-span.End-1)
	envelope := make([]float64, len(heard))
	for i := range envelope {
		at := span.Start + nr.Samples(i)
		envelope[i] = vec.Peak(s.Part(s.Sent, ideal.Span{Start: at - spread, End: at + spread + 1}))
	}
	order := make([]int, len(envelope))
	floats.Argsort(envelope, order)
	count, power := math.Ceil(lulls*float64(len(order))), 0.0
	for _, i := range order[:int(count)] {
		power += float64(vec.Power32(heard[i])) / count
	}
	independent := count / coherence
	return power / tuner.NoiseBandwidth() * independent / mathext.GammaIncRegInv(independent, chance), nil
}
