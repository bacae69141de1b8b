package baseband_test

import (
	"math"
	"math/cmplx"
)

// This file evaluates TS 38.211 5.3.1 and 5.4 as they are written: in seconds, term by term, with
// no transform, and with no code or type of the product.

const (
	tc = 1 / (480000.0 * 4096)
	// instant is far below a sample period, and far above the rounding of these sums.
	instant = 1e-14
)

type formulaCarrier struct {
	mu, start, size int
	extended        bool
}

type formulaTransmission struct {
	carrier       int
	period        int // in slots
	slots         []int
	symbol, rb    int
	power         float64
	grid          [][][]complex64 // by port, symbol and subcarrier
	mode          string
	index, c2, c3 int
}

type formulaScenario struct {
	f0, rate, level float64
	ports           int
	nTA, nTAOffset  int
	carriers        []formulaCarrier
	transmissions   []formulaTransmission
}

func pow2(n int) float64 { return math.Pow(2, float64(n)) }

func modulo(a, b int) int { return (a%b + b) % b }

func (c formulaCarrier) symbolsInSlot() int {
	if c.extended {
		return 12
	}
	return 14
}

func (c formulaCarrier) prefix(l int) float64 {
	switch {
	case c.extended:
		return 512 * 64 * pow2(-c.mu) * tc
	case l == 0 || l == 7<<c.mu:
		return (144*64*pow2(-c.mu) + 16*64) * tc
	}
	return 144 * 64 * pow2(-c.mu) * tc
}

func (c formulaCarrier) length(l int) float64 { return 2048*64*pow2(-c.mu)*tc + c.prefix(l) }

func (c formulaCarrier) startOf(l int) (t float64) {
	for earlier := range l {
		t += c.length(earlier)
	}
	return t
}

func (s formulaScenario) k0(c formulaCarrier) float64 {
	c0 := c
	for _, other := range s.carriers {
		if other.mu > c0.mu {
			c0 = other
		}
	}
	return (float64(c.start)+float64(c.size)/2)*12 - (float64(c0.start)+float64(c0.size)/2)*12*pow2(c0.mu-c.mu)
}

func (s formulaScenario) extension(x formulaTransmission, l int) float64 {
	c := s.carriers[x.carrier]
	sum := func(count int) (t float64) {
		for k := 1; k <= count; k++ {
			t += c.length(modulo(l-k, 7<<c.mu))
		}
		return t
	}
	advance := float64(s.nTA+s.nTAOffset) * tc
	switch {
	case x.mode == "configured_grant":
		return sum(1<<c.mu) - []float64{16e-6, 25e-6, 34e-6, 43e-6, 52e-6, 61e-6, sum(1 << c.mu)}[x.index]
	case x.index == 0:
		return 0
	case x.mode == "sidelink":
		counts := [][]int{{1, 1, 1, 1, 1, 1}, {1, 1, 2, 2, 2, 2, 2, 2}, {1, 2, 2}}
		gaps := [][]float64{{16, 25, 34, 43, 52, 61}, {16, 25, 16, 25, 34, 43, 52, 61}, {16, 16, 25}}
		return math.Max(sum(counts[c.mu][x.index-1])-gaps[c.mu][x.index-1]*1e-6, 0)
	}
	gap := []float64{25e-6, 16e-6 + advance, 25e-6 + advance}[x.index-1]
	count := []int{map[int]int{0: 1, 1: 1, 2: 2}[c.mu], x.c2, x.c3}[x.index-1]
	if count == 0 {
		for count = int(gap/c.length(1)) + 3; sum(count)-gap >= sum(1); {
			count--
		}
	}
	return math.Min(math.Max(sum(count)-gap, 0), sum(1))
}

// evaluate returns each port of subframe n.
func (s formulaScenario) evaluate(n int) [][]complex128 {
	out := make([][]complex128, s.ports)
	for p := range out {
		out[p] = make([]complex128, int(s.rate/1000))
	}
	for _, x := range s.transmissions {
		c := s.carriers[x.carrier]
		for slot := (n - 3) << c.mu; slot < (n+3)<<c.mu; slot++ {
			for _, start := range x.slots {
				if modulo(slot, x.period) == start {
					s.addTransmission(out, x, (slot-n<<c.mu)*c.symbolsInSlot()+x.symbol)
				}
			}
		}
	}
	return out
}

// addTransmission adds a transmission that starts some symbols after the start of out.
func (s formulaScenario) addTransmission(out [][]complex128, x formulaTransmission, first int) {
	c := s.carriers[x.carrier]
	spacing, perSubframe := 15e3*pow2(c.mu), c.symbolsInSlot()<<c.mu
	advance := math.Floor(float64(s.nTA+s.nTAOffset)*s.rate/(480000*4096)+0.5) / s.rate
	amplitude := math.Pow(10, (s.level+x.power)/20) / math.Sqrt(12*float64(s.carriers[0].size))
	lowest := float64(12*x.rb) + s.k0(c) - float64(c.size)*12/2
	for i := range x.grid[0] {
		l := modulo(first+i, perSubframe)
		subframe := float64((first+i-l)/perSubframe)*1e-3 - advance
		start := c.startOf(l)
		from, to := start, start+c.length(l)
		if i == 0 && x.mode != "" {
			from -= s.extension(x, l)
		}
		turns := math.Mod(s.f0*math.Round((start+c.prefix(l))/tc), 480000*4096) * tc
		phase := cmplx.Rect(amplitude, -2*math.Pi*turns)
		for sample := max(0, int((subframe+from)*s.rate)-1); sample < len(out[0]); sample++ {
			t := float64(sample)/s.rate - subframe
			if t >= to-instant {
				break
			}
			for p := 0; p < len(x.grid) && t >= from-instant; p++ {
				for k, a := range x.grid[p][i] {
					out[p][sample] += phase * complex128(a) * cmplx.Rect(1, 2*math.Pi*(float64(k)+lowest)*spacing*(t-c.prefix(l)-start))
				}
			}
		}
	}
}
