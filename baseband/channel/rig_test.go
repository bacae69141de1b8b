package channel_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

const gpsSized nr.Subframe = 140_000_000 * nr.SubframesPerCycle

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func input(rate nr.Hz, ports int) channel.Input {
	return channel.Input{Rate: rate, Ports: ports, Span: rate * 8 / 10, Density: 1e-9}
}

// tdl gives the scaled models a delay spread of 300 ns.
func tdl(name string) []channel.Tap {
	if name[3] == '-' {
		return must(channel.TDL(name, 300*time.Nanosecond))
	}
	return must(channel.TDL(name, 0))
}

func turn(turns float64) complex128 { return cmplx.Rect(1, 2*math.Pi*turns) }

func power(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }

func within(t *testing.T, what string, got, want, limit float64) {
	t.Helper()
	if !(math.Abs(got-want) <= limit) {
		t.Errorf("%s is %.5g, want %.5g ± %.2g", what, got, want, limit)
	}
}

// rig sends the same samples in every subframe.
type rig struct {
	*channel.Model
	emulator *channel.Emulator
	ports    [][]complex64
	active   []iq.Span
}

// newRig sends a waveform in some spans, or if there are none, all the time.
func newRig(c channel.Config, in channel.Input, wave func(port int, seconds float64) complex128, active ...iq.Span) *rig {
	r := &rig{Model: must(channel.New(c, in)), active: active}
	r.emulator = must(r.NewEmulator())
	margin, length := r.Margin(), nr.Samples(in.Rate/1000)
	if active == nil {
		r.active = []iq.Span{{Start: -margin, End: length + margin}}
	}
	for port := range in.Ports {
		samples := make([]complex64, length+2*margin)
		for _, span := range r.active {
			for i := span.Start; i < span.End; i++ {
				samples[margin+i] = complex64(wave(port, float64(i)/float64(in.Rate)))
			}
		}
		r.ports = append(r.ports, samples)
	}
	return r
}

func (r *rig) receive(n nr.Subframe) [][]complex64 {
	ports := r.ports
	if r.Margin() == 0 { // they may be overwritten
		ports = nil
		for _, samples := range r.ports {
			ports = append(ports, slices.Clone(samples))
		}
	}
	return r.emulator.Receive(n, ports, r.active)
}
