package sidelink_test

import (
	"fmt"
	"math"
	"math/big"
	"math/cmplx"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/internal/polar"
	"github.com/nrtx/nrtx/nr/sidelink"
)

// receiver finds a PSCCH and its PSSCH. It knows the pool, and whether the slot has PSFCH symbols.
type receiver struct {
	*air
	pool     sidelink.Pool
	hasPSFCH bool

	got         sidelink.PSSCH // as the SCI describes it
	newData, rv int
	id          int // N_ID
	pscch       map[element]bool
	transport   coding.Transport
	coded       []byte // of the SL-SCH
}

func receive(a *air, pool sidelink.Pool, hasPSFCH bool) *receiver {
	r := &receiver{air: a, pool: pool, hasPSFCH: hasPSFCH, pscch: map[element]bool{}}
	r.readFirstStage(r.findPSCCH())
	r.readPSSCH()
	for port := range r.used { // 8.3.1.5, 8.3.2.3
		for k := range a.carrier.Subcarriers() {
			r.expect("the duplicate", port, element{k, pool.Symbol}, r.peek(port, element{k, pool.Symbol + 1}))
		}
	}
	r.expectSilence()
	return r
}

func (r *receiver) interlaced() bool { return r.pool.Structure == sidelink.InterlaceRB }

func (r *receiver) extent() (subchannels, rbSets int) {
	if r.interlaced() {
		return 10 >> r.carrier.Mu / r.pool.Interlaces, len(r.carrier.RBSets())
	}
	return r.pool.Subchannels, 1
}

// blocks follows TS 38.214 8, 8.1.2.2 and 8.1.5.
func (r *receiver) blocks(at sidelink.Resource, subchannels, rbSets int) (rbs []int) {
	sets := r.carrier.RBSets()
	for rb := range r.carrier.Size {
		var in bool
		if r.interlaced() {
			m, top := (r.carrier.Start+rb)%(10>>r.carrier.Mu)-at.Subchannel*r.pool.Interlaces, sets[at.RBSet+rbSets-1]
			in = m >= 0 && m < subchannels*r.pool.Interlaces && rb >= sets[at.RBSet].First && rb < top.First+top.Size
		} else {
			first := r.pool.RB + at.Subchannel*r.pool.SubchannelSize
			end := first + subchannels*r.pool.SubchannelSize
			for i, above := range sets[1:] {
				if guard := sets[i].First + sets[i].Size; r.pool.Structure == sidelink.ContiguousRB && end > guard && end <= above.First {
					end = guard
				}
			}
			in = rb >= first && rb < end
		}
		if in {
			rbs = append(rbs, rb)
		}
	}
	return rbs
}

// elements lists subcarriers, and then symbols.
func elements(rbs []int, first, end int) (all []element) {
	for l := first; l < end; l++ {
		for _, rb := range rbs {
			for k := range 12 {
				all = append(all, element{12*rb + k, l})
			}
		}
	}
	return all
}

// pilots returns c of each symbol (8.4.1.1.1, 8.4.1.3.1).
func (r *receiver) pilots(id int) (c [][]byte) {
	symbols, n := r.carrier.SymbolsPerSlot(), int(r.slot)%(10<<r.carrier.Mu)
	for l := range symbols {
		cInit := (1<<17*int64(symbols*n+l+1)*int64(2*id+1) + int64(2*id)) % (1 << 31)
		c = append(c, gold(cInit, 12*(r.carrier.Start+r.carrier.Size)))
	}
	return c
}

// findPSCCH tries each sub-channel with each cover code (8.4.1.3.2), and returns the coded bits.
func (r *receiver) findPSCCH() []byte {
	third := cmplx.Rect(1, 2*math.Pi/3)
	covers := [3][3]complex128{{1, 1, 1}, {1, third, cmplx.Conj(third)}, {1, cmplx.Conj(third), third}}
	c := r.pilots(r.pool.ScrambleID)
	subchannels, rbSets := r.extent()
	for try := range rbSets * subchannels * len(covers) {
		at, cover := sidelink.Resource{RBSet: try / 3 / subchannels, Subchannel: try / 3 % subchannels}, try%3
		rbs := r.blocks(at, 1, 1)
		if len(rbs) < r.pool.PSCCHRBs {
			continue
		}
		all := elements(rbs[:r.pool.PSCCHRBs], r.pool.Symbol+1, r.pool.Symbol+1+r.pool.PSCCHSymbols)
		amplitude := cmplx.Abs(r.peek(0, all[1]))
		want := func(e element) complex128 {
			return complex(amplitude, 0) * covers[cover][e.k%12/4] * pilot(c[e.l], 3*(r.carrier.Start+e.k/12)+e.k%12/4)
		}
		if amplitude == 0 || slices.ContainsFunc(all, func(e element) bool { return e.k%4 == 1 && !near(r.peek(0, e), want(e)) }) {
			continue
		}
		r.got.Resource, r.got.Cover = at, cover
		var data []element
		for _, e := range all {
			if r.pscch[e] = true; e.k%4 == 1 {
				r.take(0, e)
			} else {
				data = append(data, e)
			}
		}
		r.got.Layers = int(math.Round(amplitude * amplitude)) // TS 38.213 16.2.2; the SCI must agree
		return xor(r.demodulate(data, 1, 2, math.Sqrt(float64(r.got.Layers))), gold(1010, 2*len(data)))
	}
	r.t.Fatalf("no sub-channel has the DM-RS of a PSCCH")
	return nil
}

func log2Ceil(n int) int { return int(math.Ceil(math.Log2(float64(max(n, 1))))) }

// readFirstStage follows TS 38.212 8.3.
func (r *receiver) readFirstStage(coded []byte) {
	pool, got := r.pool, &r.got
	frivWidth := func(n int) int {
		return log2Ceil(map[int]int{2: n * (n + 1) / 2, 3: n * (n + 1) * (2*n + 1) / 6}[pool.MaxPerReserve])
	}
	subchannels, rbSets := r.extent()
	widths := []int{
		3, frivWidth(rbSets), frivWidth(subchannels), map[int]int{2: 5, 3: 9}[pool.MaxPerReserve], log2Ceil(len(pool.ReservePeriods)),
		log2Ceil(len(pool.DMRSPatterns)), 2, 2, 1, 5, len(pool.AdditionalTables), min(pool.PSFCHPeriod/2, 1), pool.ReservedBits,
	}
	size := 0
	for _, w := range widths {
		size += w
	}
	sci, crc := r.decodePolar(coded, size, 24, polar.Params{})
	next := func() (value int) {
		value, widths = sci.read(widths[0]), widths[1:]
		return value
	}
	r.id, got.SCI.Priority = crc%65536, next()+1
	var laterSets, laterSubchannels [2]int
	got.RBSets, laterSets = r.searchFRIV(next(), rbSets)
	got.Subchannels, laterSubchannels = r.searchFRIV(next(), subchannels)
	for i, offset := range searchTRIV(next()) {
		got.SCI.Reservations = append(got.SCI.Reservations,
			sidelink.Reservation{Offset: offset, Resource: sidelink.Resource{Subchannel: laterSubchannels[i], RBSet: laterSets[i]}})
	}
	if i := next(); len(pool.ReservePeriods) > 0 {
		got.SCI.ReservationPeriod = pool.ReservePeriods[i]
	}
	got.DMRSSymbols = pool.DMRSPatterns[next()]
	format := next()
	got.BetaIndicator = next()
	layers := next() + 1
	got.MCS = next()
	if i := next(); i > 0 {
		got.MCSTable = pool.AdditionalTables[i-1]
	}
	got.PSFCHOverhead = next() == 1 || pool.PSFCHPeriod == 1
	if rest := next(); rest == 1 && pool.Structure != sidelink.PlainPool {
		got.SCI.COT = &sidelink.COTSharing{}
	} else if rest != 0 || format != 0 || layers != got.Layers {
		r.t.Fatalf("reserved bits %b, format %d, and %d layers at the power of %d", rest, format, layers, got.Layers)
	}
}

// searchFRIV counts through the allocations, which TS 38.214 8.1.5 numbers without gaps.
func (r *receiver) searchFRIV(friv, n int) (length int, starts [2]int) {
	for length = 1; length <= n; length++ {
		places := n + 1 - length
		count := map[int]int{2: places, 3: places * places}[r.pool.MaxPerReserve]
		if friv < count {
			return length, [2]int{friv % places, friv / places}
		}
		friv -= count
	}
	r.t.Fatalf("the FRIV is %d too high", friv+1)
	return 0, starts
}

// searchTRIV inverts TS 38.214 8.1.5: the two cases of three resources interlock in rows of 30.
func searchTRIV(triv int) []int {
	if triv <= 31 {
		return []int{triv}[:min(triv, 1)]
	}
	row, column := (triv-32)/30, (triv-32)%30+1
	if column+row+1 <= 31 {
		return []int{column, column + row + 1}
	}
	return []int{31 - column, 62 - column - row}
}

// dmrsSymbols is Table 8.4.1.1.2-1, as the standard lays it out.
func (r *receiver) dmrsSymbols(duration int) []int {
	return map[int][6][]int{
		6:  {{1, 5}, nil, nil, {1, 5}},
		7:  {{1, 5}, nil, nil, {1, 5}},
		8:  {{1, 5}, nil, nil, {1, 5}},
		9:  {{3, 8}, {1, 4, 7}, nil, {4, 8}, {1, 4, 7}},
		10: {{3, 8}, {1, 4, 7}, nil, {4, 8}, {1, 4, 7}},
		11: {{3, 10}, {1, 5, 9}, {1, 4, 7, 10}, {4, 10}, {1, 5, 9}, {1, 4, 7, 10}},
		12: {{3, 10}, {1, 5, 9}, {1, 4, 7, 10}, {4, 10}, {1, 5, 9}, {1, 4, 7, 10}},
		13: {{3, 10}, {1, 6, 11}, {1, 4, 7, 10}, {4, 10}, {1, 6, 11}, {1, 4, 7, 10}},
	}[duration][3*(r.pool.PSCCHSymbols-2)+r.got.DMRSSymbols-2]
}

// readDMRS follows 8.4.1.1.2. It returns the elements that are left, and the first symbol with DM-RS.
func (r *receiver) readDMRS() (left []element, first int) {
	duration := r.pool.Symbols - 1
	if r.hasPSFCH {
		duration -= 3
	}
	c, positions := r.pilots(r.id), r.dmrsSymbols(duration)
	first = math.MaxInt
	for _, e := range elements(r.blocks(r.got.Resource, r.got.Subchannels, r.got.RBSets), r.pool.Symbol+1, r.pool.Symbol+duration) {
		switch m := (12*r.carrier.Start + e.k) / 2; { // k = 4n + 2k' holds r(2n + k')
		case r.pscch[e]:
		case e.k%2 == 0 && slices.Contains(positions, e.l-r.pool.Symbol):
			first = min(first, e.l)
			for port := range r.got.Layers {
				r.expect("the DM-RS", port, e, [2][2]complex128{{1, 1}, {1, -1}}[port][m%2]*pilot(c[e.l], m))
			}
		default:
			left = append(left, e)
		}
	}
	return left, first
}

func ceilRat(x *big.Rat) int {
	return int((x.Num().Int64() + x.Denom().Int64() - 1) / x.Denom().Int64())
}

// sizes returns Q'_SCI2 without γ (TS 38.212 8.4.4), and sets the block size (TS 38.214 8.1.3.2).
func (r *receiver) sizes(sci2 int) int {
	pool, got := r.pool, r.got
	mcs, err := got.MCSTable.MCS(got.MCS)
	if err != nil {
		r.t.Fatalf("%v", err)
	}
	symbols, prbs := pool.Symbols-2, pool.SubchannelSize*got.Subchannels
	if got.PSFCHOverhead {
		symbols -= 3
	}
	if r.interlaced() {
		prbs = pool.ReferenceRBs * pool.Interlaces * got.Subchannels * got.RBSets
	}
	beta := []float64{1.125, 1.25, 1.375, 1.625, 1.75, 2, 2.25, 2.5, 2.875, 3.125, 3.5, 4, 5, 6.25, 8, 10, 12.625, 15.875, 20}[pool.BetaOffsets[got.BetaIndicator]]
	wanted := new(big.Rat).SetFloat64(float64(sci2+24) * beta)
	wanted.Quo(wanted, new(big.Rat).SetFloat64(2*mcs.Rate.Float()))
	q := min(ceilRat(wanted), ceilRat(big.NewRat(int64(pool.Scaling*(12*prbs*symbols-len(r.pscch))), 100)))
	pilots := map[string]int{"[2]": 12, "[3]": 18, "[4]": 24, "[2 3]": 15, "[2 4]": 18, "[3 4]": 21, "[2 3 4]": 18}[fmt.Sprint(pool.DMRSPatterns)]
	r.transport = coding.Transport{Size: mcs.TBS((12*symbols-pool.Overhead-pilots)*prbs-len(r.pscch)-q, got.Layers), MCS: mcs, Layers: got.Layers}
	return q
}

// readPSSCH follows 8.3.1 and TS 38.212 8.2.1.
func (r *receiver) readPSSCH() {
	size, layers := 35, r.got.Layers
	if r.got.SCI.COT != nil {
		size += 28 + log2Ceil(10<<r.carrier.Mu)
	}
	left, first := r.readDMRS()
	from := slices.IndexFunc(left, func(e element) bool { return e.l >= first })
	to := from + r.sizes(size)
	for to < len(left) && left[to].l == left[to-1].l && left[to].k/12 == left[to-1].k/12 {
		to++ // γ
	}
	b := r.demodulate(left[from:to], layers, 2, 1)
	sci2Bits := len(b)
	b = append(b, r.demodulate(slices.Concat(left[:from], left[to:]), layers, r.transport.MCS.Scheme.Order(), 1)...)

	var sci2 []byte
	c, j := gold(int64(r.id)<<15+1010, len(b)), 0
	for i := range b {
		switch {
		case i >= sci2Bits:
			r.coded = append(r.coded, b[i]^c[i-sci2Bits])
		case layers == 1 || i%4 < 2:
			sci2 = append(sci2, b[i]^c[i-j])
		case b[i] != b[i-2]:
			r.t.Fatalf("placeholder %d is not bit %d", i, i-2)
		default:
			j++
		}
	}
	sci, _ := r.decodePolar(sci2, size, 24, polar.Params{InterleaveOutput: true})
	r.readSecondStage(sci)
}

// readSecondStage follows TS 38.212 8.4.1.1.
func (r *receiver) readSecondStage(m message) {
	s := &r.got.SCI
	s.HARQProcess, r.newData, r.rv, s.SourceID, s.DestinationID = m.read(4), m.read(1), m.read(2), m.read(8), m.read(16)
	s.HARQFeedback, s.Cast, s.CSIRequest = m.read(1) == 1, sidelink.CastType(m.read(2)), m.read(1) == 1
	if s.COT != nil {
		capc, cast, id := m.read(2), m.read(2), m.read(24)
		*s.COT = sidelink.COTSharing{CAPC: capc + 1, Cast: sidelink.CastType(cast), SourceID: id >> 16, DestinationID: id & 0xffff, Remaining: m.read(len(m))}
	}
}

// systematic returns the bits of the transport block that redundancy version 0 sends as they are,
// by their position (TS 38.212 5.2.2, 5.4.2, 5.5).
func (r *receiver) systematic() map[int]byte {
	t, order := r.transport, r.transport.MCS.Scheme.Order()
	blocks, size := t.CodeBlocks()
	lifting, total := size/map[int]int{1: 22, 2: 10}[t.BaseGraph()], t.Size+16
	if t.Size > 3824 {
		total = t.Size + 24
	}
	found, f, share, units := map[int]byte{}, r.coded, total/blocks, len(r.coded)/(order*t.Layers)
	for block := range blocks {
		e := order * t.Layers * (units / blocks)
		if block > blocks-units%blocks-1 {
			e += order * t.Layers
		}
		for k := range min(e, share-2*lifting) {
			if at := block*share + 2*lifting + k; at < t.Size {
				found[at] = f[k/(e/order)+k%(e/order)*order]
			}
		}
		f = f[e:]
	}
	return found
}

var carrier20MHz = nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Size: 51}
