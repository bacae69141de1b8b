package transmitter

import (
	"context"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/sim"
	"github.com/nrtx/nrtx/radio/usrp"
	"github.com/nrtx/nrtx/radio/zmq"
	"github.com/nrtx/nrtx/scenario"
)

// openRadio sets the scenario's radio up to send, and to receive at a frequency unless that is 0.
func openRadio(ctx context.Context, s *scenario.Scenario, receive nr.Hz, notify func(string)) (radio.Device, error) {
	switch s.Radio.Driver {
	case scenario.UHD:
		needs := s.Radio.Needs
		needs.Receive = receive
		device, err := usrp.Open(ctx, s.Radio.Settings, needs, notify)
		if err != nil {
			return nil, err
		}
		return device, nil
	case scenario.ZMQ:
		device, err := zmq.Open(s.Radio.ZMQ, notify)
		if err != nil {
			return nil, err
		}
		notify("waiting for a ZeroMQ peer on " + device.Endpoint())
		return device, nil
	}
	return sim.New(sim.Config{
		Rate: s.Signal.SampleRate, Ports: s.Signal.OutputPorts(), Lead: s.Radio.Options.Lead, TunedElsewhere: receive != s.Signal.Frequency,
	}), nil
}
