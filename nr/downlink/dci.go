package downlink

import (
	"errors"
	"math/bits"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/internal/riv"
	"github.com/nrtx/nrtx/nr/packed"
)

// SIRNTI is the RNTI of system information.
const SIRNTI = 0xFFFF

// DCI10 is the fields of DCI format 1_0 on licensed spectrum (TS 38.212 7.3.1.2.1).
type DCI10 struct {
	BWPSize     int // N_RB^DL,BWP: the size of CORESET0 in a common search space
	RB, RBs     int // counted from the first of those RBs
	TimeDomain  int // the row of the allocation table, from 0
	Interleaved bool
	MCS         int
	RV          int

	OtherSI bool // with the SI-RNTI: an SI message, and not SIB1

	// With a C-RNTI.
	NewData       int
	HARQProcess   int
	DAI           int
	TPC           int
	PUCCHResource int
	HARQTiming    int
}

// dciField is a field of a message, named as its key.
type dciField struct {
	key          string
	width, value int
}

// Pack returns the message in the form that an RNTI calls for: that of system information for
// [SIRNTI], and that of a C-RNTI for any other.
func (d DCI10) Pack(rnti int) (packed.Bits, error) {
	if err := nr.InRange("dci.bwp_size", d.BWPSize, 1, nr.MaxCarrierSize); err != nil {
		return packed.Bits{}, err
	}
	if err := nr.InRange("dci.rb", d.RB, 0, d.BWPSize-1); err != nil {
		return packed.Bits{}, err
	}
	if err := nr.InRange("dci.rbs", d.RBs, 1, d.BWPSize-d.RB); err != nil {
		return packed.Bits{}, err
	}
	var message packed.Bits
	var errs []error
	for _, f := range d.fields(rnti) {
		errs = append(errs, nr.InRange("dci."+f.key, f.value, 0, 1<<f.width-1))
		message = message.AppendField(f.width, uint64(f.value))
	}
	return message, errors.Join(errs...)
}

func (d DCI10) fields(rnti int) []dciField {
	frequency := dciField{"rbs", bits.Len(uint(d.BWPSize*(d.BWPSize+1)/2 - 1)), riv.Of(d.RB, d.RBs, d.BWPSize)}
	time, order := dciField{"time_domain", 4, d.TimeDomain}, dciField{"interleaved", 1, packed.Bit(d.Interleaved)}
	mcs, rv := dciField{"mcs", 5, d.MCS}, dciField{"rv", 2, d.RV}
	if rnti == SIRNTI {
		return []dciField{frequency, time, order, mcs, rv, {"other_si", 1, packed.Bit(d.OtherSI)}, {"reserved", 15, 0}}
	}
	return []dciField{
		{"format", 1, 1}, frequency, time, order, mcs, {"new_data", 1, d.NewData}, rv, {"harq_process", 4, d.HARQProcess},
		{"dai", 2, d.DAI}, {"tpc", 2, d.TPC}, {"pucch_resource", 3, d.PUCCHResource}, {"harq_timing", 3, d.HARQTiming},
	}
}
