package baseband_test

import (
	"context"
	"fmt"
	"log"
	"math/cmplx"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/sim"
	"github.com/nrtx/nrtx/scheduler"
)

// sweep is a source of grids: one subcarrier, which moves up by one in each slot.
type sweep struct {
	subcarriers nr.Slot
	values      []complex64
}

func (s sweep) Fill(grid *nr.Grid, at nr.Occasion) {
	for symbol := range grid.Symbols() {
		grid.Add(0, symbol, int(at.Slot%s.subcarriers), s.values)
	}
}

func sweepSignal() baseband.Signal {
	carrier := nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Size: 51}
	return baseband.Signal{
		Plan: scheduler.Plan{
			Carriers: nr.Place(carrier),
			Ports:    1,
			Transmissions: []scheduler.Transmission{{ // with no period, it is in every slot
				NewSource: func() scheduler.Source { return sweep{nr.Slot(carrier.Subcarriers()), []complex64{1}} },
			}},
		},
		Frequency:  3500 * nr.MHz,
		SampleRate: 30720 * nr.KHz,
		Level:      -15,
	}
}

// Modulate grids into samples.
func ExampleRenderer() {
	renderer, err := baseband.NewRenderer(sweepSignal())
	if err != nil {
		log.Fatal(err)
	}
	samples := renderer.Complex(0)[0] // subframe 0, port 0
	fmt.Printf("%d samples of magnitude %.5f\n", len(samples), cmplx.Abs(complex128(samples[100])))
	// Output: 30720 samples of magnitude 0.00719
}

// Stream a source of grids to a radio in real time. For a USRP, get the device from usrp.Open.
func ExamplePipeline() {
	signal := sweepSignal()
	pipeline, err := baseband.NewPipeline(signal)
	if err != nil {
		log.Fatal(err)
	}
	defer pipeline.Close()

	device := sim.New(sim.Config{Rate: signal.SampleRate, Ports: signal.Ports})
	defer device.Close()
	streamer, err := radio.NewStreamer(device, pipeline, radio.Options{Subframes: 50})
	if err != nil {
		log.Fatal(err)
	}
	if err := streamer.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	stats := streamer.Stats()
	fmt.Println(stats.Subframes+stats.DroppedSubframes, "subframes have passed")
	// Output: 50 subframes have passed
}
