package usrp

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/nrtx/nrtx/cgo/uhd"
	"github.com/nrtx/nrtx/nr"
)

// Plan is how a radio will be set up.
type Plan struct {
	Family      Family
	Model       string // empty if the arguments do not tell
	Link        Link   // empty if it is not known
	MasterClock nr.Hz  // 0 if it is left to the radio
	Rate        nr.Hz
	Frequency   nr.Hz  // to tune to
	Args        string // the final device arguments
	Warnings    []string

	StreamArgs string        // the final stream arguments
	Buffer     time.Duration // how much signal the radio holds, and so how long the host may stall; 0 if not known
}

// Check says how a transmitter would be set up for a signal. It needs no radio and no libuhd.
// A refusal is one or more [nr.ParamError], which list what can work.
func Check(settings Settings, signal Signal) (Plan, error) {
	p, err := newPlanner(settings, signal, uhd.TX)
	if err != nil {
		return Plan{}, err
	}
	return p.plan(nil)
}

// planner makes a plan for one direction.
type planner struct {
	Settings
	signal     Signal
	direction  uhd.Direction
	args       arguments
	streamArgs arguments
	userClock  nr.Hz

	model    model
	cables   int64
	warnings []string
}

func newPlanner(s Settings, signal Signal, direction uhd.Direction) (planner, error) {
	args, err := parseArguments(s.Args)
	if err != nil {
		return planner{}, err
	}
	p := planner{Settings: s.withDefaults(args, signal.Ports), signal: signal, direction: direction, args: args, cables: 1}
	var badClock error
	p.userClock, badClock = args.masterClock()
	p.streamArgs, err = parseList("radio.stream_args", "stream", s.StreamArgs)
	return p, errors.Join(badClock, err, p.validate(signal))
}

func (p *planner) warn(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(p.warnings, warning) { // each channel may give it
		p.warnings = append(p.warnings, warning)
	}
}

// plan gives the verdict, with the help of what discovery found, if anything.
func (p planner) plan(found arguments) (Plan, error) {
	known := p.args.withDefaults(found...)
	p.model = identify(known)
	plan := Plan{Family: p.model.family, Frequency: cmp.Or(p.Frequency, p.signal.Frequency)}
	if p.model.family == X300Family {
		p.Link = cmp.Or(p.Link, linkOf(known))
		if known.has("second_addr") && p.signal.Ports > 1 {
			p.cables = 2
		}
	}
	if p.model.family != OtherFamily {
		plan.Model = p.model.name
		if err := p.checkLimits(plan.Frequency); err != nil {
			return Plan{}, err
		}
	} else if !known.has("type") {
		p.warn("the arguments do not tell the model, so its limits are checked only when it is opened; add type=b200 or type=x300")
	}
	var err error
	if plan.Rate, plan.MasterClock, err = p.pickRate(); err != nil {
		return Plan{}, err
	}
	if need := p.reach(plan.Rate); p.Bandwidth != 0 && p.Bandwidth < need {
		return Plan{}, nr.Invalid("radio.bandwidth", "%v would cut the signal, which takes %v around the LO; use at least that", p.Bandwidth, need)
	}
	args := p.finalArguments(plan)
	plan.Link, plan.Args = p.Link, args.String()
	if p.direction == uhd.TX {
		plan.StreamArgs, plan.Buffer = p.finalStreamArguments().String(), p.bufferTime(args, plan.Rate)
	}
	p.advise(plan)
	plan.Warnings = p.warnings
	return plan, nil
}

func (p planner) frequencyKey() string {
	if p.Frequency != 0 {
		return "radio.frequency"
	}
	return "frequency"
}

// checkLimits refuses what the model cannot do at any rate.
func (p planner) checkLimits(frequency nr.Hz) error {
	m := p.model
	var errs []error
	refuse := func(param, format string, args ...any) { errs = append(errs, nr.Invalid(param, format, args...)) }
	if p.userClock != 0 {
		errs = append(errs, m.checkClock(p.userClock, p.signal.Ports))
	}
	if m.channels == 0 { // only its clocks are known
		return errors.Join(errs...)
	}
	if lo := frequency + p.LOOffset; frequency < m.lowest || frequency > m.highest {
		refuse(p.frequencyKey(), "%v cannot tune to %v; use %v to %v, or a converter with its input in radio.frequency", m, frequency, m.lowest, m.highest)
	} else if lo < m.lowest || lo > m.highest {
		refuse("radio.lo_offset", "it puts the LO at %v, and %v tunes from %v to %v; change its sign", lo, m, m.lowest, m.highest)
	}
	if highest, known := m.gain[p.direction]; known && p.Gain != nil {
		errs = append(errs, checkGain(m, "radio.gain", *p.Gain, 0, highest))
	}
	if highest, known := m.gain[uhd.RX]; known && p.RXGain != nil {
		errs = append(errs, checkGain(m, "radio.rx_gain", *p.RXGain, 0, highest))
	}
	errs = append(errs, checkChannels(m, p.Channels, m.channels))
	if !slices.Contains(m.formats, p.WireFormat) {
		refuse("radio.wire_format", "%v has no %s; use %s", m, p.WireFormat, nr.Choices(m.formats))
	}
	if p.Link != "" && !slices.Contains(m.links, p.Link) {
		refuse("radio.link", "%v has no %s; use %s", m, p.Link, nr.Choices(m.links))
	}
	if m.family == B200Family && p.Bandwidth != 0 {
		errs = append(errs, nr.InRange("radio.bandwidth", p.Bandwidth, b200NarrowestFilter, b200WidestFilter))
	}
	return errors.Join(errs...)
}

func checkGain(m model, key string, gain, low, high nr.DB) error {
	if gain < low || gain > high {
		return nr.Invalid(key, "%v cannot give %g dB; use %g to %g dB", m, gain, low, high)
	}
	return nil
}

func checkChannels(m model, channels []int, count int) error {
	if last := slices.Max(channels); last >= count {
		return nr.Invalid("radio.channels", "there is no channel %d: %v has %s, counted from 0; use at most %s",
			last, m, plural(count, "channel"), plural(count, "port"))
	}
	return nil
}

// advise warns of what works, but not well.
func (p *planner) advise(plan Plan) {
	rate, clock := plan.Rate, plan.MasterClock
	if droops(clock, rate) {
		p.warn("%v is the %v clock divided by %d: an odd ratio droops at the band edge, so prefer another sample_rate", rate, clock, clock/rate)
	}
	if plan.Buffer != 0 && plan.Buffer < time.Millisecond {
		p.warn("%s", plan.BufferAdvice())
	}
	if p.model.family == B200Family && clock > b200AdvisedClock {
		p.warn("Ettus advises against a master clock above %v, and this takes %v", b200AdvisedClock, clock)
	}
	if p.LOOffset != 0 && clock != 0 && 5*p.reach(rate) > 4*clock {
		p.warn("the LO offset puts the signal's edge outside the inner 80%% of the %v clock, where the filters roll off", clock)
	}
	if links := p.model.links; p.Link == "" && len(links) > 0 && !p.fits(rate, links[0]) {
		p.warn("the link is not known from the arguments, and %v is too much for %s; set radio.link to have it checked", rate, links[0])
	}
	if faster := map[Link]Link{USB2: USB3, GbE: TenGbE}[p.Link]; faster != "" && !p.fits(rate*3/2, p.Link) {
		p.warn("%v takes over two thirds of what %s carries, which leaves little to catch up with; if it underruns, move to %s", rate, p.Link, faster)
	}
	if p.Trigger && p.ClockSource == Internal {
		p.warn("a trigger times the frames, but not the carrier; share the base station's 10 MHz, and set radio.clock_source")
	} else if p.TimeSource != Internal && p.ClockSource == Internal {
		p.warn("the time is set from a pulse but the clock is internal, so frames will drift from it; set radio.clock_source")
	}
}

// usbFrames holds the default lead at 30.72 MS/s. It takes 5 MB, so that three radios fit in the
// 16 MB that Linux allows for USB transfers.
const usbFrames = "640"

const (
	usbFrameBytes = 8160 // of samples
	sendFramesKey = "num_send_frames"
	policyKey     = "underflow_policy"
	discardBurst  = "next_burst"
)

func (p planner) finalArguments(plan Plan) arguments {
	args := p.args
	if plan.MasterClock != 0 {
		args = args.withDefaults(argument{clockKey, strconv.FormatInt(int64(plan.MasterClock), 10)})
	}
	if plan.Family == B200Family && p.direction == uhd.TX {
		args = args.withDefaults(argument{sendFramesKey, usbFrames})
	}
	if plan.Family == B200Family && (p.direction == uhd.RX || p.signal.Receive != 0) {
		args = args.withDefaults(argument{"num_recv_frames", usbFrames})
	}
	return args
}

// finalStreamArguments has a B200 stay silent after a fault until the next burst. Left to itself it
// would go on with the next packet, and with its mixer at a phase that we do not know.
func (p planner) finalStreamArguments() arguments {
	if p.model.family == B200Family {
		return p.streamArgs.withDefaults(argument{policyKey, discardBurst})
	}
	return p.streamArgs
}

func (p planner) bufferTime(args arguments, rate nr.Hz) time.Duration {
	samples := int64(p.model.buffer)
	switch {
	case p.model.family == B200Family:
		frames, _ := strconv.ParseUint(args.get(sendFramesKey), 10, 16) // UHD refuses what is no number
		samples = (samples + int64(frames)*usbFrameBytes/sampleBytes[p.WireFormat]) / int64(p.signal.Ports)
	case p.streamArgs.get("streamer") == "replay_buffered":
		return 0 // seconds, in the radio's DRAM
	}
	return time.Duration(samples) * time.Second / time.Duration(rate)
}

// BufferAdvice says how little the radio's buffer holds, and how to have it hold more.
func (p Plan) BufferAdvice() string {
	remedy := "set radio.stream_args to streamer=replay_buffered"
	if p.Family == B200Family {
		remedy = "raise " + sendFramesKey + " in the device arguments"
	}
	return fmt.Sprintf("the radio's buffer holds %.1f ms at %v, so a longer stall of the host is an underrun whatever the lead; %s, or lower the sample rate",
		p.Buffer.Seconds()*1e3, p.Rate, remedy)
}
