package baseband_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/npy"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
)

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func randomScenario(r *rand.Rand) (s formulaScenario, link string) {
	link = pick(r, "downlink", "uplink", "uplink", "sidelink")
	top := pick(r, 0, 1, 2, 2, r.IntN(7))
	points := pick(r, 128, 384) << r.IntN(max(3-top, 1))
	s = formulaScenario{
		f0: float64(400_000+r.IntN(70_000_000)) * 1e3, rate: float64(points) * 15e3 * pow2(top),
		level: float64(-r.IntN(25)), ports: 1 + r.IntN(4),
	}
	widest := formulaCarrier{mu: top, start: r.IntN(20), size: 2 + r.IntN(points/12-1)}
	s.carriers = []formulaCarrier{widest}
	for mu := max(top-2, 0); mu < top; mu++ {
		if room := widest.size << (top - mu); r.IntN(2) == 0 {
			size := 1 + r.IntN(min(room, 275))
			s.carriers = append(s.carriers, formulaCarrier{mu: mu, start: widest.start<<(top-mu) + r.IntN(room-size+1), size: size})
		}
	}
	r.Shuffle(len(s.carriers), func(i, j int) { s.carriers[i], s.carriers[j] = s.carriers[j], s.carriers[i] })
	for i := range s.carriers {
		s.carriers[i].extended = s.carriers[i].mu == 2 && r.IntN(3) == 0
	}
	if link != "downlink" {
		s.nTAOffset = pick(r, 0, 25600, 39936, 13792)
	}
	if link == "uplink" {
		s.nTA = pick(r, 0, r.IntN(200_000), r.IntN(2_500_000))
	}
	for range 1 + r.IntN(3) {
		s.transmissions = append(s.transmissions, randomTransmission(r, s, link))
	}
	return s, link
}

func randomTransmission(r *rand.Rand, s formulaScenario, link string) formulaTransmission {
	x := formulaTransmission{carrier: r.IntN(len(s.carriers)), power: float64(pick(r, 0, 0, -6, 3))}
	c := s.carriers[x.carrier]
	x.period = max(1<<c.mu/4, 1) * (1 + r.IntN(5))
	x.slots = slices.Compact([]int{0, r.IntN(x.period)})[r.IntN(2)%min(x.period, 2):]
	if len(x.slots) == 0 {
		x.slots = []int{0}
	}
	x.symbol, x.rb = pick(r, 0, 0, 1, 7, r.IntN(c.symbolsInSlot())), r.IntN(c.size)
	symbols, width := 1+r.IntN(pick(r, 3, 20)), 1+r.IntN(5)
	x.grid = make([][][]complex64, 1+r.IntN(s.ports))
	for p := range x.grid {
		for range symbols {
			row := make([]complex64, width)
			for k := range row {
				row[k] = complex(float32(r.NormFloat64()), float32(r.NormFloat64()))
			}
			x.grid[p] = append(x.grid[p], row)
		}
	}
	switch {
	case r.IntN(5) == 0:
	case link == "sidelink" && c.mu <= 2:
		x.mode, x.index = "sidelink", r.IntN([]int{7, 9, 4}[c.mu])
	case link == "uplink" && r.IntN(3) == 0:
		x.mode, x.index = "configured_grant", r.IntN(7)
	case link == "uplink":
		x.mode, x.index, x.c2, x.c3 = "dynamic", r.IntN(4), pick(r, 0, 1+r.IntN(8)), pick(r, 0, 1+r.IntN(28))
		if x.index == 1 && c.mu > 2 {
			x.index = 2
		}
	}
	return x
}

// write saves the scenario as a user would, and returns its path and text.
func (s formulaScenario) write(t *testing.T, link string) (path, text string) {
	folder := t.TempDir()
	text = fmt.Sprintf("link: %s\nfrequency: %.0f Hz\nsample_rate: %.0f Hz\nlevel: %g\nports: %d\ntiming_advance: {n_ta: %d, n_ta_offset: %d}\ncarriers:\n",
		link, s.f0, s.rate, s.level, s.ports, s.nTA, s.nTAOffset)
	for _, c := range s.carriers {
		text += fmt.Sprintf("- {scs: %d, start: %d, size: %d, cp: %s}\n", 15<<c.mu, c.start, c.size, map[bool]string{true: "extended", false: "normal"}[c.extended])
	}
	text += "transmissions:\n"
	for i, x := range s.transmissions {
		var file strings.Builder
		shape := []int{len(x.grid), len(x.grid[0]), len(x.grid[0][0])}
		must(t, npy.Write(&file, npy.Array{Shape: shape, Values: slices.Concat(slices.Concat(x.grid...)...)}))
		must(t, os.WriteFile(filepath.Join(folder, fmt.Sprint(i, ".npy")), []byte(file.String()), 0o600))
		text += fmt.Sprintf("- type: grid\n  file: %d.npy\n  scs: %d\n  period: %d slots\n  slot: %s\n  symbol: %d\n  rb: %d\n  power: %g\n",
			i, 15<<s.carriers[x.carrier].mu, x.period, strings.ReplaceAll(fmt.Sprint(x.slots), " ", ", "), x.symbol, x.rb, x.power)
		if x.mode != "" {
			text += strings.NewReplacer("c2: 0", "c2: ", "c3: 0", "c3: ").Replace(
				fmt.Sprintf("  cp_extension:\n    mode: %s\n    index: %d\n    c2: %d\n    c3: %d\n", x.mode, x.index, x.c2, x.c3))
		}
	}
	path = filepath.Join(folder, "random.yaml")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path, text
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newRenderer(t testing.TB, s baseband.Signal) *baseband.Renderer {
	t.Helper()
	r, err := baseband.NewRenderer(s)
	must(t, err)
	return r
}

func TestRandomScenariosFollowTheFormula(t *testing.T) {
	scenarios := uint64(200)
	if testing.Short() {
		scenarios = 30
	}
	for seed := range scenarios {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(531, seed))
			formula, link := randomScenario(r)
			path, text := formula.write(t, link)
			t.Log(text)
			s, err := scenario.Load(path)
			must(t, err)
			renderer := newRenderer(t, s.Signal)
			const gpsSized = 1_400_000_000_000
			for _, n := range []int{0, pick(r, -1, 1, nr.SubframesPerCycle-1, gpsSized+r.IntN(100))} {
				reference.Match(t, slices.Concat(renderer.Complex(nr.Subframe(n))...), slices.Concat(formula.evaluate(n)...), 1e-5)
				checkBlock(t, renderer, nr.Subframe(n))
			}
		})
	}
}

// checkBlock holds the block of a subframe to its complex samples.
func checkBlock(t *testing.T, r *baseband.Renderer, n nr.Subframe) {
	t.Helper()
	var want [][]iq.SC16
	clipped := 0
	for _, port := range r.Complex(n) {
		want = append(want, make([]iq.SC16, len(port)))
		clipped += fft.ToSC16(want[len(want)-1], port)
	}
	block := r.Block(n)
	if block.Subframe != n || block.Clipped != clipped {
		t.Fatalf("got subframe %d with %d clipped, want %d with %d", block.Subframe, block.Clipped, n, clipped)
	}
	var peak, energy float64
	for _, s := range slices.Concat(block.Ports...) {
		power := (float64(s.I)*float64(s.I) + float64(s.Q)*float64(s.Q)) / (32767 * 32767)
		peak, energy = max(peak, power), energy+power
	}
	if block.PeakPower != peak || math.Abs(block.Energy-energy) > 1e-9*energy {
		t.Fatalf("got a peak of %v and an energy of %v, want %v and %v", block.PeakPower, block.Energy, peak, energy)
	}
	end := nr.Samples(-1)
	for _, span := range block.Active {
		if span.Start <= end || span.End <= span.Start {
			t.Fatalf("spans %v touch or are empty", block.Active)
		}
		end = span.End
	}
	for p, port := range block.Ports {
		if !slices.Equal(port, want[p]) {
			t.Fatalf("port %d differs from its complex samples", p)
		}
		for _, span := range block.Active {
			clear(want[p][span.Start:span.End])
		}
		if i := slices.IndexFunc(want[p], func(s iq.SC16) bool { return s != iq.SC16{} }); i >= 0 {
			t.Fatalf("sample %d of port %d is outside %v, and not zero", i, p, block.Active)
		}
	}
}
