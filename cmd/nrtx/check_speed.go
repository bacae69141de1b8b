package main

import (
	"bytes"
	"encoding/json"
	"math"
	"runtime"
	"slices"

	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/transmitter"
)

// comfortableSpeed leaves a third of the host to the radio's driver and the network.
const comfortableSpeed = 1.5

func describeSpeed(e transmitter.Estimate) facts.List {
	verdict := "no"
	switch {
	case e.Speed >= comfortableSpeed:
		verdict = "yes"
	case e.Speed >= 1:
		verdict = "marginal"
	}
	rounded := func(name string, x float64) facts.Fact { return facts.Float(name, math.Round(x*100)/100, "") }
	stage, advice := e.Slowest()
	list := facts.List{
		facts.Text("verdict", verdict), rounded("speed", e.Speed), facts.Int("cores", runtime.GOMAXPROCS(0)), facts.Text("kernels", fft.Kernel()),
		rounded("scheduler_cores", e.Scheduling), rounded("baseband_cores", e.Modulating), facts.Text("slow_stage", stage),
	}
	if e.Speed < comfortableSpeed {
		list = append(list, facts.Text("advice", advice))
	}
	return facts.List{facts.Group("real_time", list)}
}

// checked is a scenario, and what check has measured of it.
type checked struct {
	scenario *scenario.Scenario
	measured facts.List
}

func (c checked) String() string { return c.scenario.Describe() + c.measured.String() }

// MarshalJSON writes the keys of both in one object.
func (c checked) MarshalJSON() ([]byte, error) {
	derived, err := json.Marshal(c.scenario)
	if err != nil || len(c.measured) == 0 {
		return derived, err
	}
	measured, err := json.Marshal(c.measured)
	return slices.Concat(bytes.TrimSuffix(derived, []byte("}")), []byte(","), bytes.TrimPrefix(measured, []byte("{"))), err
}
