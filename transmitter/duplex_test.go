package transmitter

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/sim"
	"github.com/nrtx/nrtx/recording"
	"github.com/nrtx/nrtx/scenario"
)

// room is a simulated radio whose receiver also hears another scenario, and noise.
type room struct {
	*sim.Device
	other *baseband.Renderer
	late  nr.Samples            // how much after the radio's own time the other's comes
	away  func(nr.Samples) bool // when it is off
	noise int16                 // the largest I or Q
}

func newRoom(t *testing.T, s *scenario.Scenario, other string, c sim.Config) *room {
	c.Rate, c.Ports = s.Signal.SampleRate, 1
	r := &room{Device: sim.New(c), away: func(nr.Samples) bool { return false }}
	if other != "" {
		signal := read(t, other).Signal
		signal.SampleRate = c.Rate
		var err error
		r.other, err = baseband.NewRenderer(signal)
		must(t, err)
	}
	return r
}

type roomReceiver struct {
	radio.Receiver
	*room
	random *rand.Rand
}

func (r *room) Receiver() (radio.Receiver, error) {
	own, err := r.Device.Receiver()
	return roomReceiver{own, r, rand.New(rand.NewPCG(1, 2))}, err
}

func (r roomReceiver) Format() radio.Format     { return r.Receiver.Format() }
func (r roomReceiver) Now() (nr.Samples, error) { return r.Receiver.Now() }

func (r roomReceiver) Read(ctx context.Context, ports [][]iq.SC16) (radio.Chunk, error) {
	c, err := r.Receiver.Read(ctx, ports)
	heard, length := ports[0][:c.Len], r.Format().Subframe()
	for i := 0; i < len(heard) && r.other != nil && !r.away(c.Time); {
		at := c.Time + nr.Samples(i) - r.late
		other := r.other.Block(nr.Subframe(at / length)).Ports[0][at%length:]
		for _, x := range other[:min(len(other), len(heard)-i)] {
			heard[i], i = iq.SC16{I: heard[i].I + x.I, Q: heard[i].Q + x.Q}, i+1
		}
	}
	for i := 0; i < len(heard) && r.noise > 0; i++ {
		bits := r.random.Uint32()
		heard[i].I, heard[i].Q = heard[i].I+int16(bits)%r.noise, heard[i].Q+int16(bits>>16)%r.noise
	}
	return c, err
}

func transmit(t *testing.T, s *scenario.Scenario, o Options) *Transmitter {
	t.Helper()
	tx, err := Open(t.Context(), s, o)
	must(t, err)
	must(t, errors.Join(tx.Run(t.Context()), tx.Close()))
	if got := tx.Stats().Radio; got.Subframes != int64(o.Subframes) {
		t.Fatalf("%+v", got)
	}
	return tx
}

func TestTheSimulatedRadioCapturesItself(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, path := read(t, strings.Replace(narrow, "slot: all", "slot: [0, 3]", 1)+"link: uplink\nsync: {sfn_offset: 5}"), filepath.Join(t.TempDir(), "a.sigmf-data")
		first := transmit(t, s, Options{Subframes: 30, Capture: path}).Stats().Radio.First
		file, err := recording.Open(path, recording.Options{})
		must(t, err)
		defer file.Close()
		if file.Length != 30*1920 || !file.Timed || file.Time != first.Duration() || file.Frequency != 2e9 {
			t.Fatalf("%+v", file)
		}
		renderer, err := baseband.NewRenderer(s.Signal)
		must(t, err)
		for n, got := nr.Subframe(0), make([]complex64, 1920); n < 30; n++ {
			must(t, file.ReadAt(got, nr.Samples(n)*1920))
			if !slices.EqualFunc(got, renderer.Block(first + n + 50).Ports[0], func(a complex64, b iq.SC16) bool {
				return math.Abs(float64(real(a-b.Complex())))+math.Abs(float64(imag(a-b.Complex()))) < 1e-4
			}) {
				t.Fatalf("subframe %d differs", n)
			}
		}
	})
}

const (
	fddCarrier = "band: n3\ncarriers: [{scs: 15 kHz, size: 25}]\n"
	fddRACH    = "configuration_index: 16, root_sequence_index: 1, zero_correlation_zone: 8, frequency_start: 2"
	fddCell    = fddCarrier + "frequency: 1842.2 MHz\ntransmissions: [{type: cell, pci: 7, prach: {" + fddRACH + "}}]\n"
	fddUplink  = fddCarrier + "frequency: 1747.2 MHz\nlink: uplink\n"
	tddCarrier = "band: n78\nfrequency: 3489.6 MHz\ncarriers: [{scs: 30 kHz, size: 24}]\n"
	tddRACH    = "configuration_index: 159, root_sequence_index: 1, zero_correlation_zone: 13, frequency_start: 2"
	tddCell    = tddCarrier + "shaping: {filter: true}\ntransmissions: [{type: cell, prach: {" + tddRACH + "}}, {type: qam, slot: [4-6, 14-16]}]\n"
)

func TestListenReportsEachPreamble(t *testing.T) {
	for _, c := range []struct {
		cell, phone       string
		tdd               bool
		subframe, advance int
		level             float64 // -40 dBFS, times its subcarriers over the carrier's
	}{
		{fddCell, fddUplink + "level: -40\ntransmissions: [{type: prach, preamble_index: 23, " + fddRACH + "}]", false, 1, 4, -35.53},
		{tddCell, tddCarrier + "level: -40\ntransmissions: [{type: prach, preamble_index: 23, " + tddRACH + "}]", true, 9, 8, -43.16},
	} {
		synctest.Test(t, func(t *testing.T) {
			s := read(t, c.cell+"sync: {sfn_offset: 1020}")
			device := newRoom(t, s, c.phone+"\nchannel: {frequency_offset: 120 Hz}", sim.Config{TunedElsewhere: !c.tdd, Epoch: 2 * nr.SubframesPerCycle})
			device.late, device.noise = device.Format().Samples(40*time.Millisecond+2083*time.Nanosecond), 100
			var told []Preamble
			tx := transmit(t, s, Options{Subframes: 50, Device: device, Listen: true, OnPreamble: func(p Preamble) { told = append(told, p) }})
			stats := tx.Stats()
			if stats.Preambles < 10 || stats.Preambles != stats.Occasions || !slices.Equal(told, tx.Preambles()) || stats.LastPreamble != told[len(told)-1] {
				t.Fatalf("%+v", stats)
			}
			for i, p := range told {
				if p.Index != 23 || p.SFN != 4+i || p.Subframe != c.subframe || p.TimingAdvance != c.advance || (p.Delay-2083).Abs() > 100 ||
					p.FrequencyError < 90 || p.FrequencyError > 150 || math.Abs(float64(p.Level)-c.level) > 0.2 {
					t.Errorf("preamble %d is %+v", i, p)
				}
			}
		})
	}
}

// TS 38.104 8.4.1 allows one false alarm in a thousand occasions. None in 3000 shows that with a
// confidence of 95%.
func TestNeitherNoiseNorOurOwnDownlinkRaisesAnAlarm(t *testing.T) {
	for noise, subframes := range map[int16]nr.Subframe{0: 200, 300: 4400} {
		synctest.Test(t, func(t *testing.T) {
			s := read(t, strings.Replace(tddCell, "configuration_index: 159", "configuration_index: 103", 1)) // many short occasions
			device := newRoom(t, s, "", sim.Config{})
			device.noise = noise
			if stats := transmit(t, s, Options{Subframes: subframes, Device: device, Listen: true}).Stats(); stats.Preambles != 0 || stats.Occasions < int64(subframes)*7/10 {
				t.Errorf("%d alarms in %d occasions", stats.Preambles, stats.Occasions)
			}
		})
	}
}

func TestAListenerThatFallsBehindSkipsAndCostsNoSubframe(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := read(t, fddCell)
		device := newRoom(t, s, fddUplink+"transmissions: [{type: prach, "+fddRACH+"}]", sim.Config{TunedElsewhere: true})
		device.away = func(at nr.Samples) bool { return at > device.Format().Samples(100*time.Millisecond) }
		stall := sync.OnceFunc(func() { time.Sleep(keptTime + 200*time.Millisecond) })
		stats := transmit(t, s, Options{Subframes: 700, Device: device, Listen: true, OnPreamble: func(Preamble) { stall() }}).Stats()
		if stats.SkippedOccasions != 20 || stats.Occasions < 50 {
			t.Errorf("%+v", stats)
		}
	})
}

func TestAnUplinkFollowsItsCellOnlyWhileThatIsThere(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ssb := read(t, fddCell).Cells()[0].ARFCN()
		s := read(t, fddUplink+"transmissions: [{type: qam, slot: 3, period: 20 ms}]\nsync: {source: cell, pci: 7, ssb_arfcn: "+nr.Choices([]nr.ARFCN{ssb})+"}")
		var bursts []nr.Samples
		device := newRoom(t, s, fddCell+"channel: {frequency_offset: 3000 Hz}", sim.Config{TunedElsewhere: true, Epoch: 20_000, Radiate: func(p radio.Packet) {
			if p.Start {
				bursts = append(bursts, p.Time)
			}
		}})
		f := device.Format()
		at := func(ms time.Duration) nr.Samples { return f.Samples((20_000 + ms) * time.Millisecond) }
		device.late, device.noise = 12_345_678, 100
		device.away = func(t nr.Samples) bool { return t < at(300) || at(700) < t && t < at(1500) }
		var told []string
		tx := transmit(t, s, Options{Subframes: 1700, Device: device, Notify: func(m string) { told = append(told, m[:strings.Index(m, " ")]) }})

		want := device.late + 3*f.Subframe() - s.Signal.Advance.Total().Samples(f.Rate) - f.Samples(s.Radio.Options.Padding)
		for _, start := range bursts {
			if (start-want)%(20*f.Subframe()) != 0 || start < at(380) || at(1260) < start && start < at(1580) {
				t.Errorf("a burst starts at %v", f.Duration(start-at(0)))
			}
		}
		got := tx.Stats().Sync
		if len(bursts) < 45 || got.Lock != radio.Locked || got.Losses != 1 || math.Abs(float64(got.FrequencyError)+3000*1747.2/1842.2) > 10 ||
			!slices.Equal(told, []string{"waiting", "locked", "lost", "locked"}) {
			t.Errorf("%d bursts, %+v, %q", len(bursts), got, told)
		}
	})
}

func TestWhatCannotBeReceivedIsRefused(t *testing.T) {
	for want, c := range map[string]struct {
		text    string
		options Options
	}{
		"has no cell":            {narrow, Options{Listen: true}},
		"use a.sigmf-data":       {narrow, Options{Capture: "a.cf32"}},
		"add the peer's tx_port": {fddCell + `radio: {device: "zmq:tx_port=tcp://127.0.0.1:0"}`, Options{Listen: true}},
		"no PPS input":           {narrow + "link: uplink\nsync: {source: trigger}", Options{}},
		"device cannot receive":  {fddCell, Options{Listen: true, Device: &pausing{Device: sim.New(sim.Config{Rate: nr.MHz, Ports: 1})}}},
	} {
		_, err := Open(t.Context(), read(t, c.text), c.options)
		expectError(t, err, want)
	}
	tx, err := Open(t.Context(), read(t, fddCell), Options{Listen: true})
	must(t, err)
	defer tx.Close()
	_, err = tx.Reload(t.Context(), read(t, strings.Replace(fddCell, "pci: 7,", "pci: 7, uplink: {frequency: 1750 MHz},", 1)))
	expectError(t, err, "the receiver would move from 1747.2 MHz to 1750 MHz")
}
