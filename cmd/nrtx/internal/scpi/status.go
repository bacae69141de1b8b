package scpi

import (
	"fmt"
	"sync"
)

// kind is an error of SCPI 1999 21.8.
type kind struct {
	number int
	name   string
}

var (
	noError          = kind{0, "No error"}
	syntaxError      = kind{-102, "Syntax error"}
	invalidSeparator = kind{-103, "Invalid separator"}
	dataTypeError    = kind{-104, "Data type error"}
	extraParameter   = kind{-108, "Parameter not allowed"}
	missingParameter = kind{-109, "Missing parameter"}
	undefinedHeader  = kind{-113, "Undefined header"}
	suffixOutOfRange = kind{-114, "Header suffix out of range"}
	invalidSuffix    = kind{-131, "Invalid suffix"}
	suffixNotAllowed = kind{-138, "Suffix not allowed"}
	invalidString    = kind{-151, "Invalid string data"}
	invalidBlock     = kind{-161, "Invalid block data"}
	settingsConflict = kind{-221, "Settings conflict"}
	outOfRange       = kind{-222, "Data out of range"}
	tooMuchData      = kind{-223, "Too much data"}
	illegalValue     = kind{-224, "Illegal parameter value"}
	hardwareError    = kind{-240, "Hardware error"}
	fileNotFound     = kind{-256, "File name not found"}
	selfTestFailed   = kind{-330, "Self-test failed"}
	queueOverflow    = kind{-350, "Queue overflow"}
	inputOverrun     = kind{-363, "Input buffer overrun"}
)

// queued is an entry of the error queue.
type queued struct {
	kind
	detail string
}

const (
	maxDetail = 1000 // bytes
	maxQueued = 32
)

// with returns nil for no error.
func (k kind) with(err error) *queued {
	if err == nil {
		return nil
	}
	return k.withf("%v", err)
}

func (k kind) withf(format string, args ...any) *queued {
	detail := fmt.Sprintf(format, args...)
	if len(detail) > maxDetail {
		detail = detail[:maxDetail] + "..."
	}
	return &queued{k, detail}
}

// Error returns the entry as SYSTem:ERRor? answers it.
func (q *queued) Error() string {
	text := q.name
	if q.detail != "" {
		text += ";" + q.detail
	}
	return formatInt(q.number) + "," + formatString(text)
}

// The bits of the standard event status register (IEEE 488.2 11.5.1), and of the status byte (11.2).
const (
	operationComplete = 1 << 0
	commandError      = 1 << 5 // execution errors and the device's own have the two below
	powerOn           = 1 << 7

	errorAvailable   = 1 << 2
	messageAvailable = 1 << 4
	eventSummary     = 1 << 5
	masterSummary    = 1 << 6
)

// registers are the error queue and the status registers. All clients share them, as on any instrument.
type registers struct {
	errors                             []*queued
	events, eventEnable, serviceEnable int
}

// status guards the registers.
type status struct {
	mutex     sync.Mutex
	registers registers
}

func (s *status) with(use func(*registers)) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	use(&s.registers)
}

func (s *status) report(q *queued) {
	s.with(func(r *registers) {
		r.events |= commandError >> (-q.number/100 - 1)
		if len(r.errors) == maxQueued {
			r.errors[maxQueued-1] = &queued{kind: queueOverflow}
			return
		}
		r.errors = append(r.errors, q)
	})
}

func (r *registers) nextError() string {
	q := &queued{kind: noError}
	if len(r.errors) > 0 {
		q, r.errors = r.errors[0], r.errors[1:]
	}
	return q.Error()
}

func (r *registers) allErrors() string {
	all := r.nextError()
	for len(r.errors) > 0 {
		all += "," + r.nextError()
	}
	return all
}

// statusByte takes the bits that only a connection knows.
func (r *registers) statusByte(bits int) int {
	if len(r.errors) > 0 {
		bits |= errorAvailable
	}
	if r.events&r.eventEnable != 0 {
		bits |= eventSummary
	}
	if bits&r.serviceEnable != 0 {
		bits |= masterSummary
	}
	return bits
}
