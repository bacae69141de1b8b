package channel_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// A sounder measures a channel from its samples. Each port sends its own tones in a short burst.
type sounder struct {
	*rig
	in    channel.Input
	start int // of a period of the tones, after all echoes have arrived
	tones [][][]complex128
}

const (
	soundingPeriod = 64
	soundingTones  = 12
)

func soundingBin(port, tone int) float64 { return float64(4*(tone-soundingTones/2) + port) }

func newSounder(c channel.Config, in channel.Input) *sounder {
	before, after := must(channel.New(c, in)).Spread()
	s := &sounder{in: in, start: int(after)}
	s.rig = newRig(c, in, func(port int, t float64) (sum complex128) {
		for tone := range soundingTones {
			sum += turn(soundingBin(port, tone) / soundingPeriod * float64(in.Rate) * t)
		}
		return sum
	}, iq.Span{End: after + soundingPeriod + before})
	for port := range in.Ports {
		tones := make([][]complex128, soundingTones)
		for tone := range tones {
			for i := range soundingPeriod {
				tones[tone] = append(tones[tone], turn(-soundingBin(port, tone)*float64(s.start+i)/soundingPeriod)/soundingPeriod)
			}
		}
		s.tones = append(s.tones, tones)
	}
	return s
}

// sound returns the response at each tone, by link.
func (s *sounder) sound(n nr.Subframe) (links [][soundingTones]complex128) {
	for _, samples := range s.receive(n) {
		for _, tones := range s.tones {
			var response [soundingTones]complex128
			for tone, conjugate := range tones {
				for i, c := range conjugate {
					response[tone] += c * complex128(samples[s.start+i])
				}
			}
			links = append(links, response)
		}
	}
	return links
}

var models = []string{"TDLA10", "TDLA30", "TDLB100", "TDLC60", "TDLC300", "TDLD10", "TDLD30", "TDL-A", "TDL-B", "TDL-C", "TDL-D", "TDL-E"}

// shares returns each tap's part of the power, and that of the line of sight.
func shares(taps []channel.Tap) (each []float64, steady float64) {
	total := 0.0
	for _, tap := range taps {
		total += math.Pow(10, float64(tap.Power)/10)
	}
	for i, tap := range taps {
		each = append(each, math.Pow(10, float64(tap.Power)/10)/total)
		if tap.LineOfSight {
			steady += each[i]
		}
	}
	return each, steady
}

// riceCDF returns the probability of a power below x, where the mean is 1. With no steady part it is Rayleigh's.
func riceCDF(x, steady float64) (p float64) {
	const steps = 200
	scattered := 1 - steady
	for i := range steps * steps {
		radius, angle := math.Sqrt(x)*(float64(i/steps)+0.5)/steps, (float64(i%steps)+0.5)/steps
		p += math.Exp(-power(complex(radius, 0)*turn(angle)-complex(math.Sqrt(steady), 0))/scattered) * radius
	}
	return p * 2 * math.Sqrt(x) / scattered / steps / steps
}

// With 2400 independent draws, a mean of powers has a standard deviation of at most 0.02, and a probability one of 0.01.
func TestEachModelFollowsTheory(t *testing.T) {
	const doppler, draws = 100, 600
	lags := []nr.Subframe{2, 4, 6, 11} // near J0's half, zero, minimum and second maximum
	for i, name := range models {
		if testing.Short() && name != "TDLC300" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			taps, rate := tdl(name), 7680*nr.KHz
			if taps[len(taps)-1].Delay < 1e-6 {
				rate *= 4
			}
			s := newSounder(channel.Config{Taps: taps, Doppler: doppler, Antennas: 4, Seed: uint64(i)}, input(rate, 1))
			var powers []float64
			var byDistance [soundingTones]complex128
			byLag, random := make([]complex128, len(lags)), rand.New(rand.NewPCG(1, 2))
			for draw := range draws {
				n, lag := nr.Subframe(random.Int64N(1e9)), draw%len(lags)
				now, later := s.sound(n), s.sound(n+lags[lag])
				for link, h := range now {
					for tone := range h {
						powers = append(powers, power(h[tone]))
						byLag[lag] += later[link][tone] * cmplx.Conj(h[tone]) / complex(draws*4*soundingTones/float64(len(lags)), 0)
						for other := range tone + 1 {
							byDistance[tone-other] += h[tone] * cmplx.Conj(h[other])
						}
					}
				}
			}
			share, steady := shares(taps)
			mean := real(byDistance[0]) / float64(len(powers))
			within(t, "the power", mean, 1, 0.05)
			// The correlation over frequency is the transform of the delay profile.
			for distance, sum := range byDistance {
				var want complex128
				for i, tap := range taps {
					want += complex(share[i], 0) * turn(-float64(4*distance)/soundingPeriod*float64(rate)*tap.Delay)
				}
				within(t, "the error of the delay profile's transform", cmplx.Abs(sum/complex(mean*draws*4*float64(soundingTones-distance), 0)-want), 0, 0.05)
			}
			for i, lag := range lags {
				turns := doppler * float64(lag) / 1000
				want := complex((1-steady)*math.J0(2*math.Pi*turns), 0) + complex(steady, 0)*turn(0.7*turns)
				within(t, "the error of the autocorrelation", cmplx.Abs(byLag[i]-want), 0, 0.1)
			}
			slices.Sort(powers)
			for _, x := range []float64{0.01, 0.1, 0.5, 1, 1.5, 3} {
				below, _ := slices.BinarySearch(powers, x)
				p := riceCDF(x, steady)
				within(t, "the distribution", float64(below)/float64(len(powers)), p, 3.5*math.Sqrt(max(p*(1-p), 1e-3)/(4*draws)))
			}
		})
	}
}

// One run of one tap, as a receiver meets it, and more closely than the test above can tell.
func TestOneRunHasTheClassicalSpectrum(t *testing.T) {
	const doppler, subframes, perSubframe = 1000, 3000, 10
	r := newRig(channel.Config{Taps: []channel.Tap{{}}, Doppler: doppler}, input(1920*nr.KHz, 1), func(int, float64) complex128 { return 1 })
	var gains []complex128
	for n := range nr.Subframe(subframes) {
		for part := range slices.Chunk(r.receive(n)[0], 1920/perSubframe) {
			gains = append(gains, complex128(part[0]))
		}
	}
	for lag := range 2 * perSubframe {
		var correlation, improper complex128
		for i, g := range gains[lag:] {
			correlation, improper = correlation+g*cmplx.Conj(gains[i]), improper+g*gains[i]
		}
		count := complex(float64(len(gains)-lag), 0)
		within(t, "the error of the autocorrelation", cmplx.Abs(correlation/count-complex(math.J0(2*math.Pi*float64(lag)/perSubframe), 0)), 0, 0.04)
		within(t, "the mean square", cmplx.Abs(improper/count), 0, 0.08)
	}
	crossings := 0.0
	for i, g := range gains[1:] {
		if power(gains[i]) < 1 && power(g) >= 1 {
			crossings++
		}
	}
	within(t, "the rate of level crossings", crossings/(subframes/1000), math.Sqrt(2*math.Pi)*doppler/math.E, 60)
}

// The rows are those that TS 38.104 G.2.3.1.2 prints.
func TestAntennaCorrelation(t *testing.T) {
	const draws = 1500
	high := []float64{1, 0.9883, 0.9542, 0.8999}
	for _, c := range []struct {
		level           channel.Correlation
		antennas, ports []float64
	}{
		{channel.Low, []float64{1, 0, 0, 0}, []float64{1, 0}},
		{channel.Medium, []float64{1, 0.9}, []float64{1, 0.3}},
		{channel.Medium, high, []float64{1, 0.8748, 0.5856, 0.3}},
		{channel.High, []float64{1, 0.9}, []float64{1}},
		{channel.High, high, high},
	} {
		ports := len(c.ports)
		s := newSounder(channel.Config{Taps: []channel.Tap{{}, {Power: -3}}, Doppler: 50, Antennas: len(c.antennas), Correlation: c.level}, input(1920*nr.KHz, ports))
		var sums [16][16]complex128
		for n := range nr.Subframe(draws) {
			links := s.sound(n * n * 101)
			for i := range links {
				for j := range links {
					sums[i][j] += links[i][0] * cmplx.Conj(links[j][0])
				}
			}
		}
		for i := range len(c.antennas) * ports {
			within(t, "the power of a link", real(sums[i][i])/draws, 1, 0.1)
			for j := range i {
				want := c.antennas[i/ports-j/ports] * c.ports[max(i%ports-j%ports, j%ports-i%ports)]
				got := sums[i][j] / cmplx.Sqrt(sums[i][i]*sums[j][j])
				within(t, c.level.String()+" correlation", real(got), want, 3.5*(1-want*want)/math.Sqrt(2*draws)+2e-4)
				within(t, "its imaginary part", imag(got), 0, 3.5*math.Sqrt((1-want*want)/(2*draws)))
			}
		}
	}
}

// tones is known between its samples, so a delay of it is too. It repeats each subframe.
func tones(span nr.Hz) func(int, float64) complex128 {
	return func(port int, t float64) (sum complex128) {
		for i, part := range []float64{-0.499, -0.21, 0.03, 0.34, 0.498} {
			sum += turn(math.Round(part*float64(span/1000))*1000*t+float64(i*i*(port+1))/7) / complex(math.Sqrt(5), 0)
		}
		return sum
	}
}

func cases() map[string]channel.Config {
	return map[string]channel.Config{
		"slow":     {Taps: tdl("TDLA30"), Doppler: 5, Antennas: 1},
		"fast":     {Taps: tdl("TDLC300"), Doppler: 2700, Antennas: 3, Correlation: channel.Medium, Seed: 3},
		"filled":   {Taps: tdl("TDLC300"), Doppler: 250, Antennas: 2},                                                        // its pieces fill their transforms
		"noisy":    {Taps: tdl("TDLC300"), Doppler: 5, Noise: &channel.Noise{SNR: channel.MaxSNR, Bandwidth: 5500 * nr.KHz}}, // its pieces carry the noise
		"Rician":   {Taps: tdl("TDL-E"), Doppler: 400, FrequencyOffset: -1234},
		"frozen":   {Taps: []channel.Tap{{Delay: 99.97e-6}, {Delay: 1e-9, LineOfSight: true}}},
		"moving":   {MovingDelay: channel.MovingDelay{A: 10 * time.Microsecond, DeltaOmega: 10}, Antennas: 4},
		"X":        {MovingDelay: must(channel.NamedMovingDelay("X", 0)), Taps: tdl("TDLC300"), Doppler: 400},
		"train":    {Train: must(channel.NamedTrain("3-NR500", 1)), Antennas: 1},
		"shift":    {FrequencyOffset: 100_001},
		"antennas": {Antennas: 3},
	}
}

// Since the taps are smooth in time, this also shows that there is no seam anywhere.
func TestSamplesAreTheSumOverThePaths(t *testing.T) {
	for name, c := range cases() {
		in := input(5760*nr.KHz, 2)
		wave, paths := tones(in.Span), must(channel.NewPaths(c, in))
		r := newRig(c, in, wave)
		for _, n := range []nr.Subframe{-1, 0, 1079, 1080, nr.SubframesPerCycle - 1, nr.SubframesPerCycle, gpsSized + 7} {
			var wrong, count float64
			antennas := r.receive(n)
			for sample := 0; sample < 5760; sample += 3 * 19 { // 3 samples are 1024 Tc; the last is 3 before the end
				delays, gains := paths.At(n, nr.Tc(sample/3*1024))
				for _, samples := range antennas {
					want := complex128(0)
					for port := range in.Ports {
						for _, delay := range delays {
							want, gains = want+complex128(gains[0])*wave(port, float64(sample)/5.76e6-delay), gains[1:]
						}
					}
					wrong, count = wrong+power(complex128(samples[sample])-want), count+float64(in.Ports)
				}
			}
			if level := 10 * math.Log10(wrong/count); !(level < -62) {
				t.Errorf("%s: subframe %d is off by %.1f dB", name, n, level)
			}
		}
	}
}

func TestTapsRunOnThroughTheSFNWrap(t *testing.T) {
	for name, c := range cases() {
		paths := must(channel.NewPaths(c, input(5760*nr.KHz, 1)))
		for _, n := range []nr.Subframe{0, 1000, nr.SubframesPerCycle, gpsSized} {
			_, before := paths.At(n-1, nr.SubframeLength)
			_, after := paths.At(n, 0)
			for i := range before {
				within(t, name+": the step", cmplx.Abs(complex128(after[i]-before[i])), 0, 2e-5)
			}
		}
	}
	paths := must(channel.NewPaths(cases()["slow"], input(5760*nr.KHz, 1)))
	_, first := paths.At(0, 0)
	if _, again := paths.At(nr.SubframesPerCycle, 0); cmplx.Abs(complex128(first[1]-again[1])) < 0.01 {
		t.Error("the fading repeats")
	}
}

func TestSteadyTapsAreAsGiven(t *testing.T) {
	c := channel.Config{Doppler: 100, FrequencyOffset: -30, Taps: []channel.Tap{{Power: 10, LineOfSight: true}, {Delay: 1e-6, Power: 4, LineOfSight: true}}}
	paths := must(channel.NewPaths(c, input(1920*nr.KHz, 1)))
	delays, gains := paths.At(3, nr.SubframeLength/2)
	for i, amplitude := range []float64{0.89400, 0.44806} {
		want := complex(amplitude, 0) * turn(70*(3.5e-3-c.Taps[i].Delay)-30*3.5e-3)
		within(t, "the error of a gain", cmplx.Abs(complex128(gains[i])-want), 0, 2e-5)
		within(t, "a delay", delays[i], c.Taps[i].Delay, 0)
	}
	within(t, "the greatest Doppler", float64(paths.MaxDoppler()), 130, 0)
}

func TestABurstGrowsByTheDelaySpread(t *testing.T) {
	c, in := channel.Config{Taps: tdl("TDLC300"), Doppler: 600}, input(30720*nr.KHz, 1)
	bursts := []iq.Span{{Start: -90, End: -40}, {Start: 3000, End: 9000}, {Start: 9200, End: 9300}, {Start: 20000, End: 30725}}
	r := newRig(c, in, tones(in.Span), bursts...)
	before, after := r.Spread()
	if before != 13 || after != 80+13 { // 2595 ns is 79.7 samples
		t.Fatalf("it grows by %d and %d samples", before, after)
	}
	got := slices.Clone(r.receive(5)[0])
	r.active = []iq.Span{{Start: -after, End: 30720 + after}}
	for i, want := range r.receive(5)[0] {
		inside := slices.ContainsFunc(bursts, func(s iq.Span) bool { return nr.Samples(i) >= s.Start-before && nr.Samples(i) < s.End+after })
		if !inside && got[i] != 0 || power(complex128(got[i]-want)) > 1e-9 {
			t.Fatalf("sample %d is %v, want %v", i, got[i], want)
		}
	}
	if power(complex128(got[9000+75])) < 1e-5 {
		t.Error("the last echo is missing")
	}
}

func TestTrainsFollowAnnexG3(t *testing.T) {
	for _, c := range []struct {
		name                   string
		mu                     nr.Mu
		ds, dmin, kmh, doppler float64
	}{{"1-NR350", 0, 700, 150, 350, 1340}, {"3-NR500", 1, 300, 2, 500, 3334}, {"4-BI-NR350", 3, 700, 150, 350, 19444}} {
		config, in := channel.Config{Train: must(channel.NamedTrain(c.name, c.mu))}, input(1920*nr.KHz, 1)
		r := newRig(config, in, func(int, float64) complex128 { return 1 })
		within(t, "the greatest Doppler", float64(must(channel.NewPaths(config, in)).MaxDoppler()), c.doppler, 0)
		for n := nr.Subframe(-3000); n < 30000; n += 27 {
			samples := r.receive(n)[0]
			x := math.Mod((float64(n)+0.05)/1000*c.kmh/3.6+20*c.ds, 2*c.ds)
			along := c.ds/2 - x
			switch lap := math.Mod(x, c.ds); {
			case c.mu == 3 && lap < c.ds/2:
				along = c.ds - lap
			case c.mu == 3:
				along = -lap
			case x > c.ds:
				along = x - 1.5*c.ds
			}
			got := cmplx.Phase(complex128(samples[112]/samples[80])) / (2 * math.Pi) * 1.92e6 / 32
			within(t, c.name+": the shift", got, c.doppler*along/math.Hypot(c.dmin, along), 0.2)
		}
	}
}

func TestTheMovingDelayFollowsAnnexG4(t *testing.T) {
	r := newRig(channel.Config{MovingDelay: must(channel.NamedMovingDelay("Z", 1))}, input(1920*nr.KHz, 1),
		func(_ int, t float64) complex128 { return turn(150e3 * t) })
	for n := nr.Subframe(0); n < 20000; n += 777 {
		got := -cmplx.Phase(complex128(r.receive(n)[0][0])) / (2 * math.Pi * 150e3)
		within(t, "the delay", got, 2.5e-6*math.Sin(0.36*float64(n)/1000), 0.2e-9)
	}
}

func TestWithoutTapsPortsGoStraightToAntennas(t *testing.T) {
	for _, c := range []struct {
		ports int
		want  []complex64
	}{{1, []complex64{1, 1, 1}}, {2, []complex64{1, 2}}, {2, []complex64{1, 2, 1, 2}}, {3, []complex64{5, 2}}, {4, []complex64{15}}, {3, []complex64{1, 2, 4, 1}}} {
		config, in := channel.Config{Antennas: len(c.want)}, input(1920*nr.KHz, c.ports)
		_, gains := must(channel.NewPaths(config, in)).At(0, 0)
		for i, samples := range newRig(config, in, func(port int, _ float64) complex128 { return complex(float64(int(1)<<port), 0) }).receive(0) {
			var byPaths complex64
			for port := range c.ports {
				byPaths += gains[i*c.ports+port] * complex(float32(int(1)<<port), 0)
			}
			if samples[9] != c.want[i] || byPaths != c.want[i] {
				t.Errorf("%d ports: antenna %d of %d has %v, and %v by its paths", c.ports, i, len(c.want), samples[9], byPaths)
			}
		}
	}
}
