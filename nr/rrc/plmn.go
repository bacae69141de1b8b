package rrc

import (
	"errors"
	"regexp"
)

// PLMN identifies a network. Both parts are strings of digits, since 01 and 001 are different MNCs.
type PLMN struct {
	MCC string // three digits
	MNC string // two or three
}

var (
	plmnSyntax = regexp.MustCompile(`^([0-9]{3})[-/ ]?([0-9]{2,3})$`)
	errPLMN    = errors.New("a PLMN is an MCC of three digits and an MNC of two or three; write it as 001/01, 001-01, 00101 or 310/260")
)

// String returns the form "001/01".
func (p PLMN) String() string { return p.MCC + "/" + p.MNC }

// UnmarshalText reads the forms 001/01, 001-01 and 00101.
func (p *PLMN) UnmarshalText(text []byte) error {
	parts := plmnSyntax.FindStringSubmatch(string(text))
	if parts == nil {
		return errPLMN
	}
	*p = PLMN{parts[1], parts[2]}
	return nil
}
