package baseband_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
)

func read(t testing.TB, text string) baseband.Signal {
	t.Helper()
	s, err := scenario.Read("test.yaml", strings.NewReader(text))
	must(t, err)
	return s.Signal
}

// checkPreamble holds the nth preamble from SFN 0 to the sum of 5.3.2, at its edges and at points
// between. lowest is K·k1 + k̄.
func checkPreamble(t *testing.T, s baseband.Signal, n, index int, lowest float64) {
	t.Helper()
	r, rate := s.RandomAccess[0], float64(s.SampleRate)
	o, period := r.Occasions[n%len(r.Occasions)], n/len(r.Occasions)*r.Frames*nr.SubframesPerFrame
	subframe := nr.Subframe(o.Start/nr.SubframeLength) - 1
	start := float64(o.Start-nr.Tc(subframe)*nr.SubframeLength)*tc - math.Round(float64(s.Advance.Offset)*tc*rate)/rate
	end := start + float64(o.Prefix+o.Useful)*tc
	samples := renderPort(newRenderer(t, s), 0, subframe+nr.Subframe(period), 0, int(end*rate)+3)
	sequence := r.Channel.Sequence(index)
	var got []complex64
	var want []complex128
	first, last := int(start*rate), int(end*rate)
	for i := first - 2; i <= last+2; i++ {
		if i > first+2 && i < last-2 && i%(1+(last-first)/50) != 0 {
			continue
		}
		var sum complex128
		if at := float64(i) / rate; at >= start-instant && at < end-instant {
			for k, a := range sequence {
				sum += a * cmplx.Rect(s.Amplitude(), 2*math.Pi*(float64(k)+lowest)*float64(r.Channel.Spacing)*(at-float64(o.Prefix)*tc-start))
			}
		}
		got, want = append(got, samples[i]), append(want, sum)
	}
	reference.Match(t, got, want, 1e-5)
}

// An odd carrier size makes K·k1 fractional wherever it can be.
func TestEveryPairOfSpacingsFollowsTheFormula(t *testing.T) {
	for _, row := range reference.Table(t, "38211-6.3.3.2-1") {
		length, spacing, carrier := row.Int(t, "l_ra"), row.Int(t, "delta_f_ra_hz"), row.Int(t, "delta_f_pusch_hz")
		t.Run(fmt.Sprint(length, spacing, carrier), func(t *testing.T) {
			config := "table: fr1_paired, configuration_index: 198" // B4
			switch {
			case spacing == 1250:
				config = "table: fr1_paired, configuration_index: 53" // format 2
			case spacing == 5000:
				config = "table: fr1_paired, configuration_index: 60"
			case spacing >= 60000:
				config = "table: fr2, configuration_index: 144" // C0
			}
			size := row.Int(t, "n_rb_ra")/2*2 + 5
			s := read(t, fmt.Sprintf("{frequency: 4 GHz, carriers: [{scs: %d Hz, size: %d, start: 7}], timing_advance: {n_ta: 5000}, transmissions: "+
				"[{type: prach, %s, length: %d, prach_scs: %d Hz, bwp_start: 8, frequency_start: 2, preamble_index: 9}]}", carrier, size, config, length, spacing))
			k1 := (8-7)*12 - size*12/2 + 2*12
			checkPreamble(t, s, 0, 9, float64(carrier)/float64(spacing)*float64(k1)+float64(row.Int(t, "k_bar")))
		})
	}
}

func TestPreamblesStepFromOccasionToOccasion(t *testing.T) {
	s := read(t, "{band: n78, frequency: 3.6 GHz, carriers: [{size: 24}], transmissions: "+
		"[{type: prach, configuration_index: 159, zero_correlation_zone: 4, preamble_index: 60, preamble_step: 3}]}")
	for n, index := range []int{60, 63, 2, 5} {
		checkPreamble(t, s, n, index, -24*12/2+2)
	}
}

func TestALongPreambleRunsOverTheEndOfSFN1023(t *testing.T) {
	const format1InSubframe8 = "{frequency: 2 GHz, carriers: [{scs: 15, size: 6}], transmissions: [{type: prach, table: fr1_paired, configuration_index: 49, frame: 1023, subframe: 8}]}"
	r := newRenderer(t, read(t, format1InSubframe8))
	for n, sent := range map[nr.Subframe]bool{0: true, 1: false, 9: false, 10: false, 10233: false, 10239: true, 10240: true, -1: true} {
		if active := len(r.Block(n).Active) > 0; active != sent {
			t.Errorf("subframe %d: sent is %v, want %v", n, active, sent)
		}
	}
	if !slices.Equal(renderPort(r, 0, -1, 0, 6000), renderPort(r, 0, 10239, 0, 6000)) {
		t.Error("the preamble before SFN 0 differs from the one a cycle later")
	}
}
