package scenario

import (
	"cmp"
	"errors"

	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
)

// frequencyKeys are the ways to say where a link's carriers lie.
type frequencyKeys struct {
	Frequency *nr.Hz    `key:"frequency" range:"0,100 GHz" doc:"f0: the centre of the carrier with the widest SCS, a whole number of kHz but for the 7.5 kHz shift"`
	ARFCN     *nr.ARFCN `key:"arfcn" range:"0,3279165" doc:"f0 as an NR-ARFCN, in place of frequency"`
	PointA    *pointA   `key:"point_a" doc:"absoluteFrequencyPointA, in place of frequency: an NR-ARFCN, or a frequency with its unit"`
	Shift     bool      `key:"frequency_shift_7p5khz" default:"false" doc:"frequencyShift7p5khz of an uplink or a sidelink, which a frequency that ends in 500 Hz sets too"`
}

// pointA is an ARFCN or a frequency.
type pointA nr.Hz

// UnmarshalText implements encoding.TextUnmarshaler.
func (p *pointA) UnmarshalText(text []byte) error {
	if n, err := units.Integer(string(text)); err == nil && n >= 0 && n <= int64(nr.MaxARFCN) {
		*p = pointA(nr.ARFCN(n).Frequency())
		return nil
	}
	f, err := units.Frequency(string(text), 0)
	if err == nil && (f < 0 || f > 100*nr.GHz) {
		err = errors.New("it is out of range; use an ARFCN up to 3279165, or a frequency up to 100 GHz")
	}
	*p = pointA(f)
	return err
}

// given returns the frequency that the keys give, with its shift, and the key that gave it. That
// is empty if none did.
func (k *frequencyKeys) given() (f nr.Hz, key string, err error) {
	take := func(name string, value nr.Hz) {
		if key != "" {
			err = errors.Join(err, nr.Invalid(name, "%s is given too; keep one of them", key))
			return
		}
		f, key = value, name
	}
	if k.Frequency != nil {
		take("frequency", *k.Frequency)
	}
	if k.ARFCN != nil {
		take("arfcn", k.ARFCN.Frequency())
	}
	if k.PointA != nil {
		take("point_a", nr.Hz(*k.PointA))
	}
	if _, shifted := f.Unshifted(); k.Shift && key != "" && !shifted {
		f += nr.FrequencyShift
	}
	return f, key, err
}

// untuned reports whether f0 is unknown, because a key that gives it has an error.
func (b *builder) untuned() bool {
	return b.Signal.Frequency == 0 && b.frequencyKey == "" || b.doc.Failed("frequency", "arfcn", "point_a")
}

// pointAOfSSB returns the point A of the first cell whose SSB says where that is, or 0.
func (k *keys) pointAOfSSB(band nr.Band, mu nr.Mu) nr.Hz {
	for _, e := range k.Transmissions {
		if c, isCell := e.keys.(*cellKeys); isCell {
			if f, given := c.SSB.config().PointA(band, mu); given && f > 0 {
				return f
			}
		}
	}
	return 0
}

// tune settles the band, and a frequency near the carriers. It is f0 once [keys.centre] has run.
func (k *keys) tune(b *builder) (err error) {
	if b.Signal.Frequency, b.frequencyKey, err = k.given(); err != nil {
		return err
	}
	if _, shifted := b.Signal.Frequency.Unshifted(); (shifted || k.Shift) && b.Link == nr.Downlink {
		return nr.Invalid(cmp.Or(b.frequencyKey, "frequency_shift_7p5khz"), "a downlink never has the 7.5 kHz shift; use a whole number of kHz, or `link: uplink`")
	}
	if b.frequencyKey == "" {
		b.Signal.Frequency = k.pointAOfSSB(valueOr(k.Band, 0), 0)
		if b.Signal.Frequency == 0 {
			return nr.Invalid("frequency", "it is missing; add `frequency: 3.5 GHz`, an arfcn or a point_a, or give a cell's ssb its arfcn, offset_to_point_a and k_ssb")
		}
	}
	if k.Band == nil {
		return nil
	}
	err = k.Band.Validate(b.Link, b.Signal.Frequency)
	if k.Band.Known() {
		b.Band = *k.Band
	}
	return err
}

// centre derives f0 from point A, unless it was given itself.
func (k *keys) centre(b *builder) error {
	first := b.Signal.Carriers[0]
	switch {
	case b.untuned():
		return nil
	case b.frequencyKey == "point_a":
		b.Signal.Frequency -= first.PointA()
	case b.frequencyKey == "":
		b.Signal.Frequency, b.frequencyKey = k.pointAOfSSB(b.Band, first.Mu)-first.PointA(), "frequency"
	}
	if b.Band == 0 || b.doc.Failed("band") {
		return nil
	}
	warning, err := b.Band.CheckChannel(b.frequencyKey, b.Link, b.Signal.Frequency, b.Signal.Carriers)
	b.warnOf(warning)
	return err
}
