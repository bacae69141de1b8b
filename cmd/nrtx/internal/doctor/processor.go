package doctor

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/nrtx/nrtx/radio"
)

var (
	someRealTimeLimit = regexp.MustCompile(`(?m)^Max realtime priority +[^0 ]`)
	grantToGroup      = regexp.MustCompile(`(?m)^@usrp\s+\S+\s+rtprio\s`)
)

// priority goes by what a sending thread really got, and reads the files only to say why.
func (h Host) priority(thread radio.Thread) Finding {
	const c check = "rtprio"
	if thread.RealTime {
		return c.ok("the sending thread gets real-time priority")
	}
	f := c.warn("the sending thread has no real-time priority")
	switch {
	case thread.RealTimeError == nil:
		return f.mend("radio.real_time turns it off; ask for it", "nrtx run SCENARIO --real-time yes")
	case someRealTimeLimit.MatchString(h.read("proc/self/limits")):
		return f.mend("the limit allows it, so the control group may have no real-time budget; lift the budgets", "sudo sysctl -w kernel.sched_rt_runtime_us=-1")
	case slices.ContainsFunc(h.find("etc/security/limits.d/*.conf"), func(file string) bool { return grantToGroup.MatchString(h.read(file)) }):
		return f.mend("join the group that has it, and log in again", `sudo groupadd -rf usrp && sudo usermod -aG usrp "$USER"`)
	}
	return f.mend("grant it, and log in again", `echo "$USER - rtprio 40" | sudo tee /etc/security/limits.d/90-rtprio.conf`)
}

func (h Host) governor() Finding {
	const c check = "governor"
	const pattern = "sys/devices/system/cpu/cpu[0-9]*/cpufreq/scaling_governor"
	files := h.find(pattern)
	if files == nil {
		return c.ok("this kernel does not scale the processor's frequency")
	}
	for _, file := range files {
		if governor := h.read(file); governor != "performance" && governor != "" { // an offline core has none
			return c.warn("%s has the power-saving governor %s", path.Base(path.Dir(path.Dir(file))), governor).
				mend("keep every core at full speed, until the next boot", "echo performance | sudo tee /"+pattern)
		}
	}
	return c.ok("performance")
}

func (h Host) vectorUnit() Finding {
	const c check = "vector unit"
	if strings.HasPrefix(h.Kernel, "avx") {
		return c.ok("%s", h.Kernel)
	}
	f := c.warn("the signal is made in plain Go, which is several times slower than with AVX2")
	if flags := strings.Fields(h.read("proc/cpuinfo")); slices.Contains(flags, "avx2") && slices.Contains(flags, "fma") {
		return f.mend("the processor has it, so build without the purego tag", "go install ./cmd/nrtx")
	}
	return f.mend("keep to low sample rates, or use a host or a virtual machine for which this prints avx2", "grep -m1 -ow avx2 /proc/cpuinfo")
}
