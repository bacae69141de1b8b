package usrp

import (
	"fmt"
	"math"
	"strings"

	"github.com/nrtx/nrtx/cgo/uhd"
	"github.com/nrtx/nrtx/nr"
)

// Family is a group of radios that share a driver.
type Family int

// The families.
const (
	OtherFamily Family = iota // also a radio that its arguments do not identify
	B200Family                // B200, B210 and the minis
	X300Family                // X300 and X310
)

// model holds the limits of a radio, from UHD's manual and drivers.
type model struct {
	family          Family
	name, article   string
	channels        int
	lowest, highest nr.Hz
	gain            map[uhd.Direction]nr.DB // the highest; absent if the daughterboard decides
	formats         []WireFormat
	links           []Link // the slowest first
}

func (m model) String() string { return m.article + " " + m.name }

// identify tells the model from the user's arguments, or from those of UHD's discovery.
func identify(args arguments) model {
	product, kind := args.get("product"), args.get("type")
	if link := linkOf(args); kind == "" && product == "" && (link == TenGbE || link == PCIe) {
		kind = "x300" // other models share only its 1GbE addresses
	}
	switch upper := strings.ToUpper(product); {
	case kind == "b200" || strings.HasPrefix(upper, "B2"):
		m := model{
			family: B200Family, name: "B200/B210", article: "a", channels: 2,
			lowest: 70 * nr.MHz, highest: 6 * nr.GHz,
			gain:    map[uhd.Direction]nr.DB{uhd.TX: 89.75, uhd.RX: 76},
			formats: []WireFormat{SC16, SC12, SC8},
			links:   []Link{USB2, USB3},
		}
		if product != "" {
			m.name = product
		}
		if strings.HasPrefix(upper, "B20") {
			m.channels = 1
		}
		return m
	case kind == "x300" || strings.HasPrefix(upper, "X3"):
		m := model{
			family: X300Family, name: "X300/X310", article: "an", channels: 2,
			lowest: 10 * nr.MHz, highest: 6 * nr.GHz,
			gain:    map[uhd.Direction]nr.DB{uhd.TX: 31.5},
			formats: []WireFormat{SC16},
			links:   []Link{GbE, PCIe, TenGbE},
		}
		if product != "" {
			m.name = product
		}
		return m
	}
	return model{name: "radio", article: "this"}
}

// linkBytes is what each link carries in a second.
var linkBytes = map[Link]int64{USB2: 53_248_000, USB3: 500e6, GbE: 122_700_000, TenGbE: 800e6, PCIe: 800e6}

// linkOf tells an X300's link from its arguments: each factory address belongs to one speed.
func linkOf(args arguments) Link {
	if args.has("resource") {
		return PCIe
	}
	return map[string]Link{"192.168.10.2": GbE, "192.168.20.2": GbE, "192.168.30.2": TenGbE, "192.168.40.2": TenGbE}[args.get("addr")]
}

// Master clocks, and the B200's analog filter.
const (
	b200LowestClock  = 5 * nr.MHz
	b200AdvisedClock = 56 * nr.MHz
	b200HighestClock = 61_440 * nr.KHz // shared among its channels
	x300NRClock      = 184_320 * nr.KHz
	x300DefaultClock = 200 * nr.MHz
	maxRatio         = 512

	b200NarrowestFilter = 200 * nr.KHz
	b200WidestFilter    = 56 * nr.MHz
)

// checkClock refuses a master clock of the user's that the radio does not have.
func (m model) checkClock(clock nr.Hz, ports int) error {
	var use string
	switch highest := b200HighestClock / nr.Hz(ports); {
	case m.family == B200Family && (clock < b200LowestClock || clock > highest):
		use = fmt.Sprintf("%v to %v with %s", b200LowestClock, highest, plural(ports, "channel"))
	case m.family == X300Family && clock != x300NRClock && clock != x300DefaultClock:
		use = x300NRClock.String()
	default:
		return nil
	}
	return nr.Invalid("radio.device", "%v has no master clock of %v; use %s, or leave %s out", m, clock, use, clockKey)
}

// clocks returns the master clocks to try for a rate, the best first.
func (m model) clocks(rate nr.Hz, ports int) (clocks []nr.Hz) {
	if m.family == X300Family {
		return []nr.Hz{x300NRClock}
	}
	// A faster clock has more half-band filters, and more room for an LO offset.
	for clock := rate; clock <= b200HighestClock/nr.Hz(ports) && clock/rate <= maxRatio; clock *= 2 {
		if clock > b200AdvisedClock {
			clocks = append(clocks, clock)
		} else if clock >= b200LowestClock {
			clocks = append([]nr.Hz{clock}, clocks...)
		}
	}
	return clocks
}

// divides reports whether the converters can make a rate from a clock.
func divides(clock, rate nr.Hz) bool {
	ratio := clock / rate
	return clock%rate == 0 && ratio <= maxRatio && (ratio <= 128 || ratio%2 == 0) && (ratio <= 256 || ratio%4 == 0)
}

func hertz(f float64) nr.Hz { return nr.Hz(math.Round(f)) }

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
