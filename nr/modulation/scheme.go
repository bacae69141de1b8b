// Package modulation maps bits to complex symbols (TS 38.211 5.1).
package modulation

import "strconv"

// Scheme is a modulation scheme. The zero value is none.
type Scheme int

// The schemes, in rising order.
const (
	Pi2BPSK Scheme = iota + 1
	BPSK
	QPSK
	QAM16
	QAM64
	QAM256
	QAM1024
)

var schemes = [...]struct {
	name  string
	order int
}{
	Pi2BPSK: {"pi/2-BPSK", 1},
	BPSK:    {"BPSK", 1},
	QPSK:    {"QPSK", 2},
	QAM16:   {"16QAM", 4},
	QAM64:   {"64QAM", 6},
	QAM256:  {"256QAM", 8},
	QAM1024: {"1024QAM", 10},
}

// Schemes returns every scheme.
func Schemes() []Scheme { return []Scheme{Pi2BPSK, BPSK, QPSK, QAM16, QAM64, QAM256, QAM1024} }

// Order returns Q_m, the number of bits in a symbol, or 0 if s is no scheme.
func (s Scheme) Order() int {
	if s < Pi2BPSK || s > QAM1024 {
		return 0
	}
	return schemes[s].order
}

// String returns a name such as "256QAM".
func (s Scheme) String() string {
	if s.Order() == 0 {
		return "Scheme(" + strconv.Itoa(int(s)) + ")"
	}
	return schemes[s].name
}
