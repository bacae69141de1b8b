package main

import (
	"context"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/recording"
)

// inFolder moves the test to an empty folder that holds some files.
func inFolder(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, text := range files {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func fileText(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

const loudTwoPorts = "{frequency: 1 GHz, level: -4 dBFS, carriers: [{scs: 15, size: 6}], transmissions: [{type: qam, slot: all, ports: 2}]}"

func TestSC16IsCF32RoundedAndSaturated(t *testing.T) {
	inFolder(t, map[string]string{"s.yaml": loudTwoPorts})
	succeed(t, "render", "s.yaml", "-o", "s.cf32")
	if _, stderr, _ := nrtx("render", "s.yaml", "-o", "s.sc16"); !strings.Contains(stderr, "samples were clipped") {
		t.Errorf("got no warning: %q", stderr)
	}
	floats, ints := samplesOf[float32](t, []byte(fileText(t, "s.cf32"))), samplesOf[int16](t, []byte(fileText(t, "s.sc16")))
	if len(floats) != 10*1920*2*2 || len(ints) != len(floats) {
		t.Fatalf("got %d and %d numbers", len(floats), len(ints))
	}
	for i, x := range floats {
		if want := min(max(float64(x)*iq.FullScale, -32768), 32767); math.Abs(float64(ints[i])-want) > 0.502 {
			t.Fatalf("number %d is %d, want %v", i, ints[i], want)
		}
	}
	if succeed(t, "render", "s.yaml", "--format", "SC16", "--duration", "2500 µs", "-o", "-") != fileText(t, "s.sc16")[:4800*2*4] {
		t.Error("standard output differs from the start of the file")
	}
}

func TestSigMFDescribesTheSamples(t *testing.T) {
	inFolder(t, nil)
	succeed(t, "render", "nru-uplink", "-o", "up.sigmf-data", "--format", "sc16", "--duration", "4ms")
	var meta struct {
		Global struct {
			Datatype   string  `json:"core:datatype"`
			SampleRate float64 `json:"core:sample_rate"`
			Channels   int     `json:"core:num_channels"`
		}
		Captures []struct {
			Frequency float64 `json:"core:frequency"`
		}
		Annotations []struct {
			Start int     `json:"core:sample_start"`
			Count int     `json:"core:sample_count"`
			Low   float64 `json:"core:freq_lower_edge"`
			High  float64 `json:"core:freq_upper_edge"`
			Label string  `json:"core:label"`
		}
	}
	if err := json.Unmarshal([]byte(fileText(t, "up.sigmf-meta")), &meta); err != nil {
		t.Fatal(err)
	}
	if g := meta.Global; g.Datatype != "ci16_le" || g.SampleRate != 23.04e6 || g.Channels != 1 || meta.Captures[0].Frequency != 5180.01e6 {
		t.Errorf("got %+v", meta)
	}
	samples := samplesOf[iq.SC16](t, []byte(fileText(t, "up.sigmf-data")))
	var labels []string
	for _, a := range meta.Annotations {
		labels = append(labels, a.Label)
		if samples[a.Start] == (iq.SC16{}) || samples[a.Start+a.Count-1] == (iq.SC16{}) || a.High-a.Low != 18.36e6 {
			t.Errorf("%+v is not the edges of a burst", a)
		}
		clear(samples[a.Start:][:a.Count])
	}
	if !slices.Equal(labels, []string{"dynamic grant", "configured grant"}) || slices.ContainsFunc(samples, func(s iq.SC16) bool { return s != iq.SC16{} }) {
		t.Errorf("annotations %v do not cover the signal", labels)
	}
}

func TestAFailedRenderHarmsNoFile(t *testing.T) {
	inFolder(t, map[string]string{"old.sigmf-data": "data", "old.sigmf-meta": "meta", "bad.yaml": "link: 5"})
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	if status := execute(interrupted, []string{"render", "prach", "-o", "old.sigmf-data"}, io.Discard, io.Discard); status != statusFailed {
		t.Errorf("interrupted: got status %d", status)
	}
	if _, _, status := nrtx("render", "bad.yaml", "-o", "old.sigmf-data"); status != statusUsage {
		t.Errorf("with a bad scenario: got status %d", status)
	}
	if _, stderr, status := nrtx("render", "prach", "--format", "sc16", "-o", "/dev/full"); status != statusFailed || !strings.Contains(stderr, "no space left") {
		t.Errorf("on a full disk: got status %d, %q", status, stderr)
	}
	if left, _ := os.ReadDir("."); len(left) != 3 || fileText(t, "old.sigmf-data") != "data" || fileText(t, "old.sigmf-meta") != "meta" {
		t.Errorf("the folder holds %v", left)
	}
}

func TestRenderFollowsALinkAndKeepsTheMode(t *testing.T) {
	inFolder(t, map[string]string{"real.sc16": "old"})
	if err := os.Symlink("real.sc16", "link.sc16"); err != nil {
		t.Fatal(err)
	}
	succeed(t, "render", "prach", "-o", filepath.Join(".", "link.sc16"))
	if info, err := os.Stat("real.sc16"); err != nil || info.Size() != 115200*4 || info.Mode() != 0o600 {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestAClosedPipeEndsRenderQuietly(t *testing.T) {
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	reader.Close()
	defer writer.Close()
	var stderr strings.Builder
	if status := execute(t.Context(), []string{"render", "prach", "--duration", "1h", "-o", "-"}, writer, &stderr); status != statusDone || stderr.Len() > 0 {
		t.Errorf("got status %d, %q", status, stderr.String())
	}
}

func TestARenderThatCannotFitIsRefusedAtOnce(t *testing.T) {
	inFolder(t, nil)
	for line, want := range map[string]string{
		"cell-n78 --duration 8000h -o x.cf32": "-o: x.cf32 would take 5.31 PB, and its disk has ",
		"cell-n78 --duration 12s -o x.mat":    "-o: a MAT-file holds 2 GiB",
	} {
		if _, stderr, status := nrtx(strings.Fields("render " + line)...); status != statusUsage || !strings.Contains(stderr, want) {
			t.Errorf("%s: got status %d and %q; want %q", line, status, stderr, want)
		}
	}
	if left, _ := os.ReadDir("."); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}

// 30 ms are written in several pieces.
func TestEveryKindOfFileHoldsTheSameRender(t *testing.T) {
	inFolder(t, map[string]string{"one.yaml": "{frequency: 1 GHz, carriers: [{scs: 15, size: 25}], transmissions: [{type: qam, slot: all}]}", "two.yaml": strings.Replace(loudTwoPorts, "size: 6", "size: 25", 1)})
	read := func(scenario, path string, ports int) []complex64 {
		succeed(t, "render", scenario, "--duration", "30ms", "-o", path)
		r, err := recording.Open(path, recording.Options{Channels: ports, Channel: ports - 1, DefaultRate: 1e6})
		if err != nil {
			t.Fatal(err)
		}
		defer r.Close()
		all := make([]complex64, r.Length)
		if err := r.ReadAt(all, 0); err != nil {
			t.Fatal(err)
		}
		return all
	}
	floats := read("two.yaml", "a.cf32", 2)
	if !slices.Equal(read("two.yaml", "a.npy", 2), floats) || !slices.Equal(read("two.yaml", "a.mat", 2), floats) ||
		!slices.Equal(read("one.yaml", "a.wv", 1), read("one.yaml", "a.sc16", 1)) {
		t.Error("the files differ")
	}
}
