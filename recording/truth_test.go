package recording

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mjibson/go-dsp/fft"

	"github.com/nrtx/nrtx/internal/array"
	"github.com/nrtx/nrtx/internal/npy"
	"github.com/nrtx/nrtx/internal/output"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/scheduler"
)

func renderOf(t *testing.T, text string, duration time.Duration) Render {
	t.Helper()
	s, err := scenario.Read("s.yaml", strings.NewReader(text))
	must(t, err)
	return Render{Signal: s.Signal, Duration: duration, Truth: "truth.npz"}
}

// arrays is an .npz, by name.
type arrays map[string]array.Variable

// truthOf writes a.npy and truth.npz in a new folder.
func truthOf(t *testing.T, text string, duration time.Duration) arrays {
	t.Helper()
	r := renderOf(t, text, duration)
	t.Chdir(t.TempDir())
	_, err := r.Save(t.Context(), "a.npy")
	must(t, err)
	data, err := os.ReadFile(r.Truth)
	must(t, err)
	variables, err := npy.ParseArchive(section(data), nil)
	must(t, err)
	all := arrays{}
	for _, v := range variables {
		all[v.Name] = v
	}
	return all
}

func (a arrays) load(t *testing.T, name string) array.Dense {
	t.Helper()
	if a[name].Open == nil {
		t.Fatalf("there is no array %s", name)
	}
	values, err := a[name].Load(1 << 24)
	must(t, err)
	return values
}

func (a arrays) scalar(t *testing.T, name string) float64 {
	t.Helper()
	a.load(t, name)
	values, _ := a[name].Open()
	value, err := values.Re.First()
	must(t, err)
	return value
}

func (a arrays) ints(t *testing.T, name string) (values []int) {
	t.Helper()
	for _, v := range a.load(t, name).Values {
		values = append(values, int(real(v)))
	}
	return values
}

// twoUEs lie side by side. One has two layers, an advance and a channel; the other is 6 dB down.
const twoUEs = `
frequency: 3.5 GHz
sample_rate: 15.36 MHz
signals:
- {frequency: 3497 MHz, carriers: [{scs: 30, size: 11}], timing_advance: {n_ta: 5120},
   transmissions: [{type: pusch, slot: all, layers: 2, mcs: 12}],
   channel: {fading: TDLB100-100, antennas: 2, frequency_offset: 50 Hz, seed: 3}}
- {frequency: 3503 MHz, carriers: [{scs: 30, size: 11}], timing_advance: {n_ta: 5120},
   transmissions: [{type: pusch, slot: [1, 6], power: -6 dB, rb: 2, rbs: 4}]}`

// The receiver here knows nothing but the truth and TS 38.211.
func TestTheTruthPredictsTheSamples(t *testing.T) {
	const size, cp, longerCP, early = 512, 36, 44, 12 // the window starts early, clear of the ringing
	truth := truthOf(t, twoUEs, 4*time.Millisecond)
	rate := truth.scalar(t, "sample_rate")
	for antenna := range 2 {
		_, samples := readAll(t, "a.npy", Options{Channel: antenna, Rate: rate})
		for _, signal := range []string{"signal0/", "signal1/"}[:2-antenna] {
			grid, f0 := truth.load(t, signal+"carrier0/grid"), truth.scalar(t, signal+"frequency")
			ports, subcarriers, advance := grid.Shape[1], grid.Shape[3], int(truth.scalar(t, signal+"advance"))
			if !slices.Equal(grid.Shape, []int{8, ports, 14, 132}) {
				t.Fatalf("the grid has shape %v", grid.Shape)
			}
			lowest, scs, amplitude := truth.scalar(t, signal+"carrier0/lowest"), truth.scalar(t, signal+"carrier0/scs"), truth.scalar(t, signal+"amplitude")
			response, shift := responseOf(t, truth, signal, antenna), f0-truth.scalar(t, "frequency")
			var wrong, right float64
			for l := 1; l < 8*14; l++ {
				body := l/14*7680 + longerCP + l%14*(size+cp) // the first sample after the prefix, with no advance
				first, window := body-advance-early, make([]complex128, size)
				for i := range window {
					window[i] = complex128(samples[first+i]) * turns(-shift*float64(first+i)/rate)
				}
				got := fft.FFT(window)
				for k := range subcarriers {
					f := lowest + float64(k)*scs
					var want complex128
					for port := range ports {
						want += complex128(grid.Values[((l/14*ports+port)*14+l%14)*subcarriers+k]) * response(port, f, float64(first+size/2)/rate)
					}
					want *= complex(amplitude*size, 0) * turns(-f0*float64(body%15360)/rate-f*early/rate)
					wrong += math.Pow(cmplx.Abs(got[(int(math.Round(f/scs))+size)%size]-want), 2)
					right += math.Pow(cmplx.Abs(want), 2)
				}
			}
			// What remains is the leakage that Doppler causes between subcarriers.
			if evm := math.Sqrt(wrong / right); !(evm < 0.01) {
				t.Errorf("%s on antenna %d is off by %.2f%%", signal, antenna, 100*evm)
			}
		}
	}
}

func turns(x float64) complex128 { return cmplx.Rect(1, 2*math.Pi*math.Mod(x, 1)) }

// responseOf returns the channel from a port to an antenna, on a line between the steps.
func responseOf(t *testing.T, truth arrays, signal string, antenna int) func(port int, frequency, seconds float64) complex128 {
	if truth[signal+"channel/gains"].Open == nil {
		return func(int, float64, float64) complex128 { return 1 }
	}
	gains, delays, times := truth.load(t, signal+"channel/gains"), truth.load(t, signal+"channel/delays"), truth.load(t, signal+"channel/time")
	antennas, ports, taps := gains.Shape[1], gains.Shape[2], gains.Shape[3]
	return func(port int, frequency, seconds float64) (sum complex128) {
		step, share := math.Modf(seconds / float64(real(times.Values[1])))
		for tap := range taps {
			at := func(step int) complex128 {
				return complex128(gains.Values[((step*antennas+antenna)*ports+port)*taps+tap])
			}
			gain := at(int(step))*complex(1-share, 0) + at(int(step)+1)*complex(share, 0)
			sum += gain * turns(-frequency*float64(real(delays.Values[int(step)*taps+tap])))
		}
		return sum
	}
}

// A transport block of the truth, sent as a payload of its own, must give the same slot.
func TestTheTruthsTransportBlocksAreThoseInTheGrid(t *testing.T) {
	const format = "{frequency: 5.9 GHz, carriers: [{scs: 30, size: 24}], transmissions: [{type: %s, mcs: 3, %s}]}"
	for _, kind := range []string{"pdsch", "pusch", "pssch"} {
		truth := truthOf(t, fmt.Sprintf(format, kind, "period: 2 ms, slot: [1, 2], rv: [0, 2]"), 6*time.Millisecond)
		slots, rvs := truth.ints(t, "transmission0/transport_block_slot"), truth.ints(t, "transmission0/rv")
		if !slices.Equal(slots, []int{1, 2, 5, 6, 9, 10}) || !slices.Equal(rvs, []int{0, 2, 0, 2, 0, 2}) {
			t.Fatalf("%s: slots %v have versions %v", kind, slots, rvs)
		}
		var bits []byte
		for _, bit := range truth.ints(t, "transmission0/transport_block") {
			bits = append(bits, byte(bit))
		}
		last := packed.Pack(bits[len(bits)/6*5:]).Bytes()
		again := truthOf(t, fmt.Sprintf(format, kind, fmt.Sprintf("slot: 10, rv: 2, payload: '%x'", last)), 6*time.Millisecond)
		slot := func(a arrays, n int) []complex64 { return a.load(t, "carrier0/grid").Values[n*14*288:][:14*288] }
		if !slices.Equal(slot(truth, 10), slot(again, 10)) || slices.Equal(slot(truth, 10), slot(truth, 11)) {
			t.Errorf("%s: the last block is not what slot 10 holds", kind)
		}
	}
}

const controlAndAccess = `{band: n78, frequency: 3.5 GHz, carriers: [{scs: 30, size: 24}], transmissions: [
  {type: pusch, name: données, slot: 2, repetitions: 2, uci: {harq_ack: "101", slot_offset: 1}},
  {type: pucch, format: 2, slot: [4, 5], uci: "110100"},
  {type: prach, configuration_index: 159, preamble_index: 7}]}`

func TestTheTruthHasControlAndPreambles(t *testing.T) {
	truth := truthOf(t, controlAndAccess, 10*time.Millisecond)
	for name, want := range map[string][]int{
		"transmission0/harq_ack": {1, 0, 1}, "transmission0/harq_ack_slot": {3}, "transmission0/transport_block_slot": {2, 3},
		"transmission1/uci": {1, 1, 0, 1, 0, 0, 1, 1, 0, 1, 0, 0}, "transmission1/uci_slot": {4, 5}, "prach0/preamble": {7},
	} {
		if got := truth.ints(t, name); !slices.Equal(got, want) {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
	_, samples := readAll(t, "a.npy", Options{Rate: 1e6})
	half := len(samples) / 2
	if got, want := truth.ints(t, "prach0/start"), half+slices.IndexFunc(samples[half:], func(v complex64) bool { return v != 0 }); got[0] != want {
		t.Errorf("the preamble starts at %v, want %d", got, want)
	}
}

func TestNumPyOpensTheTruth(t *testing.T) {
	const python = "/usr/bin/python3"
	if exec.Command(python, "-c", "import numpy").Run() != nil {
		reference.Unavailable(t, "python3-numpy")
	}
	truthOf(t, controlAndAccess, 10*time.Millisecond)
	out, err := exec.Command(python, "-c", `import numpy as np
t = dict(np.load("truth.npz"))
print(ascii(str(t["transmission0/name"])), t["carrier0/grid"].shape, t["transmission0/harq_ack"], t["sample_rate"], np.load("a.npy").shape)`).CombinedOutput()
	if want := `'donn\xe9es' (20, 1, 14, 288) [[1 0 1]] 11520000.0 (115200,)` + "\n"; err != nil || string(out) != want {
		t.Errorf("got %s: %v", out, err)
	}
}

func TestTheTruthStreams(t *testing.T) {
	held := func(duration time.Duration) (most uint64) {
		files, err := renderOf(t, twoUEs, duration).truth(t.Context(), nr.Samples(duration.Milliseconds())*15360)
		must(t, err)
		reader, writer, err := os.Pipe()
		must(t, err)
		defer reader.Close()
		go func() {
			defer writer.Close()
			if err := files[0].Write(&output.File{File: writer}); err != nil {
				t.Error(err)
			}
		}()
		for n := int64(1); n > 0; n, _ = io.CopyN(io.Discard, reader, 4<<20) {
			var memory runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&memory)
			most = max(most, memory.HeapAlloc)
		}
		return most
	}
	if short, long := held(50*time.Millisecond), held(400*time.Millisecond); long > short+4<<20 { // of 40 MB
		t.Errorf("it holds %d bytes, and for an eighth of the time %d", long, short)
	}
}

func TestALiveTransmissionHasNoTruth(t *testing.T) {
	r := renderOf(t, twoUEs, time.Millisecond)
	t.Chdir(t.TempDir())
	r.Signal.Signals[1].Transmissions[0].Live = struct{ scheduler.Live }{}
	if _, err := r.Stream(t.Context(), io.Discard); !strings.HasPrefix(fmt.Sprint(err), "truth: pusch") {
		t.Errorf("got %v", err)
	}
}

func TestTheTruthAppearsWithTheSamplesOrNotAtAll(t *testing.T) {
	r := renderOf(t, twoUEs, time.Millisecond)
	t.Chdir(t.TempDir())
	r.Format = CF32
	for _, r.Truth = range []string{"t.mat", "absent/t.npz", "./a.npz"} {
		_, err := r.Save(t.Context(), "a.npz")
		if refusal, ok := errors.AsType[*nr.ParamError](err); !ok || refusal.Param != "truth" {
			t.Errorf("%s: got %v", r.Truth, err)
		}
	}
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	r.Truth = "t.npz"
	_, err := r.Stream(interrupted, io.Discard)
	if left, _ := os.ReadDir("."); !errors.Is(err, context.Canceled) || len(left) > 0 {
		t.Errorf("got %v, which left %v", err, left)
	}
	_, err = r.Save(t.Context(), "a.sigmf-data")
	if meta, _ := os.ReadFile("a.sigmf-meta"); err != nil || strings.Count(string(meta), "core:label") != 4 {
		t.Errorf("the bursts of both signals are not annotated: %v\n%s", err, meta)
	}
}
