package transmitter

import (
	"context"

	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/sim"
	"github.com/nrtx/nrtx/radio/usrp"
	"github.com/nrtx/nrtx/radio/zmq"
	"github.com/nrtx/nrtx/scenario"
)

func openRadio(ctx context.Context, s *scenario.Scenario, notify func(string)) (radio.Device, error) {
	switch s.Radio.Driver {
	case scenario.UHD:
		return usrp.Open(ctx, s.Radio.Settings, s.Radio.Needs, notify)
	case scenario.ZMQ:
		device, err := zmq.Open(s.Radio.ZMQ, notify)
		if err == nil {
			notify("waiting for a ZeroMQ peer on " + device.Endpoint())
		}
		return device, err
	}
	return sim.New(sim.Config{Rate: s.Signal.SampleRate, Ports: s.Signal.OutputPorts(), Lead: s.Radio.Options.Lead}), nil
}
