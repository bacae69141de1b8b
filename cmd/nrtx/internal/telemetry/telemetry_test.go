package telemetry

import (
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/transmitter"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type fixedRun struct {
	snapshot Snapshot
	health   error
}

func (r fixedRun) Snapshot() Snapshot { return r.snapshot }

func (r fixedRun) Health() error { return r.health }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fetch serves a run on a bare port for one request.
func fetch(t *testing.T, run Run, path string) (status int, body string) {
	t.Helper()
	address, err := Address("0")
	must(t, err)
	server, err := Serve(address, run)
	must(t, err)
	defer func() { must(t, server.Close()) }()
	if !strings.HasPrefix(server.URL(), "http://127.0.0.1:") {
		t.Fatalf("a bare port is served at %s", server.URL())
	}
	response, err := http.Get(strings.TrimSuffix(server.URL(), "/metrics") + path)
	must(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must(t, err)
	return response.StatusCode, string(text)
}

func TestEachCounterHasItsMetric(t *testing.T) {
	_, body := fetch(t, fixedRun{snapshot: Snapshot{Stats: transmitter.Stats{
		Radio: radio.Stats{
			Subframes: 1, Underruns: 2, LateBursts: 3, DroppedSubframes: 4, ClippedSamples: 5, SequenceErrors: 6, ReferenceLosses: 7,
			TimeCorrections: 13, PeakLevel: -3, MeanLevel: -14,
			Lead: 20 * time.Millisecond, LowestLead: 3 * time.Millisecond, Sending: 10 * time.Second, Reference: radio.Unlocked,
		},
		Preambles: 14, Occasions: 15, SkippedOccasions: 16, SkippedSubframes: 17, LastPreamble: transmitter.Preamble{Level: -18, Delay: time.Millisecond, FrequencyError: 19},
		Sync:     transmitter.Sync{Lock: radio.Locked, TimingError: 2 * time.Millisecond, FrequencyError: 21, Losses: 22},
		Streams:  transmitter.StreamStats{Answered: 23, Late: 24, Absent: 25, Refused: 26},
		Baseband: baseband.Stats{Scheduling: 11 * time.Second, Modulating: 12 * time.Second, GridFill: 0.25, SampleFill: 0.75},
	}, Reloads: 8, ReloadFailures: 9}}, "/metrics")
	want := []string{
		"subframes_total 1", "underruns_total 2", "late_bursts_total 3", "dropped_subframes_total 4", "clipped_samples_total 5",
		"sequence_errors_total 6", "reference_losses_total 7", "reloads_total 8", "reload_failures_total 9",
		"time_corrections_total 13", "peak_level_dbfs -3", "mean_level_dbfs -14",
		"lead_seconds 0.02", "lowest_lead_seconds 0.003", "reference_unlocked 1", "real_time_priority 0",
		"preambles_total 14", "prach_occasions_total 15", "skipped_prach_occasions_total 16", "skipped_capture_subframes_total 17",
		"preamble_power_dbfs -18", "preamble_delay_seconds 0.001", "preamble_frequency_error_hertz 19",
		"sync_locked 1", "sync_timing_error_seconds 0.002", "sync_frequency_error_hertz 21", "sync_losses_total 22",
		"stream_slots_total 23", "stream_late_slots_total 24", "stream_absent_slots_total 25", "stream_refused_grids_total 26",
		`stage_seconds_total{stage="radio"} 10`, `stage_seconds_total{stage="scheduler"} 11`, `stage_seconds_total{stage="baseband"} 12`,
		`ring_fill_ratio{ring="grids"} 0.25`, `ring_fill_ratio{ring="samples"} 0.75`,
	}
	var got []string
	for line := range strings.SplitSeq(body, "\n") {
		if series, ours := strings.CutPrefix(line, "nrtx_"); ours {
			got = append(got, series)
		}
	}
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestManualListsEveryMetric(t *testing.T) {
	manual, err := os.ReadFile("../../../../docs/service.md")
	must(t, err)
	names := func(text, pattern string) (list []string) {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
			list = append(list, match[1])
		}
		slices.Sort(list)
		return list
	}
	_, body := fetch(t, fixedRun{}, "/metrics")
	if served, listed := names(body, `# TYPE (nrtx_\w+)`), names(string(manual), "\n\\| ?`(nrtx_\\w+)"); !slices.Equal(served, listed) {
		t.Errorf("served %v\nlisted %v", served, listed)
	}
}

func TestHealthz(t *testing.T) {
	if status, body := fetch(t, fixedRun{}, "/healthz"); status != http.StatusOK || body != "ok\n" {
		t.Error(status, body)
	}
	if status, body := fetch(t, fixedRun{health: errors.New("why")}, "/healthz"); status != http.StatusServiceUnavailable || body != "why\n" {
		t.Error(status, body)
	}
}

// pipeListener accepts connections in memory, so that a simulated clock can time them out.
type pipeListener struct {
	net.Listener
	conns chan net.Conn
}

func (l pipeListener) Accept() (net.Conn, error) {
	if conn, open := <-l.conns; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (l pipeListener) Close() error { close(l.conns); return nil }

func TestQuietClientsAreDropped(t *testing.T) {
	const request = "GET /healthz HTTP/1.1\r\nHost: nrtx\r\n"
	for sent, want := range map[string]time.Duration{request: 5 * time.Second, request + "\r\n": time.Minute} {
		synctest.Test(t, func(t *testing.T) {
			listener := pipeListener{conns: make(chan net.Conn)}
			server, began := serve(listener, fixedRun{}), time.Now()
			client, conn := net.Pipe()
			listener.conns <- conn
			_, err := io.WriteString(client, sent)
			must(t, err)
			_, err = io.ReadAll(client)
			if kept := time.Since(began); err != nil || kept != want {
				t.Errorf("after %q the connection was kept for %v: %v", sent, kept, err)
			}
			must(t, server.Close())
		})
	}
}

var addresses = map[string]string{
	"9464": "127.0.0.1:9464", ":9464": "127.0.0.1:9464", "0.0.0.0:9464": "0.0.0.0:9464", "[::1]:1": "[::1]:1", "localhost:80": "localhost:80",
	"": "", ":": "", "::1": "", "65536": "", "-1": "", "localhost": "", "localhost:http": "", "http://localhost:9464": "", "//localhost:9464": "",
}

func TestAddress(t *testing.T) {
	for text, want := range addresses {
		got, err := Address(text)
		if got != want || (err != nil) != (want == "") || err != nil && !strings.HasPrefix(err.Error(), strconv.Quote(text)) {
			t.Errorf("%q gives %q, %v", text, got, err)
		}
	}
}

func FuzzAddress(f *testing.F) {
	for text := range addresses {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if address, err := Address(text); err == nil {
			if host, _, err := net.SplitHostPort(address); err != nil || host != "127.0.0.1" && !strings.Contains(text, host) || host == "" {
				t.Errorf("%q gives %q, whose host the user did not name", text, address)
			}
		}
	})
}
