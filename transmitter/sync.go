package transmitter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/internal/history"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/transmitter/internal/follow"
)

// Sync is the state of following a cell or a trigger.
type Sync struct {
	Lock           radio.Lock    // unknown if the run follows neither
	TimingError    time.Duration // by which the latest SSB or pulse came after its forecast
	FrequencyError nr.Hz         // of our own carrier against the cell's, which is made up for
	Losses         int64
}

const (
	pulsePoll = 20 * time.Millisecond

	searchStretch = 0.01 // seconds
	// A block is looked for at this spacing, which any period up to 160 ms divides or is a multiple of.
	// The lock outlasts two missed blocks at the longest.
	ssbSpacing = 0.04
	ssbHold    = 500 * time.Millisecond
	ssbWindow  = 50e-6 // seconds on each side of its forecast
)

// pulser is a radio with a PPS input.
type pulser interface {
	LastPulse() (nr.Samples, error)
}

// align returns the source that puts the pipeline's signal on the frames that the scenario names.
func (t *Transmitter) align(s *scenario.Scenario) (radio.Source, error) {
	sync, format := s.Radio.Sync, t.Format()
	ahead := format.Samples(cmp.Or(s.Radio.Options.Lead, radio.DefaultLead)) // of the radio's clock, a block is made
	sync.SSBs = slices.Clone(sync.SSBs)
	alignment := func(at nr.Samples) *follow.Alignment {
		if format.Lockstep { // a peer takes samples far ahead of those that it sends
			return t.tracker.Status().Alignment
		}
		return t.tracker.Alignment(at - ahead)
	}
	switch sync.Source {
	case scenario.CellSync:
		finder, err := analysis.NewSSBFinder(t.reception.stream(), sync.PCI, sync.SSBs...)
		if err != nil {
			return nil, err
		}
		t.tracker = follow.NewTracker(format, nr.Subframe(nr.SubframesPerCycle).Duration(), ssbHold)
		t.followed = fmt.Sprintf("the cell of PCI %d at %v", sync.PCI, sync.SSBs[0].Frequency)
		ratio := float64(s.Signal.Frequency) / float64(sync.SSBs[0].Frequency)
		t.reception.readers = append(t.reception.readers, func(ctx context.Context) error { return t.followCell(ctx, finder, ratio) })
	case scenario.TriggerSync:
		device, ok := t.device.(pulser)
		if !ok {
			return nil, nr.Invalid("sync.source", "this radio has no PPS input for a trigger; use a USRP")
		}
		t.tracker = follow.NewTracker(format, sync.Period, 5*max(sync.Period, 2*pulsePoll)/2)
		t.followed = fmt.Sprintf("the trigger of every %v", sync.Period)
		t.watchers = append(t.watchers, func() { t.followTrigger(device, sync) })
	default:
		t.fixedOffset = -pulsePosition(sync, format)
		if t.fixedOffset == 0 {
			return t.pipeline, nil
		}
		fixed := &follow.Alignment{Offset: t.fixedOffset}
		alignment = func(nr.Samples) *follow.Alignment { return fixed }
	}
	if t.tracker != nil {
		t.watchers = append(t.watchers, t.tellOfLock)
	}
	t.aligned = follow.NewSource(t.pipeline, format, alignment)
	t.aligned.SetAdvance(s.Signal.Components()[0].Advance.Total())
	return t.aligned, nil
}

// pulsePosition returns the signal's time at a pulse, or at a multiple of 10.24 s.
func pulsePosition(sync scenario.Sync, f radio.Format) nr.Samples {
	return nr.Samples(sync.SFNOffset)*nr.SubframesPerFrame*f.Subframe() - f.Samples(sync.Delay)
}

func (t *Transmitter) followTrigger(device pulser, sync scenario.Sync) {
	format := t.Format()
	var last nr.Samples
	var seen time.Time // zero until the first reading, which may be of a pulse long past
	for tick := time.Tick(pulsePoll); ; {
		switch pulse, err := device.LastPulse(); {
		case err == nil && pulse != last && !seen.IsZero():
			t.tracker.Observe(follow.Sighting{Time: pulse, Position: float64(pulsePosition(sync, format))})
			last, seen = pulse, time.Now()
		case err == nil && seen.IsZero():
			last, seen = pulse, time.Now()
		default:
			t.tracker.Reach(last + format.Samples(time.Since(seen)))
		}
		select {
		case <-tick:
		case <-t.stopped.Done():
			return
		}
	}
}

// followCell searches for the cell's blocks, and then looks for one of them where it is next due. One
// oscillator makes both our frequencies, so the carrier is off by the same ratio as the block.
func (t *Transmitter) followCell(ctx context.Context, finder *analysis.SSBFinder, ratio float64) error {
	r := t.reception
	var latest *analysis.SSB // nil while searching
	for at := 0.0; ; {
		from, to := at, at+searchStretch
		if latest != nil {
			from, to = at-ssbWindow, at+ssbWindow
		}
		blocks, err := finder.Find(ctx, from, to, latest)
		if err != nil && !errors.Is(err, history.ErrGone) {
			return err
		}
		// The beam that was found first is kept.
		if i := slices.IndexFunc(blocks, func(b analysis.SSB) bool { return latest == nil || b.Index == latest.Index }); i >= 0 {
			latest, at = &blocks[i], blocks[i].Start
			now, rest := r.deviceTime(at)
			position := float64(latest.Position) / float64(nr.Second) * float64(r.format.Rate)
			t.tracker.Observe(follow.Sighting{Time: now, Position: position - rest, Shift: latest.FrequencyError * ratio})
		}
		if now, _ := r.deviceTime(at); !t.tracker.Reach(now) {
			latest = nil
		}
		switch newest := r.seconds(r.newest()); {
		case latest != nil:
			at += ssbSpacing * max(math.Floor((newest-at)/ssbSpacing), 1)
		case err != nil:
			at = newest
		default:
			at += searchStretch
		}
	}
}

func (t *Transmitter) syncState() Sync {
	if t.tracker == nil {
		return Sync{}
	}
	s := t.tracker.Status()
	if s.Alignment == nil {
		return Sync{Lock: radio.Unlocked, Losses: s.Losses}
	}
	return Sync{radio.Locked, s.Error, nr.Hz(math.Round(-s.Alignment.Shift)), s.Losses}
}

// tellOfLock notifies of each change of the lock.
func (t *Transmitter) tellOfLock() {
	t.notify("waiting for " + t.followed + "; nothing is sent until then")
	told := t.syncState()
	for tick := time.Tick(pulsePoll); ; {
		select {
		case <-tick:
		case <-t.stopped.Done():
			return
		}
		now := t.syncState()
		if now.Losses != told.Losses {
			t.notify("lost " + t.followed + "; nothing is sent until it is back")
		}
		if now.Lock == radio.Locked && (told.Lock != radio.Locked || now.Losses != told.Losses) {
			t.notify("locked to " + t.followed)
		}
		told = now
	}
}
