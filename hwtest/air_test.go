package hwtest

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/hwtest/virtual"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/transmitter"
)

// Inputs that are no presets: bursts that end in the middle of a slot, and symbols that lie far apart.
var sparse = map[string]string{
	"four-symbols": "{frequency: 3.5 GHz, carriers: [{scs: 30, bandwidth: 10}], transmissions: [{type: qam, modulation: 64qam, slot: [1, 5], symbols: 4}]}",
	"tracking":     "{frequency: 3.5 GHz, carriers: [{scs: 30, bandwidth: 10}], transmissions: [{type: csi_rs, tracking: true}]}",
}

func load(name string, overrides ...scenario.Override) (*scenario.Scenario, error) {
	if text, ok := sparse[name]; ok {
		return scenario.Read(name, strings.NewReader(text), overrides...)
	}
	return scenario.Load(name, overrides...)
}

// radiatedError runs a scenario for some frames, and returns the RMS error of what was radiated
// against its render, with nothing fitted. It also returns false if the radio cannot send it.
func radiatedError(t *testing.T, name string, r virtual.Radio, mode, shift string) (float64, bool) {
	s, err := load(name, scenario.Override{Key: "radio.device", Value: r.Flag()}, scenario.Override{Key: "radio.mode", Value: mode},
		scenario.Override{Key: "radio.lo_offset", Value: shift}, scenario.Override{Key: "radio.real_time", Value: "no"})
	must(t, err)
	if s.Signal.SampleRate == 122_880*nr.KHz { // which an X310 cannot make
		s.Radio.Needs.Rates = []nr.Hz{184_320 * nr.KHz}
	}
	const subframes = 22
	tx, err := transmitter.Open(t.Context(), s, transmitter.Options{Subframes: subframes})
	if _, refused := errors.AsType[*nr.ParamError](err); refused {
		return 0, false
	}
	must(t, err)
	must(t, errors.Join(tx.Run(t.Context()), tx.Close()))

	s.Signal.SampleRate = tx.Format().Rate
	renderer, err := baseband.NewRenderer(s.Signal)
	must(t, err)
	recording, length := r.Recording(t), tx.Format().Subframe()
	var signal, wrong int64
	for i := range nr.Subframe(subframes) {
		n := tx.Stats().Radio.First + i
		for port, want := range renderer.Block(n).Ports {
			for k, got := range recording.Samples(port, iq.Span{Start: nr.Samples(n) * length, End: nr.Samples(n+1) * length}) {
				signal, wrong = signal+distance(want[k], iq.SC16{}), wrong+distance(want[k], got)
			}
		}
	}
	return math.Sqrt(float64(wrong) / float64(signal)), true
}

func TestEveryPresetSurvivesTheRadio(t *testing.T) {
	virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
		for _, name := range append(scenario.Presets(), "four-symbols", "tracking") {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				var report []string
				for _, mode := range []string{"continuous", "bursts"} {
					for _, shift := range []string{"0 Hz", "659 Hz", "9.2 MHz"} {
						evm, sent := radiatedError(t, name, virtual.New(t, model, "lo_step=1"), mode, shift)
						if sent && (!(evm < 0.005) || shift == "0 Hz" && evm != 0) {
							t.Errorf("%s, with a shift of %s: the error is %.3f%%", mode, shift, 100*evm)
						}
						if sent {
							report = append(report, fmt.Sprintf("%.3f%%", 100*evm))
						}
					}
				}
				if t.Log(report); len(report) == 0 && model == virtual.X310 { // it is wide enough for each
					t.Error("it was refused")
				}
			})
		}
	})
}
