package scenario

import (
	"errors"
	"slices"

	"github.com/nrtx/nrtx/internal/document"
	"github.com/nrtx/nrtx/nr"
)

type carrierKeys struct {
	SCS       *nr.Hz          `key:"scs" unit:"kHz" doc:"the SCS, 15 to 960 kHz; with a band, by default 15 kHz in FDD, 30 in TDD and 120 in FR2"`
	Size      *int            `key:"size" range:"1,275" doc:"in RBs"`
	Bandwidth *nr.Hz          `key:"bandwidth" unit:"MHz" doc:"a channel bandwidth of TS 38.101, in place of size"`
	Start     int             `key:"start" default:"0" range:"0,2199" doc:"offsetToCarrier, in RBs above point A"`
	CP        nr.CyclicPrefix `key:"cp" default:"normal" enum:"normal,extended" doc:"the cyclic prefix; extended needs 60 kHz"`

	GuardBands []guardBandKeys `key:"guard_bands" doc:"up to four guard bands between RB sets, lowest first; by default the nominal ones of TS 38.101-1"`
}

type guardBandKeys struct {
	Start int `key:"start" required:"true" range:"1,274" doc:"startCRB: its first RB, from the carrier's first"`
	Size  int `key:"size" required:"true" range:"0,15" doc:"nrofCRBs; with 0 the RB sets touch"`
}

func (k *keys) placeCarriers(b *builder) error {
	if n := len(k.Carriers); n == 0 || n > int(nr.MaxMu)+1 {
		return nr.Invalid("carriers", "there are %d; give one for each spacing that is used", n)
	}
	var carriers []nr.Carrier
	for i, entry := range k.Carriers {
		if b.untuned() && entry.Size == nil || (b.untuned() || b.doc.Failed("band")) && entry.SCS == nil {
			return nil // its size or its spacing would be a guess
		}
		c, err := entry.carrier(b)
		if err == nil && slices.ContainsFunc(carriers, func(other nr.Carrier) bool { return other.Mu == c.Mu }) {
			err = nr.Invalid("scs", "there is already a carrier of %v; keep one for each spacing", c.Mu.Spacing())
		}
		if b.doc.Report(document.Index("carriers", i), err) {
			carriers = append(carriers, c)
			b.warnOf(nr.Within(document.Index("carriers", i), c.Warnings()))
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
	if n := len(k.GuardBands); n > len(c.GuardBands) {
		err = errors.Join(err, nr.Invalid("guard_bands", "there are %d; give at most %d", n, len(c.GuardBands)))
	}
	if err != nil {
		return c, errors.Join(err, c.Numerology.Validate())
	}
	for i, g := range k.GuardBands {
		c.GuardBands[i] = nr.GuardBand(g)
	}
	return c, c.Validate()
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
	}
	return b.Band.UsualMu(), nil
}
