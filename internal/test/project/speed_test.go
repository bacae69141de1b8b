package project

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/internal/npy"
	"github.com/nrtx/nrtx/internal/test/reference"
)

const symbolsPerSecond = 28000 // at 30 kHz

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// build runs a compiler whose last argument is to be the output, and returns that.
func build(t testing.TB, name string, command ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if out, err := exec.Command(command[0], append(command[1:], path)...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %v\n%s", command, err, out)
	}
	return path
}

func buildNRTX(t testing.TB) string {
	t.Helper()
	return build(t, "nrtx", "go", "-C", root+"/cmd/nrtx", "build", "-o")
}

// job is a render to sc16 on standard output, which is discarded.
type job struct {
	scenario string
	length   time.Duration
	godebug  string
}

// run returns the processor time of the whole program, and its peak memory in MB.
func (j job) run(b *testing.B, nrtx string) (time.Duration, float64) {
	b.Helper()
	cmd := exec.Command(nrtx, "render", j.scenario, "--duration", j.length.String(), "--format", "sc16", "-o", "-")
	cmd.Env = append(os.Environ(), "GODEBUG="+j.godebug)
	must(b, cmd.Start())
	// The peak that wait reports would include this process, which the child starts as a copy of.
	peak := make(chan float64)
	go func() {
		var kB float64
		for alive := true; alive; time.Sleep(20 * time.Millisecond) {
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
			var line string
			_, line, alive = strings.Cut(string(status), "VmHWM:")
			_, _ = fmt.Sscan(line, &kB)
		}
		peak <- kB / 1024
	}()
	must(b, cmd.Wait())
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), <-peak
}

func writeScenario(b *testing.B, folder, text string) string {
	b.Helper()
	path := filepath.Join(folder, "scenario.yaml")
	must(b, os.WriteFile(path, []byte("frequency: 3.5 GHz\n"+text), 0o600))
	return path
}

// fullGrid is the baseline's job: a frame of 280 different symbols that fill the carrier.
func fullGrid(b *testing.B, blocks, points int) string {
	b.Helper()
	folder, random := b.TempDir(), rand.New(rand.NewPCG(1, 2))
	grid := npy.Array{Shape: []int{280, 12 * blocks}, Values: make([]complex64, 280*12*blocks)}
	for i := range grid.Values {
		grid.Values[i] = []complex64{1, 1i, -1, -1i}[random.IntN(4)]
	}
	var file strings.Builder
	must(b, npy.Write(&file, grid))
	must(b, os.WriteFile(filepath.Join(folder, "grid.npy"), []byte(file.String()), 0o600))
	return writeScenario(b, folder, fmt.Sprintf("sample_rate: %d kHz\ncarriers: [{scs: 30, size: %d}]\ntransmissions: [{type: grid, file: grid.npy}]", 30*points, blocks))
}

// BenchmarkAgainstFFTW runs the program and the baseline in turn, and reports the best time of
// each per symbol, and their ratio. With -short each run is a tenth as long.
func BenchmarkAgainstFFTW(b *testing.B) {
	nrtx := buildNRTX(b)
	baseline := build(b, "fftw_ofdm", reference.Tool(b, "gcc"), "-O3", "-march=native", "-ffast-math",
		"testdata/fftw_ofdm.c", "-lfftw3f", "-lm", "-o")
	full := func(transmission, rest string) string {
		return writeScenario(b, b.TempDir(), "carriers: [{scs: 30, bandwidth: 100}]\ntransmissions: [{"+transmission+"}]\n"+rest)
	}
	const pusch = "type: pusch, slot: all, mcs_table: qam256, mcs: 27"
	length, frames := 20*time.Second, 300
	if testing.Short() {
		length, frames = length/10, frames/10
	}
	for _, c := range []struct {
		name           string
		blocks, points int
		scenario       string
	}{
		{"grid-4096", 273, 4096, ""},
		{"grid-3072", 217, 3072, ""},
		{"grid-1536", 106, 1536, ""},
		{"grid-768", 51, 768, ""},
		{"load-100mhz", 273, 4096, "load-100mhz"},
		{"pusch", 273, 4096, full(pusch, "")},
		{"transform-precoding", 273, 4096, full(pusch+", transform_precoder: true, rbs: 270", "")},
		{"two-layers", 273, 4096, full(pusch+", layers: 2, tpmi: 1", "")},
		{"shaped", 273, 4096, full("type: test_model, model: tm3.1a, duplex: fdd", "link: downlink\nshaping: {window: auto, filter: true, peak: 8 dB}")},
		{"noise", 273, 4096, full(pusch, "level: -18\nchannel: {snr: 30}")},
		{"fading", 273, 4096, full(pusch, "level: -18\nchannel: {snr: 30, fading: TDLC300-100, antennas: 2}")},
	} {
		compare := func(b *testing.B, godebug string) {
			j := job{c.scenario, length * 4096 / time.Duration(c.points), godebug} // as many samples at each size
			j.length = j.length.Truncate(time.Millisecond)
			if j.scenario == "" {
				j.scenario = fullGrid(b, c.blocks, c.points)
			}
			ours, theirs := math.Inf(1), math.Inf(1)
			for b.Loop() {
				out, err := exec.Command(baseline, fmt.Sprint(c.blocks), fmt.Sprint(c.points), fmt.Sprint(frames)).Output()
				must(b, err)
				var symbol float64
				_, err = fmt.Sscanf(string(out), "symbol_ns %f", &symbol)
				must(b, err)
				used, _ := j.run(b, nrtx)
				ours, theirs = min(ours, float64(used)/j.length.Seconds()/symbolsPerSecond), min(theirs, symbol)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(ours, "nrtx-ns/symbol")
			b.ReportMetric(theirs, "fftw-ns/symbol")
			b.ReportMetric(ours/theirs, "ratio")
		}
		b.Run(c.name+"/avx2", func(b *testing.B) { compare(b, "cpu.avx512f=off") })
		if fft.Kernel() == "avx512" {
			b.Run(c.name+"/avx512", func(b *testing.B) { compare(b, "") })
		}
	}
}

// BenchmarkScaling reports the share of one core that real time would take, and the memory.
func BenchmarkScaling(b *testing.B) {
	nrtx := buildNRTX(b)
	loaded := func(bandwidth, ports, transmissions int) job {
		text := fmt.Sprintf("carriers: [{scs: 30, bandwidth: %d}]\ntransmissions:\n", bandwidth)
		for i := range transmissions {
			size := map[bool]string{true: fmt.Sprintf(", rb: %d, rbs: 4", 4*i)}[transmissions > 1]
			text += fmt.Sprintf("- {type: qam, modulation: 64qam, slot: all, ports: %d%s}\n", ports, size)
		}
		return job{scenario: writeScenario(b, b.TempDir(), text), length: 5 * time.Second}
	}
	longer := loaded(100, 1, 1)
	longer.length *= 10
	for _, c := range []struct {
		name string
		job
	}{
		{"20MHz", loaded(20, 1, 1)}, {"40MHz", loaded(40, 1, 1)}, {"80MHz", loaded(80, 1, 1)}, {"100MHz", loaded(100, 1, 1)},
		{"100MHz-2-ports", loaded(100, 2, 1)}, {"100MHz-4-ports", loaded(100, 4, 1)},
		{"4-transmissions", loaded(100, 1, 4)}, {"16-transmissions", loaded(100, 1, 16)}, {"64-transmissions", loaded(100, 1, 64)},
		{"100MHz-10-times-as-long", longer},
		{"tm3.1-shaped", job{scenario: "tm3.1-shaped", length: 5 * time.Second}},
	} {
		b.Run(c.name, func(b *testing.B) {
			share, memory := math.Inf(1), 0.0
			for b.Loop() {
				used, peak := c.run(b, nrtx)
				share, memory = min(share, used.Seconds()/c.length.Seconds()), max(memory, peak)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(100*share, "%core")
			b.ReportMetric(memory, "MB")
		})
	}
}
