package usrp

import (
	"fmt"
	"slices"
	"testing"

	"github.com/nrtx/nrtx/internal/test/pin"
	"github.com/nrtx/nrtx/nr"
)

// Over 128 a ratio must be even, and over 256 a multiple of 4, since the CIC stops at 128.
func TestRatiosOfTheConverters(t *testing.T) {
	for ratio, want := range map[nr.Hz]bool{
		1: true, 127: true, 128: true, 129: false, 130: true, 255: false, 256: true, 258: false, 260: true, 512: true, 516: false,
	} {
		if divides(ratio*nr.KHz, nr.KHz) != want {
			t.Errorf("a ratio of %d is misjudged", ratio)
		}
	}
	if divides(2001, 1000) || divides(500, 1000) {
		t.Error("a ratio that is not whole is taken")
	}
}

func TestTuningRangesIncludeTheirEnds(t *testing.T) {
	for args, ends := range map[string][2]nr.Hz{"type=b200": {70 * nr.MHz, 6 * nr.GHz}, "type=x300": {10 * nr.MHz, 8400 * nr.MHz}} {
		for i, end := range ends {
			for _, beyond := range []nr.Hz{0, nr.Hz(2*i - 1)} {
				inwards := nr.Hz(1-2*i) * nr.MHz
				for _, s := range []Settings{{Args: args, Frequency: end + beyond}, {Args: args, Frequency: end + inwards, LOOffset: beyond - inwards}} {
					if _, err := Check(s, signal(1, 7.68)); (err == nil) != (beyond == 0) {
						t.Errorf("%s at %v with an offset of %v: got %v", args, s.Frequency, s.LOOffset, err)
					}
				}
			}
		}
	}
}

func TestAB200sFilterRangeIncludesItsEnds(t *testing.T) {
	for width, valid := range map[nr.Hz]bool{199_999: false, 200_000: true, 56 * nr.MHz: true, 56*nr.MHz + 1: false} {
		narrow := Signal{Frequency: nr.GHz, Ports: 1, Rates: mhz(1.92), Width: 180 * nr.KHz}
		if _, err := Check(Settings{Args: "type=b200", Bandwidth: width}, narrow); (err == nil) != valid {
			t.Errorf("%v: got %v", width, err)
		}
	}
}

func TestTheFirstClockThatMakesTheRateIsTaken(t *testing.T) {
	for rate, want := range map[float64]float64{30.72: 122.88, 76.8: 153.6, 25: 125} {
		if p, err := Check(Settings{Args: "product=n310"}, signal(1, rate)); err != nil || p.MasterClock != mhz(want)[0] {
			t.Errorf("%v MS/s: got %v and %v, want %v MHz", rate, p.MasterClock, err, want)
		}
	}
}

var everyModel = []string{
	"", "type=other", "type=b200", "product=B200mini", "product=B210", "type=x300", "product=X300", "addr=192.168.40.2", "resource=RIO0",
	"type=x300,addr=192.168.10.2", "type=x300,addr=192.168.30.2,second_addr=192.168.40.2",
	"type=n3xx", "product=n310", "product=n320", "type=x4xx", "product=x410,fpga=X4_400", "product=x440,fpga=X4_400",
}

func TestModelsArePinned(t *testing.T) {
	all := []any{linkBytes, sampleBytes, nrRates()}
	for _, text := range everyModel {
		args, err := parseArguments(text)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, identify(args), identify(args).gpsLag())
	}
	pin.Exact(t, "models", all...)
}

// Each plan and each refusal, with its advice, for every model at every rate.
func TestPlansArePinned(t *testing.T) {
	changes := []Settings{
		{}, {Link: USB2}, {Link: USB2, WireFormat: SC8}, {Link: USB3, WireFormat: SC12}, {Link: GbE},
		{LOOffset: 3072 * nr.KHz}, {LOOffset: -18432 * nr.KHz}, {LOOffset: 100 * nr.MHz}, {Bandwidth: 6144 * nr.KHz},
		{StreamArgs: "streamer=replay_buffered"}, {TimeSource: External}, {Trigger: true}, {Gain: new(nr.DB(31.5)), RXGain: new(nr.DB(76))},
	}
	for _, clock := range []string{"4.999e6", "5e6", "30.72e6", "56e6", "61.44e6", "200e6"} {
		changes = append(changes, Settings{Args: "," + clockKey + "=" + clock})
	}
	var all []string
	for _, args := range everyModel {
		for _, s := range changes {
			s.Args = args + s.Args
			for i, rate := range slices.Concat(nrRates(), mhz(0.12, 5, 28, 50)) {
				wanted := Signal{Frequency: nr.GHz, Ports: 1 + i%3/2, Rates: []nr.Hz{rate, rate * 3 / 2}[:1+i%2], Width: rate * 8 / 10}
				for _, wanted.Receive = range []nr.Hz{0, nr.GHz} {
					all = append(all, fmt.Sprint(Check(s, wanted)))
				}
			}
		}
	}
	pin.Exact(t, "plans", all)
}
