package scenario

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/payload"
)

const (
	maxPayloadBytes = 64 << 20 // of all payload files together
	maxBitString    = 4096
)

// separators may stand between the digits of bits and bytes.
var separators = strings.NewReplacer(" ", "", "_", "", "\n", "")

// bitString is bits as RRC writes them, from left to right.
type bitString struct{ packed.Bits }

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *bitString) UnmarshalText(text []byte) error {
	digits := strings.TrimPrefix(separators.Replace(string(text)), "0b")
	if digits == "" || len(digits) > maxBitString || strings.Trim(digits, "01") != "" {
		return fmt.Errorf("%q is no bit string; use 1 to %d of the digits 0 and 1", units.Shorten(string(text)), maxBitString)
	}
	s.Bits = packed.Make(len(digits))
	for i := range digits {
		s.Set(i, uint64(digits[i]-'0'))
	}
	return nil
}

// ones returns the positions of the bits that are set.
func (s bitString) ones() (positions []int) {
	for i := range s.Len() {
		if s.At(i) == 1 {
			positions = append(positions, i)
		}
	}
	return positions
}

// payloadText is the word pn23, which leaves it empty, or bytes in hex.
type payloadText struct{ bytes []byte }

// UnmarshalText implements encoding.TextUnmarshaler.
func (p *payloadText) UnmarshalText(text []byte) (err error) {
	digits := strings.ToLower(separators.Replace(string(text)))
	if digits == "pn23" {
		return nil
	}
	p.bytes, err = hex.DecodeString(strings.TrimPrefix(digits, "0x"))
	if err != nil || len(p.bytes) == 0 {
		return fmt.Errorf("%q is neither pn23 nor whole bytes in hex; use one of those, or payload_file", units.Shorten(string(text)))
	}
	return nil
}

// payloadKeys is embedded by the types that carry transport blocks.
type payloadKeys struct {
	Payload     payloadText `key:"payload" default:"pn23" doc:"pn23, which runs on from block to block; or bytes in hex, which start every block, with zeros after them"`
	PayloadFile string      `key:"payload_file" doc:"a file, relative to the scenario, whose bytes run on from block to block, most significant bit first, in place of payload"`
}

// payload returns the payload, and reports it.
func (k *payloadKeys) payload(b *builder) (payload.Payload, error) {
	switch {
	case b.given("payload_file"):
		stream, err := b.payloadFile(k.PayloadFile)
		b.report(facts.Text("payload", k.PayloadFile))
		return stream, errors.Join(err, b.unused("payload_file is given too; keep one of them", "payload"))
	case k.Payload.bytes != nil:
		b.report(facts.Text("payload", fmt.Sprintf("%d bytes, then zeros", len(k.Payload.bytes))))
		return payload.Fixed(packed.FromBytes(k.Payload.bytes)), nil
	}
	b.report(facts.Text("payload", "pn23"))
	return payload.Payload{}, nil
}

type payloadFile struct {
	stream payload.Payload
	bytes  int
}

// payloadFile reads a file, once however many transmissions name it.
func (b *builder) payloadFile(name string) (payload.Payload, error) {
	const key = "payload_file"
	if file, read := b.payloads[b.locate(name)]; read {
		return file.stream, nil
	}
	file, err := b.open(key, name)
	if err != nil {
		return payload.Payload{}, err
	}
	defer file.Close()
	room := int64(maxPayloadBytes)
	for _, other := range b.payloads {
		room -= int64(other.bytes)
	}
	if info, err := file.Stat(); err == nil && info.Size() > room {
		return payload.Payload{}, nr.Invalid(key, "payload files may have %d MiB in all; use a shorter one, which repeats", maxPayloadBytes>>20)
	}
	data, err := io.ReadAll(io.LimitReader(file, room))
	switch {
	case err != nil:
		return payload.Payload{}, nr.Invalid(key, "%v", err)
	case len(data) == 0:
		return payload.Payload{}, nr.Invalid(key, "%s is empty; give at least one byte", name)
	case b.payloads == nil:
		b.payloads = map[string]payloadFile{}
	}
	b.payloads[b.locate(name)] = payloadFile{payload.Stream(packed.FromBytes(data)), len(data)}
	return b.payloads[b.locate(name)].stream, nil
}
