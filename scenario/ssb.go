package scenario

import (
	"encoding/hex"
	"errors"
	"time"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/cell"
	"github.com/nrtx/nrtx/nr/downlink"
	"github.com/nrtx/nrtx/nr/rrc"
	"github.com/nrtx/nrtx/scheduler"
)

func init() { register[ssbKeys]("ssb", nr.Downlink) }

// SSBs returns where the SS/PBCH blocks of each transmission of type cell or ssb lie.
func (s *Scenario) SSBs() (places []downlink.SSBPlace) {
	for _, c := range s.Cells() {
		places = append(places, downlink.SSBPlace{Frequency: c.Frequency(), Case: c.Case})
	}
	for _, e := range s.entries {
		if k, isSSB := e.keys.(*ssbKeys); isSSB {
			places = append(places, k.place)
		}
	}
	return places
}

type ssbKeys struct {
	onCarrier
	pciKeys
	Case      *downlink.SSBCase `key:"case" enum:"a|caseA,b|caseB,c|caseC" doc:"the pattern and its SCS; by default A on a 15 kHz carrier, and else C"`
	LMax      *int              `key:"l_max" enum:",,,,4,,,,8" doc:"candidate SSBs in a half frame; by default as the frequency and band require"`
	Positions bitString         `key:"positions_in_burst" default:"1" doc:"ssb-PositionsInBurst: one bit for each candidate, from the first"`
	Period    period            `key:"period" default:"10 ms" doc:"of the burst: 5, 10, 20, 40, 80 or 160 ms"`
	HalfFrame int               `key:"half_frame" default:"0" range:"0,31" doc:"which half frame of the period has the burst"`
	PSSPower  nr.DB             `key:"pss_power" default:"0 dB" range:"-40,40" doc:"of the PSS above the rest of the SSB; the standard has 0 and 3 dB"`

	Frequency      *nr.Hz     `key:"frequency" range:"0,100 GHz" doc:"SS_REF, the frequency of its subcarrier 120; by default it is in the middle of the carrier"`
	ARFCN          *nr.ARFCN  `key:"arfcn" range:"0,3279165" doc:"absoluteFrequencySSB, in place of frequency"`
	GSCN           *cell.GSCN `key:"gscn" range:"2,22255" doc:"the GSCN, in place of frequency"`
	OffsetToPointA *int       `key:"offset_to_point_a" range:"0,2199" doc:"offsetToPointA, in RBs of 15 kHz, in place of frequency"`
	KSSB           int        `key:"k_ssb" default:"0" range:"0,23" doc:"k_SSB, in units of 15 kHz; goes with offset_to_point_a"`

	MIB ssbMIBKeys `key:"mib" doc:"the MIB's fields that are not derived"`

	ssb   *downlink.SSBMapper
	place downlink.SSBPlace
}

type ssbMIBKeys struct {
	TypeAPosition   int    `key:"dmrs_type_a_position" default:"2" enum:",,2|pos2,3|pos3" doc:"dmrs-TypeA-Position"`
	CORESETZero     int    `key:"coreset_zero" default:"0" range:"0,15" doc:"controlResourceSetZero"`
	SearchSpaceZero int    `key:"search_space_zero" default:"0" range:"0,15" doc:"searchSpaceZero"`
	Barred          string `key:"cell_barred" default:"not_barred" enum:"not_barred|false|no,barred|true|yes" doc:"cellBarred"`
	Reselection     string `key:"intra_freq_reselection" default:"allowed" enum:"allowed|true|yes,not_allowed|false|no" doc:"intraFreqReselection"`
	KSSB            *int   `key:"k_ssb" range:"0,31" doc:"the k_SSB that is signalled, by default the true one; 24 and up say that there is no SIB1"`
}

func (k *ssbKeys) build(b *builder) error {
	c, err := b.carrier(k.SCS)
	if err != nil {
		return err
	}
	p, err := k.parameters(b, c)
	if err != nil {
		return err
	}
	if k.ssb, err = downlink.NewSSB(p, c); err != nil {
		return k.atPositionKey(err)
	}
	t := scheduler.Transmission{Power: k.Power, NewSource: func() scheduler.Source { return k.ssb.Clone() }}
	t.Period, t.Starts = p.Slots()
	b.schedule(t, k.ssb.Grid(), 1)

	centre := b.Signal.Frequency + c.PointA() + p.Offset + p.Case.Width()/2
	k.place = downlink.SSBPlace{Frequency: centre, Case: p.Case}
	b.report(facts.Hz("scs", p.Case.Mu().Spacing()), facts.Float("power", float64(k.Power), "dB"), facts.Int("pci", p.PCI),
		facts.Text("case", p.Case.String()), facts.Int("l_max", p.Candidates), facts.Ints("blocks", p.Indices),
		facts.Int("period_slots", t.Period), facts.Ints("slots", t.Starts), facts.Hz("frequency", centre))
	if arfcn, exact := centre.ARFCN(); exact {
		b.report(facts.Int("arfcn", arfcn))
	}
	if gscn, exact := cell.GSCNAt(centre); exact {
		b.report(facts.Int("gscn", gscn))
	}
	offsetToPointA, kSSB := downlink.SSBOffsets(p.Offset, p.MIB.CommonMu)
	b.report(facts.Int("offset_to_point_a", offsetToPointA), facts.Int("k_ssb", kSSB), facts.Text("mib", hex.EncodeToString(p.MIB.Bytes())))
	return nil
}

func (k *ssbKeys) parameters(b *builder, c nr.Placement) (downlink.SSB, error) {
	pattern, common, err := downlink.UsualSSB(b.Signal.Frequency, c.Mu)
	if err != nil {
		return downlink.SSB{}, err
	}
	pattern = valueOr(k.Case, pattern)
	slots, periodErr := k.Period.in(c.Mu)
	offset, offsetErr := k.offset(b, c, pattern, common)
	_, kSSB := downlink.SSBOffsets(offset, common)
	return downlink.SSB{
		Burst: downlink.Burst{
			Case: pattern, Candidates: valueOr(k.LMax, pattern.Candidates(b.Signal.Frequency, b.Band.Duplex())), Indices: k.Positions.ones(),
			Period: time.Duration(slots) * time.Millisecond >> c.Mu, HalfFrame: k.HalfFrame,
		},
		PCI: k.PCI, Offset: offset, PSSPower: k.PSSPower,
		MIB: rrc.MIB{
			CommonMu: common, KSSB: valueOr(k.MIB.KSSB, kSSB), DMRSTypeAPosition: k.MIB.TypeAPosition,
			CORESETZero: k.MIB.CORESETZero, SearchSpaceZero: k.MIB.SearchSpaceZero,
			Barred: k.MIB.Barred == "barred", NoReselection: k.MIB.Reselection == "not_allowed",
		},
	}, errors.Join(periodErr, offsetErr)
}

// offset returns how far subcarrier 0 lies above point A.
func (k *ssbKeys) offset(b *builder, c nr.Placement, pattern downlink.SSBCase, common nr.Mu) (nr.Hz, error) {
	const twice = "the position is given twice; keep one of frequency, arfcn, gscn and offset_to_point_a"
	fromCentre := -b.Signal.Frequency - c.PointA() - pattern.Width()/2
	switch {
	case k.Frequency != nil:
		return *k.Frequency + fromCentre, b.unused(twice, "arfcn", "gscn", "offset_to_point_a", "k_ssb")
	case k.ARFCN != nil:
		return k.ARFCN.Frequency() + fromCentre, b.unused(twice, "gscn", "offset_to_point_a", "k_ssb")
	case k.GSCN != nil:
		return k.GSCN.Frequency() + fromCentre, b.unused(twice, "offset_to_point_a", "k_ssb")
	case k.OffsetToPointA != nil:
		offset := downlink.SSBAbovePointA(*k.OffsetToPointA, k.KSSB)
		if blocks, kSSB := downlink.SSBOffsets(offset, common); kSSB != k.KSSB {
			return 0, nr.Invalid("offset_to_point_a", "it must name the common RB that the SSB starts in; use %d with k_ssb %d", blocks, kSSB)
		}
		return offset, nil
	}
	block := nr.SubcarriersPerRB * c.Mu.Spacing()
	return (nr.Hz(c.Start) + (c.Width()/2-pattern.Width()/2)/block) * block, b.unused("it goes with offset_to_point_a; add that, or leave it out", "k_ssb")
}

// atPositionKey points a refusal of the position at the key that gave it.
func (k *ssbKeys) atPositionKey(err error) error {
	var param *nr.ParamError
	switch {
	case !errors.As(err, &param) || param.Param != "frequency":
	case k.ARFCN != nil:
		param.Param = "arfcn"
	case k.GSCN != nil:
		param.Param = "gscn"
	case k.OffsetToPointA != nil:
		param.Param = "offset_to_point_a"
	}
	return err
}

func (k *ssbKeys) reservations(on nr.Placement) []downlink.Reservation {
	if k.ssb == nil {
		return nil
	}
	return k.ssb.Reservations(on)
}
