package doctor

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"

	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/usrp"
	"github.com/nrtx/nrtx/scenario"
)

// machine is a made-up host, with the radio that it would find.
type machine struct {
	files, env           map[string]string
	kernel               string
	library              usrp.Library
	libraryErr, radioErr error
	info                 usrp.Info
	trial                Trial
	probes               int
}

var (
	b210 = usrp.Info{Plan: usrp.Plan{Family: usrp.B200Family, Model: "B210", Link: usrp.USB3}}
	x310 = usrp.Info{Plan: usrp.Plan{Family: usrp.X300Family, Model: "X310", Link: usrp.TenGbE}, Address: "192.168.40.2"}
)

func route(name string, network, mask [4]byte) string {
	return fmt.Sprintf("%s\t%08X\t00000000\t0001\t0\t0\t0\t%08X\t0\t0\t0\n", name, binary.NativeEndian.Uint32(network[:]), binary.NativeEndian.Uint32(mask[:]))
}

func tuned() *machine {
	return &machine{
		kernel: "avx2", library: usrp.Library{Path: "/usr/lib/x86_64-linux-gnu/libuhd.so.4.3.0", Version: "4.3"},
		trial: Trial{Stats: radio.Stats{Subframes: 2000, Thread: radio.Thread{RealTime: true}}, Workload: 0.1, Delays: []time.Duration{time.Millisecond}},
		env:   map[string]string{},
		files: map[string]string{
			"usr/share/uhd/images/usrp_b200_fw.hex": "", "usr/share/uhd/images/usrp_b210_fpga.bin": "",
			"lib/udev/rules.d/60-uhd.rules":  `SUBSYSTEMS=="usb", ATTRS{idVendor}=="2500", MODE:="0666"`,
			"sys/bus/usb/devices/usb1/speed": "480\n", "sys/bus/usb/devices/usb2/speed": "10000\n",
			"proc/sys/net/core/wmem_max": "33554432\n", "proc/sys/net/core/rmem_max": "50000000\n",
			"sys/class/net/eth0/device/vendor": "", "sys/class/net/eth0/speed": "1000\n", "sys/class/net/eth0/mtu": "1500\n",
			"sys/class/net/sfp0/device/vendor": "", "sys/class/net/sfp0/speed": "10000\n", "sys/class/net/sfp0/mtu": "9000\n",
			"sys/class/net/veth0/speed": "10000\n", "sys/class/net/veth0/mtu": "1500\n",
			"proc/net/route": "Iface\tDestination\tGateway \tFlags\tRefCnt\tUse\tMetric\tMask\t\tMTU\tWindow\tIRTT\n" +
				route("eth0", [4]byte{}, [4]byte{}) + route("sfp0", [4]byte{192, 168, 40}, [4]byte{255, 255, 255}),
			"sys/devices/system/cpu/cpu0/cpufreq/scaling_governor": "performance\n",
			"sys/devices/system/cpu/cpu1/cpufreq/scaling_governor": "performance\n",
			"proc/self/limits": "Max realtime priority     0                    0\n",
		},
	}
}

func (m *machine) remove(prefix string) {
	maps.DeleteFunc(m.files, func(name, _ string) bool { return strings.HasPrefix(name, prefix) })
}

func (m *machine) refusePriority() {
	m.trial.Thread = radio.Thread{RealTimeError: errors.New("not permitted")}
}

func (m *machine) host() Host {
	files := fstest.MapFS{}
	for name, text := range m.files {
		files[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return Host{
		Files: files, Getenv: func(name string) string { return m.env[name] }, Kernel: m.kernel,
		Library: func() (usrp.Library, error) { return m.library, m.libraryErr },
		Probe:   func(context.Context, scenario.Radio) (usrp.Info, error) { m.probes++; return m.info, m.radioErr },
		Try:     func(context.Context) (Trial, error) { return m.trial, nil },
	}
}

func (m *machine) examine(t *testing.T, device string) Report {
	t.Helper()
	choice, err := Choose(scenario.Override{Key: "radio.device", Value: device, Origin: "--radio"})
	if err != nil {
		t.Fatal(err)
	}
	report, err := m.host().Examine(t.Context(), choice)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func names(r Report) string {
	var list []string
	for _, f := range r {
		list = append(list, f.Check)
	}
	return strings.Join(list, ", ")
}

func amiss(r Report) Report {
	return slices.DeleteFunc(slices.Clone(r), func(f Finding) bool { return f.Level == OK })
}

func TestChecksFollowTheRadio(t *testing.T) {
	const processor = ", rtprio, governor, vector unit, jitter, load"
	for _, c := range []struct {
		device, want string
		info         usrp.Info
		probes       int
	}{
		{"sim", "libuhd, images, udev, usb, socket buffers, mtu", b210, 0},
		{"zmq:tx_port=tcp://127.0.0.1:2000", "libuhd, images, udev, usb, socket buffers, mtu", b210, 0},
		{"uhd:type=b200", "libuhd, radio, link, images, udev", b210, 1},
		{"uhd:type=x300", "libuhd, radio, link, socket buffers, mtu", x310, 1},
	} {
		m := tuned()
		m.info = c.info
		if report := m.examine(t, c.device); names(report) != c.want+processor || len(amiss(report)) > 0 || m.probes != c.probes {
			t.Errorf("%s was opened %d times, with the report\n%v", c.device, m.probes, report)
		}
	}
}

func TestEachFaultIsFoundWithItsCommand(t *testing.T) {
	shell := reference.Tool(t, "sh")
	for _, c := range []struct {
		check   string
		level   Level
		device  string
		command string
		spoil   func(*machine)
	}{
		{"libuhd", Warning, "sim", "apt install uhd-host", func(m *machine) { m.libraryErr = errors.New("absent") }},
		{"libuhd", Failure, "uhd:type=b200", "apt install uhd-host", func(m *machine) { m.libraryErr = errors.New("absent") }},
		{"radio", Failure, "uhd:name=Bob's", `uhd_usrp_probe --args 'name=Bob'\''s'`, func(m *machine) { m.radioErr = errors.New("none") }},
		{"images", Warning, "sim", "uhd_images_downloader", func(m *machine) { m.remove("usr/share/uhd/images/usrp_b210") }},
		{"images", Warning, "sim", "-i '/opt/images'", func(m *machine) { m.remove("usr/share/uhd"); m.env["UHD_IMAGES_DIR"] = "/opt/images" }},
		{"udev", Warning, "sim", "udevadm control", func(m *machine) { m.files["lib/udev/rules.d/60-uhd.rules"] = `# ATTRS{idVendor}=="2500"` }},
		{"usb", Warning, "sim", "xhci", func(m *machine) { m.remove("sys/bus/usb/devices/usb2") }},
		{"link", Warning, "uhd:type=b200", "lsusb -t", func(m *machine) { m.info = b210; m.info.Link = usrp.USB2 }},
		{"link", Warning, "uhd:type=x300", "192.168.40.2", func(m *machine) { m.info = x310; m.info.Link = usrp.GbE }},
		{"socket buffers", Warning, "sim", "sysctl -w net.core.wmem_max=33554432", func(m *machine) { m.files["proc/sys/net/core/wmem_max"] = "1048576" }},
		{"socket buffers", Warning, "sim", "sysctl -w net.core.rmem_max=33554432", func(m *machine) { m.files["proc/sys/net/core/rmem_max"] = "212992" }},
		{"mtu", Warning, "sim", "ip link set sfp0 mtu 9000", func(m *machine) { m.files["sys/class/net/sfp0/mtu"] = "1500" }},
		{"mtu", Warning, "uhd:type=x300", "ip link set sfp0 mtu 9000", func(m *machine) {
			m.info, m.files["sys/class/net/sfp0/mtu"], m.files["sys/class/net/eth0/speed"] = x310, "8000", "10000" // eth0 does not lead to it
		}},
		{"rtprio", Warning, "sim", "/etc/security/limits.d/", (*machine).refusePriority},
		{"rtprio", Warning, "sim", "usermod -aG usrp", func(m *machine) { m.refusePriority(); m.files["etc/security/limits.d/uhd.conf"] = "@usrp - rtprio 99" }},
		{"rtprio", Warning, "sim", "sched_rt_runtime_us", func(m *machine) {
			m.refusePriority()
			m.files["proc/self/limits"] = "Max realtime priority     99   99"
		}},
		{"rtprio", Warning, "sim", "--real-time yes", func(m *machine) { m.trial.Thread = radio.Thread{} }},
		{"governor", Warning, "sim", "echo performance", func(m *machine) { m.files["sys/devices/system/cpu/cpu1/cpufreq/scaling_governor"] = "powersave" }},
		{"vector unit", Warning, "sim", "/proc/cpuinfo", func(m *machine) { m.kernel = "go" }},
		{"vector unit", Warning, "sim", "go install", func(m *machine) { m.kernel, m.files["proc/cpuinfo"] = "go", "flags : fma avx2" }},
		{"jitter", Warning, "sim", "ps ", func(m *machine) { m.trial.Delays = []time.Duration{0, 5 * time.Millisecond, 0} }},
		{"jitter", Warning, "sim", "ps ", func(m *machine) { m.trial.Delays = nil }},
		{"load", Warning, "sim", "ps ", func(m *machine) { m.trial.DroppedSubframes = 1 }},
		{"load", Warning, "sim", "ps ", func(m *machine) { m.trial.Workload = 0.9 }},
	} {
		t.Run(c.check, func(t *testing.T) {
			m := tuned()
			c.spoil(m)
			report := m.examine(t, c.device)
			found := amiss(report)
			if names(found) != c.check || found[0].Level != c.level || !strings.Contains(found[0].Command, c.command) || report.Works() != (c.level == Warning) {
				t.Fatalf("want a %s with %q, got\n%v", c.level, c.command, found)
			}
			if out, err := exec.Command(shell, "-n", "-c", found[0].Command).CombinedOutput(); err != nil { // -n only parses
				t.Errorf("%s: %s", found[0].Command, out)
			}
			if !strings.Contains(report.String(), "  "+found[0].Command+"\n") {
				t.Errorf("the command is not printed:\n%v", report)
			}
		})
	}
}

func TestImagesAreFoundBesideALibraryBuiltFromSource(t *testing.T) {
	m := tuned()
	m.remove("usr/share/uhd")
	m.library.Path = "/opt/uhd/lib64/libuhd.so.4.8.0"
	m.files["opt/uhd/share/uhd/images/usrp_b200_fw.hex"], m.files["opt/uhd/share/uhd/images/usrp_b210_fpga.bin"] = "", ""
	if found := amiss(m.examine(t, "sim")); len(found) > 0 {
		t.Error(found)
	}
}

func TestCausesAreThoseOfTheRadioInUse(t *testing.T) {
	m := tuned()
	if causes := m.host().Causes(m.trial.Thread, x310); len(causes) > 0 {
		t.Errorf("a tuned host has\n%v", causes)
	}
	m.refusePriority()
	m.files["sys/devices/system/cpu/cpu0/cpufreq/scaling_governor"], m.files["proc/sys/net/core/wmem_max"] = "schedutil", "212992"
	for link, want := range map[usrp.Link]string{
		"": "", usrp.USB3: "", usrp.PCIe: "", usrp.USB2: ", link", usrp.GbE: ", link, socket buffers", usrp.TenGbE: ", socket buffers",
	} {
		if got := names(m.host().Causes(m.trial.Thread, usrp.Info{Plan: usrp.Plan{Link: link}})); got != "rtprio, governor"+want {
			t.Errorf("on %q the causes are %s", link, got)
		}
	}
}

func TestJSON(t *testing.T) {
	m := tuned()
	m.radioErr = errors.New("none")
	report := m.examine(t, "uhd:type=b200")
	text, err := json.Marshal(report)
	got := struct {
		Works    bool
		Findings []Finding
	}{Works: true}
	if err := errors.Join(err, json.Unmarshal(text, &got)); err != nil || got.Works || !slices.Equal(got.Findings, report) {
		t.Errorf("%v: %s", err, text)
	}
}

func TestTrialOnASimulatedClock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		trial, err := try(t.Context())
		if err != nil || trial.Rate != 61_440*nr.KHz || trial.Subframes != int64(trialLength) || len(trial.Delays) < 100 || slices.Max(trial.Delays) != 0 {
			t.Errorf("%v: %+v", err, trial)
		}
	})
}

// slowRadio oversleeps by a millisecond.
type slowRadio struct{ radio.Device }

func (slowRadio) Event(timeout time.Duration) (radio.Event, error) {
	time.Sleep(timeout + time.Millisecond)
	return radio.Event{}, nil
}

func TestJitterIsTheOverrunOfAWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := timedRadio{Device: slowRadio{}}
		for _, timeout := range []time.Duration{0, 5 * time.Millisecond} {
			_, _ = r.Event(timeout)
		}
		if !slices.Equal(r.delays, []time.Duration{time.Millisecond}) {
			t.Error(r.delays)
		}
	})
}

func FuzzHostFiles(f *testing.F) {
	for _, text := range tuned().files {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m := tuned()
		m.info, m.env["UHD_IMAGES_DIR"] = x310, text
		m.refusePriority()
		for name := range m.files {
			m.files[name] = text
		}
		for _, f := range amiss(slices.Concat(m.examine(t, "sim"), m.examine(t, "uhd:type=x300"))) {
			if f.Level != Warning || f.Advice == "" || f.Command == "" {
				t.Errorf("%+v", f)
			}
		}
	})
}
