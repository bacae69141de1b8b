// Package uhd is a thin binding of the C API of UHD, the driver of Ettus USRPs. It opens libuhd at
// run time, so a program builds and starts without it, and works with any version from 3.15 on.
//
// Frequencies and rates are in hertz and gains in decibels. UHD coerces a value that it cannot
// set and still succeeds, so read everything back.
package uhd

import (
	"errors"
	"time"
	"unsafe"
)

// ErrUnavailable is wrapped by the error of every function when libuhd cannot be loaded.
var ErrUnavailable = errors.New("UHD is not available")

// Library is the libuhd in use.
type Library struct{ Path, Version string }

// Code is the kind of exception that UHD threw.
type Code int

// The codes that callers tell apart.
const (
	NotImplemented Code = 20
	RuntimeError   Code = 44

	ioError        Code = 30 // a USB or firmware call got no answer
	otherException Code = 47 // among them RFNoC's time-out
)

// Error is an exception of UHD.
type Error struct {
	Code Code
	Text string
}

// Error returns UHD's own words.
func (e *Error) Error() string { return e.Text }

// Time is a time of a device's clock.
type Time struct {
	Seconds  int64
	Fraction float64
}

// Direction is transmit or receive.
type Direction int

// The directions.
const (
	TX Direction = iota
	RX
)

// Device is an open USRP. Its methods, and those of its channels, take turns, so any goroutine may
// call them. They read the first motherboard and set all. A call that gets no answer is made once more.
type Device interface {
	Name() (string, error)
	MasterClock() (float64, error)
	SetClockSource(name string) error
	SetTimeSource(name string) error
	// Sensor returns the value of a motherboard sensor; a Boolean one is "true" or "false".
	// A read that fails leaks a few bytes in UHD, so do not poll a sensor that is absent.
	Sensor(name string) (string, error)

	Now() (Time, error)
	LastPPS() (Time, error)
	SetNow(Time) error
	SetNextPPS(Time) error

	Channels(Direction) (int, error)
	Channel(d Direction, index int) Channel
	// TXStream and RXStream make a stream whose host format is sc16.
	TXStream(wireFormat string, channels []int) (TXStream, error)
	RXStream(wireFormat string, channels []int) (RXStream, error)
	// Close releases the device. Close its streams first.
	Close() error
}

// USRP is a [Device] with the calls that a transmitter needs to know its carrier and choose its buffers.
type USRP interface {
	Device
	// Tune is [Channel.Tune], and returns the digital mixer's frequency. A transmitter's carrier lies
	// that far above its LO, and a receiver's below.
	Tune(d Direction, channel int, frequency, loOffset float64) (shift float64, err error)
	// TXStreamWith is TXStream with UHD's stream arguments, such as "streamer=replay_buffered".
	TXStreamWith(args, wireFormat string, channels []int) (TXStream, error)
}

// Open is [OpenUSRP] for a caller that needs only a [Device].
func Open(args string) (Device, error) { return OpenUSRP(args) }

// Channel is one signal chain of a [Device].
type Channel interface {
	SetRate(float64) error
	Rate() (float64, error)
	// Tune puts the LO at frequency + loOffset, and makes up the difference digitally.
	Tune(frequency, loOffset float64) error
	Frequency() (float64, error)
	SetGain(float64) error
	Gain() (float64, error)
	GainRange() (low, high float64, err error)
	SetAntenna(string) error
	Antenna() (string, error)
	Antennas() ([]string, error)
	SetBandwidth(float64) error
	Bandwidth() (float64, error)
	Sensor(name string) (string, error)
}

// MaxChannels is the most channels of a stream.
const MaxChannels = 4

// Buffers refers to the samples of each channel of a stream.
type Buffers struct {
	channels      [MaxChannels]unsafe.Pointer
	count, length int
}

// BuffersOf refers to up to MaxChannels slices, as far as the shortest goes.
func BuffersOf[S ~struct{ I, Q int16 }](channels [][]S) Buffers {
	b := Buffers{count: len(channels)}
	for i, samples := range channels[:min(len(channels), MaxChannels)] {
		b.channels[i] = unsafe.Pointer(unsafe.SliceData(samples))
		if i == 0 || len(samples) < b.length {
			b.length = len(samples)
		}
	}
	return b
}

// Metadata goes with the samples of one send.
type Metadata struct {
	Time       Time
	Start, End bool // of the burst
}

// EventCode is what a transmitter reports.
type EventCode int

// The events.
const (
	NoEvent              EventCode = 0
	BurstAck             EventCode = 0x1
	Underflow            EventCode = 0x2
	SequenceError        EventCode = 0x4
	TimeError            EventCode = 0x8
	UnderflowInPacket    EventCode = 0x10
	SequenceErrorInBurst EventCode = 0x20
)

// Event is a report of a transmitter. Its time is zero if it has none.
type Event struct {
	Code EventCode
	Time Time
}

// TXStream sends samples. It neither allocates nor is safe for use by two goroutines: UHD's C
// layer keeps one error text for both of its calls.
type TXStream interface {
	// Send returns a short count, and no error, if a packet found no room within the timeout.
	Send(b Buffers, m Metadata, timeout time.Duration) (int, error)
	Event(timeout time.Duration) (Event, error)
	Close() error
}

// RXStatus is the outcome of a read.
type RXStatus int

// The outcomes that callers tell apart.
const (
	RXOK          RXStatus = 0
	RXTimeout     RXStatus = 0x1
	RXLateCommand RXStatus = 0x2
	RXOverflow    RXStatus = 0x8
)

// Reception describes the samples of one read, which have no gap.
type Reception struct {
	Status RXStatus
	Count  int
	Time   Time // of the first sample
	Timed  bool
}

// RXStream receives samples. One goroutine at a time uses it.
type RXStream interface {
	Start(at Time) error
	Stop() error
	Receive(b Buffers, timeout time.Duration) (Reception, error)
	Close() error
}
