package scenario

import (
	"cmp"
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
)

type channelKeys struct {
	Fading          string              `key:"fading" doc:"a model and its Doppler in Hz, such as TDLC300-100: TDLA10, TDLA30, TDLB100, TDLC60, TDLC300, TDLD10 or TDLD30 of TS 38.104 and 38.101-4, or TDL-A to TDL-E of TR 38.901; AWGN is none"`
	DelaySpread     time.Duration       `key:"delay_spread" range:"1 ns,4 us" doc:"the RMS delay spread of TDL-A to TDL-E"`
	Taps            []tapKeys           `key:"taps" doc:"your own taps in place of fading, up to 64; their powers are scaled to sum to 1"`
	Doppler         *nr.Hz              `key:"doppler" unit:"Hz" doc:"the greatest Doppler shift of the taps, up to 10 kHz, where the model's name has none; 0 freezes them. Without taps, that of the train."`
	Antennas        int                 `key:"antennas" range:"1,4" doc:"receive antennas, which become the ports of the output; by default as many as the signal has"`
	Correlation     channel.Correlation `key:"correlation" default:"low" enum:"low,medium,high" doc:"of the fading between antennas, and between ports (TS 38.104 G.2.3.1)"`
	Train           string              `key:"train" doc:"a high-speed train: 1-NR350, 3-NR350, 1-NR500, 3-NR500 or 4-BI-NR350 of TS 38.104 G.3, or HST-750, -972, -1000 or -1667 of TS 38.101-4"`
	MovingDelay     string              `key:"moving_delay" enum:"X,Y,Z" doc:"the scenario of the timing test (TS 38.104 G.4); X fades by TDLC300-400 unless fading says otherwise"`
	FrequencyOffset nr.Hz               `key:"frequency_offset" unit:"Hz" doc:"shifts the signal, and not the noise"`
	SNR             *nr.DB              `key:"snr" range:"-40,100" doc:"adds noise: the ratio of a RE at level to the noise in one subcarrier of the first carrier, on each antenna"`
	Seed            int                 `key:"seed" default:"0" range:"0,4294967295" doc:"of the noise and fading"`
}

type tapKeys struct {
	Delay   time.Duration `key:"delay" default:"0 ns" range:"0 ns,100 us" doc:"exact, and not rounded to samples"`
	Power   nr.DB         `key:"power" default:"0 dB" range:"-100,100" doc:"relative to the other taps"`
	Fading  string        `key:"fading" default:"rayleigh" enum:"rayleigh,los|static|none" doc:"los is a steady path, shifted by 0.7 of the Doppler"`
	KFactor *nr.DB        `key:"k_factor" range:"-40,60" doc:"makes a Rayleigh tap Rician: the ratio of its steady part to the rest"`
}

func (k *channelKeys) build(b *builder) error {
	c := channel.Config{Antennas: k.Antennas, Correlation: k.Correlation, FrequencyOffset: k.FrequencyOffset, Seed: uint64(k.Seed)}
	if k.SNR != nil && !b.doc.Failed("transmissions") { // or it would be refused for want of a signal
		c.Noise = &channel.Noise{SNR: *k.SNR, Bandwidth: max(b.Signal.Shaping.Bandwidth, b.ChannelBandwidth())}
	}
	if k.MovingDelay == "X" && k.Fading == "" && k.Taps == nil {
		k.Fading = "TDLC300-400"
	}
	if err := errors.Join(k.fade(b, &c), k.move(b, &c)); err != nil {
		return nr.Within("channel", err)
	}
	b.Signal.Channel = c
	return b.unusedIf([]idleKeys{
		{c.Taps == nil && k.Train == "", "it needs fading, taps or a train; add one, or leave it out", "channel.doppler"},
		{b.propagation.fading == "", "it needs one of TDL-A to TDL-E; set fading, or leave it out", "channel.delay_spread"},
	})
}

// withDoppler splits TDLC300-100, or TDL-C-100, into the model and the Doppler.
var withDoppler = regexp.MustCompile(`^(.*?)(?:-([0-9]{1,9})(?:HZ)?)?$`)

// fade sets the taps and their Doppler.
func (k *channelKeys) fade(b *builder, c *channel.Config) (err error) {
	name, doppler := strings.ToUpper(strings.Join(strings.Fields(k.Fading), "")), k.Doppler
	switch {
	case name != "" && k.Taps != nil:
		return nr.Invalid("taps", "fading is given too; keep one of them")
	case k.Taps != nil:
		c.Taps, err = ownTaps(k.Taps)
	case name == "" || name == "AWGN":
		return nil
	default:
		parts := withDoppler.FindStringSubmatch(name)
		if inName, err := strconv.Atoi(parts[2]); err == nil {
			if doppler != nil && *doppler != nr.Hz(inName) {
				return nr.Invalid("doppler", "the model has %d Hz; leave it out, or take it off the model's name", inName)
			}
			doppler = new(nr.Hz(inName))
		}
		c.Taps, err = channel.TDL(parts[1], k.DelaySpread)
		b.propagation.fading = parts[1]
	}
	switch {
	case err != nil:
		return err
	case doppler != nil:
		c.Doppler = *doppler
	case slices.ContainsFunc(c.Taps, func(t channel.Tap) bool { return !t.LineOfSight }):
		return nr.Invalid("doppler", "it is missing; add `doppler: 100 Hz`, or 0 for taps that stay as they are drawn")
	}
	return nil
}

func ownTaps(keys []tapKeys) (taps []channel.Tap, err error) {
	if len(keys) == 0 {
		return nil, nr.Invalid("taps", "there are none; give a list such as [{delay: 0 ns}, {delay: 150 ns, power: -3 dB}]")
	}
	for i, k := range keys {
		tap := channel.Tap{Delay: k.Delay.Seconds(), Power: k.Power, LineOfSight: k.Fading == "los"}
		if k.KFactor != nil {
			if tap.LineOfSight {
				return nil, nr.Invalid("taps["+strconv.Itoa(i)+"].k_factor", "a steady path has none; leave it out, or `fading`")
			}
			tap.Power -= decibels(1 + powerRatio(*k.KFactor))
			taps = append(taps, channel.Tap{Delay: tap.Delay, Power: tap.Power + *k.KFactor, LineOfSight: true})
		}
		taps = append(taps, tap)
	}
	return taps, nil
}

func decibels(ratio float64) nr.DB { return nr.DB(10 * math.Log10(ratio)) }
func powerRatio(d nr.DB) float64   { return d.Amplitude() * d.Amplitude() }

// move sets the train and the moving delay, which depend on the spacing of the first carrier.
func (k *channelKeys) move(b *builder, c *channel.Config) (err error) {
	mu := b.Signal.Carriers[0].Mu
	b.propagation.train, b.propagation.movingDelay = strings.ToUpper(k.Train), k.MovingDelay
	if k.MovingDelay != "" {
		if c.MovingDelay, err = channel.NamedMovingDelay(k.MovingDelay, mu); err != nil {
			return err
		}
	}
	if k.Train == "" {
		return nil
	}
	if c.Train, err = channel.NamedTrain(b.propagation.train, mu); err != nil {
		return err
	}
	if k.Doppler != nil && c.Taps == nil {
		c.Train.Doppler = *k.Doppler
	} else if c.Train.Doppler == 0 {
		return nr.Invalid("train", "the standard gives it no Doppler at %v; add `doppler`, or take another train", mu.Spacing())
	}
	return nil
}

// propagation is the names that a scenario's channel was given by.
type propagation struct{ fading, train, movingDelay string }

// fadingName returns the fading as the standard's tests name it, such as TDLC300-100 or AWGN.
func (s *Scenario) fadingName() string {
	if s.Signal.Channel.Taps == nil {
		return "AWGN"
	}
	return cmp.Or(s.propagation.fading, "taps") + "-" + strconv.Itoa(int(s.Signal.Channel.Doppler))
}

func (s *Scenario) describeChannel() facts.List {
	signal, c := &s.Signal, s.Signal.Channel
	list := facts.List{facts.Text("fading", s.fadingName()), facts.Int("transmit_ports", signal.Ports), facts.Int("antennas", signal.OutputPorts())}
	if c.Taps != nil {
		spread, longest := delaySpread(c.Taps)
		list = append(list, facts.Int("taps", len(c.Taps)), facts.Float("delay_spread", spread*1e9, "ns"), facts.Float("longest_delay", longest*1e9, "ns"),
			facts.Hz("doppler", c.Doppler), facts.Text("correlation", c.Correlation.String()))
	}
	if s.propagation.train != "" {
		list = append(list, facts.Text("train", s.propagation.train), facts.Hz("train_doppler", c.Train.Doppler))
	}
	if s.propagation.movingDelay != "" {
		list = append(list, facts.Text("moving_delay", s.propagation.movingDelay), facts.Float("moving_delay_swing", c.MovingDelay.A.Seconds()*1e6, "µs"))
	}
	if c.FrequencyOffset != 0 {
		list = append(list, facts.Hz("frequency_offset", c.FrequencyOffset))
	}
	if c.Noise != nil {
		list = append(list, facts.Float("snr", float64(c.Noise.SNR), "dB"), facts.Float("noise_level", float64(decibels(signal.NoisePower())), "dBFS"),
			facts.Hz("noise_bandwidth", min(c.Noise.Bandwidth, signal.SampleRate)))
		if len(signal.RandomAccess) > 0 { // in a preamble's own subcarriers, as TS 38.104 8.4 has it
			r := signal.RandomAccess[0]
			narrower := decibels(float64(signal.Carriers[0].Mu.Spacing()) / float64(r.Channel.Spacing))
			list = append(list, facts.Float("prach_snr", float64(c.Noise.SNR+r.Power+narrower), "dB"))
		}
	}
	return append(list, facts.Int("seed", int64(c.Seed)))
}

// delaySpread returns the RMS delay spread and the longest delay, in seconds.
func delaySpread(taps []channel.Tap) (spread, longest float64) {
	var total, mean, square float64
	for _, tap := range taps {
		power := powerRatio(tap.Power)
		total, mean, square, longest = total+power, mean+power*tap.Delay, square+power*tap.Delay*tap.Delay, max(longest, tap.Delay)
	}
	return math.Sqrt(max(square/total-mean*mean/(total*total), 0)), longest
}

// warnOfClipping warns where noise, fading or a sum of signals leaves too little headroom.
func (b *builder) warnOfClipping() {
	const tolerable = 1e-4 // of the samples: the EVM that clipping then adds is about 0.2%
	key := "signals"
	if b.Signals == nil {
		key = "channel"
	}
	if b.Signals == nil && b.Signal.Channel.IsZero() || clippedShare(&b.Signal, 0) <= tolerable {
		return
	}
	backOff := nr.DB(1)
	for clippedShare(&b.Signal, backOff) > tolerable {
		backOff++
	}
	b.warn(key, "with fully loaded carriers, about %.2g%% of the samples would clip in sc16 and on a radio; lower level by %g dB", 100*clippedShare(&b.Signal, 0), backOff)
}

// clippedShare estimates the share of samples beyond full scale on the first antenna. It takes the
// sum as Gaussian, and its fading as flat and shared, which is the worst case.
func clippedShare(s *baseband.Signal, backOff nr.DB) (share float64) {
	var steady, fading float64
	for _, c := range s.Components() {
		steady += c.NoisePower()
		if c.Channel.Taps == nil {
			steady += powerRatio(c.Level) * float64(nr.CeilDiv(c.Ports, c.OutputPorts()))
		} else {
			fading += powerRatio(c.Level) * float64(c.Ports)
		}
	}
	const step, deepest = 0.05, 20.0 // of the fading's power, which is exponential
	for gain := step / 2; gain < deepest; gain += step {
		eachPart := math.Erfc(backOff.Amplitude() / math.Sqrt(steady+gain*fading))
		share += eachPart * (2 - eachPart) * math.Exp(-gain) * step
	}
	return share
}
