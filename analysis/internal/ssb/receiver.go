package ssb

import (
	"math"
	"math/cmplx"

	"github.com/nrtx/nrtx/analysis/internal/front"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/downlink"
)

const (
	subcarriers = downlink.SSBSubcarriers
	symbols     = downlink.SSBSymbols
	syncStart   = 56 // the first subcarrier of PSS and SSS

	// A block is read at points samples a symbol. No block of case A, B or C has a long prefix.
	points = 384
	prefix = points * 144 / 2048
	early  = prefix / 2 // how far each transform starts inside the prefix
	finer  = 4          // steps of the search for the delay, in a sample

	smoothing = 10 // subcarriers on each side over which the channel is averaged
)

type row = [subcarriers]complex64

// grid is the resource elements of a block. Among known ones, 0 stands for an unknown one.
type grid [symbols]row

// receiver holds the samples of what may be a block, and what has been learnt of them.
type receiver struct {
	mu            nr.Mu
	start, offset float64 // of the samples, in seconds and Hz
	samples       []complex64
	plan, fine    *fft.Plan
	work          []complex64

	delay, shift float64 // of the block within the samples, in samples and subcarriers
	heard        grid    // with both taken out
}

func receive(source front.Source, mu nr.Mu, p peak) (*receiver, error) {
	spacing := float64(mu.Spacing())
	edge := (subcarriers/2 + 2) * spacing
	tuner, err := front.New(source, front.Tuning{Rate: points * spacing, Shift: p.offset, Low: -edge, High: edge})
	if err != nil {
		return nil, err
	}
	r := &receiver{
		mu: mu, start: p.start - prefix/(points*spacing), offset: p.offset, samples: make([]complex64, symbols*(prefix+points)),
		plan: vec.Plan(points), fine: vec.Plan(finer * points), work: make([]complex64, finer*points),
	}
	return r, tuner.Read(r.samples, r.start*source.Rate)
}

// demodulate fills in what is heard.
func (r *receiver) demodulate() {
	window := r.work[:points]
	for l := range r.heard {
		vec.Tone(window, 1, -r.shift/points)
		fft.Multiply(window, window, r.samples[l*(prefix+points)+prefix-early:][:points])
		r.transform(&r.heard[l], window)
	}
}

// transform turns the samples of a symbol, which it spoils, into subcarriers.
func (r *receiver) transform(dst *row, window []complex64) {
	r.plan.Inverse(window, window, 0, 1.0/points)
	vec.Bins(dst[:], window, -subcarriers/2, 1)
	advance(dst, early+r.delay)
}

// advance makes a symbol earlier by some samples.
func advance(x *row, samples float64) {
	var ramp row
	vec.Tone(ramp[:], vec.Turn(-samples/points*subcarriers/2), samples/points)
	fft.Multiply(x[:], x[:], ramp[:])
}

// align fits the delay and the shift to some known elements, and returns the channel.
func (r *receiver) align(known *grid) channel {
	r.demodulate()
	for range 3 {
		r.delay += r.lateness(known)
		r.demodulate()
		r.shift += r.mistuning(known, r.estimate(known))
		r.demodulate()
	}
	return r.estimate(known)
}

// matched returns the channel as each known element of a symbol shows it.
func (r *receiver) matched(known *grid, l int) (x row) {
	for k, v := range known[l] {
		x[k] = vec.MulConj(r.heard[l][k], v)
	}
	return x
}

// lateness returns the delay of the strongest path, in samples.
func (r *receiver) lateness(known *grid) float64 {
	const reach = early * finer
	var profile [2*reach + 1]float64
	for l := range known {
		x := r.matched(known, l)
		r.fine.Inverse(r.work, x[:], 0, 1)
		for i := range profile {
			profile[i] += float64(vec.Power32(r.work[nr.Mod(i-reach, len(r.work))]))
		}
	}
	best := reach
	for i := 1; i < 2*reach; i++ {
		if profile[i] > profile[best] {
			best = i
		}
	}
	before, after := profile[best]-profile[best-1], profile[best]-profile[best+1]
	if min(before, after) <= 0 {
		return float64(best-reach) / finer
	}
	return (float64(best-reach) + (before-after)/(before+after)/2) / finer
}

// mistuning returns the frequency error, in subcarriers, from how the known elements leak into each
// other. The phase from one symbol to the next is not relied on: it holds the term of 5.4.
func (r *receiver) mistuning(known *grid, c channel) float64 {
	var along, norm float64
	window := r.work[:points]
	for l := range known {
		var model, leak row
		fft.Multiply(model[:], known[l][:], c.gain[l][:])
		leak = model
		advance(&leak, -early-r.delay)
		r.plan.Inverse(window, leak[:], -subcarriers/2, 1)
		for n := range window {
			window[n] *= complex(0, 2*math.Pi*(float32(n)-(points-1)/2.0)/points)
		}
		r.transform(&leak, window)
		for k, v := range leak {
			if known[l][k] != 0 {
				along += float64(real(vec.MulConj(r.heard[l][k]-model[k], v)))
				norm += float64(vec.Power32(v))
			}
		}
	}
	if !(norm > 0) {
		return 0
	}
	return max(-0.5, min(along/norm, 0.5))
}

// channel is the gain of each element, and the mean powers in the known ones.
type channel struct {
	gain         grid
	power, noise float64
}

// turns returns the phase from one symbol of the PBCH to the next.
func (c *channel) turns() float64 {
	first := vec.Turns(vec.Dot(c.gain[2][:], c.gain[1][:]))
	return first + vec.Turns(vec.Dot(c.gain[3][:], c.gain[1][:])*vec.Turn(-2*first))/2
}

// estimate gives each symbol a phase of its own, and then averages over symbols and subcarriers.
func (r *receiver) estimate(known *grid) (c channel) {
	var sum, mean row
	var count [subcarriers]float32
	var phases [symbols]complex64
	for _, l := range [...]int{2, 1, 3, 0} { // that of the SSS has the most to go by
		x := r.matched(known, l)
		phases[l] = complex64(cmplx.Rect(1, cmplx.Phase(vec.Dot(x[:], mean[:]))))
		for k, v := range known[l] {
			sum[k] += vec.MulConj(x[k], phases[l])
			count[k] += vec.Power32(v)
		}
		mean = smooth(&sum, &count)
	}
	elements := 0.0
	for l := range known {
		for k, v := range known[l] {
			if c.gain[l][k] = vec.Mul(mean[k], phases[l]); v != 0 {
				elements++
				c.power += float64(vec.Power32(r.heard[l][k]))
				c.noise += float64(vec.Power32(r.heard[l][k] - vec.Mul(v, c.gain[l][k])))
			}
		}
	}
	c.noise /= elements - subcarriers/(2*smoothing+1) // the fit takes that many degrees of freedom
	c.power = max(c.power/elements-c.noise, 0)
	return c
}

// smooth returns the mean around each subcarrier.
func smooth(sum *row, count *[subcarriers]float32) (mean row) {
	var total complex128
	var n float64
	for k := -smoothing; k < subcarriers; k++ {
		if in := k + smoothing; in < subcarriers {
			total, n = total+complex128(sum[in]), n+float64(count[in])
		}
		if out := k - smoothing - 1; out >= 0 {
			total, n = total-complex128(sum[out]), n-float64(count[out])
		}
		if k >= 0 && n > 0.5 {
			mean[k] = complex(float32(real(total)/n), float32(imag(total)/n))
		}
	}
	return mean
}
