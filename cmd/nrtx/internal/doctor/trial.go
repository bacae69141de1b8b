package doctor

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/sim"
	"github.com/nrtx/nrtx/scenario"
)

// probeScenario suits any link, and the B210, UBX, SBX, CBX and WBX front ends.
const probeScenario = `
link: downlink
frequency: 2 GHz
carriers: [{scs: 15 kHz, bandwidth: 5 MHz}]
transmissions: [{type: qam}]
`

// Choose reads the radio that is to be examined.
func Choose(device scenario.Override) (scenario.Radio, error) {
	s, err := scenario.Read("doctor", strings.NewReader(probeScenario), device)
	if err != nil {
		return scenario.Radio{}, err
	}
	return s.Radio, nil
}

// loadScenario is the most that a B210 can send.
const loadScenario = `
link: downlink
frequency: 3.5 GHz
sample_rate: 61.44 MHz
carriers: [{scs: 30 kHz, bandwidth: 50 MHz}]
transmissions: [{type: qam, modulation: 256qam, slot: all}]
`

const (
	trialLength   nr.Subframe = 2000
	jitterLimit               = 4 * time.Millisecond // an X310 buffers 4.3 ms at 30.72 MS/s
	workloadLimit             = 0.5                  // of one core: UHD needs its share too
)

// Trial is the outcome of a short run on the simulated radio.
type Trial struct {
	radio.Stats
	Rate     nr.Hz
	Workload float64         // of making the signal, in cores
	Delays   []time.Duration // by which each wake-up of the sending thread was late
}

// timedRadio notes how long its waits overrun.
type timedRadio struct {
	radio.Device
	delays []time.Duration
}

func (r *timedRadio) Event(timeout time.Duration) (radio.Event, error) {
	began := time.Now()
	event, err := r.Device.Event(timeout)
	if delay := time.Since(began) - timeout; timeout > 0 && delay >= 0 {
		r.delays = append(r.delays, delay)
	}
	return event, err
}

func try(ctx context.Context) (Trial, error) {
	s, err := scenario.Read("load test", strings.NewReader(loadScenario))
	if err != nil {
		return Trial{}, err
	}
	pipeline, err := baseband.NewPipeline(s.Signal)
	if err != nil {
		return Trial{}, err
	}
	defer pipeline.Close()
	device := &timedRadio{Device: sim.New(sim.Config{Rate: s.Signal.SampleRate, Ports: s.Signal.Ports})}
	streamer, err := radio.NewStreamer(device, pipeline, radio.Options{Subframes: trialLength})
	if err == nil {
		err = streamer.Run(ctx)
	}
	if err != nil {
		return Trial{}, err
	}
	work := pipeline.Stats()
	workload := float64(work.Scheduling+work.Modulating) / float64(trialLength.Duration())
	return Trial{streamer.Stats(), s.Signal.SampleRate, workload, device.delays}, ctx.Err()
}

const showBusiest = "ps -eo pcpu,cls,rtprio,pid,comm --sort=-pcpu | head"

func (t Trial) jitter() Finding {
	const c check = "jitter"
	const advice = "mend any warning of rtprio or governor, and stop what else is running"
	if len(t.Delays) == 0 {
		return c.warn("the sending thread never had time to sleep").mend(advice, showBusiest)
	}
	delays := slices.Sorted(slices.Values(t.Delays))
	const detail = "of %d wake-ups, the median was %.2f ms late and the worst %.2f ms"
	median, worst := delays[len(delays)/2], delays[len(delays)-1]
	if worst > jitterLimit {
		return c.warn(detail, len(delays), median.Seconds()*1e3, worst.Seconds()*1e3).mend(advice, showBusiest)
	}
	return c.ok(detail, len(delays), median.Seconds()*1e3, worst.Seconds()*1e3)
}

func (t Trial) load() Finding {
	const c check = "load"
	const detail = "a full carrier at %v took %.0f%% of a core, and %d of %d subframes were dropped"
	figures := []any{t.Rate, 100 * t.Workload, t.DroppedSubframes, t.Subframes + t.DroppedSubframes}
	if t.DroppedSubframes > 0 || t.Workload > workloadLimit {
		return c.warn(detail, figures...).mend("use a lower sample rate or a longer --lead, or stop what else is running", showBusiest)
	}
	return c.ok(detail, figures...)
}
