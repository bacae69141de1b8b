//go:build cgo && unix

package uhd

// #include "shim.h"
import "C"

type channel struct {
	d     *device
	rx    bool
	index C.size_t
}

// overallGain is the name that spreads a gain over all the stages.
const overallGain = ""

func (c channel) SetRate(rate float64) error {
	return c.d.call(func() C.uhd_error {
		if c.rx {
			return C.dl_usrp_set_rx_rate(c.d.handle, C.double(rate), c.index)
		}
		return C.dl_usrp_set_tx_rate(c.d.handle, C.double(rate), c.index)
	})
}

func (c channel) Rate() (float64, error) {
	return c.d.number(func(out *C.double) C.uhd_error {
		if c.rx {
			return C.dl_usrp_get_rx_rate(c.d.handle, c.index, out)
		}
		return C.dl_usrp_get_tx_rate(c.d.handle, c.index, out)
	})
}

func (c channel) Tune(frequency, loOffset float64) error {
	_, err := c.tune(frequency, loOffset)
	return err
}

func (c channel) tune(frequency, loOffset float64) (shift float64, err error) {
	request := C.uhd_tune_request_t{
		target_freq:     C.double(frequency),
		rf_freq_policy:  C.UHD_TUNE_REQUEST_POLICY_AUTO,
		dsp_freq_policy: C.UHD_TUNE_REQUEST_POLICY_AUTO,
	}
	if loOffset != 0 {
		request.rf_freq_policy, request.rf_freq = C.UHD_TUNE_REQUEST_POLICY_MANUAL, C.double(frequency+loOffset)
	}
	var result C.uhd_tune_result_t
	err = c.d.call(func() C.uhd_error {
		if c.rx {
			return C.dl_usrp_set_rx_freq(c.d.handle, &request, c.index, &result)
		}
		return C.dl_usrp_set_tx_freq(c.d.handle, &request, c.index, &result)
	})
	return float64(result.actual_dsp_freq), err
}

func (c channel) Frequency() (float64, error) {
	return c.d.number(func(out *C.double) C.uhd_error {
		if c.rx {
			return C.dl_usrp_get_rx_freq(c.d.handle, c.index, out)
		}
		return C.dl_usrp_get_tx_freq(c.d.handle, c.index, out)
	})
}

func (c channel) SetGain(gain float64) error {
	return c.d.call(func() C.uhd_error {
		if c.rx {
			return C.dl_usrp_set_rx_gain(c.d.handle, C.double(gain), c.index, cString(overallGain))
		}
		return C.dl_usrp_set_tx_gain(c.d.handle, C.double(gain), c.index, cString(overallGain))
	})
}

func (c channel) Gain() (float64, error) {
	return c.d.number(func(out *C.double) C.uhd_error {
		if c.rx {
			return C.dl_usrp_get_rx_gain(c.d.handle, c.index, cString(overallGain), out)
		}
		return C.dl_usrp_get_tx_gain(c.d.handle, c.index, cString(overallGain), out)
	})
}

func (c channel) GainRange() (low, high float64, err error) {
	var limits C.uhd_meta_range_handle
	C.dl_meta_range_make(&limits)
	defer C.dl_meta_range_free(&limits)
	err = c.d.call(func() C.uhd_error {
		if c.rx {
			return C.dl_usrp_get_rx_gain_range(c.d.handle, cString(overallGain), c.index, limits)
		}
		return C.dl_usrp_get_tx_gain_range(c.d.handle, cString(overallGain), c.index, limits)
	})
	var start, stop C.double
	if err == nil {
		C.dl_meta_range_start(limits, &start)
		C.dl_meta_range_stop(limits, &stop)
	}
	return float64(start), float64(stop), err
}

func (c channel) SetAntenna(name string) error {
	return c.d.call(func() C.uhd_error {
		if c.rx {
			return C.dl_usrp_set_rx_antenna(c.d.handle, cString(name), c.index)
		}
		return C.dl_usrp_set_tx_antenna(c.d.handle, cString(name), c.index)
	})
}

func (c channel) Antenna() (string, error) {
	return c.d.text(func(out *C.char) C.uhd_error {
		if c.rx {
			return C.dl_usrp_get_rx_antenna(c.d.handle, c.index, out, textSize)
		}
		return C.dl_usrp_get_tx_antenna(c.d.handle, c.index, out, textSize)
	})
}

func (c channel) Antennas() ([]string, error) {
	return stringList(func(names *C.uhd_string_vector_handle) error {
		return c.d.call(func() C.uhd_error {
			if c.rx {
				return C.dl_usrp_get_rx_antennas(c.d.handle, c.index, names)
			}
			return C.dl_usrp_get_tx_antennas(c.d.handle, c.index, names)
		})
	})
}

func (c channel) SetBandwidth(width float64) error {
	return c.d.call(func() C.uhd_error {
		if c.rx {
			return C.dl_usrp_set_rx_bandwidth(c.d.handle, C.double(width), c.index)
		}
		return C.dl_usrp_set_tx_bandwidth(c.d.handle, C.double(width), c.index)
	})
}

func (c channel) Bandwidth() (float64, error) {
	return c.d.number(func(out *C.double) C.uhd_error {
		if c.rx {
			return C.dl_usrp_get_rx_bandwidth(c.d.handle, c.index, out)
		}
		return C.dl_usrp_get_tx_bandwidth(c.d.handle, c.index, out)
	})
}

func (c channel) Sensor(name string) (string, error) {
	return c.d.sensor(func(value *C.uhd_sensor_value_handle) C.uhd_error {
		if c.rx {
			return C.dl_usrp_get_rx_sensor(c.d.handle, cString(name), c.index, value)
		}
		return C.dl_usrp_get_tx_sensor(c.d.handle, cString(name), c.index, value)
	})
}
