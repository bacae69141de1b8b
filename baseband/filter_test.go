package baseband_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/nrtx/nrtx/baseband/internal/kaiser"
	"github.com/nrtx/nrtx/internal/test/reference"
)

// The filter skips the samples that it would not change. A plain convolution skips none.
func TestFilterIsTheConvolution(t *testing.T) {
	const carrier, qam = "carriers: [{scs: 30, bandwidth: 5}]", "{type: qam, slot: [0, 1, 3], symbol: 1"
	for name, c := range map[string]struct{ shaping, rest string }{
		"symbols":                 {"", carrier + ", transmissions: [{type: qam, slot: all}]"},
		"a window and extensions": {"window: auto", carrier + ", transmissions: [" + qam + ", cp_extension: {mode: configured_grant, index: 5}}]"},
		"edges that overlap":      {"bandwidth: 4.2 MHz", carrier + ", transmissions: [" + qam + "}]"},
		"edges that nearly do":    {"bandwidth: 4.27 MHz", carrier + ", transmissions: [" + qam + "}]"},
		"a preamble":              {"", carrier + ", transmissions: [" + qam + ", rb: 5}, {type: prach, table: fr1_paired, configuration_index: 27}]"},
		"two numerologies":        {"", "carriers: [{scs: 30, bandwidth: 5}, {scs: 15, size: 20}], transmissions: [" + qam + ", scs: 30}, {type: qam, scs: 15, slot: all}]"},
	} {
		t.Run(name, func(t *testing.T) {
			s := read(t, fmt.Sprintf("{link: uplink, frequency: 2 GHz, sample_rate: 7.68 MHz, %s, shaping: {filter: yes, %s}}", c.rest, c.shaping))
			got := render(t, s, 2)
			pass, stop := math.Pi*float64(s.Span())/float64(s.SampleRate), math.Pi*float64(s.Shaping.Bandwidth)/float64(s.SampleRate)
			half := kaiser.HalfLength(stop - pass)
			s.Shaping.Filter = false
			plain, want := render(t, s, 3), make([]complex64, len(got)-half)
			for k := -half; k <= half; k++ {
				tap := complex(float32(kaiser.Sinc(float64(k), (pass+stop)/2, half)), 0)
				for n := range want {
					want[n] += tap * plain[half+n+k]
				}
			}
			reference.Match(t, got[half:], want, 1e-4)
		})
	}
}
