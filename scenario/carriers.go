package scenario

import (
	"errors"
	"slices"

	"github.com/nrtx/nrtx/internal/document"
	"github.com/nrtx/nrtx/nr"
)

type carrierKeys struct {
	SCS       *nr.Hz          `key:"scs" unit:"kHz" doc:"the subcarrier spacing, 15 to 960 kHz; a band gives its usual one"`
	Size      *int            `key:"size" range:"1,275" doc:"in resource blocks"`
	Bandwidth *nr.Hz          `key:"bandwidth" unit:"MHz" doc:"a channel bandwidth, in place of size"`
	Start     int             `key:"start" default:"0" range:"0,2199" doc:"offsetToCarrier, in resource blocks above point A"`
	CP        nr.CyclicPrefix `key:"cp" default:"normal" enum:"normal,extended" doc:"the cyclic prefix; extended needs 60 kHz"`
}

// tune settles f0 and the band.
func (k *keys) tune(b *builder) error {
	switch {
	case k.Frequency != nil && k.ARFCN != nil:
		return nr.Invalid("arfcn", "frequency is given too; keep one of them")
	case k.Frequency != nil:
		b.Signal.Frequency = *k.Frequency
	case k.ARFCN != nil:
		b.Signal.Frequency = k.ARFCN.Frequency()
	default:
		return nr.Invalid("frequency", "it is missing; add `frequency: 3.5 GHz`, or an arfcn")
	}
	if k.Band == nil {
		return nil
	}
	if !k.Band.Known() {
		return nr.Invalid("band", "there is no band %v; %s", *k.Band, b.bandAdvice())
	}
	b.Band = *k.Band
	return nil
}

// bandAdvice names the bands that hold f0.
func (b *builder) bandAdvice() string {
	holding := slices.DeleteFunc(nr.Bands(), func(band nr.Band) bool {
		low, high := band.Edges(b.Link)
		return b.Signal.Frequency <= low || b.Signal.Frequency >= high
	})
	if len(holding) == 0 {
		return "leave the band out"
	}
	return "use band " + nr.Choices(holding)
}

func (k *keys) placeCarriers(b *builder) error {
	if n := len(k.Carriers); n == 0 || n > int(nr.MaxMu)+1 {
		return nr.Invalid("carriers", "there are %d; give one for each spacing that is used", n)
	}
	var carriers []nr.Carrier
	for i, entry := range k.Carriers {
		if b.doc.Failed("frequency", "arfcn") && entry.Size == nil || b.doc.Failed("band") && entry.SCS == nil {
			return nil // its size or its spacing would be a guess
		}
		c, err := entry.carrier(b)
		if err == nil && slices.ContainsFunc(carriers, func(other nr.Carrier) bool { return other.Mu == c.Mu }) {
			err = nr.Invalid("scs", "there is already a carrier of %v; keep one for each spacing", c.Mu.Spacing())
		}
		if b.doc.Report(document.Index("carriers", i), err) {
			carriers = append(carriers, c)
		}
	}
	if len(carriers) == len(k.Carriers) {
		b.Signal.Carriers, b.listed = nr.Place(carriers...), len(carriers)
	}
	return nil
}

func (k carrierKeys) carrier(b *builder) (c nr.Carrier, err error) {
	c = nr.Carrier{Numerology: nr.Numerology{CP: k.CP}, Start: k.Start}
	if c.Mu, err = k.mu(b); err != nil {
		return c, err
	}
	switch {
	case k.Size != nil && k.Bandwidth != nil:
		err = nr.Invalid("bandwidth", "size is given too; keep one of them")
	case k.Size != nil:
		c.Size = *k.Size
	case k.Bandwidth != nil:
		c.Size, err = b.Signal.Frequency.Range().Blocks(c.Mu, *k.Bandwidth)
	default:
		err = nr.Invalid("size", "it is missing; add `size: 51` or `bandwidth: 20 MHz`")
	}
	return c, errors.Join(err, c.Numerology.Validate())
}

func (k carrierKeys) mu(b *builder) (nr.Mu, error) {
	switch {
	case k.SCS != nil:
		if mu, exists := nr.MuOf(*k.SCS); exists {
			return mu, nil
		}
		return 0, nr.Invalid("scs", "there is no spacing of %v; use 15, 30, 60, 120, 240, 480 or 960 kHz", *k.SCS)
	case b.Band == 0:
		return 0, nr.Invalid("scs", "it is missing; add `scs: 30 kHz`, or a band")
	case b.Signal.Frequency.Range() == nr.FR2:
		return 3, nil
	case b.Band.Duplex() == nr.TDD:
		return 1, nil
	}
	return 0, nil
}

// checkBand refuses carriers outside the band. A centre off the raster is only warned of, since
// testing a receiver may call for it.
func (k *keys) checkBand(b *builder) error {
	if b.Band == 0 {
		return nil
	}
	key, f0 := "frequency", b.Signal.Frequency
	if k.ARFCN != nil {
		key = "arfcn"
	}
	low, high := b.Band.Edges(b.Link)
	if high == 0 {
		return nr.Invalid("band", "%v has no %v; %s", b.Band, b.Link, b.bandAdvice())
	}
	var mu nr.Mu
	for _, c := range b.Signal.Carriers {
		switch from, to := f0+c.Lowest, f0+c.Lowest+c.Width(); {
		case f0 <= low || f0 >= high:
			return nr.Invalid(key, "%v is outside the %v of %v, %v to %v; move it there, or %s", f0, b.Link, b.Band, low, high, b.bandAdvice())
		case from < low || to > high:
			return nr.Invalid(key, "the carrier spans %v to %v, and the %v of %v only %v to %v; move it inside, or make it narrower", from, to, b.Link, b.Band, low, high)
		}
		mu = max(mu, c.Mu)
	}
	if below, step := b.Band.Channel(f0, mu); below.Frequency() != f0 {
		b.warn(key, "%v is off the channel raster of %v; the nearest channels are %v (ARFCN %d) and %v (ARFCN %d)",
			f0, b.Band, below.Frequency(), below, (below + step).Frequency(), below+step)
	}
	return nil
}
