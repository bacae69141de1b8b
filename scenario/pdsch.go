package scenario

import (
	"errors"
	"slices"

	"github.com/nrtx/nrtx/internal/document"
	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/dmrs"
	"github.com/nrtx/nrtx/nr/downlink"
	"github.com/nrtx/nrtx/scheduler"
)

const (
	maxReservations = 128 // bounds the work of a PDSCH in each slot
	firstOccasions  = 20  // how many have their code rate checked whenever a scenario is read
)

func init() { register[pdschKeys]("pdsch", nr.Downlink) }

type pdschKeys struct {
	placed
	pciKeys
	mcsKeys
	payloadKeys
	bitmapKeys
	Mapping       dmrs.Mapping   `key:"mapping_type" default:"a" enum:"a|typeA,b|typeB" doc:"mappingType"`
	Symbols       *int           `key:"symbols" doc:"how many symbols; by default to the slot's end, as far as the mapping type allows"`
	RBs           *int           `key:"rbs" doc:"how many RBs; by default to the carrier's top"`
	Layers        int            `key:"layers" default:"1" range:"1,4" doc:"layer i goes to port i; dmrs.ports may give the number instead"`
	RNTI          int            `key:"rnti" default:"1" range:"0,65535" doc:"n_RNTI"`
	ScramblingID  *int           `key:"scrambling_id" range:"0,1023" doc:"dataScramblingIdentityPDSCH; by default the PCI"`
	Overhead      int            `key:"x_overhead" default:"0" enum:"0|xOh0,6|xOh6,12|xOh12,18|xOh18" doc:"xOverhead"`
	LimitedBuffer bool           `key:"limited_buffer" default:"true" doc:"whether the circular buffer is limited, as TS 38.212 asks of a PDSCH"`
	MaxLayers     int            `key:"max_mimo_layers" default:"4" range:"1,8" doc:"maxMIMO-Layers, which sizes the limited buffer with the carrier and the MCS table"`
	DMRS          dmrsKeys       `key:"dmrs" doc:"the DM-RS"`
	PTRS          *ptrsKeys      `key:"ptrs" doc:"the PT-RS; {} sends it with its defaults"`
	Reference     int            `key:"reference_crb" default:"0" range:"0,2473" doc:"the CRB where the DM-RS sequence starts: for SIB1, the first of CORESET0"`
	RateMatch     bool           `key:"rate_match" default:"true" doc:"whether it avoids the scenario's ssb and csi_rs transmissions"`
	Reserved      []reservedKeys `key:"reserved" doc:"more to avoid in every slot, such as a CORESET: [{symbols: 2, rbs: 24}]"`
}

type reservedKeys struct {
	Symbol  int  `key:"symbol" default:"0" range:"0,13" doc:"the first symbol"`
	Symbols *int `key:"symbols" doc:"how many; by default to the slot's end"`
	RB      int  `key:"rb" default:"0" range:"0,274" doc:"the first RB"`
	RBs     *int `key:"rbs" doc:"how many; by default to the carrier's top"`
}

// reserver is a transmission that a PDSCH is rate-matched around. One that failed reserves nothing.
type reserver interface {
	reservations(on nr.Placement) []downlink.Reservation
}

// build waits for finish, when the transmissions to avoid are known.
func (k *pdschKeys) build(*builder) error { return nil }

func (k *pdschKeys) finish(b *builder) error {
	t, c, err := k.place(b)
	if err != nil {
		return err
	}
	p, err := k.parameters(b, c)
	if err != nil {
		return err
	}
	pdsch, err := downlink.NewPDSCH(p, c.Carrier)
	if err != nil {
		return err
	}
	t.NewSource = func() scheduler.Source { return pdsch.Clone() }
	b.schedule(t, c, len(p.DMRS.Ports))
	b.warnOf(pdsch.Warnings())
	b.report(facts.Text("mapping_type", p.Mapping.String()), facts.Int("symbol", p.Symbol), facts.Int("symbols", p.Symbols),
		facts.Int("rb", p.RB), facts.Int("rbs", p.RBs))
	if p.Allocation != nil {
		b.report(facts.Ints("allocated_rbs", p.Allocation))
	}
	if p.PTRS != nil {
		b.report(facts.Ints("ptrs_symbols", pdsch.PTRSSymbols()))
	}
	b.report(facts.Int("rnti", p.RNTI), facts.Int("scrambling_id", p.ScramblingID), facts.Int("mcs", k.MCS))
	if fewest, _ := codedBitsRange(pdsch, t, firstOccasions); !pdsch.Transport().Decodable(fewest) {
		b.warn("mcs", "a slot leaves %d coded bits for a transport block of %d, and a UE may skip a code rate above 0.95; lower the MCS, or move the PDSCH",
			fewest, pdsch.Transport().Size)
	}
	b.reportLater(func(*Scenario) facts.List {
		fewest, most := codedBitsRange(pdsch.Clone(), t, downlink.MaxCSIRSPeriod)
		list := describeTransport(pdsch.Transport(), most)
		if fewest < most {
			list = append(list, facts.Int("fewest_coded_bits", fewest))
		}
		return append(list, describeDMRS(p.DMRS, pdsch.DMRSSymbols()))
	})
	return nil
}

// codedBitsRange returns the extremes of G over the first occasions.
func codedBitsRange(pdsch *downlink.PDSCHMapper, t scheduler.Transmission, occasions int) (fewest, most int) {
	sizes := make([]int, occasions)
	for i := range sizes {
		sizes[i] = pdsch.CodedBits(nr.Slot(i/len(t.Starts))*t.Period + t.Starts[i%len(t.Starts)])
	}
	return slices.Min(sizes), slices.Max(sizes)
}

func (k *pdschKeys) parameters(b *builder, c nr.Placement) (downlink.PDSCH, error) {
	p := downlink.PDSCH{
		Mapping: k.Mapping, Symbol: k.Symbol, Symbols: valueOr(k.Symbols, downlink.LongestPDSCH(c.Numerology, k.Mapping, k.Symbol)), RB: k.RB, RBs: valueOr(k.RBs, c.Size-k.RB),
		RNTI: k.RNTI, ScramblingID: valueOr(k.ScramblingID, k.PCI), Overhead: 6 * k.Overhead, RVs: k.RV, Reference: k.Reference, PTRS: k.PTRS.config(),
	}
	var bitmapErr, mcsErr, dmrsErr, payloadErr, reservedErr, bufferErr, positionErr error
	p.Allocation, bitmapErr = k.allocation(b, c.Carrier)
	if p.Allocation != nil {
		p.RB, p.RBs = p.Allocation[0], len(p.Allocation)
	}
	p.MCS, mcsErr = k.MCSTable.MCS(k.MCS)
	p.DMRS, dmrsErr = k.DMRS.config(b, k.Layers, k.PCI)
	p.Payload, payloadErr = k.payload(b)
	p.Reserved, reservedErr = k.reserved(b, c)
	if k.LimitedBuffer {
		p.Buffer = downlink.Buffer{Layers: k.MaxLayers, Highest: k.MCSTable.Highest()}
	} else {
		bufferErr = b.unused("it sizes the limited buffer, which is off; leave it out", "max_mimo_layers")
	}
	if k.Mapping == dmrs.MappingB {
		positionErr = b.unused("mapping type B has its DM-RS in its first symbol; leave it out", "dmrs.type_a_position")
	}
	return p, errors.Join(bitmapErr, mcsErr, dmrsErr, payloadErr, reservedErr, bufferErr, positionErr)
}

func (k *pdschKeys) reserved(b *builder, c nr.Placement) ([]downlink.Reservation, error) {
	var all []downlink.Reservation
	for i, r := range k.Reserved {
		symbols, symbolsErr := extent("symbols", r.Symbols, r.Symbol, c.SymbolsPerSlot())
		rbs, rbsErr := extent("rbs", r.RBs, r.RB, c.Size)
		if err := errors.Join(nr.InRange("symbol", r.Symbol, 0, c.SymbolsPerSlot()-1), nr.InRange("rb", r.RB, 0, c.Size-1), symbolsErr, rbsErr); err != nil {
			return nil, nr.Within(document.Index("reserved", i), err)
		}
		all = append(all, downlink.Reservation{Symbol: r.Symbol, Symbols: symbols, RB: r.RB, RBs: rbs})
	}
	var around []string
	for _, e := range b.entries {
		if other, reserves := e.keys.(reserver); reserves && k.RateMatch && len(all) <= maxReservations {
			if more := other.reservations(c); len(more) > 0 {
				all, around = append(all, more...), append(around, e.name)
			}
		}
	}
	if len(all) > maxReservations {
		return nil, nr.Invalid("reserved", "with the SS/PBCH blocks and CSI-RS resources there are more than %d areas to avoid; use fewer", maxReservations)
	}
	if around != nil {
		b.report(facts.Lines("rate_matched_around", around))
	}
	return all, nil
}
