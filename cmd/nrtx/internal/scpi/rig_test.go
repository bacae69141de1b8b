package scpi

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/transmitter"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const operators = `
link: uplink
arfcn: 400000
carriers: [{scs: 15 kHz, size: 6}]
timing_advance: {t_a: 4}
transmissions:
  - {type: qam, name: data, rbs: 4}
  - {type: qam, rb: 4, power: -3 dB}
radio: {power_table: ../table.csv, gain: 10, max_gain: 20, lead: 4 ms, real_time: no}
`

const table = `frequency,gain,level,power
2 GHz,10,-15,-70
2 GHz,20,-15,-60
2 GHz,30,-15,-50
2.1 GHz,10,-15,-80
2.1 GHz,20,-15,-70
`

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// pipes is a listener in memory, which works on a simulated clock.
type pipes struct {
	net.Listener
	dialled chan net.Conn
	close   func()
}

func (p pipes) Accept() (net.Conn, error) {
	if conn, open := <-p.dialled; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (p pipes) Close() error { p.close(); return nil }

// rig is an instrument on the simulated radio.
type rig struct {
	*Instrument
	folder string
	pipes  pipes
}

func (r *rig) write(t testing.TB, name, text string) string {
	path := filepath.Join(r.folder, name)
	must(t, errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)))
	return path
}

func start(t *testing.T) *rig { return startWith(t, operators, transmitter.Options{}) }

func startWith(t *testing.T, text string, o transmitter.Options) *rig {
	r := &rig{folder: filepath.Join(t.TempDir(), "bench"), pipes: pipes{dialled: make(chan net.Conn)}}
	r.pipes.close = sync.OnceFunc(func() { close(r.pipes.dialled) })
	r.write(t, "../table.csv", table)
	s, err := scenario.Load(r.write(t, "bench.yaml", text))
	must(t, err)
	tx, err := transmitter.Open(t.Context(), s, o)
	must(t, err)
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { _ = tx.Run(ctx) })
	time.Sleep(200 * time.Millisecond)
	r.Instrument = New(Config{Transmitter: tx, Scenario: s, Notify: func(string) {}, Counters: func() json.Marshaler {
		return facts.List{facts.Int("dropped_subframes", tx.Stats().Radio.DroppedSubframes), facts.Bool("real_time_priority", false)}
	}})
	running.Go(func() { r.Serve(ctx, r.pipes) })
	t.Cleanup(func() {
		stop()
		running.Wait()
		must(t, tx.Close())
	})
	return r
}

type client struct {
	net.Conn
	in *bufio.Reader
}

func (r *rig) connect() client {
	ours, theirs := net.Pipe()
	r.pipes.dialled <- theirs
	return client{ours, bufio.NewReader(ours)}
}

func (c client) ask(t *testing.T, message string) string {
	t.Helper()
	must(t, c.SetDeadline(time.Now().Add(time.Second)))
	_, err := io.WriteString(c, message+"\n")
	must(t, err)
	response, err := c.in.ReadString('\n')
	if err != nil {
		t.Fatalf("%s: %v", message, err)
	}
	return strings.TrimSuffix(response, "\n")
}

// play runs lines of "message => response". A response "a~b" starts with a, and then holds b.
func (c client) play(t *testing.T, script string) {
	t.Helper()
	for line := range strings.Lines(strings.TrimSpace(script)) {
		message, want, _ := strings.Cut(strings.TrimSpace(line), " => ")
		c.expect(t, message, want)
	}
}

func (c client) expect(t *testing.T, message, want string) {
	t.Helper()
	got := c.ask(t, message)
	start, part, loose := strings.Cut(want, "~")
	if rest, ok := strings.CutPrefix(got, start); !ok || !loose && rest != "" || !strings.Contains(rest, part) {
		t.Errorf("%s\n got %s\nwant %s", message, got, want)
	}
}

// closed reports whether the instrument hangs up.
func (c client) closed() bool {
	_ = c.SetReadDeadline(time.Now().Add(time.Second))
	_, err := c.in.ReadByte()
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrClosedPipe)
}

func asBlock(text string) string { return fmt.Sprintf("#6%06d%s", len(text), text) }
