package zmq

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/nrtx/nrtx/internal/zmtp"
	"github.com/nrtx/nrtx/nr"
)

// DefaultTXPort is where srsUE usually looks for the downlink.
const DefaultTXPort = "tcp://127.0.0.1:2000"

// Config says how to reach a peer. Each comment starts with the argument's name.
type Config struct {
	TXPort string // tx_port: where we listen for the peer's requests
	RXPort string // rx_port: where the peer serves its uplink; empty if it has none
	RXFile string // rx_file: records the uplink as raw cf32; empty to discard it
	Rate   nr.Hz  // base_srate
}

// Check reads arguments such as "tx_port=tcp://127.0.0.1:2000,base_srate=23.04e6" for a signal
// that suits the given rates. Without base_srate it takes the first. It opens nothing.
func Check(args string, ports int, rates []nr.Hz) (Config, error) {
	c := Config{TXPort: DefaultTXPort}
	var errs []error
	refuse := func(format string, args ...any) { errs = append(errs, nr.Invalid("radio.device", format, args...)) }
	for field := range strings.SplitSeq(args, ",") {
		key, value, _ := strings.Cut(strings.TrimSpace(field), "=")
		switch key {
		case "tx_port", "tx_port0":
			c.TXPort = value
		case "rx_port", "rx_port0":
			c.RXPort = value
		case "rx_file":
			c.RXFile = value
		case "base_srate":
			rate, err := strconv.ParseFloat(value, 64)
			if err != nil || !(rate >= 1 && rate < 1e12) || rate != math.Trunc(rate) {
				refuse("base_srate=%s is no sample rate; use hertz, as in 23.04e6", value)
				continue
			}
			c.Rate = nr.Hz(rate)
		case "id": // srsRAN's name for its own logs
		default:
			if key != "" || value != "" {
				refuse("ZeroMQ has no argument %q; use tx_port, rx_port, base_srate or rx_file", key)
			}
		}
	}
	if _, _, ok := zmtp.SplitEndpoint(c.TXPort); !ok {
		refuse("tx_port=%s is no address; use tcp://HOST:PORT or ipc://PATH", c.TXPort)
	}
	if _, _, ok := zmtp.SplitEndpoint(c.RXPort); !ok && c.RXPort != "" {
		refuse("rx_port=%s is no address; use tcp://HOST:PORT or ipc://PATH", c.RXPort)
	}
	if c.RXPort == c.TXPort {
		refuse("rx_port is the same as tx_port; use the peer's own tx_port")
	}
	if c.RXFile != "" && c.RXPort == "" {
		refuse("rx_file has nothing to record; add rx_port")
	}
	if ports != 1 {
		errs = append(errs, nr.Invalid("ports", "the ZeroMQ radio has one port, not %d", ports))
	}
	switch {
	case len(rates) == 0:
		errs = append(errs, nr.Invalid("sample_rate", "no rate suits the signal"))
	case c.Rate == 0:
		c.Rate = rates[0]
	case !slices.Contains(rates, c.Rate):
		errs = append(errs, nr.Invalid("sample_rate", "base_srate is %v, and the signal takes %s; make them equal", c.Rate, nr.Choices(rates)))
	}
	return c, errors.Join(errs...)
}
