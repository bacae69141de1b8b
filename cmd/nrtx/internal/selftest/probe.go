package selftest

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"time"

	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// A probe is a burst of constant power with no padding and no tail, so that it shows what the radio
// does to the edges. Its chirp gives the delay.
//
//	tone, 600 µs | chirp | tone, 500 µs
type probe struct {
	format      radio.Format
	samples     []complex64
	chirp, tail nr.Samples // where they start
}

const probeLevel nr.DB = -15 // dBFS, as a scenario's by default

const (
	chirpLength = 2048
	// The delays that are searched.
	earliest, latest = -50 * time.Microsecond, 250 * time.Microsecond
	// Each tone is taken to be sound for this long beside the chirp.
	steady = 100 * time.Microsecond
	// A sample that is further than this from the steady tone is not yet, or no longer, on air.
	broken = 0.3
)

// probeTimes are the starts of the bursts, with no common period that a mixer's phase could hide in.
var probeTimes = [...]time.Duration{0, 3100 * time.Microsecond, 7370 * time.Microsecond, 12_910 * time.Microsecond}

func newProbe(f radio.Format) probe {
	p := probe{format: f, chirp: f.Samples(radio.MaxPadding + steady)}
	p.tail = p.chirp + chirpLength
	turns := 0.0
	for n := range p.tail + f.Samples(5*steady) {
		frequency := 0.1 // of the sample rate
		if p.chirp <= n && n < p.tail {
			frequency = 0.6*float64(n-p.chirp)/chirpLength - 0.3
		}
		turns += frequency
		p.samples = append(p.samples, complex64(cmplx.Rect(probeLevel.Amplitude(), 2*math.Pi*turns)))
	}
	return p
}

// echo is what came back of the probes.
type echo struct {
	peak, level, snr nr.DB
	delay            nr.Samples
	rise, lost       nr.Samples // at the start of a burst, and at its end
	phaseJump        float64    // the largest from the first burst, in degrees
}

// send sends the probes through a radio, and measures them.
func (p probe) send(ctx context.Context, device radio.Duplex) (echo, error) {
	const ahead = 80 * time.Millisecond // for the commands to reach the radio
	receiver, err := device.Receiver()
	if err != nil {
		return echo{}, err
	}
	now, err := receiver.Now()
	if err != nil {
		return echo{}, err
	}
	first, margin := now+p.format.Samples(ahead), p.format.Subframe()
	heard := make([]complex64, p.format.Samples(probeTimes[len(probeTimes)-1])+nr.Samples(len(p.samples))+2*margin)
	if err := receiver.Start(first - margin); err != nil {
		return echo{}, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	sent := make(chan struct{})
	go func() {
		defer close(sent)
		cancel(p.transmit(ctx, device, first))
	}()
	err = receive(ctx, receiver, heard)
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	cancel(nil)
	<-sent
	if err != nil {
		return echo{}, err
	}
	return p.measure(heard, margin), nil
}

// transmit sends each probe on the first port, and then watches the events until ctx ends.
func (p probe) transmit(ctx context.Context, device radio.Device, first nr.Samples) error {
	words := make([]iq.SC16, len(p.samples))
	fft.ToSC16(words, p.samples)
	last := nr.Samples(len(words) - 1)
	for _, at := range probeTimes {
		// The last sample goes alone, since a full USB packet would wait for another.
		for done := nr.Samples(0); done <= last && ctx.Err() == nil; {
			n, err := device.Send(radio.Packet{
				Time: first + p.format.Samples(at) + done, Ports: [][]iq.SC16{words[done:max(last, done+1)]}, Start: done == 0, End: done == last,
			}, 10*time.Millisecond)
			if err != nil {
				return err
			}
			done += n
		}
	}
	for ctx.Err() == nil {
		switch event, err := device.Event(time.Millisecond); {
		case err != nil:
			return err
		case event.Kind != radio.NoEvent && event.Kind != radio.BurstEnded:
			return errors.New("the probe did not reach the radio in time; run `nrtx doctor`")
		}
	}
	return ctx.Err()
}

func receive(ctx context.Context, receiver radio.Receiver, heard []complex64) error {
	for words := make([]iq.SC16, len(heard)); len(heard) > 0; {
		chunk, err := receiver.Read(ctx, [][]iq.SC16{words[:len(heard)]})
		if err != nil {
			return err
		} else if chunk.Lost > 0 {
			return errors.New("the receiver overflowed; run `nrtx doctor`")
		}
		for i, s := range words[:chunk.Len] {
			heard[i] = s.Complex()
		}
		heard = heard[chunk.Len:]
	}
	return nil
}

// measure takes what was heard, in which the first probe would start at a sample if it had no delay.
func (p probe) measure(heard []complex64, start nr.Samples) (e echo) {
	var highest float32
	for _, x := range heard {
		highest = max(highest, real(x), -real(x), imag(x), -imag(x))
	}
	var best complex128
	for delay := p.format.Samples(earliest); delay <= p.format.Samples(latest); delay++ {
		if g := p.gain(heard[start+delay:], p.chirp, p.tail); cmplx.Abs(g) > cmplx.Abs(best) {
			best, e.delay = g, delay
		}
	}
	burst, length, calm := heard[start+e.delay:], nr.Samples(len(p.samples)), p.format.Samples(steady)
	before, after := p.gain(burst, p.chirp-calm, p.chirp), p.gain(burst, p.tail, p.tail+calm)
	var noise float64
	for n := p.chirp - calm; n < p.chirp-calm/8; n++ { // the radio's filters let the chirp begin early
		noise += math.Pow(p.deviation(burst, n, before), 2) / float64(calm-calm/8)
	}
	e.peak, e.level, e.snr = decibels(float64(highest)), probeLevel+decibels(cmplx.Abs(before)), -decibels(math.Sqrt(noise))
	e.rise = p.brokenEnd(burst, before, 0, +1, p.chirp-calm)
	e.lost = p.brokenEnd(burst, after, length-1, -1, length-p.tail-calm)
	for _, at := range probeTimes {
		turn := cmplx.Phase(p.gain(burst[p.format.Samples(at):], p.chirp, p.tail) / best)
		e.phaseJump = max(e.phaseJump, math.Abs(turn)*180/math.Pi)
	}
	return e
}

// gain returns that of a burst over some of its samples.
func (p probe) gain(burst []complex64, from, to nr.Samples) complex128 {
	var re, im float32
	for n, x := range p.samples[from:to] {
		y := burst[from+nr.Samples(n)]
		re, im = re+real(y)*real(x)+imag(y)*imag(x), im+imag(y)*real(x)-real(y)*imag(x)
	}
	return complex(float64(re), float64(im)) / complex(float64(to-from)*math.Pow(probeLevel.Amplitude(), 2), 0)
}

func (p probe) deviation(burst []complex64, n nr.Samples, gain complex128) float64 {
	return cmplx.Abs(complex128(burst[n])/(gain*complex128(p.samples[n])) - 1)
}

// brokenEnd returns how many samples are broken from one end of a burst inwards. It is where the sum
// of their excess peaks, so that noise further in does not count.
func (p probe) brokenEnd(burst []complex64, gain complex128, end, inwards, most nr.Samples) (count nr.Samples) {
	var sum, highest float64
	for i := range most {
		sum += p.deviation(burst, end+i*inwards, gain) - broken
		if sum > highest {
			highest, count = sum, i+1
		}
	}
	return count
}

// decibels keeps the figure of an amplitude finite.
func decibels(amplitude float64) nr.DB {
	const limit = 150
	if math.IsNaN(amplitude) {
		return limit // 0/0: the noise of a signal that is not there
	}
	return nr.DB(min(max(20*math.Log10(amplitude), -limit), limit))
}
