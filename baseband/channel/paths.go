package channel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/nrtx/nrtx/nr"
)

const (
	// rays is how many sinusoids make a Rayleigh tap. Its fourth moment is 2 - 1/rays, for 2.
	rays = 64
	// lineOfSightShift is the cosine of a steady path's angle of arrival (TR 38.901 7.7.2).
	lineOfSightShift = 0.7
)

// Paths is the taps of a channel over time. Goroutines may share it.
//
// Each tap of each link from a port to an antenna is a sum of rays with random phases. Each ray
// arrives from a random angle in its own sector of the half circle, which gives the classical
// spectrum in every run and not just on average. A matrix then correlates the links.
type Paths struct {
	config Config
	links  int // antennas times ports
	taps   []path
	rays   []ray // by sector, then tap, then link
}

type path struct {
	delay  float64
	mixing [][]float32 // from the links' sums of rays to their gains
}

// ray counts in 2^-64 turns. Overflow drops whole turns, so a phase is exact at any time.
type ray struct{ phase, perTc uint64 }

func (r ray) at(n nr.Subframe, t nr.Tc) complex64 {
	return phasor(r.phase + r.perTc*(uint64(n)*uint64(nr.SubframeLength)+uint64(t)))
}

const circleBits = 10

var circle = func() (points [1 << circleBits]complex64) {
	for i := range points {
		points[i] = complex64(cmplx.Rect(1, 2*math.Pi*float64(i)/float64(len(points))))
	}
	return points
}()

// phasor returns exp(j2π·turns/2^64), from the nearest point below and a series for the rest.
func phasor(turns uint64) complex64 {
	point, rest := circle[turns>>(64-circleBits)], float32(uint32(turns<<circleBits>>32))*(2*math.Pi/(1<<(32+circleBits)))
	cos := 1 - rest*rest/2
	return complex(real(point)*cos-imag(point)*rest, real(point)*rest+imag(point)*cos)
}

// The uses of a seed.
const (
	fadingStream = iota
	noiseStream
)

// stream returns a generator of its own for each list of keys.
func stream(keys ...uint64) rand.PCG {
	var hash uint64
	stir := func(key uint64) uint64 { // a step of SplitMix64
		hash += key + 0x9e3779b97f4a7c15
		hash = (hash ^ hash>>30) * 0xbf58476d1ce4e5b9
		hash = (hash ^ hash>>27) * 0x94d049bb133111eb
		hash ^= hash >> 31
		return hash
	}
	for _, key := range keys {
		stir(key)
	}
	return *rand.NewPCG(stir(0), stir(0))
}

// NewPaths draws the taps of a channel. They do not depend on the sample rate.
func NewPaths(c Config, in Input) (*Paths, error) {
	if err := c.Validate(in); err != nil {
		return nil, err
	}
	antennas, taps := c.Outputs(in.Ports), c.Taps
	connected := func(int) bool { return true }
	if len(taps) == 0 {
		taps, c.Doppler = []Tap{{LineOfSight: true}}, 0
		connected = func(link int) bool { return wired(link/in.Ports, link%in.Ports, antennas, in.Ports) }
	}
	p := &Paths{config: c.Clone(), links: antennas * in.Ports}
	total := 0.0
	for _, tap := range taps {
		total += power(tap.Power)
	}
	root := c.Correlation.root(antennas, in.Ports)
	for _, tap := range taps {
		amplitude, mixing := math.Sqrt(power(tap.Power)/total), make([][]float32, p.links)
		for link := range mixing {
			mixing[link] = make([]float32, link+1)
			if !tap.LineOfSight {
				for other := range mixing[link] {
					mixing[link][other] = float32(amplitude * root[link][other] / math.Sqrt(rays))
				}
			} else if connected(link) {
				mixing[link][link] = float32(amplitude / rays)
			}
		}
		p.taps = append(p.taps, path{tap.Delay, mixing})
	}
	p.drawRays(taps)
	return p, nil
}

func power(d nr.DB) float64 { return d.Amplitude() * d.Amplitude() }

// wired reports whether an antenna hears a port when there are no taps.
func wired(antenna, port, antennas, ports int) bool { return antenna%ports == port%antennas }

func (p *Paths) drawRays(taps []Tap) {
	random := rand.New(new(stream(p.config.Seed, fadingStream)))
	shifted := func(cosine float64) uint64 {
		return uint64(int64(cosine * float64(p.config.Doppler) / float64(nr.Second) * (1 << 64)))
	}
	for sector := range rays {
		for _, tap := range taps {
			for range p.links {
				r := ray{random.Uint64(), shifted(math.Cos(math.Pi * (float64(sector) + random.Float64()) / rays))}
				if tap.LineOfSight {
					r = ray{0, shifted(lineOfSightShift)}
				}
				p.rays = append(p.rays, r)
			}
		}
	}
}

// root returns the Cholesky factor of the links' correlation, which is the Kronecker product of
// that of the antennas and that of the ports.
func (c Correlation) root(antennas, ports int) [][]float64 {
	receiver, transmitter := [...]float64{0, 0.9, 0.9}[c], [...]float64{0, 0.3, 0.9}[c]
	between := func(outermost float64, i, j, elements int) float64 {
		apart := float64(i-j) / float64(max(elements-1, 1))
		return math.Pow(outermost, apart*apart)
	}
	root := make([][]float64, antennas*ports)
	for i := range root {
		root[i] = make([]float64, i+1)
		for j := range root[i] {
			rest := between(receiver, i/ports, j/ports, antennas) * between(transmitter, i%ports, j%ports, ports)
			for k := range j {
				rest -= root[i][k] * root[j][k]
			}
			if j < i {
				root[i][j] = rest / root[j][j]
			} else {
				root[i][j] = math.Sqrt(rest)
			}
		}
	}
	return root
}

// gain returns the gain of a link, from the tap's sum of rays on every link.
func (p path) gain(link int, sums []complex64) complex64 {
	var re, im float32
	for other, weight := range p.mixing[link] {
		re, im = re+weight*real(sums[other]), im+weight*imag(sums[other])
	}
	return complex(re, im)
}

// At returns the channel at time t after the start of subframe n: the delay of each tap in seconds,
// and its gains by antenna, then port, then tap. The gains include any frequency shift, so that, noise
// aside, an antenna receives the sum over ports and taps of gain · x(t - delay). It allocates.
func (p *Paths) At(n nr.Subframe, t nr.Tc) (delays []float64, gains []complex64) {
	gains = make([]complex64, p.links*len(p.taps))
	shift := complex64(cmplx.Rect(1, 2*math.Pi*p.config.turns(n, seconds(t))))
	sums := make([]complex64, p.links)
	for i, tap := range p.taps {
		delays = append(delays, tap.delay+p.config.MovingDelay.at(n, t))
		sent := t - nr.Tc(math.Round(delays[i]*float64(nr.Second))) // the fader weighs samples as they leave
		clear(sums)
		for sector := range slices.Chunk(p.rays, len(gains)) {
			for link, r := range sector[i*p.links:][:p.links] {
				sums[link] += r.at(n, sent)
			}
		}
		for link := range p.links {
			gains[link*len(p.taps)+i] = shift * tap.gain(link, sums)
		}
	}
	return delays, gains
}

// MaxDoppler returns the fastest that any gain turns.
func (p *Paths) MaxDoppler() nr.Hz {
	c := &p.config
	return c.Doppler + c.Train.Doppler + max(c.FrequencyOffset, -c.FrequencyOffset)
}

// turns returns the phase of the frequency shift, some seconds into subframe n.
func (c *Config) turns(n nr.Subframe, seconds float64) float64 {
	const perSecond = 1000
	atStart := int64(c.FrequencyOffset) * int64(n%perSecond) % perSecond
	return float64(atStart)/perSecond + float64(c.FrequencyOffset)*seconds + c.Train.turns(n, seconds)
}
