package coding

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/modulation"
)

// Rate is a target code rate in units of 1/2048, in which every rate of the MCS tables is whole.
type Rate int

// RateOne is the code rate 1.
const RateOne Rate = 2048

// RateX1024 returns the rate that the standard's tables write as x.
func RateX1024(x float64) Rate { return Rate(2 * x) }

// Float returns the rate as a fraction of 1.
func (r Rate) Float() float64 { return float64(r) / float64(RateOne) }

// String returns the rate as in "682.5/1024".
func (r Rate) String() string { return fmt.Sprintf("%g/1024", float64(r)/2) }

// MCS is a modulation and coding scheme.
type MCS struct {
	Scheme modulation.Scheme
	Rate   Rate
}

// MCSTable is a value of the RRC parameter mcs-Table.
type MCSTable int

// The tables 5.1.3.1-1 to 5.1.3.1-4 of TS 38.214.
const (
	TableQAM64 MCSTable = iota
	TableQAM256
	TableQAM64LowSE
	TableQAM1024
)

// MCSTables returns every table.
func MCSTables() []MCSTable {
	return []MCSTable{TableQAM64, TableQAM256, TableQAM64LowSE, TableQAM1024}
}

// String returns the name in RRC, such as "qam256".
func (t MCSTable) String() string {
	if t < TableQAM64 || t > TableQAM1024 {
		return fmt.Sprintf("MCSTable(%d)", int(t))
	}
	return [...]string{"qam64", "qam256", "qam64LowSE", "qam1024"}[t]
}

// Highest returns the highest scheme of the table, which sizes a limited buffer.
func (t MCSTable) Highest() modulation.Scheme {
	switch t {
	case TableQAM256:
		return modulation.QAM256
	case TableQAM1024:
		return modulation.QAM1024
	}
	return modulation.QAM64
}

// MCS returns a row of the table for PDSCH, PSSCH, or PUSCH without transform precoding. It refuses
// the reserved rows, which have no rate.
func (t MCSTable) MCS(index int) (MCS, error) {
	if err := nr.OneOf("mcs_table", t, MCSTables()...); err != nil {
		return MCS{}, err
	}
	return t.row(mcsRows[t], index)
}

// PrecodedMCS returns a row for PUSCH with transform precoding (TS 38.214 6.1.4.1). The lowest
// scheme is π/2-BPSK where tp-pi2BPSK is enabled, and otherwise QPSK.
func (t MCSTable) PrecodedMCS(index int, lowest modulation.Scheme) (MCS, error) {
	if err := nr.OneOf("mcs_table", t, TableQAM64, TableQAM256, TableQAM64LowSE); err != nil {
		return MCS{}, err
	}
	if err := nr.OneOf("modulation", lowest, modulation.Pi2BPSK, modulation.QPSK); err != nil {
		return MCS{}, err
	}
	if t == TableQAM256 {
		return t.MCS(index)
	}
	m, err := t.row(precodedRows[t], index)
	if m.Scheme == modulation.Pi2BPSK {
		m = MCS{lowest, m.Rate / Rate(lowest.Order())}
	}
	return m, err
}

func (t MCSTable) row(rows []mcsRow, index int) (MCS, error) {
	if index < 0 || index >= len(rows) {
		return MCS{}, nr.Invalid("mcs", "%d has no code rate in table %v; use 0 to %d", index, t, len(rows)-1)
	}
	schemes := modulation.Schemes()
	i := slices.IndexFunc(schemes, func(s modulation.Scheme) bool { return s.Order() == rows[index].order })
	return MCS{schemes[i], RateX1024(rows[index].rate)}, nil
}

// maxREsPerRB is the most resource elements of an RB that count towards a size.
const maxREsPerRB = 156

// Elements returns N_RE of PDSCH or PUSCH, given N'_RE: the resource elements of one RB, less
// DM-RS and xOverhead (TS 38.214 5.1.3.2, step 1).
func Elements(perBlock, blocks int) int { return min(maxREsPerRB, perBlock) * blocks }

// TBS returns the transport block size in bits for N_RE resource elements on each layer
// (TS 38.214 5.1.3.2, steps 2 to 4, which 6.1.4.2 and 8.1.3.2 share). It is 0 if there is no room.
func (m MCS) TBS(elements, layers int) int {
	const one = int64(RateOne)
	info := int64(elements) * int64(layers) * int64(m.Scheme.Order()) * int64(m.Rate) // N_info · one
	log2 := func(x int64) int { return bits.Len64(uint64(x/one)) - 1 }
	switch {
	case info <= 0:
		return 0
	case info <= maxShortBlock*one:
		n := max(3, log2(info)-6)
		i, _ := slices.BinarySearch(smallSizes, int(info/one>>n<<n))
		return smallSizes[i]
	}
	info -= 24 * one
	n := log2(info) - 5
	total := max(3840, int((info+one<<n/2)/one>>n<<n)) + 24
	blocks := 1
	if 4*m.Rate <= RateOne {
		blocks = nr.CeilDiv(total, 3816)
	} else if total-24 > 8424 {
		blocks = nr.CeilDiv(total, 8424)
	}
	return 8*blocks*nr.CeilDiv(total, 8*blocks) - 24
}
