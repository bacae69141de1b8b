package zmtp

import (
	"net"
	"strconv"
	"strings"
)

// SplitEndpoint turns a ZeroMQ endpoint into what package net takes.
func SplitEndpoint(endpoint string) (network, address string, ok bool) {
	if path, isIPC := strings.CutPrefix(endpoint, "ipc://"); isIPC {
		return "unix", path, path != ""
	}
	address, isTCP := strings.CutPrefix(endpoint, "tcp://")
	host, port, err := net.SplitHostPort(address)
	_, badPort := strconv.ParseUint(port, 10, 16)
	return "tcp", strings.TrimPrefix(address, "*"), isTCP && err == nil && host != "" && badPort == nil
}
