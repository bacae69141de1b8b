package usrp

import (
	"cmp"
	"fmt"
	"io/fs"
	"net"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/nrtx/nrtx/cgo/uhd"
	"github.com/nrtx/nrtx/nr"
)

// discover returns what UHD knows of the one radio that args name. The model must be known before
// the radio is opened, since an X300 takes its master clock only then.
func discover(args arguments) (arguments, error) {
	found, err := uhd.Find(args.String())
	if err != nil {
		return nil, err
	}
	var first arguments
	var names []string
	for _, text := range found {
		radio, err := parseArguments(text)
		if err != nil {
			return nil, fmt.Errorf("UHD found a radio that it describes as %q", text)
		}
		if radio.has("serial") {
			text = "serial=" + radio.get("serial") // an X300 answers on each of its links
		}
		if len(names) == 0 {
			first = radio
		}
		if !slices.Contains(names, text) {
			names = append(names, text)
		}
	}
	switch len(names) {
	case 0:
		return nil, fmt.Errorf("UHD finds no radio with the arguments %q: check its cable and power, and that no other program has it open", args)
	case 1:
		return first, nil
	}
	return nil, nr.Invalid("radio.device", "%d radios match; add %s", len(names), nr.Choices(names))
}

// hostLink returns the link that the host's sysfs shows to a radio, if it does.
func hostLink(sysfs fs.FS, radio arguments) Link {
	switch identify(radio).family {
	case B200Family:
		return linkAt(sysfs, usbFolder(sysfs, radio.get("serial")), 5000, USB2, USB3)
	case X300Family:
		return linkAt(sysfs, interfaceFolder(net.ParseIP(radio.get("addr"))), 10_000, GbE, TenGbE)
	}
	return ""
}

// linkAt reads the speed in a folder, in Mbit/s, and compares it with that of the fast link.
func linkAt(sysfs fs.FS, folder string, fastSpeed int, slow, fast Link) Link {
	switch speed, _ := strconv.Atoi(readLine(sysfs, path.Join(folder, "speed"))); {
	case speed >= fastSpeed:
		return fast
	case speed > 0:
		return slow
	}
	return ""
}

func usbFolder(sysfs fs.FS, serial string) string {
	files, _ := fs.Glob(sysfs, "bus/usb/devices/*/serial") // the pattern is well formed
	for _, file := range files {
		if serial != "" && readLine(sysfs, file) == serial {
			return path.Dir(file)
		}
	}
	return ""
}

// interfaceFolder returns the folder of the interface on whose subnet an address lies.
func interfaceFolder(address net.IP) (folder string) {
	if address == nil {
		return ""
	}
	interfaces, _ := net.Interfaces() // without them the link stays unknown
	for _, i := range interfaces {
		subnets, _ := i.Addrs()
		for _, a := range subnets {
			if subnet, ok := a.(*net.IPNet); ok && subnet.Contains(address) {
				folder = cmp.Or(folder, "class/net/"+i.Name)
			}
		}
	}
	return folder
}

func readLine(sysfs fs.FS, file string) string {
	text, _ := fs.ReadFile(sysfs, file) // an absent file says nothing
	return strings.TrimSpace(string(text))
}
