//go:build cgo && unix

package uhd

// #include "shim.h"
import "C"

import (
	"os"
	"sync"
)

const allBoards = ^C.size_t(0)

// handles guards UHD's table of devices, which its C layer reads unlocked while it is changed.
var handles sync.RWMutex

type device struct {
	turn   sync.Mutex // each call rewrites the handle's error text
	handle C.uhd_usrp_handle
}

// Find returns the arguments of each device that matches args. Unless they name a type or an
// address, UHD broadcasts on every network.
func Find(args string) ([]string, error) {
	if _, err := Load(); err != nil {
		return nil, err
	}
	return stringList(func(found *C.uhd_string_vector_handle) error {
		return globalFailure(C.dl_usrp_find(cString(args), found))
	})
}

// OpenUSRP opens the first device that matches args.
func OpenUSRP(args string) (USRP, error) {
	if _, err := Load(); err != nil {
		return nil, err
	}
	handles.Lock()
	defer handles.Unlock()
	var handle C.uhd_usrp_handle
	if err := globalFailure(C.dl_usrp_make(&handle, cString(args))); err != nil {
		return nil, err
	}
	return &device{handle: handle}, nil
}

func (d *device) Close() error {
	handles.Lock()
	defer handles.Unlock()
	handle := d.handle
	if d.handle = nil; handle == nil {
		return nil
	}
	return globalFailure(C.dl_usrp_free(&handle))
}

func (d *device) call(f func() C.uhd_error) error {
	handles.RLock()
	defer handles.RUnlock()
	d.turn.Lock()
	defer d.turn.Unlock()
	if d.handle == nil {
		return os.ErrClosed
	}
	code := f()
	if Code(code) == ioError || Code(code) == otherException {
		code = f() // each call sets or reads a value, so it can be repeated
	}
	return failure(code, func(out *C.char) { C.dl_usrp_last_error(d.handle, out, textSize) })
}

func (d *device) number(f func(*C.double) C.uhd_error) (float64, error) {
	var out C.double
	err := d.call(func() C.uhd_error { return f(&out) })
	return float64(out), err
}

func (d *device) text(f func(*C.char) C.uhd_error) (string, error) {
	var out text
	err := d.call(func() C.uhd_error { return f(&out[0]) })
	return out.String(), err
}

func (d *device) sensor(f func(*C.uhd_sensor_value_handle) C.uhd_error) (string, error) {
	return d.text(func(out *C.char) C.uhd_error {
		var value C.uhd_sensor_value_handle
		C.dl_sensor_value_make(&value)
		if code := f(&value); code != C.UHD_ERROR_NONE {
			return code // UHD has deleted the handle's contents, and freeing it would do so again
		}
		defer C.dl_sensor_value_free(&value)
		return C.dl_sensor_value_value(value, out, textSize)
	})
}

func (d *device) Name() (string, error) {
	return d.text(func(out *C.char) C.uhd_error { return C.dl_usrp_get_mboard_name(d.handle, 0, out, textSize) })
}

func (d *device) MasterClock() (float64, error) {
	return d.number(func(out *C.double) C.uhd_error { return C.dl_usrp_get_master_clock_rate(d.handle, 0, out) })
}

func (d *device) SetClockSource(name string) error {
	return d.call(func() C.uhd_error { return C.dl_usrp_set_clock_source(d.handle, cString(name), allBoards) })
}

func (d *device) SetTimeSource(name string) error {
	return d.call(func() C.uhd_error { return C.dl_usrp_set_time_source(d.handle, cString(name), allBoards) })
}

func (d *device) Sensor(name string) (string, error) {
	return d.sensor(func(value *C.uhd_sensor_value_handle) C.uhd_error {
		return C.dl_usrp_get_mboard_sensor(d.handle, cString(name), 0, value)
	})
}

func timeOf(r C.shim_result) Time { return Time{int64(r.secs), float64(r.frac)} }

func (d *device) Now() (Time, error) {
	var r C.shim_result
	err := d.call(func() C.uhd_error {
		r = C.shim_now(d.handle)
		return r.error
	})
	return timeOf(r), err
}

func (d *device) LastPPS() (Time, error) {
	var r C.shim_result
	err := d.call(func() C.uhd_error { return C.dl_usrp_get_time_last_pps(d.handle, 0, &r.secs, &r.frac) })
	return timeOf(r), err
}

func (d *device) SetNow(t Time) error {
	return d.call(func() C.uhd_error {
		return C.dl_usrp_set_time_now(d.handle, C.int64_t(t.Seconds), C.double(t.Fraction), allBoards)
	})
}

func (d *device) SetNextPPS(t Time) error {
	return d.call(func() C.uhd_error {
		return C.dl_usrp_set_time_next_pps(d.handle, C.int64_t(t.Seconds), C.double(t.Fraction), allBoards)
	})
}

func (d *device) Channels(direction Direction) (int, error) {
	var n C.size_t
	err := d.call(func() C.uhd_error {
		if direction == RX {
			return C.dl_usrp_get_rx_num_channels(d.handle, &n)
		}
		return C.dl_usrp_get_tx_num_channels(d.handle, &n)
	})
	return int(n), err
}

func (d *device) Tune(direction Direction, index int, frequency, loOffset float64) (shift float64, err error) {
	return channel{d, direction == RX, C.size_t(index)}.tune(frequency, loOffset)
}

func (d *device) Channel(direction Direction, index int) Channel {
	return channel{d, direction == RX, C.size_t(index)}
}
