package scenario_test

import (
	"strings"
	"testing"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
)

func TestSync(t *testing.T) {
	const (
		uplink = "link: uplink\nfrequency: 1747.5 MHz\ncarriers: [{scs: 15, size: 6}]\ntransmissions: [{type: qam}]\n"
		cell   = "sync: {source: cell, pci: 1, ssb_arfcn: 368410"
	)
	downlink := strings.Replace(uplink, "uplink", "downlink", 1)
	for text, want := range map[string]struct {
		refusal         string
		rate, receiveAt nr.Hz // in kHz
	}{
		uplink + cell + "}":                                                                       {"", 3840, 1_842_050},
		uplink + cell + "}\nsample_rate: 7.68 MHz":                                                {"", 7680, 1_842_500},
		uplink + cell + "}\nradio: {device: 'zmq:'}":                                              {"", 5760, 1_842_500},
		uplink + cell + ", frequency: 1845 MHz}":                                                  {"", 11_520, 1_845_000},
		downlink + "sync: {sfn_offset: 3, delay: 1 us}":                                           {"", 1920, 0},
		uplink + cell + "}\nsample_rate: 1.92 MHz":                                                {refusal: "takes a sample rate of 3.84 MHz"},
		uplink + cell + ", sfn_offset: 1}":                                                        {refusal: "the cell tells it"},
		uplink + "sync: {source: cell, pci: 1}":                                                   {refusal: "name the cell"},
		uplink + "sync: {pci: 1}":                                                                 {refusal: "it is for `source: cell`"},
		uplink + "sync: {source: trigger, period: 25 ms}":                                         {refusal: "use 20ms"},
		uplink + strings.Replace(cell, "368", "2368", 1) + "}":                                    {refusal: "not in FR1"},
		downlink + cell + "}":                                                                     {refusal: "only an uplink or a sidelink"},
		downlink + "sync: {source: trigger}":                                                      {refusal: "only an uplink or a sidelink"},
		"frequency: 3489.42 MHz\nsignals: [{file: cell-n78}, {file: prach-short}]\n" + cell + "}": {refusal: "only an uplink or a sidelink"},
		uplink + "sync: {source: trigger}\nradio: {device: 'uhd:type=b200', time_source: gpsdo}":  {refusal: "the trigger takes the place"},
	} {
		s, err := scenario.Read("a.yaml", strings.NewReader(text))
		switch {
		case err != nil && (want.refusal == "" || !strings.Contains(err.Error(), want.refusal)):
			t.Errorf("%s\ngot %v, want %q", text, err, want.refusal)
		case err == nil && (s.Signal.SampleRate != want.rate*nr.KHz || s.Radio.Sync.Frequency != want.receiveAt*nr.KHz || !strings.Contains(s.Describe(), "sync")):
			t.Errorf("%s\ngot %v and %+v, want %+v", text, s.Signal.SampleRate, s.Radio.Sync, want)
		}
	}
}
