package channel

import (
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/nrtx/nrtx/nr"
)

// TDL returns the taps of a model. Those of TS 38.104 G.2.1, such as TDLC300, have their own delay
// spread, so give 0. TDL-A to TDL-E of TR 38.901 7.7.2 need one.
func TDL(name string, delaySpread time.Duration) ([]Tap, error) {
	if p, found := fixedProfiles[name]; found {
		if delaySpread != 0 {
			return nil, nr.Invalid("delay_spread", "%s has its own; leave it out, or use one of TDL-A to TDL-E", name)
		}
		return p.taps(time.Nanosecond), nil
	}
	if p, found := scaledProfiles[name]; found {
		if delaySpread <= 0 {
			return nil, nr.Invalid("delay_spread", "%s needs one; add `delay_spread: 100 ns`", name)
		}
		return p.taps(delaySpread), nil
	}
	names := slices.Concat(slices.Sorted(maps.Keys(fixedProfiles)), slices.Sorted(maps.Keys(scaledProfiles)))
	return nil, nr.Invalid("fading", "there is no model %q; use %s, with the Doppler in Hz after a hyphen, as in TDLC300-100", name, nr.Choices(names))
}

func (p profile) taps(unit time.Duration) (taps []Tap) {
	for _, power := range p.los {
		taps = append(taps, Tap{Power: power, LineOfSight: true})
	}
	for i, delay := range p.delays {
		taps = append(taps, Tap{Delay: delay * unit.Seconds(), Power: p.powers[i]})
	}
	return taps
}

// Train is the Doppler shift of a train that passes radio heads (TS 38.104 G.3). The zero value is none.
type Train struct {
	Ds, Dmin      float64 // in m: between the radio heads, and from them to the track
	Speed         float64 // in m/s
	Doppler       nr.Hz   // f_d
	Bidirectional bool    // the next-nearest head serves it, ahead and then behind, as in scenario 4
}

// trains is TS 38.104 Tables G.3-1 and G.3-2, and the single-tap trains of TS 38.101-4 B.3.1.
var trains = map[string]struct {
	ds, dmin, kmh float64
	dopplers      map[nr.Mu]nr.Hz
}{
	"1-NR350":    {700, 150, 350, map[nr.Mu]nr.Hz{0: 1340, 1: 2334}},
	"3-NR350":    {300, 2, 350, map[nr.Mu]nr.Hz{0: 1340, 1: 2334}},
	"4-BI-NR350": {700, 150, 350, map[nr.Mu]nr.Hz{3: 19444}},
	"1-NR500":    {700, 150, 500, map[nr.Mu]nr.Hz{0: 1740, 1: 3334}},
	"3-NR500":    {300, 2, 500, map[nr.Mu]nr.Hz{0: 1740, 1: 3334}},
	"HST-750":    {300, 2, 300, map[nr.Mu]nr.Hz{0: 750}},
	"HST-972":    {300, 2, 500, map[nr.Mu]nr.Hz{0: 972}},
	"HST-1000":   {300, 2, 300, map[nr.Mu]nr.Hz{1: 1000}},
	"HST-1667":   {300, 2, 500, map[nr.Mu]nr.Hz{1: 1667}},
}

// NamedTrain returns a scenario such as 3-NR350. Its Doppler is 0 if the standard has none for μ.
func NamedTrain(name string, mu nr.Mu) (Train, error) {
	row, found := trains[name]
	if !found {
		return Train{}, nr.OneOf("train", name, slices.Sorted(maps.Keys(trains))...)
	}
	return Train{row.ds, row.dmin, row.kmh / 3.6, row.dopplers[mu], strings.Contains(name, "-BI-")}, nil
}

// turns returns the integral of f_d·cos θ up to some seconds into subframe n. That is the distance
// by which the train has come nearer to its radio head, in wavelengths.
func (t Train) turns(n nr.Subframe, seconds float64) float64 {
	if t == (Train{}) {
		return 0
	}
	distance := func(along float64) float64 { return math.Hypot(t.Dmin, along) }
	lap := 2 * t.Ds / t.Speed * 1e3 // in subframes; reducing n first keeps a time of GPS size exact
	position := math.Mod((math.Mod(float64(n), lap)+lap)/1e3+seconds, lap/1e3) * t.Speed
	var nearer float64
	switch {
	case t.Bidirectional:
		position = math.Mod(position, t.Ds)
		nearer = distance(t.Ds) - distance(max(position, t.Ds-position))
	case position <= t.Ds:
		nearer = distance(t.Ds/2) - distance(t.Ds/2-position)
	default:
		nearer = distance(position-1.5*t.Ds) - distance(t.Ds/2)
	}
	return nearer * float64(t.Doppler) / t.Speed
}

// MovingDelay adds Δτ = (A/2)·sin(Δω·t) to the delay of every tap (TS 38.104 G.4). The zero value is none.
type MovingDelay struct {
	A          time.Duration
	DeltaOmega float64 // in rad/s
}

// NamedMovingDelay returns scenario X, Y or Z of TS 38.104 Table G.4-1. X goes with TDLC300-400.
func NamedMovingDelay(name string, mu nr.Mu) (MovingDelay, error) {
	at15kHz, found := map[string]float64{"X": 0.04, "Y": 0.13, "Z": 0.18}[name]
	switch {
	case !found:
		return MovingDelay{}, nr.OneOf("moving_delay", name, "X", "Y", "Z")
	case mu != 0 && mu != 1 && (mu != 3 || name != "Y"):
		return MovingDelay{}, nr.Invalid("moving_delay", "the standard has no scenario %s at this spacing; use 15 or 30 kHz, or Y at 120 kHz", name)
	}
	return MovingDelay{10 * time.Microsecond >> mu, at15kHz * float64(mu.SlotsPerSubframe())}, nil
}

// at returns Δτ in seconds.
func (m MovingDelay) at(n nr.Subframe, t nr.Tc) float64 {
	return m.A.Seconds() / 2 * math.Sin(m.DeltaOmega*(float64(n)/1e3+seconds(t)))
}

func seconds(t nr.Tc) float64 { return float64(t) / float64(nr.Second) }
