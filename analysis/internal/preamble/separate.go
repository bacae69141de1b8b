package preamble

import (
	"cmp"
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/nr/prach"
)

// Slot is an occasion, and the time at which a preamble without delay starts in it.
type Slot struct {
	prach.Occasion
	Expected float64
}

// Reading is one way to explain a detection.
type Reading struct {
	Index      int
	Format     string
	Start, End float64 // in seconds from the first sample
	Error      float64 // of the carrier, in subcarriers
	InZone     bool    // it has a slot, and no more delay than the configuration allows for

	likelihood float64 // its natural logarithm, less that of the best
}

// Detection is a preamble whose index is still open.
type Detection struct {
	Number   int     // n_RA
	Slot     *Slot   // nil without frame timing
	Power    float64 // where 1 is full scale
	SNR      float64 // in the preamble's band, as a ratio
	readings []Reading
}

const (
	maxTogether = 16 // preambles in one occasion
	// Log-likelihoods: what the edges must outweigh to put a preamble outside its zone, and how far
	// below the best a reading is dropped.
	outOfZone, hopeless = 25, 60
	// A tone this far below the strongest is taken for a flaw of that one: an echo, or its image.
	faintest = 0.003
)

// part is a preamble that has been taken out of x.
type part struct {
	Detection
	tone  tone
	lasts bool // it is there for all its length
	whole bool // it is a preamble in every way, which shows only once the other parts are out
	first int
	gain  complex64
	wave  []complex64
}

// separate takes the preambles of the window out one by one, the strongest first. Each time, it
// fits the earlier ones again, since the new one had disturbed them.
func (d *Detector) separate(t tone, slot *Slot) (heard []Detection) {
	var parts []part
	for found := true; found && len(parts) < maxTogether; t, found = d.strongest() {
		p := d.extract(t, slot)
		if !p.lasts || len(parts) > 0 && p.Power < faintest*parts[0].Power {
			fft.Add(d.x[p.first:], p.wave)
			break
		}
		if parts = append(parts, p); len(parts) > 1 {
			d.refit(parts, slot)
		}
	}
	if len(parts) > 1 {
		d.moveTogether(parts)
		d.refit(parts, slot)
	}
	parts = slices.DeleteFunc(slices.Clone(parts), func(p part) bool {
		return slices.ContainsFunc(parts, func(other part) bool { return d.echoes(p, other) })
	})
	for _, p := range parts {
		// What is left of another signal, once a likeness is taken out of it, may look like anything.
		if !slices.ContainsFunc(parts, func(other part) bool { return !other.whole && other.Power > p.Power/4 }) {
			heard = append(heard, p.Detection)
		}
	}
	return heard
}

func (d *Detector) refit(parts []part, slot *Slot) {
	for i, p := range parts {
		fft.Add(d.x[p.first:], p.wave)
		parts[i] = d.extract(p.tone, slot)
	}
}

// echoes reports whether a part is too near to a stronger one to be another preamble.
func (d *Detector) echoes(p, other part) bool {
	chips := math.Abs(math.Remainder(p.tone.position-other.tone.position, float64(d.size))) / d.chip()
	return p.tone.root == other.tone.root && p.Power < other.Power && (chips < 1.5 || chips < 6 && p.Power < other.Power/10)
}

// extract fits a preamble to a tone, and subtracts it from x.
func (d *Detector) extract(t tone, slot *Slot) part {
	t, s := d.refine(t)
	repetitions := float64(d.useful) / float64(d.size)
	p := part{tone: t, Detection: Detection{
		Number: d.Number, Slot: slot, Power: s.power * float64(d.Channel.Length), SNR: s.power / (s.noise * repetitions),
	}}
	d.synthesise(t)
	sums := d.accumulate()
	for m := -d.reach; m <= d.reach; m++ {
		if band := s.likelihood[d.reach+m] - s.likelihood[d.reach+t.lowest]; band > -hopeless-outOfZone {
			for _, index := range t.root.indices {
				r := d.read(t, m, index, slot, sums, s.doubt)
				r.likelihood += band
				p.readings = append(p.readings, r)
			}
		}
	}
	if len(p.readings) == 0 { // there was no power to fit
		return part{tone: t}
	}
	slices.SortStableFunc(p.readings, func(a, b Reading) int { return cmp.Compare(b.likelihood, a.likelihood) })
	best := p.readings[0]
	for i := range p.readings {
		p.readings[i].likelihood -= best.likelihood
	}
	p.readings = slices.Clone(slices.DeleteFunc(p.readings[:min(len(p.readings), 64)], func(r Reading) bool { return r.likelihood < -hopeless }))

	from, to := max((best.Start-d.origin)*d.rate, 0), min((best.End-d.origin)*d.rate, float64(len(d.x)))
	match, energy := sums.over(from, to)
	held := min(max(from, -d.origin*d.rate), to) // a render cuts the advance off the first preamble of SFN 0
	p.lasts = held-from < 0.3*(to-from) && sums.even(held, to)
	p.whole = p.lasts && s.even && sums.steady(held, to, s.noise*float64(d.useful))
	p.first, p.gain = int(math.Ceil(from)), complex64(match/complex(energy, 0))
	p.wave = make([]complex64, int(math.Ceil(to))-p.first)
	d.replace(p)
	return p
}

// replace puts a part's samples back into x, and takes out those of the detector's wave instead.
func (d *Detector) replace(p part) {
	for n, old := range p.wave {
		p.wave[n] = vec.Mul(d.wave[p.first+n], p.gain)
		d.x[p.first+n] += old - p.wave[n]
	}
}

// moveTogether gives all parts the same carrier error, if some such leaves less over. Fitted one by
// one, they can hold each other a few subcarriers off.
func (d *Detector) moveTogether(parts []part) {
	const reach = 4
	move := func(lowest func(tone) int) float64 {
		for _, p := range parts {
			p.tone.lowest = lowest(p.tone)
			d.synthesise(p.tone)
			d.replace(p)
		}
		return vec.Energy(d.window())
	}
	best, least := func(t tone) int { return t.lowest }, vec.Energy(d.window())
	for m, first := -reach, parts[0].tone; m <= reach; m++ {
		lowest := func(t tone) int { return first.lowest + m + int(math.Round(first.fraction-t.fraction)) }
		if left := move(lowest); left < least {
			best, least = lowest, left
		}
	}
	move(best)
}

// read returns the likeliest start of a preamble, if the carrier error is m whole subcarriers. The
// tone fixes it but for whole repetitions.
func (d *Detector) read(t tone, m, index int, slot *Slot, sums temporal, noise float64) Reading {
	ch, size := d.Channel, float64(d.size)
	shapes := d.shapes
	if slot != nil {
		shapes = []prach.Occasion{slot.Occasion}
	}
	shift := ch.Preambles[index].Shift - ch.Preambles[t.root.indices[0]].Shift
	repeats := float64(d.margin) + d.positionAt(t, m) + float64(shift)*d.chip()
	best := Reading{likelihood: math.Inf(-1)}
	for _, shape := range shapes {
		prefix := d.samples(shape.Prefix)
		length := prefix + float64(d.useful)
		for from := repeats - prefix - size*math.Floor((repeats-prefix)/size); from+length < float64(len(d.x)); from += size {
			match, energy := sums.over(max(from, 0), from+length)
			r := Reading{
				Index: index, Format: shape.Format, Start: d.origin + from/d.rate, End: d.origin + (from+length)/d.rate,
				Error: t.fraction + float64(m), likelihood: vec.Power(match) / (energy * noise * float64(d.useful)),
			}
			if slot != nil {
				if r.InZone = d.inZone((r.Start-slot.Expected)*d.rate, prefix); !r.InZone {
					r.likelihood -= outOfZone
				}
			}
			if r.likelihood > best.likelihood {
				best = r
			}
		}
	}
	return best
}

// inZone reports whether a delay is one that N_CS and the prefix allow for. A little of the zone
// lies before 0, for a phone that is early.
func (d *Detector) inZone(delay, prefix float64) bool {
	zone := float64(cmp.Or(d.Channel.Zone, d.Channel.Length)) * d.chip()
	early := min(zone/4, 1.5*d.chip())
	return delay >= -early && delay < min(zone-early, prefix+early)
}
