package scenario_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/scheduler"
)

// burstsOf returns the bursts of a transmission at 30 kHz in some subframes, by slot.
func burstsOf(t *testing.T, s *scenario.Scenario, name string, subframes nr.Subframe) map[nr.Slot]scheduler.Burst {
	t.Helper()
	sched, err := scheduler.New(s.Signal.Plan, 0)
	if err != nil {
		t.Fatal(err)
	}
	bursts := map[nr.Slot]scheduler.Burst{}
	for n := range subframes {
		for _, b := range sched.Bursts(n) {
			if b.Name == name {
				bursts[2*nr.Slot(n)+nr.Slot(2*b.Start/nr.SubframeLength)] = b
			}
		}
	}
	return bursts
}

func lastSymbol(b scheduler.Burst) int { return nr.Numerology{Mu: 1}.SymbolAt(b.End-1) % 14 }

func TestSSSBSlotsAreNoPartOfThePool(t *testing.T) {
	s := mustRead(t, `{band: n47, frequency: 5900.01 MHz, carriers: [{size: 51}], transmissions: [
		{type: pssch, name: data, period: 20 ms, slot: [0-18, 20-39], subchannels: 1, pool: {psfch_period: 4}}, {type: s_ssb, time_offset: 19}]}`)
	var shortened []nr.Slot
	for slot, b := range burstsOf(t, s, "data", 20) {
		if lastSymbol(b) == 9 {
			shortened = append(shortened, slot)
		}
	}
	if slices.Sort(shortened); fmt.Sprint(shortened) != "[0 4 8 12 16 21 25 29 33 37]" {
		t.Errorf("the PSFCH slots are %v", shortened)
	}
}

func TestEveryPSFCHOfThePresetIsInAPSFCHSlot(t *testing.T) {
	text, _ := scenario.Preset("sidelink-ue")
	feedback := mustRead(t, string(text)).Signal.Transmissions[2]
	starts, sent := nr.Periodic[nr.Slot]{Period: feedback.Period, Offsets: feedback.Starts}, 0
	for slot, logical := nr.Slot(0), 0; slot < 20480; slot++ {
		hasSSB := slot%320 == 19
		if starts.Contains(slot) {
			sent++
			if hasSSB || logical%4 != 0 {
				t.Fatalf("slot %d is no PSFCH slot", slot)
			}
		}
		if !hasSSB {
			logical++
		}
	}
	if sent != 1024 {
		t.Errorf("%d are sent", sent)
	}
	fixed := mustRead(t, changed(t, string(text), "    pool: {psfch_period: 4}", ""))
	if len(fixed.Warnings) != 1 || !strings.Contains(fixed.Warnings[0], "slot 16 of frame 1 is no PSFCH slot") {
		t.Errorf("got %q", fixed.Warnings)
	}
}

func TestLaterSlotsCloseTheirGap(t *testing.T) {
	const n46 = "{band: n46, frequency: 5180.01 MHz, "
	for _, c := range []struct {
		top, keys string
		want      [3]float64 // µs, in slots 5 to 7
	}{
		{n46, "pool: {structure: interlace_rb}, cp_extension: {index: 2}", [3]float64{10.677, 19.677, 19.677}},
		{n46, "symbols: 13", [3]float64{0, 55.354, 55.354}},
		{n46, "symbols: 12", [3]float64{}},
		{n46, "pool: {psfch_period: 2}", [3]float64{0, 19.677, 0}},
		{"{band: n47, frequency: 5900.01 MHz, ", "", [3]float64{}},
	} {
		s := mustRead(t, c.top+"carriers: [{size: 51}], transmissions: [{type: pssch, name: data, slot: 5, consecutive_slots: 3, "+c.keys+"}]}")
		bursts, samples := burstsOf(t, s, "data", 4), subframesOf(t, s, 0, 4)
		for i, want := range c.want {
			start, length := (5+i)*11520, int(want*23.04+0.01)
			got := bursts[nr.Slot(5+i)].Extension.Microseconds()
			if math.Abs(got-want) > 0.001 || samples[start-length-1] != 0 || samples[start-length] == 0 {
				t.Errorf("%s: slot %d is extended by %.3f µs, want %.3f, in the samples too", c.keys, 5+i, got, want)
			}
		}
	}
}

func TestPSFCHEndsBeforeTheGuardByDefault(t *testing.T) {
	for carrier, want := range map[string]int{sidelinkCarrier: 11, "scs: 60 kHz, size: 24, cp: extended": 9} {
		if s, err := readSidelink(carrier, "psfch"); err != nil || s.Signal.Transmissions[0].Symbol != want {
			t.Errorf("%s: got %v, want symbol %d", carrier, err, want)
		}
	}
}
