package selftest

import (
	"errors"

	"github.com/nrtx/nrtx/nr"
)

const (
	gainStep nr.DB = 10
	// A USRP gives up to 20 dBm and takes up to -15. Until the probe is heard the attenuator may be
	// missing, so the gain stays this far below the highest.
	blindBackOff nr.DB = 35
	// Once it is heard, and does not overload a receiver at half its gain, the input is far below that.
	linearBackOff nr.DB = 10

	heardSNR  nr.DB = 12 // above what leaks from the transmitter into its own receiver
	overload  nr.DB = -3 // dBFS
	wanted    nr.DB = -18
	closeCall nr.DB = 3
)

var (
	errNoSignal = errors.New("no signal: check the cable from TX/RX to RX2, and that its attenuator is 30 to 40 dB")
	errOverload = errors.New("the receiver is overloaded at the lowest gains: put an attenuator of 30 dB or more in the cable")
)

// gains is a setting of the radio, and the lowest and the highest that each way has.
type gains struct {
	tx, rx           nr.DB
	txRange, rxRange [2]nr.DB
}

// next returns the gains to try after an echo, or the same if they are good.
func (g gains) next(e echo) (gains, error) {
	short := nr.DB(int(wanted - e.level))
	raise := func(gain, by, ceiling nr.DB) nr.DB { return max(gain, min(gain+by, nr.DB(int(ceiling)))) }
	before := g
	switch {
	case e.peak > overload:
		g.rx, g.rxRange[1] = max(g.rx-gainStep, g.rxRange[0]), g.rx-gainStep
		if g.rx == before.rx {
			return g, errOverload
		}
	case e.snr < heardSNR:
		g.tx = raise(g.tx, gainStep, g.txRange[1]-blindBackOff)
		if g == before {
			return g, errNoSignal
		}
	case short >= closeCall:
		g.tx = raise(g.tx, min(short, gainStep), g.txRange[1]-linearBackOff)
		if g == before {
			g.rx = raise(g.rx, short, g.rxRange[1])
		}
	}
	return g, nil
}
