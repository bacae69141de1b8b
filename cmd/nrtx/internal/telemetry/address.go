package telemetry

import (
	"cmp"
	"fmt"
	"net"
	"strconv"
	"strings"
)

// Address completes a listening address. With no host it is on loopback, so that nothing is
// exposed by accident.
func Address(text string) (string, error) {
	host, port, err := "", text, error(nil)
	if strings.Contains(text, ":") {
		host, port, err = net.SplitHostPort(text)
	}
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil || strings.ContainsAny(host, "/ ") {
		return "", fmt.Errorf("%q is no address; use a port such as 9464, or a host and port such as 0.0.0.0:9464", text)
	}
	return net.JoinHostPort(cmp.Or(host, "127.0.0.1"), port), nil
}
