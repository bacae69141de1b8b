package scenario

import (
	"errors"
	"fmt"
	"math"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
)

type advanceKeys struct {
	NTA        advanceTime `key:"n_ta" default:"0" doc:"N_TA: a count of Tc, or a time such as 12 us, which goes to the nearest Tc"`
	Command    *int        `key:"t_a" range:"0,3846" doc:"the T_A of a random-access response, in place of n_ta; its step follows from the first carrier"`
	Offset     *nr.Tc      `key:"n_ta_offset" doc:"N_TA,offset, in Tc: 0, 25600, 39936 or 13792; by default 0 on a sidelink, and on an uplink 25600 in FR1 or 13792 in FR2"`
	Adjustment advanceTime `key:"n_ta_adj" default:"0" doc:"the sum of the two N_TA,adj of a satellite's UE, in Tc or as a time up to 1 s; unlike n_ta, it moves a PRACH too"`
}

// advanceTime is a count of Tc, or a time.
type advanceTime nr.Tc

// UnmarshalText implements encoding.TextUnmarshaler.
func (a *advanceTime) UnmarshalText(text []byte) error {
	if ticks, err := units.Ticks(string(text)); err == nil {
		*a = advanceTime(ticks)
		return nil
	}
	d, err := units.Duration(string(text))
	if err != nil {
		return fmt.Errorf("%q is no whole number of Tc or of nanoseconds; write it like 4096, 12 us or 25.8 ms", units.Shorten(string(text)))
	}
	const limit = 1 << 62 // far beyond any advance, and inside an int64
	*a = advanceTime(math.Round(min(max(d.Seconds()*float64(nr.Second), -limit), limit)))
	return nil
}

func (k *advanceKeys) build(b *builder) error {
	advance := nr.TimingAdvance{
		NTA: nr.Tc(k.NTA), Adjustment: nr.Tc(k.Adjustment),
		Offset: valueOr(k.Offset, b.Link.DefaultAdvanceOffset(b.Signal.Frequency.Range())),
	}
	var twice error
	if k.Command != nil && b.Signal.Carriers != nil {
		advance.NTA = nr.CommandedAdvance(*k.Command, b.Signal.Carriers[0].Mu)
		twice = b.unused("t_a is given too; keep one of them", "timing_advance.n_ta")
	}
	err := errors.Join(twice, nr.Within("timing_advance", advance.Validate(b.Link)))
	if err == nil {
		b.Signal.Advance = advance
	}
	return err
}

func (s *Scenario) describeAdvance() facts.List {
	advance, rate := s.Signal.Advance, s.Signal.SampleRate
	samples := advance.Total().Samples(rate)
	return facts.List{
		facts.Int("n_ta", advance.NTA), facts.Int("n_ta_offset", advance.Offset), facts.Int("n_ta_adj", advance.Adjustment),
		facts.Float("t_ta", advance.Total().Microseconds(), "µs"), facts.Int("samples", samples),
		facts.Float("left_over", advance.Total().Microseconds()*1e3-float64(samples)*1e9/float64(rate), "ns"),
	}
}
