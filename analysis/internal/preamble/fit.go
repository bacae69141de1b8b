package preamble

import (
	"math"
	"math/cmplx"

	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/nr"
)

// tone is a root that repeats for ever. Subcarrier k holds element k mod L of its sequence, for the
// L subcarriers from lowest on. A carrier error of whole subcarriers is thus a change of lowest
// alone, and leaves the position as it is.
type tone struct {
	root     *root
	lowest   int
	fraction float64 // the rest of the carrier error
	position float64 // where the sequence starts, from the start of the window
}

// positionAt returns where the root's first preamble would start to repeat, if the carrier error
// were m whole subcarriers: y(k)·conj(y(k-m)) turns by the same angle from each k to the next.
func (d *Detector) positionAt(t tone, m int) float64 {
	y := func(k int) complex128 { return complex128(t.root.sequence[nr.Mod(k, d.Channel.Length)]) }
	return t.position - float64(d.size)*vec.Turns(y(1)*y(-m)*cmplx.Conj(y(0)*y(1-m)))
}

// synthesise sets the wave to a tone, over all of x. Each subcarrier has a magnitude of 1.
func (d *Detector) synthesise(t tone) {
	length := d.Channel.Length
	vec.Tone(d.bins, vec.Turn(-float64(t.lowest)*t.position/float64(d.size)), -t.position/float64(d.size))
	for i := range d.bins {
		d.bins[i] = vec.Mul(d.bins[i], t.root.sequence[nr.Mod(t.lowest+i, length)])
	}
	d.short.Inverse(d.work, d.bins, t.lowest-length/2, 1)
	vec.Tone(d.wave, 1, t.fraction/float64(d.size))
	for at, from := 0, nr.Mod(-d.margin, d.size); at < len(d.wave); from = 0 {
		part := d.wave[at:min(at+d.size-from, len(d.wave))]
		fft.Multiply(part, part, d.work[from:][:len(part)])
		at += len(part)
	}
}

// despread returns the window's subcarriers, from -reach to L + reach, with a tone taken out of
// their phases. Those that hold it are then equal.
func (d *Detector) despread(t tone) []complex64 {
	length, turned := d.Channel.Length, d.spectrum[:d.useful]
	vec.Tone(turned, 1, -t.fraction/float64(d.size))
	fft.Multiply(turned, turned, d.window())
	clear(d.work)
	for at := 0; at < d.useful; at += d.size {
		fft.Add(d.work, turned[at:][:d.size])
	}
	d.short.Inverse(d.work, d.work, 0, complex(1/float32(d.useful), 0))
	z, ramp := make([]complex64, length+2*d.reach), d.spectrum[:length+2*d.reach]
	vec.Bins(z, d.work, -d.reach-length/2, 1)
	vec.Tone(ramp, 1, t.position/float64(d.size))
	for i := range z {
		z[i] = vec.Mul(vec.Mul(z[i], ramp[i]), t.root.conjugate[nr.Mod(i-d.reach, length)])
	}
	return z
}

// slope returns the turns from each value to the next, of values that turn less than once in all.
func slope(z []complex64) float64 {
	half := len(z) / 2
	return vec.Turns(vec.Sum(z[len(z)-half:])*cmplx.Conj(vec.Sum(z[:half]))) / float64(len(z)-half)
}

// spectral is what the subcarriers of the window say of a tone.
type spectral struct {
	likelihood   []float64 // of each carrier error, from -reach on
	power, noise float64   // in a subcarrier
	doubt        float64   // the noise that likelihoods reckon with
	even         bool      // the tone is in both halves of the band, and on each comb
}

// refine fits a tone to the window.
func (d *Detector) refine(t tone) (tone, spectral) {
	length := d.Channel.Length
	var s spectral
	for range 3 {
		t.position -= float64(d.size) * slope(d.despread(t)[d.reach+t.lowest:][:length])
		d.synthesise(t)
		matched := d.spectrum[:d.useful]
		for n, v := range d.window() {
			matched[n] = vec.MulConj(v, d.wave[d.margin+n])
		}
		t.fraction += float64(d.size) * slope(matched)
		t.lowest, s = d.findBand(d.despread(t))
	}
	return t, s
}

// findBand returns the lowest of the L subcarriers that hold a tone.
func (d *Detector) findBand(z []complex64) (lowest int, s spectral) {
	length, best := d.Channel.Length, 0
	s.likelihood = make([]float64, 2*d.reach+1)
	for i := range s.likelihood {
		if s.likelihood[i] = vec.Power(vec.Sum(z[i:][:length])) / float64(length); s.likelihood[i] > s.likelihood[best] {
			best = i
		}
	}
	band := z[best:][:length]
	s.power = s.likelihood[best] / float64(length)
	s.noise = max(vec.Energy(band)-s.likelihood[best], 0) / float64(length-1)
	// Filters and echoes keep any preamble from fitting to better than about 20 dB.
	s.doubt = s.noise + 0.01*s.power*float64(d.size)/float64(d.useful)
	for i := range s.likelihood {
		s.likelihood[i] /= s.doubt
	}
	var combs [4]complex128
	for i, v := range band {
		combs[i%len(combs)] += complex128(v)
	}
	s.even = even(vec.Sum(band[:length/2]), vec.Sum(band[length/2:])) && even(combs[:]...)
	return best - d.reach, s
}

// even reports whether each of some parts has a fair share of their sum. A preamble has. A
// reference signal that resembles one for a symbol, over some blocks or on a comb has not.
func even(parts ...complex128) bool {
	var sum complex128
	for _, p := range parts {
		sum += p
	}
	for _, p := range parts {
		if !(real(p/sum)*float64(len(parts)) > 0.3) {
			return false
		}
	}
	return true
}

// temporal holds running sums of x against the wave, to match any stretch of it at once.
type temporal struct {
	match  []complex128
	energy []float64
}

func (d *Detector) accumulate() temporal {
	t := temporal{make([]complex128, len(d.x)+1), make([]float64, len(d.x)+1)}
	for n, v := range d.wave {
		t.match[n+1] = t.match[n] + complex128(vec.MulConj(d.x[n], v))
		t.energy[n+1] = t.energy[n] + float64(vec.Power32(v))
	}
	return t
}

// over returns the match and the wave's energy between two times.
func (t temporal) over(from, to float64) (complex128, float64) {
	a, b := int(math.Ceil(from)), int(math.Ceil(to))
	return t.match[b] - t.match[a], t.energy[b] - t.energy[a]
}

// even reports whether the wave is in each quarter of a stretch.
func (t temporal) even(from, to float64) bool {
	var parts [4]complex128
	for i := range parts {
		parts[i], _ = t.over(from+(to-from)*float64(i)/4, min(from+(to-from)*float64(i+1)/4, to))
	}
	return even(parts[:]...)
}

// steady reports whether the wave's gain varies over a stretch by no more than noise explains, or
// by a little. The noise is that of a sample.
func (t temporal) steady(from, to, noise float64) bool {
	const parts, limit = 8, 18 // which noise exceeds once in a thousand times
	sum := 0.0
	for i := range parts {
		match, energy := t.over(from+(to-from)*float64(i)/parts, min(from+(to-from)*float64(i+1)/parts, to))
		sum += vec.Power(match) / energy
	}
	match, energy := t.over(from, to)
	whole := vec.Power(match) / energy
	return sum-whole < max(limit*noise, whole/20)
}
