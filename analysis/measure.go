package analysis

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/locate"
	"github.com/nrtx/nrtx/analysis/internal/track"
	"github.com/nrtx/nrtx/analysis/internal/welch"
	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/nr"
)

// Target is the signal that a capture should hold, and what is known of the radios.
type Target struct {
	Signal    baseband.Signal
	Port      int
	Link      nr.Link
	Band      nr.Band // 0 if there is none
	Bandwidth nr.Hz   // of the channel

	// Accompanied says that other signals or noise were sent with it, so its spectrum is not judged.
	Accompanied bool

	SharedReference bool          // the radios have the same 10 MHz, so the frequency error is judged
	SharedTime      bool          // their device times agree, so the absolute timing is given
	Delay           time.Duration // the radio.delay that the signal was sent with
}

// cycle is the time after which the SFN wraps.
const cycle = nr.SubframesPerCycle * time.Millisecond

// Measure finds a signal in a capture, and judges it. A capture that lacks the signal is no error,
// but a result without a measurement.
func Measure(ctx context.Context, c Capture, target Target) (*Result, error) {
	source, err := c.source()
	if err != nil {
		return nil, err
	}
	signal, err := target.ideal(c)
	if err != nil {
		return nil, err
	}
	shift := float64(signal.Frequency) - c.Frequency
	loud := loudness{low: shift + signal.Low, high: shift + signal.High, interval: nr.Samples(source.Rate * locate.Longest / 2000)}
	r, err := survey(ctx, source, c.Frequency, loud.add)
	if err != nil {
		return nil, err
	}
	if max(-loud.low, loud.high) > c.Rate/2 {
		r.Absent = fmt.Sprintf("the capture covers %.3f to %.3f MHz, and the signal lies from %.3f to %.3f MHz",
			(c.Frequency-c.Rate/2)/1e6, (c.Frequency+c.Rate/2)/1e6, (c.Frequency+loud.low)/1e6, (c.Frequency+loud.high)/1e6)
		return r, nil
	}
	r.Absent = "nothing in the capture matches the scenario's signal; check the scenario, the port, and the capture's rate, frequency and format"
	tracker, err := follow(ctx, c, track.Config{Source: source, Signal: signal, Shift: shift, Bandwidth: float64(target.Bandwidth)}, loud.places())
	if err != nil {
		return nil, err
	} else if tracker == nil {
		return r, nil
	}
	m := newMeters(c, target, signal, source)
	for {
		slots, err := tracker.Next(ctx)
		if err == nil {
			err = m.add(slots)
		}
		if err != nil {
			return nil, err
		} else if len(slots) == 0 {
			break
		}
	}
	if r.Measurement, err = m.finish(tracker); err != nil {
		return nil, err
	} else if r.Measurement != nil {
		r.Absent = ""
	}
	return r, nil
}

// ideal checks a target, and prepares its signal.
func (t Target) ideal(c Capture) (*ideal.Signal, error) {
	switch {
	case len(t.Signal.Signals) > 0:
		return nil, errors.New("the signal is a sum; measure one of its components")
	case t.Port < 0 || t.Port >= t.Signal.Ports:
		return nil, fmt.Errorf("the signal has no port %d; use 0 to %d", t.Port, t.Signal.Ports-1)
	case t.SharedTime && !c.Timed:
		return nil, errors.New("the recording has no device time, so the radios cannot share one; record it with nrtx capture")
	case t.Bandwidth <= 0:
		return nil, errors.New("the channel has no bandwidth")
	}
	t.Signal.Channel = channel.Config{} // noise and fading are part of what is measured
	signal, err := ideal.New(t.Signal, t.Port, t.window())
	if err == nil && signal.Silent() {
		err = fmt.Errorf("the signal sends nothing on port %d, so there is nothing to measure", t.Port)
	}
	return signal, err
}

// follow returns a tracker for the signal at the first place that has it, or nil if none has.
func follow(ctx context.Context, c Capture, config track.Config, places []nr.Samples) (*track.Tracker, error) {
	var err error
	if config.Finder, err = locate.New(config.Source, config.Signal, config.Shift); err != nil {
		return nil, err
	}
	for _, g := range c.Gaps {
		config.Gaps = append(config.Gaps, ideal.Span{Start: g.First, End: g.First + g.Length})
	}
	millisecond, period := c.Rate/1000, max(config.Signal.Period().Duration(), cycle)
	for _, place := range places {
		q := locate.Query{From: max(float64(place)-millisecond, 0), Subframes: locate.Longest, Everywhere: true}
		q.Hint = nr.Samples((q.From/c.Rate + (c.Time % period).Seconds()) * config.Signal.Rate)
		if anchor, err := config.Finder.Find(ctx, q); err != nil {
			return nil, err
		} else if anchor != nil { // weaker bursts may come before the first loud one
			return track.New(ctx, config, *anchor, max(q.From-20*millisecond, 0))
		}
	}
	return nil, nil
}

// loudness finds where a capture has power in the signal's band, since it may be mostly silence.
type loudness struct {
	low, high float64
	records   []segment // each well above all before it

	interval         nr.Samples
	running, loudest segment // sums over intervals
}

type segment struct {
	start nr.Samples
	power float64
}

func (l *loudness) add(start nr.Samples, d welch.Density) {
	power := d.Band(l.low, l.high)
	if len(l.records) == 0 || power > 1.2*l.records[len(l.records)-1].power {
		l.records = append(l.records, segment{start, power})
	}
	if start >= l.running.start+l.interval {
		l.running = segment{start: start}
	}
	if l.running.power += power; l.running.power > l.loudest.power {
		l.loudest = l.running
	}
}

// places returns where to look: where the power first comes near its peak, and, in case that was
// only a click, where it is highest for a while.
func (l *loudness) places() []nr.Samples {
	first := 0
	for l.records[first].power < l.records[len(l.records)-1].power/4 {
		first++
	}
	start := l.records[first].start
	if math.Abs(float64(l.loudest.start-start)) < float64(l.interval) {
		return []nr.Samples{start}
	}
	return []nr.Samples{start, l.loudest.start}
}
