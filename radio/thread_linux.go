package radio

import (
	"errors"
	"fmt"

	"golang.org/x/sys/unix"
)

// priority is below that of threaded interrupts (50), which carry our samples.
const priority = 40

// raisePriority puts the calling thread under SCHED_RR, as high as its limit allows.
func raisePriority() error {
	attr := unix.SchedAttr{Policy: unix.SCHED_RR, Priority: priority, Flags: unix.SCHED_FLAG_RESET_ON_FORK}
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_RTPRIO, &limit) == nil && limit.Cur > 0 {
		attr.Priority = uint32(min(limit.Cur, priority))
	}
	err := unix.SchedSetAttr(0, &attr, 0)
	if errors.Is(err, unix.EPERM) {
		return fmt.Errorf("%w: it takes an rtprio limit (ulimit -r is %d) or CAP_SYS_NICE", err, limit.Cur)
	}
	return err
}

// pin keeps the calling thread on one core.
func pin(core int) error {
	var set unix.CPUSet
	set.Set(core)
	if err := unix.SchedSetaffinity(0, &set); err != nil {
		return fmt.Errorf("core %d is absent or closed to this process: %w", core, err)
	}
	return nil
}
