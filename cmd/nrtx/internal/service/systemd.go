package service

import (
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
	"go.uber.org/zap"
)

// manager tells the service manager the state of a run, in the words of sd_notify(3).
type manager struct {
	send     func(message string)
	watchdog bool
}

// systemd returns the manager that started this process. Without one, nothing is sent.
func systemd(log *zap.Logger) manager {
	var once sync.Once
	check := func(err error) {
		if err != nil {
			once.Do(func() { log.Warn("cannot report to systemd", zap.Error(err)) })
		}
	}
	timeout, err := daemon.SdWatchdogEnabled(false)
	check(err)
	return manager{watchdog: timeout > 0, send: func(message string) {
		_, err := daemon.SdNotify(false, message)
		check(err)
	}}
}

// starting asks for more time for a step of the start.
func (m manager) starting(step string, patience time.Duration) {
	m.send(fmt.Sprintf("EXTEND_TIMEOUT_USEC=%d\n%s", patience.Microseconds(), statusField(step)))
}

// ready ends the start, or a reload.
func (m manager) ready(status string) { m.send(daemon.SdNotifyReady + "\n" + statusField(status)) }

func (m manager) reloading() {
	m.send(daemon.SdNotifyReloading + "\n" + daemon.SdNotifyMonotonicUsec())
}

func (m manager) stopping() { m.send(daemon.SdNotifyStopping) }

// alive feeds the watchdog.
func (m manager) alive() {
	if m.watchdog {
		m.send(daemon.SdNotifyWatchdog)
	}
}

func statusField(text string) string { return "STATUS=" + strings.ReplaceAll(text, "\n", " ") }
