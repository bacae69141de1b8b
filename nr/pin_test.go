package nr_test

import (
	"errors"
	"fmt"
	"math/big"
	"testing"

	"github.com/nrtx/nrtx/internal/test/pin"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/sweeptest"
)

func zero[T any]() (settings T) { return settings }

func TestSamplesAreExactAtAnyTime(t *testing.T) {
	const rate, day = 122_880 * nr.KHz, 86400 * nr.Second
	floor := func(time, perSecond, halves int64) nr.Samples {
		n := new(big.Int).Mul(big.NewInt(time), big.NewInt(2*int64(rate)))
		return nr.Samples(n.Div(n.Add(n, big.NewInt(halves*perSecond)), big.NewInt(2*perSecond)).Int64())
	}
	for _, time := range []nr.Tc{day / 4, 365*day + 7, 365*day + 8, -365*day - 8, -365*day - 9} {
		if got, want := time.Samples(rate), floor(int64(time), int64(nr.Second), 1); got != want {
			t.Errorf("%d Tc: got %d, want %d", time, got, want)
		}
		if got, want := time.Fine().Samples(rate), floor(int64(time), int64(nr.Second), 0); got != want {
			t.Errorf("%d Tc in 25ths: got %d, want %d", time, got, want)
		}
	}
}

func TestTurns(t *testing.T) {
	const shifted = 1_747_507_500
	for _, c := range []struct {
		f    nr.Hz
		time nr.Tc
		want float64
	}{
		{shifted, nr.SubframeLength, 0.5}, {shifted, -nr.SubframeLength, 0.5}, {shifted, 1e9 * nr.Second, 0},
		{shifted, nr.SubframeLength / 2, 0.75}, {3 * nr.KHz, nr.SubframeLength / 8, 0.375},
	} {
		if got := c.f.Turns(c.time); got != c.want {
			t.Errorf("%v after %d Tc: got %v, want %v", c.f, c.time, got, c.want)
		}
	}
}

func TestNamesAndMessages(t *testing.T) {
	within := nr.Within("a", errors.Join(nr.Invalid("b", "c"), nil, errors.New("d"), nr.Invalid("", "e")))
	for want, got := range map[string]string{
		"FDD SUL 4 -1":                    fmt.Sprint(nr.FDD, nr.SUL, nr.Duplex(4), nr.Duplex(-1)),
		"downlink sidelink 3":             fmt.Sprint(nr.Downlink, nr.Sidelink, nr.Link(3)),
		"normal extended FR1 FR2 n78":     fmt.Sprint(nr.NormalCP, nr.ExtendedCP, nr.FR1, nr.FR2, nr.Band(78)),
		"999 Hz 1 kHz -999.5 kHz 1 MHz":   fmt.Sprint(nr.Hz(999), nr.KHz, nr.Hz(-999500), nr.MHz),
		"[] [dynamic configured_grant]":   fmt.Sprint(nr.Downlink.ExtensionModes(), nr.Uplink.ExtensionModes()),
		"[sidelink] 3ms 500 10 0.1":       fmt.Sprint(nr.Sidelink.ExtensionModes(), nr.Subframe(3).Duration(), (nr.SubframeLength / 2).Microseconds(), nr.DB(20).Amplitude(), nr.DB(-20).Amplitude()),
		"|1|1 or 2|1, 2 or 3":             nr.Choices([]int{}) + "|" + nr.Choices([]int{1}) + "|" + nr.Choices([]int{1, 2}) + "|" + nr.Choices([]int{1, 2, 3}),
		"a.b: c\na: d\na: e <nil>":        fmt.Sprint(within, nr.Within("a", nil)),
		"k: 3 is out of range; use 2":     fmt.Sprint(nr.InRange("k", 3, 2, 2)),
		"k: 3 is not allowed; use 1 or 2": fmt.Sprint(nr.OneOf("k", 3, 1, 2)),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestTimeIsPinned(t *testing.T) {
	type advance struct {
		nr.TimingAdvance
		Link nr.Link
	}
	sweeptest.Pin(t, "advance", zero[advance], `
		Link=0..2 NTA=-1..1,3938304,3938305 Offset=0,1,13792,25600,39936 Adjustment=-1..1,1966080000,1966080001`,
		func(a advance) (any, error) {
			return []nr.Tc{a.Total(), a.PRACH(), a.Link.DefaultAdvanceOffset(nr.FR1), a.Link.DefaultAdvanceOffset(nr.FR2)}, a.Validate(a.Link)
		})
	type extension struct {
		nr.Extension
		nr.Numerology
		nr.TimingAdvance
	}
	sweeptest.Pin(t, "extension", zero[extension], `
		Mode=-1..4 Index=-1..9 Mu=-1..7
		Mode=1,2 Index=2,3 Mu=0..3 C2=-1..3,28,29 C3=0..3,28,29
		Mode=1 Index=1..3 Mu=0..2 NTA=0,1,38686..38688,98304,3938304 Offset=0,25600
		Mode=1..3 Index=1 Mu=2 CP=1`,
		func(e extension) (any, error) {
			if err := e.Extension.Validate(e.Mu); err != nil {
				return nil, err
			}
			all := []any{sweeptest.Gist(e.Warnings(e.Mu))}
			for l := range 16 {
				length, c := e.Extension.Length(e.Numerology, l, e.TimingAdvance)
				all = append(all, length, c, length.Ceil(), length.Samples(30720*nr.KHz))
			}
			return all, nil
		})
	var all []any
	for _, n := range numerologies() {
		mu, _ := nr.MuOf(n.Mu.Spacing())
		all = append(all, mu, n.Useful(), n.SymbolsPerSubframe(), n.SymbolInSubframe(-3, 5), n.Mu.SlotsPerFrame(), nr.CommandedAdvance(31, n.Mu))
	}
	mu, exists := nr.MuOf(45 * nr.KHz)
	pin.Exact(t, "numerologies", all, mu, exists)
}

func TestCarriersArePinned(t *testing.T) {
	sweeptest.Pin(t, "carrier", func() nr.Carrier { return nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Size: 106} }, `
		Mu=-1..7 CP=0,1 Size=0,1,275,276 Start=-1,0,2199,2200
		Mu=0..2 Size=24,45..51,99,100,106,216,217 Start=0,3
		GuardBands.0.Start=-1..1,49..51,55..57,99,100,105,106 GuardBands.0.Size=-1..1,5,6,15,16
		Size=162,273 GuardBands.0.Start=50,55,56 GuardBands.1.Start=50,51,105,111,112 GuardBands.1.Size=0,4..6
		Size=273 GuardBands.0.Start=54 GuardBands.1.Start=108 GuardBands.2.Start=162 GuardBands.3.Start=0,218
		Mu=0 Size=216,220 GuardBands.0.Start=99,100,110,111 GuardBands.0.Size=0,5,6
		Mu=2 Size=51 GuardBands.0.Start=23 GuardBands.0.Size=4,5`,
		func(c nr.Carrier) (any, error) {
			if err := c.Validate(); err != nil {
				return nil, err
			}
			placed := nr.Place(nr.Carrier{Start: 2, Size: 30}, c)
			all := []any{c.RBSets(), sweeptest.Gist(c.Warnings()), c.InOneRBSet(45, 5), c.InOneRBSet(46, 5), c.InOneRBSet(56, 1), c.Interlaces()}
			for _, p := range placed {
				all = append(all, p.Lowest, p.K0(), p.PointA(), p.Span(), p.Width())
			}
			for _, at := range [][2]int{{-1, -1}, {0, 0}, {4, 1}, {5, 0}, {9, 0}, {10, 5}} {
				blocks, err := c.Interlace(at[0], at[1])
				all = append(all, blocks, sweeptest.Gist(err))
			}
			return all, nil
		})
	type channel struct {
		Range nr.FrequencyRange
		Mu    nr.Mu
		MHz   nr.Hz
	}
	sweeptest.Pin(t, "bandwidth", zero[channel], "Range=1,2 Mu=0..6 MHz=3,20,21,100,400", func(c channel) (any, error) {
		size, err := c.Range.Blocks(c.Mu, c.MHz*nr.MHz)
		width, standard := c.Range.Bandwidth(nr.Carrier{Numerology: nr.Numerology{Mu: c.Mu}, Size: size})
		none, _ := c.Range.Bandwidth(nr.Carrier{Size: 1})
		return []any{size, width, standard, none}, err
	})
}

func TestBandsArePinned(t *testing.T) {
	var all []any
	for b := nr.Band(-1); b < 520; b++ {
		all = append(all, b.Known(), b.SharedSpectrum(), b.Satellite(), b.UsualMu(), b.AllowsShift(0), b.AllowsShift(1), sweeptest.Gist(b.Validate(nr.Sidelink, 1710*nr.MHz)))
	}
	for _, f := range []nr.Hz{-1, 0, 3*nr.GHz - 1, 3 * nr.GHz, 24250*nr.MHz - 1, 24250 * nr.MHz, 24_250_080 * nr.KHz, 101 * nr.GHz, 1000_007_500} {
		a, exact := f.ARFCN()
		channel, shifted := f.Unshifted()
		all = append(all, a, exact, f.Range(), channel, shifted)
	}
	pin.Exact(t, "properties of bands and frequencies", all, nr.Bands(), nr.ARFCN(-1).Frequency(), nr.ARFCN(599999).Frequency())
	type channel struct {
		Band nr.Band
		Link nr.Link
		F0   nr.Hz
		Mu   nr.Mu
	}
	sweeptest.Pin(t, "channel", zero[channel], `
		Band=3,75,80 Link=0,1 F0=1710000000,1710899000,1710900000,1747507500,1747517500,1784100000,1784101000,1785000000,1842500000
		Band=41,90 Link=1 Mu=0,1 F0=2600000000,2600007500,2600010000,2600025000,2600100000,2600115000,2600200000
		Band=0,77,78 Mu=0,1 F0=3300000000,3500010000,3500025000,3800000000`,
		func(c channel) (any, error) {
			if err := c.Band.Validate(c.Link, c.F0); err != nil {
				return nil, err
			}
			warning, err := c.Band.CheckChannel("f0", c.Link, c.F0, nr.Place(nr.Carrier{Numerology: nr.Numerology{Mu: c.Mu}, Size: 10}))
			return sweeptest.Gist(warning), err
		})
}

func TestAGridHoldsNoMoreThanItWasGiven(t *testing.T) {
	g := nr.NewGrid(nr.Carrier{Size: 2}, 3)
	ones := []complex64{1, 1}
	g.Share(2, 5, 10, ones)
	if first, row := g.Row(2, 5); g.Ports() != 3 || g.Symbols() != 14 || first != 10 || &row[0] != &ones[0] {
		t.Errorf("%d ports of %d symbols, and %v from %d", g.Ports(), g.Symbols(), row, first)
	}
	if g.Claim(2, 5, 11, 2) != nil || g.Claim(2, 5, 9, 2) != nil || g.Claim(2, 5, 12, 2) == nil || g.Claim(2, 5, 8, 2) == nil {
		t.Error("a claim must fail if it meets what is there, and only then")
	}
	g.Span(1, 0, 20, 3)
	if first, row := g.Row(1, 0); first != 20 || len(row) != 3 {
		t.Errorf("a span gives %d elements from %d", len(row), first)
	}
	g.Reset()
	if _, row := g.Row(2, 5); len(row) != 0 {
		t.Errorf("%v is left", row)
	}
}
