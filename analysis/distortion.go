package analysis

import (
	"fmt"
	"math"

	"github.com/nrtx/nrtx/analysis/internal/track"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/nr"
)

// distortion takes apart what the channel does not explain. Noise lies along the signal as much as
// across it, phase noise only across, and compression pulls the peaks in.
type distortion struct {
	signal, along, across float64 // energies
	peaks, pull           float64 // the energy of the peaks, and the error's product with them
}

func (d *distortion) add(s *track.Slot) {
	const (
		every = 4 // samples; that is plenty
		peak  = 4 // 6 dB above the mean: one sample in 55
	)
	for _, span := range s.Present {
		heard, expected := s.Part(s.Heard, span), s.Part(s.Expected, span)
		high := peak * vec.Energy(expected) / float64(len(expected))
		for i := 0; i < len(heard); i += every {
			product, power := complex128(vec.MulConj(heard[i]-expected[i], expected[i])), float64(vec.Power32(expected[i]))+1e-60
			d.signal, d.along, d.across = d.signal+power, d.along+real(product)*real(product)/power, d.across+imag(product)*imag(product)/power
			if power > high {
				d.peaks, d.pull = d.peaks+power, d.pull+real(product)
			}
		}
	}
}

// phaseNoise returns the RMS, in radians.
func (d *distortion) phaseNoise() float64 { return math.Sqrt(max(d.across-d.along, 0) / d.signal) }

// compression returns how much less gain the peaks have than the rest.
func (d *distortion) compression() nr.DB { return -2 * decibels(1+d.pull/(d.peaks+1e-60)) }

func degrees(radians float64) float64 { return radians * 180 / math.Pi }

// explain names what the figures show of a failed EVM or spectrum. A cause must account for a good
// share of the error.
func (m *meters) explain(evmFailed, spectrumFailed bool) {
	const (
		share     = 1.0 / 3
		peakShare = 0.1  // a limiter pulls the peaks in unevenly, and their mean shows only a part of it
		fullScale = 0.89 // -0.5 dBFS
		ripple    = 3    // dB; no cable has as much
	)
	d, cause := &m.distortion, func(format string, args ...any) { m.Causes = append(m.Causes, fmt.Sprintf(format, args...)) }
	evm, unexplained := m.EVM*m.EVM/1e4, (d.along+d.across)/d.signal
	if compressed := d.pull < 0 && d.pull*d.pull/d.peaks/d.signal > peakShare*min(evm, unexplained); compressed && (evmFailed || spectrumFailed) {
		if m.peak >= fullScale {
			cause("overload: the capture reaches full scale, and its peaks lose %.1f dB; lower the receiver's gain", m.Compression)
		} else {
			cause("compression: the peaks lose %.1f dB; lower the level or the gain, or set shaping.peak", m.Compression)
		}
	}
	if !evmFailed {
		return
	}
	if rms := d.phaseNoise(); rms*rms > share*evm {
		cause("phase noise: %.1f° RMS within a slot; check the reference and the oscillator of both radios", m.PhaseNoise)
	}
	if math.Pow(m.Image.Amplitude(), 2) > share*evm {
		cause("I/Q imbalance: the image is at %.1f dBc; calibrate the transmitter, or give it an LO offset", m.Image)
	}
	// The channel that was fitted to the samples leaves less than the equaliser does, or a fade raises the noise.
	if m.Ripple > ripple && (unexplained < (1-share)*evm || m.Causes == nil) {
		cause("an echo: the response varies by %.0f dB, with a delay spread of %.0f ns; use a cable, or move an antenna", m.Ripple, m.DelaySpread*1e9)
	}
}
