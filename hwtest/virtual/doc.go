// Package virtual gives tests a virtual USRP: a module that the real libuhd loads, and that
// records what a radio would radiate, and when.
//
//	r := virtual.New(t, virtual.X310, "underflow=20:3") // sets UHD_MODULE_PATH, for child processes too
//	exec.Command("nrtx", "run", "nru-uplink", "--duration", "1s", "--radio", r.Flag()).Run()
//	recording := r.Recording(t)                         // settings, packets with their times, events
//	listener := r.Listener(t, virtual.B210, "delay=37", "cfo=250", "noise=-50")
//
// The device arguments are:
//
//   - type=virtual: required; it also keeps UHD from searching the network
//   - model: B210, X310, n310, n320, x410 or generic, told only on discovery. product does the
//     same, and check sees it.
//   - serial, count: its name, and how many radios answer
//   - clock: real, or simulated: time then moves only while the host waits for the radio, so a
//     stalled host loses nothing
//   - ppm: how fast a real clock runs against the host's
//   - record: a text log goes to this path, and the samples to the same path with .sc16. A tx_
//     setting made while the stream is open is followed by "set NAME_at TIME".
//   - checksums, heads: keep the log only; or only so many samples of each packet
//   - ideal: no lost tail and no restart of the mixer
//   - lo_step, rate_error, round_trip: another synthesiser step in Hz, error of the rate as a
//     ratio, and time of a control call in ms
//   - master_clock_rate, num_send_frames: as on the real radios
//   - buffer, highest: another buffer depth in samples; another top frequency in Hz
//   - gpsdo, utc: fit a GPSDO; the Unix time at which the radio is opened
//   - ref_lock, gps_lock, lo_lock: seconds until that lock, or never
//   - ref_wait: seconds for which an X310 waits for its reference; 30
//   - no_pps, trigger: no pulse on the external input; or one at PHASE:PERIOD in ms
//   - warm_up: samples that are muted at the start of a burst
//
// A fault is START:LENGTH, in milliseconds from the first sample of the stream.
//
//   - underflow: the link stalls within a burst, until LENGTH after a packet was due
//   - late: the same, at the start of a burst
//   - freeze: one send takes LENGTH
//   - stuck: sends time out for LENGTH
//   - sequence: one packet is lost
//   - control_loss: one control call fails after LENGTH; 5:10, or never
//   - ref_loss, pps_loss: ref_locked is false, or the pulses stop, for LENGTH
//   - unplug: sending, receiving and reading the time fail from START on
//   - overflow: the receiver loses LENGTH of samples
//
// A second virtual USRP hears the first by following its recording, so it can run in another
// process, at the same time or later. Both need the same rate, and a difference in tuning shows as
// a frequency offset. If it only receives, it shares the first one's device time. If it also
// sends, it keeps its own clock, which is off by ppm, and hears itself.
//
//   - hear: the first radio's record path
//   - delay, cfo, path_gain: in samples, Hz and dB
//   - echo, echo_gain, fade: a second path's delay in samples and its gain; a fault during which
//     nothing is heard
//   - noise, seed: white noise in dBFS over the sample rate, and its seed
//   - loop, loop_delay: the attenuator in a cable to its own receiver, in dB, and the delay in
//     samples; with none, it leaks at -70 dB
package virtual
