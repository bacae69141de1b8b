package analysis

import (
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/modulation"
)

// clauses names where the limits of one kind of transmitter stand.
type clauses struct{ evm, frequency, bandwidth, aclr, leakage, image string }

func (t Target) clauses() clauses {
	switch downlink, fr2 := t.Link == nr.Downlink, t.Signal.Frequency.Range() == nr.FR2; {
	case downlink && fr2:
		return clauses{evm: "TS 38.104 9.6.2", frequency: "TS 38.104 9.6.1", bandwidth: "TS 38.104 9.7.2", aclr: "TS 38.104 9.7.3"}
	case downlink:
		return clauses{evm: "TS 38.104 6.5.2", frequency: "TS 38.104 6.5.1", bandwidth: "TS 38.104 6.6.2", aclr: "TS 38.104 6.6.3"}
	case fr2:
		return clauses{evm: "TS 38.101-2 6.4.2.1", frequency: "TS 38.101-2 6.4.1", bandwidth: "TS 38.101-2 6.5.1", aclr: "TS 38.101-2 6.5.2.3"}
	}
	c := clauses{"TS 38.101-1 6.4.2.1", "TS 38.101-1 6.4.1", "TS 38.101-1 6.5.1", "TS 38.101-1 6.5.2.4", "TS 38.101-1 6.4.2.2", "TS 38.101-1 6.4.2.3"}
	if t.Band.SharedSpectrum() {
		c.aclr = "TS 38.101-1 6.5F.2.4"
	}
	return c
}

// window returns the EVM window W as a part of the normal prefix (TS 38.104 B.5.2, TS 38.101-1 F.5.3).
func (t Target) window() float64 {
	switch {
	case t.Link != nr.Downlink || t.Signal.Frequency.Range() == nr.FR2:
		return 0.5
	case t.Bandwidth <= 20*nr.MHz:
		return 0.4
	case t.Bandwidth <= 50*nr.MHz:
		return 0.5
	}
	return 0.6
}

// evmLimit returns a limit in percent. PRACH, and whatever else is no QAM, has that of QPSK.
func (t Target) evmLimit(scheme modulation.Scheme) float64 {
	switch scheme {
	case modulation.Pi2BPSK:
		if t.Link != nr.Downlink {
			return 30
		}
	case modulation.QAM16:
		return 12.5
	case modulation.QAM64:
		return 8
	case modulation.QAM256:
		return 3.5
	case modulation.QAM1024:
		if t.Signal.Frequency > 4200*nr.MHz {
			return 2.8
		}
		return 2.5
	}
	return 17.5
}

// frequencyLimit returns a limit in Hz: 0.1 ppm, of a UE and of a local-area base station.
func (t Target) frequencyLimit() float64 { return 0.1e-6 * float64(t.Signal.Frequency) }

// aclrLimit returns the limit for the first adjacent channel; for a UE, that of power class 3.
func (t Target) aclrLimit() nr.DB {
	downlink, f0 := t.Link == nr.Downlink, t.Signal.Frequency
	pick := func(station, ue nr.DB) nr.DB {
		if downlink {
			return station
		}
		return ue
	}
	switch {
	case f0 > 52600*nr.MHz:
		return pick(24, 15)
	case f0 >= 37*nr.GHz:
		return pick(26, 16)
	case f0.Range() == nr.FR2:
		return pick(28, 17)
	case t.Band.SharedSpectrum():
		return pick(35, 27)
	case t.Band == 104:
		return pick(38, 30)
	}
	return pick(45, 30)
}

// leakageLimit bounds a UE's carrier leakage and its I/Q image, at 0 to 10 dBm.
const leakageLimit nr.DB = -25
