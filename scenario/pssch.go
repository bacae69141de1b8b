package scenario

import (
	"cmp"
	"errors"
	"slices"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/sidelink"
	"github.com/nrtx/nrtx/scheduler"
)

func init() { register[psschKeys]("pssch", nr.Sidelink) }

type psschKeys struct {
	placed
	extendable
	mcsKeys
	payloadKeys
	Symbols       *int     `key:"symbols" range:"7,14" doc:"sl-LengthSymbols, with the duplicated and the guard symbol; by default to the slot's end"`
	Subchannel    int      `key:"subchannel" default:"0" range:"0,26" doc:"the first sub-channel, which holds the PSCCH"`
	Subchannels   *int     `key:"subchannels" range:"1,27" doc:"how many; by default to the pool's top"`
	RBSet         int      `key:"rb_set" default:"0" range:"0,4" doc:"the first RB set, with interlaces"`
	RBSets        *int     `key:"rb_sets" range:"1,5" doc:"how many; by default to the carrier's top"`
	Consecutive   int      `key:"consecutive_slots" default:"1" range:"1,40" doc:"how many slots it takes from each of slot"`
	Layers        int      `key:"layers" default:"1" range:"1,2" doc:"layer i goes to port i"`
	DMRSSymbols   *int     `key:"dmrs_symbols" range:"2,4" doc:"the DM-RS pattern; by default the first of the pool's, or 2"`
	BetaIndicator int      `key:"beta_offset_indicator" default:"0" range:"0,3" doc:"which of the pool's beta offsets sizes SCI 2-A"`
	Cover         int      `key:"pscch_cover" default:"0" range:"0,2" doc:"i of the cover code of the PSCCH's DM-RS, which a UE picks at random"`
	PSFCHSlots    []int    `key:"psfch_slots" range:"0,81919" doc:"the slots of the period that end in PSFCH symbols; by default every psfch_period-th slot of the pool"`
	PSFCHOverhead *bool    `key:"psfch_overhead" doc:"the PSFCH overhead indication, which sizes the transport block and SCI 2-A in every slot; by default whether it is ever sent in a slot with PSFCH symbols"`
	Pool          poolKeys `key:"pool" doc:"SL-ResourcePool: what a receiver is told beforehand"`
	SCI           sciKeys  `key:"sci" doc:"the fields of SCI 1-A and 2-A that are not derived"`
}

type sciKeys struct {
	Priority      int               `key:"priority" default:"1" range:"1,8" doc:"1 is the highest"`
	Reservations  []reservationKeys `key:"reservations" doc:"one or two later resources to announce, such as [{offset: 4}]"`
	Period        *int              `key:"reservation_period" unit:"ms" range:"0,1000" doc:"in ms, out of the pool's list; by default its first"`
	HARQProcess   int               `key:"harq_process" default:"0" range:"0,15" doc:"the HARQ process number"`
	SourceID      int               `key:"source_id" default:"0" range:"0,255" doc:"the layer-1 source identity"`
	DestinationID int               `key:"destination_id" default:"0" range:"0,65535" doc:"the layer-1 destination identity"`
	HARQFeedback  bool              `key:"harq_feedback" default:"false" doc:"whether it asks for HARQ feedback"`
	Cast          sidelink.CastType `key:"cast_type" default:"broadcast" enum:"broadcast,groupcast,unicast,groupcast_nack_only" doc:"the cast type indicator; the last needs a plain pool"`
	CSIRequest    bool              `key:"csi_request" default:"false" doc:"the CSI request bit; no CSI-RS is sent"`
	COT           *cotKeys          `key:"cot_sharing" doc:"sets the COT sharing flag, and adds its fields to SCI 2-A, in a pool that is not plain"`
}

type reservationKeys struct {
	Offset     int  `key:"offset" required:"true" range:"1,31" doc:"how many slots of the pool later"`
	Subchannel *int `key:"subchannel" range:"0,26" doc:"its first sub-channel; by default the same"`
	RBSet      *int `key:"rb_set" range:"0,4" doc:"its first RB set, with interlaces; by default the same"`
}

type cotKeys struct {
	CAPC          int               `key:"capc" default:"1" range:"1,4" doc:"the channel access priority class"`
	Cast          sidelink.CastType `key:"cast_type" default:"broadcast" enum:"broadcast,groupcast,unicast" doc:"the COT sharing cast type"`
	SourceID      int               `key:"source_id" default:"0" range:"0,255" doc:"the upper 8 bits of the additional identity, for unicast"`
	DestinationID int               `key:"destination_id" default:"0" range:"0,65535" doc:"its lower 16 bits"`
	Remaining     int               `key:"remaining_slots" default:"0" range:"0,79" doc:"the remaining COT duration"`
}

// build waits for finish, when the S-SSBs are known.
func (*psschKeys) build(*builder) error { return nil }

func (k *psschKeys) finish(b *builder) error {
	t, c, err := k.place(b)
	if err != nil {
		return err
	}
	t.Length = k.Consecutive
	p, err := k.parameters(b, c.Carrier)
	if err := errors.Join(err, k.extend(b, &t, c.Mu, nr.SidelinkExtension), k.checkRuns(t)); err != nil {
		return err
	}
	p.Shared = b.sharedSpectrum(c) || b.Band == 0 && k.Extension != nil // only shared spectrum has CP extension
	pssch, samples, err := k.mapper(b, &p, t, c.Carrier)
	if err != nil {
		return err
	}
	b.warnOf(pssch.Warnings())
	t.Continuation, t.Breaks = pssch.Continuation(), p.PSFCHSlots.Periodic()
	t.NewSource = func() scheduler.Source { return pssch.Clone() }
	b.schedule(t, c, p.Layers)

	rbs, controlRBs := pssch.Blocks()
	first, second := pssch.SCI(nr.Occasion{})
	b.report(facts.Int("consecutive_slots", p.Consecutive), describePool(p.Pool, c.Carrier),
		facts.Int("subchannel", p.Subchannel), facts.Int("subchannels", p.Subchannels), facts.Ints("rbs", rbs), facts.Ints("pscch_rbs", controlRBs),
		facts.Text("sci_1a", first.String()), facts.Text("sci_2a", second.String()), facts.Int("scrambling_id", pssch.ScramblingID()),
		facts.Bool("psfch_overhead", p.PSFCHOverhead), facts.Int("mcs", p.MCS))
	if p.PSFCHSlots.Within != nil {
		b.report(facts.Int("psfch_repeat_slots", p.PSFCHSlots.Period), facts.Ints("psfch_slots", p.PSFCHSlots.Within))
	}
	k.describeSlots(b, pssch, p.PSFCHSlots, samples)
	return nil
}

func (k *psschKeys) parameters(b *builder, c nr.Carrier) (sidelink.PSSCH, error) {
	pool, poolErr := k.pool(b, c)
	subchannels, rbSets := pool.Extent(c)
	p := sidelink.PSSCH{
		Pool: pool, Resource: sidelink.Resource{Subchannel: k.Subchannel, RBSet: k.RBSet},
		Subchannels: valueOr(k.Subchannels, subchannels-k.Subchannel), RBSets: valueOr(k.RBSets, rbSets-k.RBSet), Consecutive: k.Consecutive,
		Layers: k.Layers, MCSTable: k.MCSTable, MCS: k.MCS, RVs: k.RV,
		DMRSSymbols: valueOr(k.DMRSSymbols, pool.DMRSPatterns[0]), BetaIndicator: k.BetaIndicator, Cover: k.Cover,
	}
	var sciErr, payloadErr error
	p.SCI, sciErr = k.SCI.fields(b, pool, p.Resource)
	p.Payload, payloadErr = k.payload(b)
	return p, errors.Join(poolErr, sciErr, payloadErr)
}

func (k *sciKeys) fields(b *builder, pool sidelink.Pool, own sidelink.Resource) (s sidelink.SCI, err error) {
	s = sidelink.SCI{
		Priority: k.Priority, HARQProcess: k.HARQProcess, SourceID: k.SourceID, DestinationID: k.DestinationID,
		HARQFeedback: k.HARQFeedback, Cast: k.Cast, CSIRequest: k.CSIRequest, COT: (*sidelink.COTSharing)(k.COT),
	}
	for _, r := range k.Reservations {
		where := sidelink.Resource{Subchannel: valueOr(r.Subchannel, own.Subchannel), RBSet: valueOr(r.RBSet, own.RBSet)}
		s.Reservations = append(s.Reservations, sidelink.Reservation{Offset: r.Offset, Resource: where})
	}
	if k.COT != nil && k.COT.Cast != sidelink.Unicast {
		err = b.unused("its bits are reserved unless the cast type is unicast; leave it out", "sci.cot_sharing.source_id")
	}
	if len(pool.ReservePeriods) == 0 {
		return s, errors.Join(err, b.unused("it needs pool.resource_reserve_period_list; add that, or leave it out", "sci.reservation_period"))
	}
	s.ReservationPeriod = valueOr(k.Period, pool.ReservePeriods[0])
	return s, err
}

// checkRuns refuses consecutive slots that run into the next start.
func (k *psschKeys) checkRuns(t scheduler.Transmission) error {
	room := t.Starts[0] + t.Period - t.Starts[len(t.Starts)-1]
	for i, start := range t.Starts[1:] {
		room = min(room, start-t.Starts[i])
	}
	if nr.Slot(k.Consecutive) > room {
		return nr.Invalid("consecutive_slots", "%d run into the next start; use at most %d, or starts further apart", k.Consecutive, room)
	}
	return nil
}

// slots returns those of the pool, with the PSFCH slots that the user listed, if any.
func (k *psschKeys) slots(b *builder, mu nr.Mu) (poolSlots, error) {
	pool, err := b.poolSlots(k.Pool.poolTimingKeys, mu)
	if err != nil || k.PSFCHSlots == nil || k.Pool.PSFCHPeriod < 2 {
		return pool, err
	}
	period, err := k.Period.in(mu)
	if err == nil && mu.SlotsPerCycle()%period != 0 {
		err = nr.Invalid("psfch_slots", "a pool repeats every 10.24 s; use a period that divides that")
	}
	pool.psfch = sidelink.Slots{Period: period}
	for _, slot := range slices.Compact(slices.Sorted(slices.Values(k.PSFCHSlots))) {
		pool.psfch.Within = append(pool.psfch.Within, nr.Slot(slot))
		err = cmp.Or(err, nr.InRange("psfch_slots", nr.Slot(slot), 0, period-1))
	}
	return pool, err
}

// mapper settles the PSFCH slots, and makes the PSSCH. It also returns one of each kind of slot
// that it is sent in: with PSFCH symbols, and without.
func (k *psschKeys) mapper(b *builder, p *sidelink.PSSCH, t scheduler.Transmission, c nr.Carrier) (*sidelink.PSSCHMapper, []nr.Slot, error) {
	pool, err := k.slots(b, c.Mu)
	if p.Pool.PSFCHPeriod < 2 {
		err = errors.Join(err, b.unused("it needs a pool with a psfch_period of 2 or 4; set that, or leave it out", "psfch_slots", "psfch_overhead"))
	}
	if err != nil {
		return nil, nil, err
	}
	if slot, found := firstOutside(t, c.Mu, pool.all); found {
		b.warn("slot", "slot %d of frame %d is no part of the pool, which leaves out S-SSB slots and what time_resource does (TS 38.214 8)", slot.InFrame(c.Mu), slot.SFN(c.Mu))
	}
	samples := k.setFeedback(p, t, c.Mu, pool.psfch)
	pssch, err := sidelink.NewPSSCH(*p, c)
	if err == nil || k.PSFCHSlots != nil || k.Pool.TimeResource.Len() > 0 {
		return pssch, samples, err
	}
	// Version 0.1 counted the S-SSB slots, and what it sent must still load.
	_, counted, _ := sidelink.PoolTiming{PSFCHPeriod: p.Pool.PSFCHPeriod}.Slots(c.Mu)
	samples = k.setFeedback(p, t, c.Mu, counted)
	pssch, stillErr := sidelink.NewPSSCH(*p, c)
	if stillErr == nil {
		b.warn("pool.psfch_period", "the S-SSBs move the PSFCH slots onto this PSSCH, which does not fit one (%v); it is sent as if they did not", err)
	}
	return pssch, samples, stillErr
}

// setFeedback sets the PSFCH slots and their overhead, and returns one of each kind of slot.
func (k *psschKeys) setFeedback(p *sidelink.PSSCH, t scheduler.Transmission, mu nr.Mu, psfch sidelink.Slots) (samples []nr.Slot) {
	if p.Pool.PSFCHPeriod == 1 {
		psfch = sidelink.Slots{Period: 1, Within: []nr.Slot{0}}
	}
	for slot := range sentSlots(t, mu) {
		if len(samples) == 0 || len(samples) == 1 && psfch.Has(slot) != psfch.Has(samples[0]) {
			samples = append(samples, slot)
		}
	}
	meets := slices.ContainsFunc(samples, psfch.Has)
	p.PSFCHSlots, p.PSFCHOverhead = psfch, valueOr(k.PSFCHOverhead, meets)
	if !meets {
		p.PSFCHSlots = sidelink.Slots{} // so the DM-RS pattern need not suit them
	}
	return samples
}

// describeSlots reports each kind of slot, and the transport block in the fuller one.
func (k *psschKeys) describeSlots(b *builder, pssch *sidelink.PSSCHMapper, feedback sidelink.Slots, samples []nr.Slot) {
	var rows []facts.List
	var sizes []int
	for _, slot := range samples {
		shape := pssch.Shape(slot)
		sizes = append(sizes, shape.CodedBits)
		rows = append(rows, facts.List{
			facts.Bool("psfch", feedback.Has(slot)), facts.Ints("dmrs_symbols", shape.DMRS), facts.Int("guard_symbol", shape.Guard),
			facts.Int("sci_2a_coded_bits", shape.SCI2Bits), facts.Int("coded_bits", shape.CodedBits),
		})
	}
	b.report(append(describeTransport(pssch.Transport(), slices.Max(sizes)), facts.Table("slot_layouts", rows))...)
	if fewest := slices.Min(sizes); !pssch.Transport().Decodable(fewest) {
		rate := float64(pssch.Transport().Size) / float64(fewest)
		b.warn("mcs", "the effective code rate reaches %.2f, so one slot alone may not decode; use a lower MCS, or count more overhead", rate)
	}
}
