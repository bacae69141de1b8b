package transmitter

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nrtx/nrtx/radio"
)

const (
	flowPeriod = 200 * time.Millisecond
	stallTime  = 2 * time.Second
	// One stall of a fifth of a second is a blemish. More than this is no signal to test with.
	lossWindow  = 5 * time.Second
	lossPercent = 10
)

// flow is the recent past of the counters.
type flow struct {
	mutex    sync.Mutex
	history  []count // from the newest that is older than lossWindow on
	lastSent time.Time
}

type count struct {
	at            time.Time
	sent, dropped int64
}

func (t *Transmitter) watchFlow() {
	for tick := time.Tick(flowPeriod); ; {
		s := t.streamer.Stats()
		t.flow.add(count{time.Now(), s.Subframes, s.DroppedSubframes})
		select {
		case <-tick:
		case <-t.stopped.Done():
			return
		}
	}
}

func (f *flow) add(c count) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if len(f.history) == 0 || c.sent != f.history[len(f.history)-1].sent {
		f.lastSent = c.at
	}
	f.history = append(f.history, c)
	for len(f.history) > 1 && c.at.Sub(f.history[1].at) >= lossWindow {
		f.history = f.history[1:]
	}
}

// judge returns what is wrong with the flow up to the counters s.
func (f *flow) judge(s radio.Stats) error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if len(f.history) == 0 {
		return nil
	}
	if s.Subframes == f.history[len(f.history)-1].sent && time.Since(f.lastSent) > stallTime {
		return fmt.Errorf("no subframe has gone out for %v", stallTime)
	}
	sent, dropped := s.Subframes-f.history[0].sent, s.DroppedSubframes-f.history[0].dropped
	if 100*dropped > lossPercent*(sent+dropped) {
		return fmt.Errorf("%d of the last %d subframes were dropped", dropped, sent+dropped)
	}
	return nil
}

// Health returns why the signal is not on air as it should be, or nil.
func (t *Transmitter) Health() error {
	s := t.streamer.Stats()
	if t.stopped.Err() != nil {
		return errStopped
	}
	if err := t.flow.judge(s); err != nil && !t.Format().Lockstep { // a peer may pause for as long as it likes
		return err
	}
	switch {
	case s.Subframes == 0:
		return errors.New("not transmitting yet")
	case t.syncState().Lock == radio.Unlocked:
		return errors.New("not locked to " + t.followed)
	case s.Reference == radio.Unlocked:
		return errors.New("the radio's reference is not locked")
	}
	return nil
}
