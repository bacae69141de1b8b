package transmitter

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/internal/test/gridclient"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/sim"
	"github.com/nrtx/nrtx/scheduler"
)

// follower is a tunable radio beside a base station, whose cell it hears and whose frame pulse it gets.
type follower struct {
	*tunable
	room    *room
	pulseAt atomic.Int64 // the sample of each frame; negative for no pulse
	latched nr.Samples
}

func (f *follower) Receiver() (radio.Receiver, error) { return f.room.Receiver() }

func (f *follower) LastPulse() (nr.Samples, error) {
	time.Sleep(300 * time.Microsecond) // a trip to the radio, which also keeps a lock off the instants at which blocks are taken
	if at := nr.Samples(f.pulseAt.Load()); at >= 0 {
		now, _ := f.Now()
		f.latched = now - nr.Mod(now-at, nr.SubframesPerFrame*f.Format().Subframe())
	}
	return f.latched, nil
}

// syncedBench is an uplink that follows such a station. Its frames start within the radio's subframes.
type syncedBench struct {
	*bench
	station *follower
	top     string // of its scenarios
}

const (
	stationAt = 3*7680 + 1234 // samples
	syncedQAM = "transmissions: [{type: qam, slot: all}]\n"
	// The advance and the station's timing each spread a slot over two subframes.
	syncedStream = "timing_advance: {n_ta: 500000}\n" +
		"transmissions: [{type: stream, address: 'ipc://in-memory', slot: all, rbs: 4}, {type: qam, slot: all, rb: 4, rbs: 2}]\n"
)

func onBothSources(t *testing.T, test func(t *testing.T, sync string)) {
	cell := fmt.Sprintf("{source: cell, pci: 7, ssb_arfcn: %d}", read(t, fddCell).Cells()[0].ARFCN())
	for name, sync := range map[string]string{"trigger": "{source: trigger}", "cell": cell} {
		t.Run(name, func(t *testing.T) { synctest.Test(t, func(t *testing.T) { test(t, sync) }) })
	}
}

// startSynced returns a bench that is sending, and has seen nothing of the station yet.
func startSynced(t *testing.T, sync string) *syncedBench {
	b := &syncedBench{top: fddUplink + "sample_rate: 7.68 MHz\nsync: " + sync + "\n"}
	s, r := read(t, b.text(syncedQAM, 10)), &tunable{made: time.Now()}
	b.station = &follower{tunable: r, room: newRoom(t, s, fddCell, sim.Config{TunedElsewhere: true, Radiate: r.radiate})}
	r.Device, b.station.room.late = b.station.room, stationAt
	b.station.pulseAt.Store(-1)
	b.station.room.away = func(nr.Samples) bool { return b.station.pulseAt.Load() < 0 }
	tx, err := Open(t.Context(), s, Options{Device: b.station})
	must(t, err)
	tx.streams.Dial = gridclient.Dial(gridclient.Promptly)
	b.bench = &bench{tx, r, make(chan error, 1)}
	go func() { b.done <- tx.Run(context.Background()) }()
	t.Cleanup(func() { must(t, tx.Close()) })
	time.Sleep(110 * time.Millisecond)
	return b
}

func (b *syncedBench) text(signal string, gain int) string {
	return b.top + signal + fmt.Sprintf("radio: {device: 'uhd:type=b200', gain: %d}\n", gain)
}

// lock puts the station's frames at a sample, and returns the radio's time less the signal's once it follows.
func (b *syncedBench) lock(t *testing.T, at nr.Samples) (offset nr.Samples) {
	t.Helper()
	b.station.pulseAt.Store(int64(at))
	time.Sleep(170 * time.Millisecond)
	offset = b.aligned.Offset()
	if b.Stats().Sync.Lock != radio.Locked || nr.Mod(offset-at, nr.SubframesPerFrame*7680) != 0 {
		t.Fatalf("its frames lie at %d: %+v", offset, b.Stats().Sync)
	}
	return offset
}

// onAirAt returns when a subframe of the signal starts on the radio's clock.
func (b *syncedBench) onAirAt(n nr.Subframe) time.Duration {
	return n.Duration() + b.Transmitter.Format().Duration(b.aligned.Offset())
}

// change holds Apply to returning just after the station's frame that it names.
func (b *syncedBench) change(t *testing.T, text string, output Output) nr.Subframe {
	t.Helper()
	first, err := b.Apply(t.Context(), read(t, text), output)
	must(t, err)
	if since := time.Since(b.made) - b.onAirAt(first); first%nr.SubframesPerFrame != 0 || since < 0 || since > 10*time.Millisecond {
		t.Fatalf("it returned %v after subframe %d", since, first)
	}
	return first
}

// expectAt allows each subframe a phase, since the carrier follows what is measured of the cell's.
func (b *syncedBench) expectAt(t *testing.T, offset nr.Samples, signal baseband.Signal, first, end nr.Subframe) {
	t.Helper()
	renderer, err := baseband.NewRenderer(signal)
	must(t, err)
	for n := first; n < max(end, first+1); n++ {
		var product complex128
		var energies float64
		for i, sample := range renderer.Block(n).Ports[0] {
			want, got := complex128(sample.Complex()), complex128(b.air[nr.Samples(n)*7680+offset+nr.Samples(i)].Complex())
			product, energies = product+got*cmplx.Conj(want), energies+real(got*cmplx.Conj(got)+want*cmplx.Conj(want))
		}
		if evm := math.Sqrt(max(2-4*cmplx.Abs(product)/energies, 0)); !(evm < 0.01) {
			t.Fatalf("subframe %d, between %d and %d, has an error of %.1f%%", n, first, end, 100*evm)
		}
	}
}

// within returns the signal's subframes that lie wholly between two times of the radio.
func within(offset, from, to nr.Samples) (first, end nr.Subframe) {
	return nr.Subframe(nr.CeilDiv(from-offset, 7680)), nr.Subframe(nr.FloorDiv(to-offset, 7680))
}

func (b *syncedBench) streamed(t *testing.T) baseband.Signal {
	return read(t, b.text(syncedStream, 10)).Signal.WithLive(func(scheduler.Live) scheduler.Live { return grids(allSlots) })
}

func TestAStreamsSlotsAreThoseOfTheStation(t *testing.T) {
	onBothSources(t, func(t *testing.T, sync string) {
		b := startSynced(t, sync)
		b.change(t, b.text(syncedStream, 10), On) // without lock
		offset := b.lock(t, stationAt)
		b.change(t, b.text(syncedStream, 10), On)
		sent := b.finish(t)
		if s := b.Stats().Streams; len(b.bursts) != 1 || s.Late+s.Absent+s.Refused != 0 || s.Answered > int64(sent) { // none that the lock jumped over
			t.Fatalf("%+v, in bursts %v", s, b.bursts)
		}
		first, end := within(offset, b.bursts[0].Start+7680/10, nr.Samples(sent)*7680) // after the padding
		b.expectAt(t, offset, b.streamed(t), first, end)
	})
}

// A source cannot go back, so the slots jump ahead by nearly 10.24 s when the frames come later.
func TestAStreamLosesNoSlotToANewLock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := startSynced(t, "{source: trigger}")
		b.change(t, b.text(syncedStream, 10), On)
		offsets := []nr.Samples{b.lock(t, stationAt), b.lock(t, stationAt+500), b.lock(t, stationAt-9000)}
		b.finish(t)
		if s := b.Stats(); len(b.bursts) != 3 || s.Sync.Losses != 2 || s.Streams.Late+s.Streams.Absent != 0 {
			t.Fatalf("%+v, in bursts %v", s, b.bursts)
		}
		for i, burst := range b.bursts {
			first, end := within(offsets[i], burst.Start+7680/10, burst.End-7680/10)
			b.expectAt(t, offsets[i], b.streamed(t), first, end)
		}
	})
}

func TestAClientThatHangsUnderALockStallsNothingElse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := startSynced(t, "{source: trigger}")
		b.streams.Dial = gridclient.Dial(func(gridclient.Request) ([]byte, bool) {
			time.Sleep(30 * time.Millisecond)
			return nil, false
		})
		b.lock(t, stationAt)
		b.change(t, b.text(syncedStream, 10), On)
		b.finish(t)
		if s := b.Stats(); s.Streams.Late < 30 || s.Radio.LowestLead < 15*time.Millisecond {
			t.Errorf("%+v", s)
		}
		time.Sleep(30 * time.Millisecond) // for the client to leave
	})
}

// Each of the radio's subframes holds parts of two of the signal's.
func TestARunOfSomeLengthHasItsStreamToTheLastSample(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const text = streaming + "sync: {sfn_offset: 7, delay: 500 us}"
		s, r := read(t, text), &tunable{}
		tx, err := Open(t.Context(), read(t, strings.Replace(text, `type: stream, address: "ipc://in-memory"`, "type: qam", 1)),
			Options{Subframes: 60, Device: sim.New(sim.Config{Rate: s.Signal.SampleRate, Ports: 1, Radiate: r.radiate})})
		must(t, err)
		tx.streams.Dial = gridclient.Dial(gridclient.Promptly)
		done := make(chan error)
		go func() { done <- tx.Run(t.Context()) }()
		_, err = tx.Reload(t.Context(), s)
		must(t, errors.Join(err, <-done, tx.Close()))
		renderer, err := baseband.NewRenderer(withGrids(t, allSlots))
		must(t, err)
		end, half := tx.Stats().Radio.First+60, int(s.Signal.SubframeSamples())/2
		if !slices.Equal(r.air[int(end)*2*half-half:][:half], renderer.Block(end + 69).Ports[0][:half]) {
			t.Error("the last half subframe is not as rendered")
		}
	})
}

func TestChangesGoOnAirAtTheStationsFrames(t *testing.T) {
	onBothSources(t, func(t *testing.T, sync string) {
		b := startSynced(t, sync)
		offset := b.lock(t, stationAt)
		quiet, advanced := b.text(syncedQAM+"level: -20\n", 20), b.text(syncedQAM+"timing_advance: {n_ta: 8192}\n", 5)
		up, down := b.change(t, quiet, On), b.change(t, advanced, On)
		off, on := b.change(t, advanced, Off), b.change(t, quiet, On)
		b.finish(t)
		b.expectSettings(t, "20 dB, 5 dB, lowest, 20 dB")
		rise, fall := b.settings[0].at-b.onAirAt(up), b.settings[1].at-b.onAirAt(down)
		if rise < 0 || rise > 2*time.Millisecond || fall >= 0 || fall < -2*time.Millisecond || len(b.bursts) != 2 {
			t.Fatalf("it rose at %v and fell at %v, in bursts %v", rise, fall, b.bursts)
		}
		if f := b.Transmitter.Format(); b.settings[2].at < f.Duration(b.bursts[0].End) || b.settings[3].at > f.Duration(b.bursts[1].Start) {
			t.Errorf("it was set at %v, and sent in %v", b.settings, b.bursts)
		}
		// An advance puts a change into the subframe before its frame.
		b.expectAt(t, offset, read(t, b.text(syncedQAM, 10)).Signal, up-10, up-1)
		b.expectAt(t, offset, read(t, quiet).Signal, up, down-1)
		b.expectAt(t, offset, read(t, advanced).Signal, down, off-1)
		b.expectAt(t, offset, read(t, quiet).Signal, on, on+20)
	})
}

func TestARetuneKeepsToATriggerAndIsRefusedBesideACell(t *testing.T) {
	onBothSources(t, func(t *testing.T, sync string) {
		b := startSynced(t, sync)
		offset := b.lock(t, stationAt)
		retuned := strings.Replace(b.text(syncedQAM, 10), "1747.2 MHz", "1747.3 MHz", 1)
		if strings.Contains(sync, "cell") {
			_, err := b.Apply(t.Context(), read(t, retuned), On)
			expectError(t, err, "the frequency would change")
			b.finish(t)
			b.expectSettings(t, "")
			return
		}
		first := b.change(t, retuned, On)
		b.finish(t)
		b.expectSettings(t, "lowest, 1747.3 MHz, 10 dB")
		b.expectAt(t, offset, read(t, retuned).Signal, first, first+20)
	})
}

// A lock makes the signal's time jump, perhaps over the frame that was picked for a change.
func TestAChangeThatALockOvertakesIsReportedWhereItGoesOnAir(t *testing.T) {
	overtaken := false
	for wait := 30 * time.Millisecond; wait <= 60*time.Millisecond; wait += 10 * time.Millisecond {
		synctest.Test(t, func(t *testing.T) {
			b := startSynced(t, "{source: trigger}")
			b.station.pulseAt.Store(stationAt)
			time.Sleep(wait + time.Millisecond/2)
			unlocked := b.aligned.Offset() == 0
			first, err := b.Apply(t.Context(), read(t, b.text(syncedQAM, 20)), On)
			must(t, err)
			onAir := first.Duration()
			if onAir > time.Second { // it is counted from after the jump
				onAir, overtaken = b.onAirAt(first), overtaken || unlocked
			}
			if since := b.settings[0].at - onAir; since < 0 || since > 2*time.Millisecond {
				t.Errorf("the gain rose %v after subframe %d", since, first)
			}
			b.finish(t)
		})
	}
	if !overtaken {
		t.Error("no change was overtaken")
	}
}
