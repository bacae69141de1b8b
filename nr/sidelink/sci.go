package sidelink

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/packed"
)

// CastType is a row of TS 38.212 Table 8.4.1.1-1.
type CastType int

// The cast types.
const (
	Broadcast CastType = iota
	Groupcast          // with ACK or NACK
	Unicast
	GroupcastNACKOnly
)

// SCI is the fields of formats 1-A and 2-A that do not follow from the PSSCH itself. Errors name
// its keys below "sci".
type SCI struct {
	Priority          int // from 1, the highest, to 8
	Reservations      []Reservation
	ReservationPeriod int // in ms: one of the pool's, if it has any

	HARQProcess   int
	SourceID      int
	DestinationID int
	HARQFeedback  bool
	Cast          CastType
	CSIRequest    bool
	COT           *COTSharing // sets the COT sharing flag
}

// Reservation is a later resource of the same size that SCI 1-A announces (TS 38.214 8.1.5).
type Reservation struct {
	Offset int // t_i, in slots of the pool
	Resource
}

// COTSharing is the fields of SCI 2-A that share a channel occupancy.
type COTSharing struct {
	CAPC          int // from 1 to 4
	Cast          CastType
	SourceID      int
	DestinationID int
	Remaining     int // in slots
}

// Where the fields that change lie in SCI 2-A.
const (
	newDataAt = 4
	rvAt      = 5
)

// field is a number in so many bits.
type field struct{ width, value int }

// pack lays fields end to end, each with its most significant bit first (TS 38.212 8.3.1, 8.4.1).
func pack(fields ...field) (message packed.Bits) {
	for _, f := range fields {
		if f.width > 0 {
			message = message.AppendField(f.width, uint64(f.value))
		}
	}
	return message
}

func (p *PSSCH) validateSCI(c nr.Carrier) error {
	s, last := &p.SCI, GroupcastNACKOnly
	var period, cast, cot error
	if p.Pool.Structure != PlainPool {
		last = Unicast // Table 8.4.1.1-1 reserves the other
	}
	if s.Cast < Broadcast || s.Cast > last {
		cast = nr.Invalid("sci.cast_type", "this pool's structure does not have it; use broadcast, groupcast or unicast")
	}
	if periods := p.Pool.ReservePeriods; len(periods) > 0 && !slices.Contains(periods, s.ReservationPeriod) {
		period = nr.Invalid("sci.reservation_period", "%d ms is not in the pool's list; use %s ms", s.ReservationPeriod, nr.Choices(periods))
	}
	if s.COT != nil && p.Pool.Structure == PlainPool {
		cot = nr.Invalid("sci.cot_sharing", "it needs a pool with the structure contiguous_rb or interlace_rb; set one, or leave it out")
	} else if s.COT != nil {
		cot = errors.Join(
			nr.InRange("sci.cot_sharing.capc", s.COT.CAPC, 1, 4),
			nr.InRange("sci.cot_sharing.cast_type", s.COT.Cast, Broadcast, Unicast),
			nr.InRange("sci.cot_sharing.source_id", s.COT.SourceID, 0, 255),
			nr.InRange("sci.cot_sharing.destination_id", s.COT.DestinationID, 0, 65535),
			nr.InRange("sci.cot_sharing.remaining_slots", s.COT.Remaining, 0, int(c.Mu.SlotsPerFrame())-1),
		)
	}
	return errors.Join(
		nr.InRange("sci.priority", s.Priority, 1, 8), p.validateReservations(c), period,
		nr.InRange("sci.harq_process", s.HARQProcess, 0, 15),
		nr.InRange("sci.source_id", s.SourceID, 0, 255),
		nr.InRange("sci.destination_id", s.DestinationID, 0, 65535), cast, cot,
	)
}

// validateReservations follows TS 38.214 8.1.5: 1 ≤ t_1 < t_2 ≤ 31.
func (p *PSSCH) validateReservations(c nr.Carrier) error {
	all := p.SCI.Reservations
	if most := p.Pool.MaxPerReserve - 1; len(all) > most {
		return nr.Invalid("sci.reservations", "there are %d, and max_num_per_reserve %d leaves room for %d; give fewer", len(all), most+1, most)
	}
	subchannels, rbSets := p.Pool.Extent(c)
	earlier := 0
	for i, r := range all {
		key := fmt.Sprintf("sci.reservations[%d].", i)
		if err := cmp.Or(
			nr.InRange(key+"offset", r.Offset, earlier+1, 32+i-len(all)),
			nr.InRange(key+"subchannel", r.Subchannel, 0, subchannels-p.Subchannels),
			nr.InRange(key+"rb_set", r.RBSet, 0, rbSets-p.RBSets),
		); err != nil {
			return err
		}
		earlier = r.Offset
	}
	return nil
}

// firstStage returns SCI format 1-A (TS 38.212 8.3.1.1).
func (p *PSSCH) firstStage(c nr.Carrier) packed.Bits {
	pool, s := &p.Pool, &p.SCI
	subchannels, rbSets := pool.Extent(c)
	var later [2]Reservation // a resource that is not announced counts as 0
	copy(later[:], s.Reservations)
	cotFlag := packed.Bit(pool.Structure != PlainPool)
	return pack(
		field{3, s.Priority - 1},
		pool.friv(rbSets, p.RBSets, later[0].RBSet, later[1].RBSet), // no bits without interlaces
		pool.friv(subchannels, p.Subchannels, later[0].Subchannel, later[1].Subchannel),
		pool.triv(later[0].Offset, later[1].Offset),
		field{fieldWidth(len(pool.ReservePeriods)), slices.Index(pool.ReservePeriods, s.ReservationPeriod)}, // TS 38.213 16.4
		field{fieldWidth(len(pool.DMRSPatterns)), slices.Index(pool.DMRSPatterns, p.DMRSSymbols)},
		field{2, 0}, // Table 8.3.1.1-1: format 2-A
		field{2, p.BetaIndicator},
		field{1, p.Layers - 1}, // Table 8.3.1.1-3
		field{5, p.MCS},
		field{len(pool.AdditionalTables), slices.Index(pool.mcsTables(), p.MCSTable)},
		field{packed.Bit(pool.PSFCHPeriod >= 2), packed.Bit(p.PSFCHOverhead)},
		field{pool.ReservedBits - cotFlag, 0},
		field{cotFlag, packed.Bit(s.COT != nil)},
	)
}

// mcsTables returns the tables by their indicator (TS 38.214 Tables 8.1.3.1-1 and -2).
func (p *Pool) mcsTables() []coding.MCSTable {
	return append([]coding.MCSTable{coding.TableQAM64}, p.AdditionalTables...)
}

// friv returns the frequency resource assignment for resources of length L out of N sub-channels
// or RB sets, the later ones from n_1 and n_2 (TS 38.214 8.1.5):
//
//	two:   n_1 + Σ (N+1-i)                    for i = 1 … L-1
//	three: n_1 + n_2·(N+1-L) + Σ (N+1-i)²
//
// The sum up to i = N counts the values, and so gives the width of TS 38.212 8.3.1.1.
func (p *Pool) friv(n, l, n1, n2 int) field {
	sum := func(last int) (total int) {
		for i := 1; i <= last; i++ {
			term := n + 1 - i
			if p.MaxPerReserve == 3 {
				term *= term
			}
			total += term
		}
		return total
	}
	return field{fieldWidth(sum(n)), n1 + n2*(n+1-l) + sum(l-1)}
}

// triv returns the time resource assignment (TS 38.214 8.1.5). An offset of 0 is no resource.
func (p *Pool) triv(t1, t2 int) field {
	switch {
	case p.MaxPerReserve == 2:
		return field{5, t1}
	case t2 == 0:
		return field{9, t1}
	case t2-t1-1 <= 15:
		return field{9, 30*(t2-t1-1) + t1 + 31}
	}
	return field{9, 30*(31-t2+t1) + 62 - t1}
}

// secondStage returns SCI format 2-A (TS 38.212 8.4.1.1), with zeros for the fields that change.
func (s *SCI) secondStage(mu nr.Mu) packed.Bits {
	fields := []field{
		{4, s.HARQProcess}, {1, 0}, {2, 0}, {8, s.SourceID}, {16, s.DestinationID},
		{1, packed.Bit(s.HARQFeedback)}, {2, int(s.Cast)}, {1, packed.Bit(s.CSIRequest)},
	}
	if c := s.COT; c != nil {
		fields = append(fields, field{2, c.CAPC - 1}, field{2, int(c.Cast)}, field{8, c.SourceID}, field{16, c.DestinationID},
			field{fieldWidth(int(mu.SlotsPerFrame())), c.Remaining})
	}
	return pack(fields...)
}
