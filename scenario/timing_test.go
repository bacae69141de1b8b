package scenario_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
)

func mustRead(t *testing.T, text string) *scenario.Scenario {
	t.Helper()
	s, err := readText(text)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// subframesOf returns port 0 of some subframes.
func subframesOf(t *testing.T, s *scenario.Scenario, first, count nr.Subframe) (samples []complex64) {
	t.Helper()
	r, err := baseband.NewRenderer(s.Signal)
	if err != nil {
		t.Fatal(err)
	}
	for n := range count {
		samples = append(samples, r.Complex(first + n)[0]...)
	}
	return samples
}

const smallUplink = "link: uplink, band: n3, carriers: [{scs: 15, size: 6}], "

func TestWaysToGiveTheAdvance(t *testing.T) {
	const c20 = "frequency: 5900.01 MHz, carriers: [{scs: 30 kHz, bandwidth: 20 MHz}], transmissions: [{type: qam}], "
	for keys, want := range map[string]nr.TimingAdvance{
		"link: uplink": {Offset: 25600},
		"link: uplink, timing_advance: {n_ta: 12.5 us}":                   {NTA: 24576, Offset: 25600},
		"link: uplink, timing_advance: {n_ta: 10 µs}":                     {NTA: 19661, Offset: 25600},
		"link: uplink, timing_advance: {t_a: 31}":                         {NTA: 15872, Offset: 25600},
		"link: uplink, timing_advance: {n_ta_adj: 7, n_ta_offset: 0}":     {Adjustment: 7},
		"link: uplink, timing_advance: {n_ta_adj: 541 ms}":                {Offset: 25600, Adjustment: 541 * nr.SubframeLength},
		"link: sidelink, band: n47":                                       {},
		"link: sidelink, band: n47, timing_advance: {n_ta_offset: 25600}": {Offset: 25600},
	} {
		if got := mustRead(t, "{"+c20+keys+"}").Signal.Advance; got != want {
			t.Errorf("%s: got %+v, want %+v", keys, got, want)
		}
	}
	for keys, want := range map[string]string{
		"link: uplink, timing_advance: {t_a: 1, n_ta: 0}": "n_ta: t_a is given too",
		"link: uplink, timing_advance: {n_ta: 2.5}":       "write it like 4096, 12 us",
		"link: uplink, timing_advance: {n_ta: 3 ms}":      "use 0 to 3938304",
		"link: uplink, timing_advance: {n_ta_adj: 9 h}":   "n_ta_adj: 63700992000000 is out of range",
		"link: sidelink, timing_advance: {n_ta_adj: 1}":   "no satellite",
		"timing_advance: {n_ta_adj: 1}":                   "a downlink is not advanced",
	} {
		if _, err := readText("{" + c20 + keys + "}"); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
}

func TestTheAdjustmentMovesAPreambleAndNTADoesNot(t *testing.T) {
	const perSubframe, shift = 1920, 541*1920 + 25
	for transmission, nTAMoves := range map[string]int{"{type: qam, slot: [1, 4]}": 3, "{type: prach, configuration_index: 17}": 0} {
		with := func(advance string) *scenario.Scenario {
			return mustRead(t, "{"+smallUplink+"arfcn: 349500, timing_advance: {"+advance+"}, transmissions: ["+transmission+"]}")
		}
		want := subframesOf(t, with(""), 0, 552)[shift+nTAMoves:][:10*perSubframe]
		got := subframesOf(t, with(fmt.Sprint("n_ta: 3072, n_ta_adj: ", shift*1024)), 0, 10)
		if !slices.Equal(got, want) || !slices.ContainsFunc(got, func(v complex64) bool { return v != 0 }) {
			t.Errorf("%s is not moved by 541.013 ms", transmission)
		}
	}
}

// By 5.4 the signal on air is s(t)·exp(j2π·f0·(t - t_useful)), or for a preamble s(t)·exp(j2π·f0·t),
// where t restarts with each subframe. The radio's oscillator does not, so 7.5 kHz more of f0 must
// show in the samples as that factor over the oscillator's.
func TestTheShiftFollowsUpconversion(t *testing.T) {
	const rate, advance, symbol = 1920e3, 25, 137.0 // samples; symbols 0 and 7 have one more
	for name, transmission := range map[string]string{
		"symbols":  "{type: qam, slot: [0, 1, 4, 9], symbols: 7}",
		"preamble": "{type: prach, configuration_index: 24}",
	} {
		with := func(keys string) *scenario.Scenario {
			return mustRead(t, "{"+smallUplink+keys+", transmissions: ["+transmission+"]}")
		}
		s := with("frequency: 1747.5075 MHz")
		if other := with("arfcn: 349500, frequency_shift_7p5khz: true"); s.Warnings != nil || other.Signal.Frequency != s.Signal.Frequency {
			t.Errorf("got %q, and %v", s.Warnings, other.Signal.Frequency)
		}
		plain, negated := subframesOf(t, with("frequency: 1747.5 MHz"), -1, 12), 0
		for i, got := range subframesOf(t, s, -1, 12) {
			subframe, within := (i+advance)/1920-1, float64((i+advance)%1920)
			seconds := float64(subframe) / 1000
			if name == "symbols" {
				seconds += (10 + symbol*math.Floor(max(within-1, 0)/symbol)) / rate
			}
			if want := complex128(plain[i]) * cmplx.Rect(1, -2*math.Pi*7500*seconds); cmplx.Abs(complex128(got)-want) > 1e-5 {
				t.Fatalf("%s: sample %d is %v, want %v", name, i, got, want)
			}
			if got != 0 && subframe%2 != 0 {
				negated++
			}
		}
		if negated == 0 {
			t.Errorf("%s: no odd subframe is sent", name)
		}
	}
}

func TestWaysToGiveTheFrequency(t *testing.T) {
	const sent = ", transmissions: [{type: qam}]}"
	for keys, want := range map[string]nr.Hz{
		"point_a: 620052, carriers: [{scs: 30, size: 51}]":                                       3309_960_000,
		"point_a: 3300.78 MHz, band: n78, carriers: [{bandwidth: 20 MHz, start: 2}]":             3310_680_000,
		"point_a: 620052, carriers: [{scs: 15, size: 20}, {scs: 30, start: 1, size: 9}]":         3302_760_000,
		"link: ul, point_a: 348564, frequency_shift_7p5khz: on, carriers: [{scs: 15, size: 52}]": 1747_507_500,
		"link: ul, band: n254, frequency: 1620 MHz, carriers: [{bandwidth: 5 MHz}]":              1620_000_000,
	} {
		if s := mustRead(t, "{"+keys+sent); s.Signal.Frequency != want || s.Warnings != nil {
			t.Errorf("%s: got %v and %q, want %v", keys, s.Signal.Frequency, s.Warnings, want)
		}
	}
	for keys, want := range map[string]string{
		"point_a: 620052, arfcn: 620664":                    "point_a: arfcn is given too",
		"point_a: 3300.78":                                  "add the unit",
		"point_a: 653300, band: n78":                        "point_a: 3808.68 MHz is outside the downlink of n78",
		"frequency: 1842.5075 MHz":                          "a downlink never has",
		"arfcn: 368500, frequency_shift_7p5khz: true":       "a downlink never has",
		"link: uplink, frequency: 28 GHz, band: n512":       "n512 is a satellite band above 10 GHz",
		"link: uplink, frequency: 2490 MHz, band: n254":     "outside the uplink of n254, 1610 MHz to 1626.5 MHz",
		"link: uplink, frequency: 1747.50751 MHz, band: n3": "no whole number of kHz",
	} {
		if _, err := readText("{" + keys + ", carriers: [{scs: 30, size: 51}]" + sent); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
}

func TestConfiguredGuardBandsMoveTheRBSets(t *testing.T) {
	const start = "{band: n46, frequency: 5190 MHz, transmissions: [{type: psfch, structure: dedicated_interlace, interlace: 3, rb_set: 1}], carriers: [{size: 106"
	for keys, want := range map[string]string{
		"":                                      "58, 63, 68, 73, 78, 83, 88, 93, 98, 103\n",
		", guard_bands: [{start: 53, size: 0}]": "53, 58, 63, 68, 73, 78, 83, 88, 93, 98, 103\n",
	} {
		if s := mustRead(t, start+keys+"}]}"); !strings.Contains(s.Describe(), "  "+want) || s.Warnings != nil {
			t.Errorf("%s: want blocks %s in\n%s", keys, want, s.Describe())
		}
	}
}

// The commands print Scenario.Warnings and add none, so the library has every one.
func TestNewObjectionsAreWarnings(t *testing.T) {
	const n46 = "band: n46, frequency: 5190 MHz, carriers: [{bandwidth: 40 MHz}], "
	for text, want := range map[string]string{
		n46 + "transmissions: [{type: qam}, {type: qam}]":                                                                          "qam[0] and qam[1] overlap",
		n46 + "transmissions: [{type: pusch, rbs: 4, slot: all, repetitions: 4}]":                                                  "pusch[0] overlaps itself",
		n46 + "transmissions: [{type: s_ssb}, {type: pssch, slot: 1, dmrs_symbols: 4, pool: {psfch_period: 2}}]":                   "it is sent as if they did not",
		n46 + "transmissions: [{type: psfch, rb: 52}]":                                                                             "rb: 52 lies in a guard band",
		n46 + "transmissions: [{type: pssch, subchannel: 5, subchannels: 2}]":                                                      "lies in a guard band",
		n46 + "transmissions: [{type: pusch, cp_extension: {mode: dynamic, index: 3, c3: 1}}]":                                     "c3: no UE is configured with 1 at 30 kHz; TS 38.331 allows 2 to 28",
		n46 + "transmissions: [{type: s_ssb, slot: 3, rb: 90}, {type: pssch, slot: 3, subchannels: 1}]":                            "slot 3 of frame 0 is no part of the pool",
		"band: n78, frequency: 3500.0175 MHz, carriers: [{size: 51}], transmissions: [{type: srs}]":                                "n78 has no 7.5 kHz shift",
		"frequency: 5190 MHz, carriers: [{scs: 30, size: 106, guard_bands: [{start: 40, size: 0}]}], transmissions: [{type: qam}]": "RB set 0 has 40 RBs",
	} {
		s := mustRead(t, "{"+text+"}")
		if !strings.Contains(strings.Join(s.Warnings, "\n"), want) || !slices.Equal(checkOf(t, "{"+text+"}").Warnings, s.Warnings) {
			t.Errorf("got %q, want %q", s.Warnings, want)
		}
	}
}

func TestControlCharactersStayText(t *testing.T) {
	const start = `{frequency: 3.5 GHz, carriers: [{scs: 30, size: 6}], transmissions: [{type: qam}, `
	s, err := scenario.Read("a\x1b[2J.yaml", strings.NewReader(start+`{type: qam, name: "\e]0;x\a\n\x9b"}]}`))
	if err != nil {
		t.Fatal(err)
	}
	if got := s.Signal.Transmissions[1].Name; got != `\x1b]0;x\a\n\u009b` {
		t.Errorf("the name is %q", got)
	}
	shown := s.Describe() + s.Warnings[0]
	for _, faulty := range []string{`{type: qam, "\e[2J": 1}]}`, `{type: grid, file: "\e[2J"}]}`, `{type: "\e[2J"}]}`, `*`} {
		_, err := scenario.Read("a\x1b[2J.yaml", strings.NewReader(start+faulty))
		shown += err.Error()
	}
	if strings.ContainsAny(shown, "\x1b\a\u009b") {
		t.Errorf("a control character shows in %q", shown)
	}
}
