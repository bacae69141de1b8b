package usrp_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/hwtest/virtual"
	"github.com/nrtx/nrtx/internal/test/radiotest"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/usrp"
)

const (
	ms       = time.Millisecond
	subframe = 7680
	tail     = 77 + 1 // 10 µs, and the zero that ends the burst
	rate     = subframe * nr.KHz
)

// lostTail is how much of a burst's tail each radio mutes.
var lostTail = map[virtual.Model]nr.Samples{virtual.B210: 34, virtual.X310: 20}

// bursty has a burst within a subframe, one over a boundary, one that ends on a boundary, and silence.
var bursty = [][]iq.Span{{{Start: 100, End: 3000}, {Start: 7000, End: subframe}}, {{Start: 0, End: subframe}}, nil, {{Start: 1234, End: 6000}}}

func signalOf(ports int) usrp.Signal {
	return usrp.Signal{Frequency: 3500 * nr.MHz, Ports: ports, Rates: []nr.Hz{rate}, Width: 4500 * nr.KHz}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// trial is one run of the streamer on a virtual radio.
type trial struct {
	radio    virtual.Radio
	settings usrp.Settings
	options  radio.Options
	ports    int
	pattern  [][]iq.Span
	before   func(context.Context, nr.Subframe) error
}

type outcome struct {
	radio.Stats
	err       error
	air       *radiotest.Air
	recording virtual.Recording
	missing   []nr.Subframe // counted from the first
}

// run fails the test if any sample is radiated at a wrong time or phase, or if a lost subframe
// is not counted.
func (c trial) run(ctx context.Context, t *testing.T) (o outcome) {
	t.Helper()
	c.settings.Args = c.radio.Args
	device, err := usrp.Open(ctx, c.settings, signalOf(max(c.ports, 1)), nil)
	must(t, err)
	source := radiotest.NewSource(device.Format(), c.pattern...)
	source.Before, c.options.NormalPriority = c.before, true
	streamer, err := radio.NewStreamer(device, source, c.options)
	must(t, err)
	o.err = streamer.Run(ctx)
	must(t, device.Close())

	o.Stats, o.recording = streamer.Stats(), c.radio.Recording(t)
	o.air = &radiotest.Air{Source: source, Delay: device.Format().Samples(c.options.Delay), Slack: 3}
	for _, p := range o.recording.Packets {
		if !slices.Contains(o.recording.Events, virtual.Event{Name: "stale", Time: p.Time}) { // nothing can flush it
			o.air.Radiate(p.Packet)
		}
	}
	if where := o.recording.Value("round_trip"); where != "" {
		t.Error("there was a round trip", where)
	}
	must(t, o.air.Err)
	length := nr.Subframe(o.Subframes + o.DroppedSubframes)
	for _, n := range o.air.Missing(o.First, length) {
		o.missing = append(o.missing, n-o.First)
	}
	if int64(len(o.missing)) > o.DroppedSubframes || o.err == nil && c.options.Subframes != 0 && length != c.options.Subframes {
		t.Fatalf("subframes %v are missing, and the counters are %+v", o.missing, o.Stats)
	}
	return o
}

func (o outcome) mustBeClean(t *testing.T) {
	t.Helper()
	must(t, o.err)
	if o.DroppedSubframes+o.Underruns+o.LateBursts != 0 || !o.air.Ended || o.recording.Count("ack") != len(o.recording.Events) {
		t.Fatalf("counters %+v, events %v", o.Stats, o.recording.Events)
	}
}

func TestContinuousSignalOnTwoPorts(t *testing.T) {
	virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
		// The lead is more than either radio buffers, so sends block and come back short.
		o := trial{radio: virtual.New(t, model), ports: 2, options: radio.Options{Subframes: 150, Lead: 50 * ms}}.run(t.Context(), t)
		o.mustBeClean(t)
		start := nr.Samples(o.First) * subframe
		if want := []iq.Span{{Start: start, End: start + 150*subframe + tail - lostTail[model]}}; !slices.Equal(o.air.Bursts, want) {
			t.Errorf("bursts %v, want %v", o.air.Bursts, want)
		}
	})
}

func TestBurstsAtGPSTimeWithPaddingAndDelay(t *testing.T) {
	virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
		const padding, delay = 192, 384
		o := trial{
			radio:    virtual.New(t, model, "gpsdo", "buffer=5000", "rate_error=0"),
			settings: usrp.Settings{TimeSource: usrp.GPSDO},
			options:  radio.Options{Subframes: 40, Padding: 25 * time.Microsecond, Delay: 50 * time.Microsecond},
			pattern:  bursty[3:],
		}.run(t.Context(), t)
		o.mustBeClean(t)
		if o.First < 1e12 || len(o.air.Bursts) != 40 {
			t.Fatalf("%d bursts from subframe %d", len(o.air.Bursts), o.First)
		}
		for i, got := range o.air.Bursts {
			origin := (nr.Samples(o.First)+nr.Samples(i))*subframe - delay
			if want := (iq.Span{Start: origin + 1234 - padding, End: origin + 6000 + tail - lostTail[model]}); got != want {
				t.Fatalf("burst %d is %v, want %v", i, got, want)
			}
		}
	})
}

func TestGenericDevice(t *testing.T) {
	t.Parallel()
	trial{radio: virtual.New(t, virtual.Generic), options: radio.Options{Subframes: 40}, pattern: bursty}.run(t.Context(), t).mustBeClean(t)
}

func TestRejoinsAfterEachFault(t *testing.T) {
	const lead = 8
	for name, c := range map[string]struct {
		fault                      string
		pattern                    [][]iq.Span
		end                        nr.Subframe // the fault is over by then
		underruns, late, sequences int64
	}{
		"underflow":         {"underflow=20.5:3", nil, 24, 1, 1, 0},
		"late burst":        {"late=20:0.4", bursty[3:], 21, 0, 1, 0},
		"three late bursts": {"late=20:2.4", bursty[3:], 23, 0, 3, 0},
		"frozen process":    {"freeze=20.5:60", nil, 80 - lead*3/4, 1, 1, 0},
		"frozen in bursts":  {"freeze=20:60", bursty[3:], 80 - lead*3/4 + 1, 0, 1, 0},
		"stuck send":        {"stuck=20.5:60", nil, 80 - lead*3/4, 1, 0, 0},
		"stuck in bursts":   {"stuck=20:60", bursty[3:], 80 - lead*3/4 + 1, 0, 0, 0},
		"lost on the cable": {"sequence=20.5", nil, 21, 0, 0, 1},
	} {
		t.Run(name, func(t *testing.T) {
			virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
				// A stalled host finds a simulated clock behind its own, and would get further ahead
				// than the lead if the buffer let it.
				r := virtual.New(t, model, c.fault, fmt.Sprint("buffer=", (lead+1)*subframe))
				o := trial{radio: r, settings: usrp.Settings{LOOffset: 1_234_567}, ports: 2, pattern: c.pattern, options: radio.Options{Subframes: 130, Lead: lead * ms}}.run(t.Context(), t)
				must(t, o.err)
				t.Logf("missing %v; %+v", o.missing, o.Stats)
				// An underrun at the start of subframe 20 takes the end of 19 with it.
				if len(o.missing) == 0 || o.missing[0] < 20-nr.Subframe(c.underruns) || o.missing[0] > 20 || slices.Max(o.missing) >= c.end+lead+2 || !o.air.Ended {
					t.Errorf("want a gap from 20 to before %d, and an ended burst", c.end+lead+2)
				}
				late := c.late
				if model == virtual.B210 && c.underruns > 0 {
					late = 0 // it discards the rest of the burst without a word
				} else if strings.HasPrefix(c.fault, "stuck") {
					late = min(o.LateBursts, 1) // the send that comes free may be late by then
				}
				// A stalled host may rejoin by a reading of the clock from before the thaw. The radio's
				// report of that one late burst then gives it the time.
				if strings.HasPrefix(c.fault, "freeze") && o.LateBursts == late+1 {
					late++
				}
				if o.Underruns != c.underruns || o.LateBursts != late || min(o.SequenceErrors, 1) != c.sequences {
					t.Errorf("want %d underruns, %d late bursts and %d sequence errors", c.underruns, late, c.sequences)
				}
				// A packet lost on the link condemns all that was queued.
				if c.sequences == 0 && o.DroppedSubframes != int64(len(o.missing)) {
					t.Errorf("want %d dropped", len(o.missing))
				}
			})
		})
	}
}

// A real clock, since a simulated one waits for the source. A stalled host may add to the loss.
func TestSlowSourceOnADriftingClock(t *testing.T) {
	virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
		calls := 0
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		o := trial{
			radio: virtual.New(t, model, "clock=real", "ppm=100"),
			before: func(context.Context, nr.Subframe) error {
				switch calls++; calls {
				case 40:
					time.Sleep(80 * ms)
				case 140:
					cancel()
				}
				return nil
			},
		}.run(ctx, t)
		must(t, o.err)
		if last := o.recording.Span().End / subframe; len(o.missing) < 60 || o.Subframes < 40 || last < nr.Samples(o.First)+120 {
			t.Errorf("missing %v; on air until %d; %+v", o.missing, last, o.Stats)
		}
	})
}

func TestUnpluggedDeviceEndsTheRun(t *testing.T) {
	virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
		o := trial{radio: virtual.New(t, model, "unplug=400")}.run(t.Context(), t)
		if o.err == nil || !strings.Contains(o.err.Error(), "check its cable") || o.Subframes == 0 || o.Subframes > 400 {
			t.Errorf("got %v, with %+v", o.err, o.Stats)
		}
	})
}

func TestLostReferenceIsCountedAndTheSignalGoesOn(t *testing.T) {
	virtual.OnBothModels(t, func(t *testing.T, model virtual.Model) {
		o := trial{
			radio:    virtual.New(t, model, "ref_loss=50:10000"),
			settings: usrp.Settings{ClockSource: usrp.External},
			options:  radio.Options{Subframes: 700},
			pattern:  bursty,
		}.run(t.Context(), t)
		if o.mustBeClean(t); o.ReferenceLosses != 1 || o.Reference != radio.Unlocked {
			t.Errorf("%+v", o.Stats)
		}
	})
}

func TestSendingDoesNotAllocate(t *testing.T) {
	device, err := usrp.Open(t.Context(), usrp.Settings{Args: virtual.New(t, virtual.X310).Args}, signalOf(2), nil)
	must(t, err)
	defer device.Close()
	p := radio.Packet{Time: subframe, Ports: [][]iq.SC16{make([]iq.SC16, 100), make([]iq.SC16, 100)}}
	allocations := testing.AllocsPerRun(100, func() {
		n, sendErr := device.Send(p, ms)
		_, eventErr := device.Event(0)
		_, nowErr := device.Now()
		p.Time, err = p.Time+n, errors.Join(err, sendErr, eventErr, nowErr)
	})
	if err != nil || allocations != 0 || p.Time != subframe+101*100 {
		t.Errorf("%v allocations up to sample %d: %v", allocations, p.Time, err)
	}
}
