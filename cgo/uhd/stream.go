//go:build cgo && unix

package uhd

// #include "shim.h"
import "C"

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"time"
)

var errBuffers = errors.New("the stream is closed, or was not given one buffer for each channel")

// attach calls get with the arguments of a stream. UHD leaves the reason for a failure on the
// stream's handle, so the caller has to explain the code.
func (d *device) attach(streamArgs, wireFormat string, channels []int, get func(*C.uhd_stream_args_t) error) error {
	if len(channels) < 1 || len(channels) > MaxChannels {
		return fmt.Errorf("a stream has 1 to %d channels, not %d", MaxChannels, len(channels))
	}
	list := make([]C.size_t, len(channels))
	for i, c := range channels {
		list[i] = C.size_t(c)
	}
	args := C.uhd_stream_args_t{
		cpu_format:   cString("sc16"),
		otw_format:   cString(wireFormat),
		args:         cString(streamArgs),
		channel_list: &list[0],
		n_channels:   C.int(len(list)),
	}
	var pinner runtime.Pinner
	defer pinner.Unpin()
	for _, s := range []*C.char{args.cpu_format, args.otw_format, args.args} {
		pinner.Pin(s)
	}
	pinner.Pin(args.channel_list)
	var err error
	closed := d.call(func() C.uhd_error {
		err = get(&args)
		return C.UHD_ERROR_NONE
	})
	return errors.Join(closed, err)
}

type txStream struct {
	handle   C.uhd_tx_streamer_handle
	event    C.uhd_async_metadata_handle
	channels int
}

func (d *device) TXStream(wireFormat string, channels []int) (TXStream, error) {
	return d.TXStreamWith("", wireFormat, channels)
}

func (d *device) TXStreamWith(streamArgs, wireFormat string, channels []int) (TXStream, error) {
	s := &txStream{channels: len(channels)}
	C.dl_tx_streamer_make(&s.handle)
	C.dl_async_metadata_make(&s.event)
	err := d.attach(streamArgs, wireFormat, channels, func(args *C.uhd_stream_args_t) error {
		return s.check(C.dl_usrp_get_tx_stream(d.handle, args, s.handle))
	})
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *txStream) check(code C.uhd_error) error {
	return failure(code, func(out *C.char) { C.dl_tx_streamer_last_error(s.handle, out, textSize) })
}

func (s *txStream) Send(b Buffers, m Metadata, timeout time.Duration) (int, error) {
	if s.handle == nil || b.count != s.channels {
		return 0, errBuffers
	}
	r := C.shim_send(s.handle, b.channels[0], b.channels[1], b.channels[2], b.channels[3], C.size_t(b.length),
		C.int64_t(m.Time.Seconds), C.double(m.Time.Fraction), C.bool(m.Start), C.bool(m.End), C.double(timeout.Seconds()))
	return int(r.count), s.check(r.error)
}

func (s *txStream) Event(timeout time.Duration) (Event, error) {
	if s.handle == nil {
		return Event{}, os.ErrClosed
	}
	r := C.shim_event(s.handle, s.event, C.double(timeout.Seconds()))
	e := Event{Code: EventCode(r.code)}
	if r.timed {
		e.Time = timeOf(r)
	}
	return e, s.check(r.error)
}

func (s *txStream) Close() error {
	if s.handle == nil {
		return nil
	}
	C.dl_async_metadata_free(&s.event)
	err := globalFailure(C.dl_tx_streamer_free(&s.handle))
	s.handle = nil
	return err
}

type rxStream struct {
	handle   C.uhd_rx_streamer_handle
	metadata C.uhd_rx_metadata_handle
	channels int
}

func (d *device) RXStream(wireFormat string, channels []int) (RXStream, error) {
	s := &rxStream{channels: len(channels)}
	C.dl_rx_streamer_make(&s.handle)
	C.dl_rx_metadata_make(&s.metadata)
	err := d.attach("", wireFormat, channels, func(args *C.uhd_stream_args_t) error {
		return s.check(C.dl_usrp_get_rx_stream(d.handle, args, s.handle))
	})
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *rxStream) check(code C.uhd_error) error {
	return failure(code, func(out *C.char) { C.dl_rx_streamer_last_error(s.handle, out, textSize) })
}

func (s *rxStream) Start(at Time) error {
	return s.issue(C.uhd_stream_cmd_t{
		stream_mode:         C.UHD_STREAM_MODE_START_CONTINUOUS,
		time_spec_full_secs: C.int64_t(at.Seconds),
		time_spec_frac_secs: C.double(at.Fraction),
	})
}

func (s *rxStream) Stop() error {
	return s.issue(C.uhd_stream_cmd_t{stream_mode: C.UHD_STREAM_MODE_STOP_CONTINUOUS, stream_now: true})
}

func (s *rxStream) issue(command C.uhd_stream_cmd_t) error {
	if s.handle == nil {
		return os.ErrClosed
	}
	return s.check(C.dl_rx_streamer_issue_stream_cmd(s.handle, &command))
}

func (s *rxStream) Receive(b Buffers, timeout time.Duration) (Reception, error) {
	if s.handle == nil || b.count != s.channels {
		return Reception{}, errBuffers
	}
	r := C.shim_receive(s.handle, s.metadata, b.channels[0], b.channels[1], b.channels[2], b.channels[3],
		C.size_t(b.length), C.double(timeout.Seconds()))
	return Reception{RXStatus(r.code), int(r.count), timeOf(r), bool(r.timed)}, s.check(r.error)
}

func (s *rxStream) Close() error {
	if s.handle == nil {
		return nil
	}
	C.dl_rx_metadata_free(&s.metadata)
	err := globalFailure(C.dl_rx_streamer_free(&s.handle))
	s.handle = nil
	return err
}
