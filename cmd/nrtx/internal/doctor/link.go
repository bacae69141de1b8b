package doctor

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"path"
	"slices"
	"strings"

	"github.com/nrtx/nrtx/radio/usrp"
)

// Speeds as sysfs gives them, in Mbit/s.
const (
	usb3Speed   = 5000
	tenGbESpeed = 10_000
)

func (h Host) link(info usrp.Info) Finding {
	const c check = "link"
	switch info.Link {
	case usrp.USB2:
		return c.warn("the radio is on USB 2, which carries 11.52 MS/s and not 15.36").
			mend("use a USB 3 port and cable with no hub, until this shows 5000M", "lsusb -t")
	case usrp.GbE:
		return c.warn("the radio is on 1GbE, which carries 23.04 MS/s and not 30.72").
			mend("cable its port 1 to a 10GbE card, and try that", "nrtx doctor --radio uhd:type=x300,addr=192.168.40.2")
	}
	return c.ok("%s", info.Link)
}

func (h Host) usbPorts() Finding {
	const c check = "usb"
	if slices.ContainsFunc(h.find("sys/bus/usb/devices/usb*/speed"), func(file string) bool { return h.number(file) >= usb3Speed }) {
		return c.ok("the host has USB 3")
	}
	return c.warn("the host shows no USB 3 controller, which a B200/B210 needs above 11.52 MS/s").
		mend("enable xHCI in the firmware or the virtual machine, and load its driver", "sudo modprobe xhci_pci")
}

const ettusVendor = `{idVendor}=="2500"`

func (h Host) udev() Finding {
	const c check = "udev"
	for _, file := range h.find("etc/udev/rules.d/*.rules", "usr/lib/udev/rules.d/*.rules", "lib/udev/rules.d/*.rules") {
		for line := range strings.Lines(h.read(file)) {
			if rule, _, _ := strings.Cut(line, "#"); strings.Contains(rule, ettusVendor) {
				return c.ok("/%s has a rule for Ettus radios", file)
			}
		}
	}
	return c.warn("no udev rule lets a user other than root open a B200/B210").mend("add one, then plug the radio in again",
		`echo 'SUBSYSTEM=="usb", ATTR`+ettusVendor+`, MODE="0666"' | sudo tee /etc/udev/rules.d/60-usrp.rules && sudo udevadm control --reload`)
}

// socketBuffer is what UHD's manual asks for. UHD takes 20 ms of the link's rate, 25 MB on 10GbE.
const socketBuffer = 32 << 20

func (h Host) socketBuffers() Finding {
	const c check = "socket buffers"
	var small, settings []string
	for _, name := range []string{"wmem_max", "rmem_max"} {
		switch size := h.number("proc/sys/net/core/" + name); {
		case size == 0:
			return c.ok("the limits are hidden here, as in a container; check them on the host")
		case size < socketBuffer:
			small = append(small, fmt.Sprintf("net.core.%s is %d", name, size))
			settings = append(settings, fmt.Sprintf("net.core.%s=%d", name, socketBuffer))
		}
	}
	if small == nil {
		return c.ok("at least %d MiB each way", socketBuffer>>20)
	}
	return c.warn("%s, too small for an X300/X310", strings.Join(small, " and ")).
		mend("allow more, until the next boot", "sudo sysctl -w "+strings.Join(settings, " "))
}

// mtu checks the interface that leads to the radio or, if that is not known, every network card.
func (h Host) mtu(info usrp.Info) Finding {
	const c check = "mtu"
	const frame = 8000 + 28 // an X300's on 10GbE, with the headers of UDP and IP
	names := h.routesTo(info.Address)
	if names == nil {
		for _, card := range h.find("sys/class/net/*/device") {
			names = append(names, path.Base(path.Dir(card)))
		}
	}
	names = slices.DeleteFunc(names, func(name string) bool { return h.number("sys/class/net/"+name+"/speed") < tenGbESpeed })
	for _, name := range names {
		if mtu := h.number("sys/class/net/" + name + "/mtu"); mtu < frame {
			return c.warn("%s runs at 10 Gbit/s with an MTU of %d, too small for the frames of an X300/X310", name, mtu).
				mend("if the radio is on it, raise that", "sudo ip link set "+name+" mtu 9000")
		}
	}
	if len(names) == 0 {
		return c.ok("no 10GbE interface is in use, and 1GbE needs no jumbo frames")
	}
	return c.ok("jumbo frames on %s", strings.Join(names, ", "))
}

// routesTo returns the interfaces with a route to an IPv4 address, the default route aside.
func (h Host) routesTo(address string) (names []string) {
	ip, err := netip.ParseAddr(address)
	if err != nil || !ip.Is4() {
		return nil
	}
	target := binary.NativeEndian.Uint32(ip.AsSlice()) // as the kernel prints it
	for line := range strings.Lines(h.read("proc/net/route")) {
		var name, unused string
		var network, mask uint32
		_, err := fmt.Sscanf(line, "%s %x %s %s %s %s %s %x", &name, &network, &unused, &unused, &unused, &unused, &unused, &mask)
		if err == nil && mask != 0 && target&mask == network {
			names = append(names, name)
		}
	}
	return names
}
