package analysis_test

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/baseband"
	fading "github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
)

// load reads a preset, or YAML, and gives its first signal as it leaves the transmitter.
func load(t testing.TB, text string, overrides ...scenario.Override) analysis.Target {
	t.Helper()
	if preset, exists := scenario.Preset(text); exists {
		text = string(preset)
	}
	s, err := scenario.Read("test.yaml", strings.NewReader(text), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	s = s.Components()[0]
	s.Signal.Channel = fading.Config{}
	return analysis.Target{Signal: s.Signal, Link: s.Link, Band: s.Band, Bandwidth: s.ChannelBandwidth()}
}

// channel is what lies between the two radios. It works in the time domain and in float64, so it
// shares nothing with the analyser's front end.
type channel struct {
	start, length float64 // of the capture, in ms of the signal
	rate, centre  float64 // of the capture: 0 for the signal's rate; in Hz from f0
	cfo, chirp    float64 // in Hz, and Hz/s
	ppm           float64 // how much faster the transmitter's sample clock is
	evm           float64 // in percent: noise against an element of magnitude 1
	spacing       nr.Hz   // of that element; 0 for the first carrier's
	echo          complex128
	echoLate      int
	image, leak   complex128
	dc            complex128
	port          int
	amplifier     func([]complex128)            // works in place
	linear        func([]complex128)            // filters and room, in place
	txPhase       func(seconds float64) float64 // from the capture's start, in radians
	rxPhase       func(seconds float64) float64
	noise         nr.DB              // dBFS; 0 for none
	bits          int                // of the converter; 0 for floats
	renderer      *baseband.Renderer // of the signal, if there is one already
	// content says which subframe is sent in place of n, if any.
	content func(n nr.Subframe) (nr.Subframe, bool)
}

const taps, phases = 48, 512

// kernel is a Kaiser-windowed sinc, at each of many fractions of a sample.
func kernel(cutoff float64) *[phases + 1][taps]float64 {
	table := new([phases + 1][taps]float64)
	bessel := func(x float64) float64 {
		sum, term := 1.0, 1.0
		for k := 1.0; k < 24; k++ {
			term *= x * x / (4 * k * k)
			sum += term
		}
		return sum
	}
	for p := range table {
		for i := range taps {
			x := float64(i-taps/2+1) - float64(p)/phases + 1e-12
			table[p][i] = math.Sin(math.Pi*cutoff*x) / (math.Pi * x) * bessel(7*math.Sqrt(max(1-4*x*x/taps/taps, 0))) / bessel(7)
		}
	}
	return table
}

var fullBand = sync.OnceValue(func() *[phases + 1][taps]float64 { return kernel(1) })

func newRenderer(t testing.TB, s baseband.Signal) *baseband.Renderer {
	t.Helper()
	renderer, err := baseband.NewRenderer(s)
	if err != nil {
		t.Fatal(err)
	}
	return renderer
}

// send returns what leaves the transmitter, from the start of a subframe before the capture.
func (c channel) send(t testing.TB, s baseband.Signal) (first nr.Subframe, sent []complex128) {
	t.Helper()
	renderer := c.renderer
	if renderer == nil {
		renderer = newRenderer(t, s)
	}
	first = nr.Subframe(math.Floor(c.start - 0.1))
	sent = make([]complex128, 0, int(c.length+4)*int(s.SubframeSamples()))
	for n := first; float64(n) < c.start+c.length+0.1; n++ {
		content, on := n, true
		if c.content != nil {
			content, on = c.content(n)
		}
		for _, v := range renderer.Complex(content)[c.port] {
			x := complex128(v)
			if !on {
				x = 0
			}
			sent = append(sent, x+c.image*cmplx.Conj(x)+c.leak)
		}
	}
	for i := 0; c.txPhase != nil && i < len(sent); i++ {
		sent[i] *= turn(c.txPhase(float64(i)/float64(s.SampleRate) + (float64(first)-c.start)/1000))
	}
	if c.amplifier != nil {
		c.amplifier(sent)
	}
	return first, sent
}

func (c channel) capture(t testing.TB, s baseband.Signal) analysis.Capture {
	t.Helper()
	first, sent := c.send(t, s)
	size := float64(s.SubframeSamples())
	if c.linear != nil {
		c.linear(sent)
	}
	for i := len(sent) - 1; c.echo != 0 && i >= c.echoLate; i-- {
		sent[i] += c.echo * sent[i-c.echoLate]
	}
	rate := cmp.Or(c.rate, float64(s.SampleRate))
	table, random := fullBand(), rand.New(rand.NewPCG(uint64(c.start*1000), 1))
	if rate < float64(s.SampleRate) {
		table = kernel(rate / float64(s.SampleRate))
	}
	noise := c.evm / 100 * s.Amplitude() * math.Sqrt(rate/float64(cmp.Or(c.spacing, s.Carriers[0].Mu.Spacing()))/2)
	if c.noise != 0 {
		noise = c.noise.Amplitude() / math.Sqrt2
	}
	samples := make(analysis.Memory, int(c.length*rate/1000+0.5))
	roughly, carrier := 0.0, complex(1, 0)
	weights, weighed := [taps]float64{}, -1.0
	for n := range samples {
		seconds := float64(n) / rate
		whole, fraction := math.Modf((c.start-float64(first))*size + float64(n)*(float64(s.SampleRate)/rate)*(1+c.ppm/1e6))
		x := sent[int(whole)]
		if near := sent[int(whole)-taps/2+1:][:taps]; fraction != 0 || c.rate != 0 {
			if math.Abs(fraction-weighed) > 1e-4 { // an error of -80 dB
				p, between := math.Modf(fraction * phases)
				for i, below := range &table[int(p)] {
					weights[i] = below + between*(table[int(p)+1][i]-below)
				}
				weighed = fraction
			}
			var re, im float64
			for i, v := range near {
				re, im = re+weights[i]*real(v), im+weights[i]*imag(v)
			}
			x = complex(re, im)
		}
		phase := 1 + 2*math.Pi*seconds*(c.cfo-c.centre+c.chirp*(seconds-c.length/2000)/2-c.chirp*c.length/4000)
		if c.rxPhase != nil {
			phase += c.rxPhase(seconds)
		}
		if math.Abs(phase-roughly) > 0.2 {
			roughly, carrier = phase, cmplx.Rect(1, phase)
		}
		x = x*carrier*turn(phase-roughly) + c.dc + complex(noise*random.NormFloat64(), noise*random.NormFloat64())
		if steps := float64(int(1) << c.bits / 2); c.bits > 0 {
			convert := func(v float64) float64 { return min(max(math.Round(v*steps), -steps), steps-1) / steps }
			x = complex(convert(real(x)), convert(imag(x)))
		}
		samples[n] = complex64(x)
	}
	return analysis.Capture{Reader: samples, Length: nr.Samples(len(samples)), Rate: rate, Frequency: float64(s.Frequency) + c.centre}
}

// timed gives a capture the device time of a millisecond of the signal, at a GPS-sized epoch.
func timed(c analysis.Capture, ms float64) analysis.Capture {
	c.Time, c.Timed = 140_000_000*10240*time.Millisecond+time.Duration(math.Round(ms*1e6)), true
	return c
}

func measure(t testing.TB, c analysis.Capture, target analysis.Target) *analysis.Result {
	t.Helper()
	r, err := analysis.Measure(t.Context(), c, target)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// failures returns the names of the checks that a signal fails. It must have been found.
func failures(t testing.TB, r *analysis.Result) string {
	t.Helper()
	if r.Measurement == nil {
		t.Fatal(r.Absent)
	}
	var names []string
	for _, c := range r.Checks {
		if c.Verdict == analysis.Fail {
			names = append(names, c.Name+": "+c.Value)
		}
	}
	return strings.Join(names, "; ")
}

func passes(t testing.TB, r *analysis.Result) {
	t.Helper()
	if failed := failures(t, r); failed != "" || !r.Passed() {
		t.Errorf("it fails on %s; notes: %q", failed, r.Notes)
	}
}

func near[T ~float64](t testing.TB, what string, got, want, limit T) {
	t.Helper()
	if !(math.Abs(float64(got-want)) <= float64(limit)) {
		t.Errorf("%s is %.6g, want %.6g ± %.2g", what, got, want, limit)
	}
}
