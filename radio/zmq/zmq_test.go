package zmq

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"log"
	"math"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-zeromq/zmq4"
	"go.uber.org/goleak"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/test/radiotest"
	"github.com/nrtx/nrtx/internal/zmtp"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const rate = 1920 * nr.KHz

var quiet = zmq4.WithLogger(log.New(io.Discard, "", 0))

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// start streams a signal that is silent in every other subframe.
func start(ctx context.Context, t *testing.T, args string, n nr.Subframe) (*Device, *radiotest.Source, func() (radio.Stats, error)) {
	t.Helper()
	config, err := Check("tx_port=tcp://127.0.0.1:0,"+args, 1, []nr.Hz{rate})
	must(t, err)
	d, err := Open(config, nil)
	must(t, err)
	source := radiotest.NewSource(d.Format(), []iq.Span{{Start: 0, End: 700}}, nil)
	s, err := radio.NewStreamer(d, source, radio.Options{Subframes: n})
	must(t, err)
	done := make(chan error, 1)
	go func() { done <- errors.Join(s.Run(ctx), d.Close()) }()
	return d, source, func() (radio.Stats, error) {
		err := <-done
		return s.Stats(), err
	}
}

func TestPeerGetsEverySampleFromZero(t *testing.T) {
	const subframes = 25
	d, source, wait := start(t.Context(), t, "", subframes)
	peer := zmq4.NewReq(t.Context(), quiet)
	defer peer.Close()
	must(t, peer.Dial(d.Endpoint()))
	for at := nr.Samples(0); at < subframes*1920; {
		if at == 3*1920 {
			time.Sleep(120 * time.Millisecond) // a slow peer only slows the signal down
		}
		must(t, peer.Send(zmq4.NewMsg([]byte{0xff})))
		msg, err := peer.Recv()
		must(t, err)
		got := make([]complex64, len(msg.Bytes())/8)
		must(t, binary.Read(bytes.NewReader(msg.Bytes()), binary.NativeEndian, got))
		for _, v := range got {
			if want := source.At(0, at).Complex(); v != want {
				t.Fatalf("sample %d is %v, want %v", at, v, want)
			}
			at++
		}
	}
	if stats, err := wait(); err != nil || stats.Subframes != subframes || stats.DroppedSubframes != 0 || stats.First != 0 {
		t.Errorf("got %+v, %v", stats, err)
	}
}

// uplink serves replies on a socket that appears only after the device has started to dial.
func uplink(t *testing.T, endpoint string, replies ...[]byte) {
	t.Helper()
	peer := zmq4.NewRep(t.Context(), quiet)
	t.Cleanup(func() { peer.Close() })
	must(t, peer.Listen(endpoint))
	for _, reply := range replies {
		request, err := peer.Recv()
		must(t, err)
		if len(request.Bytes()) != 1 {
			t.Fatalf("the request is %x, want one byte", request.Bytes())
		}
		must(t, peer.Send(zmq4.NewMsg(reply)))
	}
}

func TestUplinkIsRecordedWhileNobodyTakesTheDownlink(t *testing.T) {
	folder := t.TempDir()
	endpoint, file := "ipc://"+filepath.Join(folder, "up"), filepath.Join(folder, "up.cf32")
	ctx, cancel := context.WithCancel(t.Context())
	d, _, wait := start(ctx, t, "rx_port="+endpoint+",rx_file="+file, 0)
	replies := [][]byte{[]byte("12345678"), bytes.Repeat([]byte("abcdefgh"), 50_000)}
	uplink(t, endpoint, replies...)
	for d.Received() < 50_001 {
		time.Sleep(time.Millisecond)
	}
	cancel()
	_, err := wait()
	must(t, err)
	if got, _ := os.ReadFile(file); !bytes.Equal(got, bytes.Join(replies, nil)) {
		t.Errorf("the recording has %d bytes and is not the uplink", len(got))
	}
}

func TestTheReceiverCountsFromZeroAndLowersWhatWouldClip(t *testing.T) {
	endpoint := "ipc://" + filepath.Join(t.TempDir(), "up")
	ctx, cancel := context.WithCancel(t.Context())
	d, _, wait := start(ctx, t, "rx_port="+endpoint, 0)
	r, err := d.Receiver()
	must(t, err)
	reply := func(samples ...complex64) []byte {
		data, _ := binary.Append(nil, binary.NativeEndian, samples)
		return data
	}
	uplink(t, endpoint, reply(0, 1i), reply(-3, 1), reply(complex(0, float32(math.Inf(1))), 2))
	got := [][]iq.SC16{make([]iq.SC16, 5)}
	must(t, r.Start(1))
	chunk, err := r.Read(ctx, got)
	if want := []iq.SC16{{Q: 32767}, {I: -24575}, {I: 8192}, {Q: 32767}, {I: 16384}}; err != nil || chunk != (radio.Chunk{Time: 1, Len: 5}) || !slices.Equal(got[0], want) {
		t.Errorf("%+v: %v, %v", chunk, got, err)
	}
	cancel()
	_, err = wait()
	must(t, err)
}

func TestUplinkInAnotherFormatFails(t *testing.T) {
	endpoint := "ipc://" + filepath.Join(t.TempDir(), "up")
	_, _, wait := start(t.Context(), t, "rx_port="+endpoint, 0)
	uplink(t, endpoint, []byte("sc16"))
	if _, err := wait(); err == nil || !strings.Contains(err.Error(), "not cf32") {
		t.Errorf("got %v", err)
	}
}

func TestCancelWithAMutePeer(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	d, _, wait := start(ctx, t, "", 0)
	conn, err := net.Dial("tcp", strings.TrimPrefix(d.Endpoint(), "tcp://"))
	must(t, err)
	defer conn.Close()
	_, err = conn.Read(make([]byte, 1)) // the greeting, which we never answer
	must(t, err)
	cancel()
	if stats, err := wait(); err != nil || stats.Subframes != 0 {
		t.Errorf("got %+v, %v", stats, err)
	}
}

func TestAPeerThatAnnouncesAHugeFrameIsDropped(t *testing.T) {
	d, _, wait := start(t.Context(), t, "", 1)
	conn, err := net.Dial("tcp", strings.TrimPrefix(d.Endpoint(), "tcp://"))
	must(t, err)
	defer conn.Close()
	_, err = zmtp.Open(conn, zmtp.Req)
	must(t, err)
	_, err = conn.Write(binary.BigEndian.AppendUint64([]byte{0x02}, 1<<62))
	must(t, err)
	_, err = io.ReadAll(conn)
	must(t, err)

	next := zmq4.NewReq(t.Context(), quiet)
	defer next.Close()
	must(t, errors.Join(next.Dial(d.Endpoint()), next.Send(zmq4.NewMsg([]byte{0xff}))))
	if stats, err := wait(); err != nil || stats.Subframes != 1 {
		t.Errorf("the next peer: %+v, %v", stats, err)
	}
}

func TestOpenRefusesABusyPortAndABadFile(t *testing.T) {
	d, err := Open(Config{TXPort: "tcp://127.0.0.1:0"}, nil)
	must(t, err)
	defer d.Close()
	for want, c := range map[string]Config{
		"tx_port": {TXPort: d.Endpoint()},
		"rx_file": {TXPort: "tcp://127.0.0.1:0", RXFile: t.TempDir()},
	} {
		if _, err := Open(c, nil); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want an error about %s", err, want)
		}
	}
}

func TestCheck(t *testing.T) {
	rates := []nr.Hz{11_520 * nr.KHz, 23_040 * nr.KHz}
	got, err := Check("tx_port=tcp://127.0.0.1:2100, rx_port=tcp://localhost:2101,id=gnb,base_srate=23.04e6", 1, rates)
	if want := (Config{TXPort: "tcp://127.0.0.1:2100", RXPort: "tcp://localhost:2101", Rate: rates[1]}); got != want || err != nil {
		t.Errorf("got %+v, %v", got, err)
	}
	if got, err := Check("", 1, rates); got != (Config{TXPort: DefaultTXPort, Rate: rates[0]}) || err != nil {
		t.Errorf("got %+v, %v", got, err)
	}
	for args, want := range map[string]string{
		"tx_port=127.0.0.1:2000":   "use tcp://HOST:PORT",
		"rx_port=tcp://h:70000":    "rx_port=tcp://h:70000 is no address",
		"rx_port=" + DefaultTXPort: "same as tx_port",
		"rx_file=up.cf32":          "add rx_port",
		"base_srate=fast":          "no sample rate",
		"base_srate=15.36e6":       "sample_rate: base_srate is 15.36 MHz, and the signal takes 11.52 MHz or 23.04 MHz",
		"tx_type=pub":              `no argument "tx_type"`,
	} {
		if _, err := Check(args, 1, rates); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
	for text, valid := range map[string]bool{"0": false, "1": true, "1.5": false, "999999999999": true, "1e12": false} {
		if _, err := Check("base_srate="+text, 1, rates); strings.Contains(err.Error(), "no sample rate") == valid {
			t.Errorf("a rate of %s: got %v", text, err)
		}
	}
	if _, err := Check("", 1, nil); err == nil || !strings.Contains(err.Error(), "no rate suits") {
		t.Errorf("no rates: got %v", err)
	}
	if _, err := Check("", 2, rates); err == nil || !strings.Contains(err.Error(), "one port") {
		t.Errorf("two ports: got %v", err)
	}
}

func FuzzCheck(f *testing.F) {
	f.Add("tx_port=tcp://*:2000,rx_port=ipc://a,base_srate=1.92e6,rx_file=x")
	f.Fuzz(func(t *testing.T, args string) {
		c, err := Check(args, 1, []nr.Hz{rate})
		if _, named := errors.AsType[*nr.ParamError](err); err != nil && !named || err == nil && c.Rate != rate {
			t.Errorf("got %+v, %v", c, err)
		}
	})
}
