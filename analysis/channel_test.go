package analysis_test

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
)

// load reads a preset, or YAML.
func load(t testing.TB, text string, overrides ...scenario.Override) analysis.Target {
	t.Helper()
	if preset, exists := scenario.Preset(text); exists {
		text = string(preset)
	}
	s, err := scenario.Read("test.yaml", strings.NewReader(text), overrides...)
	if err != nil {
		t.Fatal(err)
	}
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
	// content says which subframe is sent in place of n, if any.
	content func(n nr.Subframe) (nr.Subframe, bool)
}

const taps, phases = 48, 512

// kernel is a Kaiser-windowed sinc, at each of many fractions of a sample.
func kernel(cutoff float64) (table [phases + 1][taps]float64) {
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

func (c channel) capture(t testing.TB, s baseband.Signal) analysis.Capture {
	t.Helper()
	renderer, err := baseband.NewRenderer(s)
	if err != nil {
		t.Fatal(err)
	}
	first, size := nr.Subframe(math.Floor(c.start))-1, float64(s.SubframeSamples())
	var sent []complex128
	for n := first; float64(n) < c.start+c.length+1; n++ {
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
	for i := len(sent) - 1; c.echo != 0 && i >= c.echoLate; i-- {
		sent[i] += c.echo * sent[i-c.echoLate]
	}
	rate := cmp.Or(c.rate, float64(s.SampleRate))
	table, random := kernel(min(rate/float64(s.SampleRate), 1)), rand.New(rand.NewPCG(uint64(c.start*1000), 1))
	noise := c.evm / 100 * s.Amplitude() * math.Sqrt(rate/float64(cmp.Or(c.spacing, s.Carriers[0].Mu.Spacing()))/2)
	samples := make(analysis.Memory, int(c.length*rate/1000+0.5))
	for n := range samples {
		seconds := float64(n) / rate
		whole, fraction := math.Modf((c.start-float64(first))*size + float64(n)*(float64(s.SampleRate)/rate)*(1+c.ppm/1e6))
		x := sent[int(whole)]
		if near := sent[int(whole)-taps/2+1:][:taps]; fraction != 0 || c.rate != 0 {
			p, between := math.Modf(fraction * phases)
			below, above := &table[int(p)], &table[int(p)+1]
			var re, im float64
			for i, v := range near {
				w := below[i] + between*(above[i]-below[i])
				re, im = re+w*real(v), im+w*imag(v)
			}
			x = complex(re, im)
		}
		x *= cmplx.Rect(1, 1+2*math.Pi*seconds*(c.cfo-c.centre+c.chirp*(seconds-c.length/2000)/2-c.chirp*c.length/4000))
		samples[n] = complex64(x + c.dc + complex(noise*random.NormFloat64(), noise*random.NormFloat64()))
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
