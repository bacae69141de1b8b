package deploy

import (
	"slices"
	"strings"
	"testing"

	"github.com/coreos/go-systemd/v22/unit"
)

func TestSystemdAcceptsTheUnit(t *testing.T) {
	t.Parallel()
	file := rewrite(t, packaged(t, "usr/lib/systemd/system/nrtx.service"), t.TempDir(), "/usr/bin/nrtx", packaged(t, "usr/bin/nrtx"))
	if out := succeed(t, "systemd-analyze", "verify", "--man=no", file); strings.Contains(out, "nrtx") { // a wrong key only warns
		t.Error(out)
	}
	succeed(t, "systemd-analyze", "security", "--offline=yes", "--threshold=25", file)
}

func TestHardeningLeavesWhatARadioNeeds(t *testing.T) {
	options, err := unit.DeserializeOptions(strings.NewReader(read(t, "systemd/nrtx.service")))
	must(t, err)
	values := map[string][]string{}
	for _, o := range options {
		values[o.Name] = append(values[o.Name], strings.Fields(o.Value)...)
	}
	for key, want := range map[string]string{
		"DeviceAllow": "char-usb_device rw", "SupplementaryGroups": "usrp", "LimitRTPRIO": "40",
		"RestrictAddressFamilies": "AF_UNIX AF_INET AF_INET6 AF_NETLINK", "SystemCallFilter": "@system-service",
		"PrivateDevices": "", "PrivateNetwork": "", "IPAddressDeny": "", "RestrictRealtime": "", "ProcSubset": "", "NoExecPaths": "",
	} {
		if !slices.Equal(values[key], strings.Fields(want)) {
			t.Errorf("%s is %q, want %q", key, values[key], want)
		}
	}
	allowed := systemCalls(t, "@system-service")
	for _, call := range []string{"sched_setattr", "sched_setaffinity", "ioctl", "timerfd_create", "sendto", "setsockopt", "clock_nanosleep"} {
		if !slices.Contains(allowed, call) {
			t.Errorf("the filter forbids %s", call)
		}
	}
}

func TestUdevCoversEveryB200(t *testing.T) {
	if rules := read(t, "host/60-nrtx.rules"); !strings.Contains(rules, `ATTR{idVendor}=="2500", ATTR{idProduct}=="0020|0021|0022|0023"`) {
		t.Error(rules)
	}
}

func systemCalls(t *testing.T, set string) (calls []string) {
	for _, line := range strings.Split(succeed(t, "systemd-analyze", "syscall-filter", set), "\n")[1:] {
		if name := strings.TrimSpace(line); strings.HasPrefix(name, "@") {
			calls = append(calls, systemCalls(t, name)...)
		} else {
			calls = append(calls, name)
		}
	}
	return calls
}
