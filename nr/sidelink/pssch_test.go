package sidelink_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/internal/bittest"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/payload"
	"github.com/nrtx/nrtx/nr/sidelink"
)

// plainPSSCH returns a valid PSSCH on the first of five sub-channels.
func plainPSSCH() sidelink.PSSCH {
	return sidelink.PSSCH{
		Pool: sidelink.Pool{
			Symbols: 14, SubchannelSize: 10, Subchannels: 5, Interlaces: 1, ReferenceRBs: 10, PSCCHSymbols: 2, PSCCHRBs: 10,
			ReservedBits: 2, DMRSPatterns: []int{2}, Scaling: 100, MaxPerReserve: 2,
		},
		Subchannels: 1, RBSets: 1, Consecutive: 1, Layers: 1, MCS: 4, DMRSSymbols: 2, SCI: sidelink.SCI{Priority: 1},
	}
}

func newPSSCH(t rapid.TB, p sidelink.PSSCH, c nr.Carrier) *sidelink.PSSCHMapper {
	t.Helper()
	m, err := sidelink.NewPSSCH(p, c)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return m
}

// between draws evenly; rapid's own ranges favour their low end.
func between(t *rapid.T, low, high int) int {
	return low + int(bittest.Draw(t, 32).Word(0, 32))%(high-low+1)
}

func pick[T any](t *rapid.T, choices ...T) T { return choices[between(t, 0, len(choices)-1)] }

func drawCarrier(t *rapid.T) nr.Carrier {
	c := pick(t,
		nr.Carrier{Size: 106}, nr.Carrier{Size: 216}, carrier20MHz, nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Size: 162},
		nr.Carrier{Numerology: nr.Numerology{Mu: 2, CP: nr.ExtendedCP}, Size: 51}, nr.Carrier{Numerology: nr.Numerology{Mu: 3}, Size: 32})
	c.Start = between(t, 0, 40)
	return c
}

func drawPool(t *rapid.T, c nr.Carrier) sidelink.Pool {
	p := sidelink.Pool{
		Structure: sidelink.PoolStructure(between(t, 0, 1+min(c.Interlaces(), 1))), Symbols: between(t, 7, c.SymbolsPerSlot()),
		RB: between(t, 0, 7), SubchannelSize: pick(t, 10, 12, 15, 20, 25), Interlaces: between(t, 1, max(2>>c.Mu, 1)), ReferenceRBs: pick(t, 10, 11),
		PSCCHSymbols: pick(t, 2, 3), ScrambleID: between(t, 0, 65535), ReservedBits: between(t, 2, 4),
		DMRSPatterns: pick(t, []int{2}, []int{3}, []int{4}, []int{2, 3}, []int{2, 4}, []int{3, 4}, []int{2, 3, 4}),
		Scaling:      pick(t, 50, 65, 80, 100), Overhead: pick(t, 0, 3, 6, 9), MaxPerReserve: pick(t, 2, 3),
		AdditionalTables: []coding.MCSTable{coding.TableQAM256, coding.TableQAM64LowSE}[between(t, 0, 1):between(t, 1, 2)],
		ReservePeriods:   []int{0, 20, 100, 99, 1000}[:between(t, 0, 5)],
	}
	p.Symbol, p.Subchannels = between(t, 0, c.SymbolsPerSlot()-p.Symbols), between(t, 1, (c.Size-p.RB)/p.SubchannelSize)
	if p.PSCCHRBs = pick(t, 10, p.SubchannelSize); p.Structure == sidelink.InterlaceRB {
		p.PSCCHRBs = pick(t, 10, 10*p.Interlaces)
	}
	for i := range p.BetaOffsets {
		p.BetaOffsets[i] = between(t, 0, 18)
	}
	if p.Symbols >= 10 {
		p.PSFCHPeriod = pick(t, 0, 1, 2, 4)
	}
	return p
}

func drawPSSCH(t *rapid.T, c nr.Carrier) sidelink.PSSCH {
	pool := drawPool(t, c)
	subchannels, rbSets := pool.Extent(c)
	p := sidelink.PSSCH{
		Pool: pool, Subchannels: between(t, 1, subchannels), RBSets: between(t, 1, rbSets), Consecutive: between(t, 1, 3), Layers: pick(t, 1, 2),
		MCSTable: pick(t, append([]coding.MCSTable{coding.TableQAM64}, pool.AdditionalTables...)...), MCS: between(t, 0, 27),
		RVs: pick(t, []int{0}, []int{0, 2, 3, 1}), DMRSSymbols: pick(t, pool.DMRSPatterns...), BetaIndicator: between(t, 0, 3), Cover: between(t, 0, 2),
		PSFCHOverhead: pool.PSFCHPeriod == 1 || pool.PSFCHPeriod > 1 && pick(t, false, true),
		SCI: sidelink.SCI{
			Priority: between(t, 1, 8), HARQProcess: between(t, 0, 15), SourceID: between(t, 0, 255), DestinationID: between(t, 0, 65535),
			HARQFeedback: pick(t, false, true), Cast: sidelink.CastType(between(t, 0, 3-min(int(pool.Structure), 1))), CSIRequest: pick(t, false, true),
		},
	}
	resource := func() sidelink.Resource {
		return sidelink.Resource{Subchannel: between(t, 0, subchannels-p.Subchannels), RBSet: between(t, 0, rbSets-p.RBSets)}
	}
	p.Resource = resource()
	for i, offset := between(t, 1, pool.MaxPerReserve), 0; i > 1; i-- {
		offset = between(t, offset+1, 33-i)
		p.SCI.Reservations = append(p.SCI.Reservations, sidelink.Reservation{Offset: offset, Resource: resource()})
	}
	if len(pool.ReservePeriods) > 0 {
		p.SCI.ReservationPeriod = pick(t, pool.ReservePeriods...)
	}
	if pool.PSFCHPeriod > 0 {
		p.PSFCHSlots = sidelink.Slots{Period: nr.Slot(pool.PSFCHPeriod), Within: []nr.Slot{0}}
	}
	if pool.Structure != sidelink.PlainPool && pick(t, false, true) {
		p.SCI.COT = &sidelink.COTSharing{
			CAPC: between(t, 1, 4), Cast: sidelink.Unicast, SourceID: between(t, 0, 255), DestinationID: between(t, 0, 65535), Remaining: between(t, 0, 10<<c.Mu-1),
		}
	}
	return p
}

func TestAReceiverDecodesThePSSCHFromItsSCI(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		c := drawCarrier(t)
		p, stream := drawPSSCH(t, c), bittest.Draw(t, 4099)
		p.Payload = payload.Stream(stream)
		m, err := sidelink.NewPSSCH(p, c)
		if err != nil {
			t.Skip(err)
		}
		at := nr.Occasion{Slot: nr.Slot(between(t, 0, 10239)), Number: between(t, 0, 99), Offset: between(t, 0, p.Consecutive-1)}
		r := receive(transmit(t, m.Clone(), c, at), p.Pool, p.Pool.PSFCHPeriod > 0 && int(at.Slot)%p.Pool.PSFCHPeriod == 0)

		n := at.Number*p.Consecutive + at.Offset
		block, rv := n/len(p.RVs), p.RVs[n%len(p.RVs)]
		r.got.Pool, r.got.Consecutive, r.got.RVs, r.got.PSFCHSlots, r.got.Payload = p.Pool, p.Consecutive, p.RVs, p.PSFCHSlots, p.Payload
		if !reflect.DeepEqual(r.got, p) || r.rv != rv || r.newData != block%2 || r.transport != m.Transport() || r.id != m.ScramblingID() {
			t.Fatalf("the SCI says\n%+v, rv %d, new data %d, %+v; block %d was sent as\n%+v, rv %d, %+v", r.got, r.rv, r.newData, r.transport, block, p, rv, m.Transport())
		}
		sent := packed.Make(r.transport.Size)
		sent.Repeat(stream, int64(block*sent.Len()))
		for i, b := range r.systematic() {
			if rv == 0 && uint64(b) != sent.At(i) {
				t.Fatalf("systematic bit %d of %d is wrong", i, sent.Len())
			}
		}
		encoder, err := coding.NewTransportEncoder(r.transport, len(r.coded))
		if err != nil || len(r.coded) != m.Shape(at.Slot).CodedBits {
			t.Fatalf("%d coded bits, and the mapper says %d: %v", len(r.coded), m.Shape(at.Slot).CodedBits, err)
		}
		bittest.Equal(t, encoder.Encode(sent, len(r.coded), r.rv), r.coded)
	})
}

func TestEveryTimeReservationIsReceived(t *testing.T) {
	p := plainPSSCH()
	p.Pool.Subchannels, p.Pool.MaxPerReserve = 1, 3
	for t1 := 1; t1 <= 30; t1++ {
		for t2 := t1 + 1; t2 <= 31; t2++ {
			p.SCI.Reservations = []sidelink.Reservation{{Offset: t1}, {Offset: t2}}
			first, _ := newPSSCH(t, p, carrier20MHz).SCI(nr.Occasion{})
			if got := searchTRIV(int(first.Field(3, 9))); !slices.Equal(got, []int{t1, t2}) {
				t.Fatalf("offsets %d and %d arrive as %v", t1, t2, got)
			}
		}
	}
}

func TestPSSCHAddsToTheGridWithoutAllocating(t *testing.T) {
	p := plainPSSCH()
	p.Layers, p.Subchannels, p.DMRSSymbols, p.Pool.DMRSPatterns = 2, 3, 3, []int{3}
	p.Pool.PSFCHPeriod, p.PSFCHSlots = 2, sidelink.Slots{Period: 2, Within: []nr.Slot{1}}
	m := newPSSCH(t, p, carrier20MHz)
	once, twice := transmit(t, m, carrier20MHz, nr.Occasion{}), transmit(t, m, carrier20MHz, nr.Occasion{})
	m.Fill(twice.grid, nr.Occasion{})
	for _, e := range elements([]int{0, 9, 10, 29}, 0, 14) {
		twice.expect("the sum", 0, e, 2*once.peek(0, e))
		twice.expect("the sum", 1, e, 2*once.peek(1, e))
	}
	bittest.NoAllocs(t, func() {
		m.Fill(once.grid, nr.Occasion{})
		m.Fill(once.grid, nr.Occasion{Slot: 1, Number: 1})
	})
}

func TestPSSCHRefusals(t *testing.T) {
	type pssch = sidelink.PSSCH
	reserve := func(r ...sidelink.Reservation) func(*pssch) {
		return func(p *pssch) { p.Pool.MaxPerReserve, p.SCI.Reservations = 3, r }
	}
	wide := nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Size: 106}
	for want, change := range map[string]func(*pssch){
		"symbol: 8":                               func(p *pssch) { p.Pool.Symbol = 8 },
		"symbols: 14":                             func(p *pssch) { p.Pool.Symbol = 1 },
		"symbols: 9 leave too few":                func(p *pssch) { p.Pool.Symbols, p.Pool.PSFCHPeriod = 9, 1 },
		"rb: 97":                                  func(p *pssch) { p.Pool.RB = 97 },
		"pool.structure: 3":                       func(p *pssch) { p.Pool.Structure = 3 },
		"pool.subchannel_size: 11":                func(p *pssch) { p.Pool.SubchannelSize = 11 },
		"pool.num_subchannel: 11":                 func(p *pssch) { p.Pool.Subchannels = 11 },
		"pool.num_interlace_per_subchannel: 2":    func(p *pssch) { p.Pool.Structure, p.Pool.Interlaces = sidelink.InterlaceRB, 2 },
		"pool.num_reference_prbs_of_interlace: 9": func(p *pssch) { p.Pool.Structure, p.Pool.ReferenceRBs = sidelink.InterlaceRB, 9 },
		"pool.time_resource_pscch: 1":             func(p *pssch) { p.Pool.PSCCHSymbols = 1 },
		"pool.freq_resource_pscch: 11":            func(p *pssch) { p.Pool.PSCCHRBs = 11 },
		"pool.freq_resource_pscch: 12 RBs":        func(p *pssch) { p.Pool.PSCCHRBs = 12 },
		"pool.dmrs_scramble_id: -1":               func(p *pssch) { p.Pool.ScrambleID = -1 },
		"pool.num_reserved_bits: 5":               func(p *pssch) { p.Pool.ReservedBits = 5 },
		"pool.scaling: 0.7":                       func(p *pssch) { p.Pool.Scaling = 70 },
		"pool.x_overhead: 12":                     func(p *pssch) { p.Pool.Overhead = 12 },
		"pool.psfch_period: 3":                    func(p *pssch) { p.Pool.PSFCHPeriod = 3 },
		"pool.psfch_period: 0":                    func(p *pssch) { p.PSFCHOverhead = true },
		"pool.max_num_per_reserve: 1":             func(p *pssch) { p.Pool.MaxPerReserve = 1 },
		"pool.dmrs_time_pattern_list: it is no":   func(p *pssch) { p.Pool.DMRSPatterns = []int{2, 2} },
		"pool.dmrs_time_pattern_list: it is em":   func(p *pssch) { p.Pool.DMRSPatterns = nil },
		"pool.beta_offsets_2nd_sci: 19":           func(p *pssch) { p.Pool.BetaOffsets[3] = 19 },
		"pool.additional_mcs_table":               func(p *pssch) { p.Pool.AdditionalTables = []coding.MCSTable{coding.TableQAM1024} },
		"pool.resource_reserve_period_list: 150":  func(p *pssch) { p.Pool.ReservePeriods = []int{150} },
		"pool.resource_reserve_period_list: the":  func(p *pssch) { p.Pool.ReservePeriods = make([]int, 17) },
		"subchannel: 5 is out":                    func(p *pssch) { p.Subchannel = 5 },
		"subchannel: 4 meets a guard":             func(p *pssch) { p.Pool.Structure, p.Pool.RB, p.Subchannel = sidelink.ContiguousRB, 1, 4 },
		"subchannels: 6":                          func(p *pssch) { p.Subchannels = 6 },
		"rb_set: 1":                               func(p *pssch) { p.RBSet = 1 },
		"rb_sets: 3":                              func(p *pssch) { p.Pool.Structure, p.RBSets = sidelink.InterlaceRB, 3 },
		"consecutive_slots: 0":                    func(p *pssch) { p.Consecutive = 0 },
		"layers: 3":                               func(p *pssch) { p.Layers = 3 },
		"mcs: 29":                                 func(p *pssch) { p.MCS = 29 },
		"mcs_table: qam256":                       func(p *pssch) { p.MCSTable = coding.TableQAM256 },
		"rv: 4":                                   func(p *pssch) { p.RVs = []int{4} },
		"payload:":                                func(p *pssch) { p.Payload = payload.Fixed(packed.Make(8000)) },
		"pscch_cover: 3":                          func(p *pssch) { p.Cover = 3 },
		"psfch_slots:":                            func(p *pssch) { p.Pool.PSFCHPeriod, p.PSFCHSlots.Within = 2, []nr.Slot{2, 0} },
		"dmrs_symbols: 3 is not":                  func(p *pssch) { p.DMRSSymbols = 3 },
		"dmrs_symbols: 4 do not fit":              func(p *pssch) { p.Pool.DMRSPatterns, p.DMRSSymbols, p.Pool.PSFCHPeriod = []int{4}, 4, 1 },
		"dmrs_symbols: the first shares":          func(p *pssch) { p.Pool.SubchannelSize, p.Pool.Symbols = 15, 9 },
		"beta_offset_indicator: 4":                func(p *pssch) { p.BetaIndicator = 4 },
		"beta_offset_indicator: SCI 2-A does not": func(p *pssch) { p.Pool.BetaOffsets[0] = 18 },
		"beta_offset_indicator: SCI 2-A gets":     func(p *pssch) { p.Pool.BetaOffsets[0], p.MCS, p.Subchannels, p.Pool.Scaling = 18, 0, 5, 50 },
		"sci.priority: 0":                         func(p *pssch) { p.SCI.Priority = 0 },
		"sci.harq_process: 16":                    func(p *pssch) { p.SCI.HARQProcess = 16 },
		"sci.source_id: 256":                      func(p *pssch) { p.SCI.SourceID = 256 },
		"sci.destination_id: 65536":               func(p *pssch) { p.SCI.DestinationID = 65536 },
		"sci.cast_type:":                          func(p *pssch) { p.Pool.Structure, p.SCI.Cast = sidelink.ContiguousRB, sidelink.GroupcastNACKOnly },
		"sci.reservation_period: 0 ms":            func(p *pssch) { p.Pool.ReservePeriods = []int{100} },
		"sci.cot_sharing: it needs":               func(p *pssch) { p.SCI.COT = &sidelink.COTSharing{CAPC: 1} },
		"sci.cot_sharing.capc: 0":                 func(p *pssch) { p.Pool.Structure, p.SCI.COT = sidelink.ContiguousRB, &sidelink.COTSharing{} },
		"sci.reservations: there are 3":           reserve(make([]sidelink.Reservation, 3)...),
		"sci.reservations[0].offset: 31":          reserve(sidelink.Reservation{Offset: 31}, sidelink.Reservation{Offset: 31}),
		"sci.reservations[1].offset: 5":           reserve(sidelink.Reservation{Offset: 5}, sidelink.Reservation{Offset: 5}),
		"sci.reservations[0].subchannel: 5":       reserve(sidelink.Reservation{Offset: 1, Resource: sidelink.Resource{Subchannel: 5}}),
		"sci.reservations[0].rb_set: 1":           reserve(sidelink.Reservation{Offset: 1, Resource: sidelink.Resource{RBSet: 1}}),
	} {
		p := plainPSSCH()
		change(&p)
		if _, err := sidelink.NewPSSCH(p, wide); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	p := plainPSSCH()
	p.Pool.Structure = sidelink.InterlaceRB
	for want, c := range map[string]nr.Carrier{
		"scs: a sidelink has no": {Numerology: nr.Numerology{Mu: 4}, Size: 51}, "scs: the carrier has 9": {Size: 9}, "pool.structure: interlaces need": {Size: 52},
	} {
		if _, err := sidelink.NewPSSCH(p, c); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkPSSCH(b *testing.B) {
	c, p := nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Size: 273}, plainPSSCH()
	p.Pool.Subchannels, p.Subchannels, p.MCS = 27, 27, 27
	m, grid := newPSSCH(b, p, c), nr.NewGrid(c, 1)
	for n := 0; b.Loop(); n++ {
		grid.Reset()
		m.Fill(grid, nr.Occasion{Slot: nr.Slot(n % 20), Number: n % 20})
	}
}

func TestContiguousPSSCHKeepsOutOfAGuardBandAtItsTop(t *testing.T) {
	c := nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Size: 106} // blocks 50 to 55 are a guard band
	for subchannels, want := range map[int]int{4: 43, 5: 49, 6: 63} {
		p := plainPSSCH()
		p.Pool.Structure, p.Pool.RB, p.Pool.Subchannels, p.Subchannels = sidelink.ContiguousRB, 4, 10, subchannels
		m := newPSSCH(t, p, c)
		r := receive(transmit(t, m, c, nr.Occasion{}), p.Pool, false)
		if rbs, _ := m.Blocks(); len(rbs) != want+1-4 || rbs[len(rbs)-1] != want || r.transport != m.Transport() {
			t.Errorf("%d sub-channels take %v, want 4 to %d", subchannels, rbs, want)
		}
	}
}
