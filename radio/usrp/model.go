package usrp

import (
	"cmp"
	"fmt"
	"math"
	"slices"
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
	N300Family                // N300, N310, N320 and N321
	X400Family                // X410, X420 and X440
)

// model holds the limits of a radio, from UHD's manual and drivers. One that is zero is left to
// the radio's read-back.
type model struct {
	family          Family
	name, article   string
	channels        int
	lowest, highest nr.Hz
	gain            map[uhd.Direction]nr.DB // the highest; absent if the daughterboard decides
	formats         []WireFormat
	links           []Link     // the slowest first
	masterClocks    []nr.Hz    // if it has a fixed set, the best for NR first
	buffer          nr.Samples // for each channel that transmits, beside any USB frames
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
			links:   []Link{USB2, USB3}, buffer: 20_480,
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
			lowest: 10 * nr.MHz, highest: 8400 * nr.MHz, // of the widest daughterboard, the OBX
			gain:         map[uhd.Direction]nr.DB{uhd.TX: 31.5},
			formats:      []WireFormat{SC16},
			links:        []Link{GbE, PCIe, TenGbE},
			masterClocks: []nr.Hz{184_320 * nr.KHz, 200 * nr.MHz}, buffer: 131_072,
		}
		if product != "" {
			m.name = product
		}
		if upper == "X300" {
			m.buffer /= 2
		}
		return m
	case kind == "n3xx" || strings.HasPrefix(upper, "N3"):
		n310, n320 := []nr.Hz{122_880 * nr.KHz, 153_600 * nr.KHz, 125 * nr.MHz}, []nr.Hz{245_760 * nr.KHz, 250 * nr.MHz, 200 * nr.MHz}
		m := model{family: N300Family, name: cmp.Or(upper, "N3xx"), article: "an", masterClocks: slices.Concat(n310, n320)}
		if strings.HasPrefix(upper, "N32") {
			m.masterClocks = n320
		} else if product != "" {
			m.masterClocks = n310
		}
		return m
	case kind == "x4xx" || strings.HasPrefix(upper, "X4"):
		m := model{family: X400Family, name: cmp.Or(upper, "X4x0"), article: "an", masterClocks: []nr.Hz{245_760 * nr.KHz, 250 * nr.MHz}}
		if upper == "X410" && strings.HasSuffix(args.get("fpga"), "_400") {
			m.masterClocks = []nr.Hz{491_520 * nr.KHz, 500 * nr.MHz}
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
	case m.family == X400Family: // its FPGA image decides, and an X440 has many more
		return nil
	case m.masterClocks != nil && !slices.Contains(m.masterClocks, clock):
		use = m.masterClocks[0].String()
	default:
		return nil
	}
	return nr.Invalid("radio.device", "%v has no master clock of %v; use %s, or leave %s out", m, clock, use, clockKey)
}

// clocks returns the master clocks to try for a rate, the best first.
func (m model) clocks(rate nr.Hz, ports int) (clocks []nr.Hz) {
	if m.masterClocks != nil {
		if i := slices.IndexFunc(m.masterClocks, func(clock nr.Hz) bool { return divides(clock, rate) }); i >= 0 {
			return m.masterClocks[i : i+1]
		}
		return m.masterClocks[:1]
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

// gpsLag returns how many pulses pass while the radio's gps_time is read.
func (m model) gpsLag() int64 {
	if m.family == N300Family || m.family == X400Family {
		return 1
	}
	return 0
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
