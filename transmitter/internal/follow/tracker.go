// Package follow keeps a signal on the frames of a base station: a [Tracker] fits their timing to what
// is seen of them, and a [Source] moves the signal there.
package follow

import (
	"math"
	"sync/atomic"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// Alignment says where frames lie in a device's time. Its times are in samples.
type Alignment struct {
	Offset nr.Samples // the device's time less the signal's, but for whole cycles of 10.24 s
	Shift  float64    // to add to the carrier, in Hz

	// Near the device time at, the offset is larger by rest, and grows by drift with each sample.
	at          nr.Samples
	rest, drift float64
}

func (a *Alignment) restAt(t nr.Samples) float64 { return a.rest + a.drift*float64(t-a.at) }

// OffsetAt returns the offset at a device time.
func (a *Alignment) OffsetAt(t nr.Samples) nr.Samples {
	return a.Offset + nr.Samples(math.Round(a.restAt(t)))
}

// Sighting says that at a device time the base station's own was at a position, in samples from SFN 0.
type Sighting struct {
	Time     nr.Samples
	Position float64
	Shift    float64 // as in an Alignment
}

const (
	// A lock takes three sightings that agree, and the line is fitted to the latest 25.
	toLock, fitted = 3, 25
	// A sighting disagrees if it is further off than a prefix, and than two radios' clocks can drift.
	agreement  = 5 * time.Microsecond
	worstDrift = 22e-6
)

// Tracker fits a line to sightings. One goroutine feeds it, and any may read it.
type Tracker struct {
	format       radio.Format
	period, hold nr.Samples

	fit                  Alignment
	times, rests, shifts []float64 // of the sightings, from the first
	first                nr.Samples

	status atomic.Pointer[Status]
}

// Status is the state of a tracker.
type Status struct {
	Alignment *Alignment    // nil without lock
	Error     time.Duration // by which the latest sighting came after its forecast
	Losses    int64
}

// NewTracker returns a tracker for positions that are known but for whole periods. It holds its lock
// for a time after the last sighting.
func NewTracker(f radio.Format, period, hold time.Duration) *Tracker {
	t := &Tracker{format: f, period: f.Samples(period), hold: f.Samples(hold)}
	t.status.Store(&Status{})
	return t
}

// Status returns the state.
func (t *Tracker) Status() Status { return *t.status.Load() }

// Alignment returns where the frames lie, or nil without lock. It is nil too if the latest sighting is
// older than the hold by a device time, as when whoever feeds the tracker has stalled.
func (t *Tracker) Alignment(now nr.Samples) *Alignment {
	if a := t.status.Load().Alignment; a != nil && now-a.at <= t.hold {
		return a
	}
	return nil
}

// Observe takes in a sighting. One that disagrees with those before starts the fit afresh.
func (t *Tracker) Observe(s Sighting) {
	t.Reach(s.Time)
	rest := func() float64 {
		forecast := t.fit.restAt(s.Time)
		return forecast + math.Remainder(float64(nr.Mod(s.Time-t.fit.Offset, t.period))-s.Position-forecast, float64(t.period))
	}
	late := rest() - t.fit.restAt(s.Time)
	if len(t.times) == 0 || math.Abs(late) > agreement.Seconds()*float64(t.format.Rate)+worstDrift*float64(s.Time-t.fit.at) {
		t.forget()
		t.fit, t.first = Alignment{Offset: s.Time - nr.Samples(s.Position)}, s.Time
	}
	latest := func(all []float64, x float64) []float64 { return append(all[max(len(all)+1-fitted, 0):], x) }
	t.times, t.rests, t.shifts = latest(t.times, float64(s.Time-t.first)), latest(t.rests, rest()), latest(t.shifts, s.Shift)
	t.fit.at, t.fit.rest, t.fit.Shift = s.Time, t.rests[0], stat.Mean(t.shifts, nil)
	if len(t.times) > 1 {
		atFirst, drift := stat.LinearRegression(t.times, t.rests, nil, false)
		t.fit.rest, t.fit.drift = atFirst+drift*float64(s.Time-t.first), drift
	}
	if len(t.times) >= toLock {
		t.status.Store(&Status{new(t.fit), time.Duration(late / float64(t.format.Rate) * float64(time.Second)), t.Status().Losses})
	}
}

// Reach says that there is no new sighting up to a device time. It reports whether those that there
// were still count.
func (t *Tracker) Reach(now nr.Samples) (tracking bool) {
	if now-t.fit.at > t.hold {
		t.forget()
	}
	return len(t.times) > 0
}

func (t *Tracker) forget() {
	t.times, t.rests, t.shifts = nil, nil, nil
	if s := t.Status(); s.Alignment != nil {
		t.status.Store(&Status{Losses: s.Losses + 1})
	}
}
