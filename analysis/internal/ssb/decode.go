package ssb

import (
	"cmp"
	"iter"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/rrc"
	"github.com/nrtx/nrtx/nr/sequence"
)

const (
	groups     = 336 // values of N_ID^(1)
	candidates = 8   // values of ī_SSB
	pbchSide   = 48  // subcarriers of PBCH on each side of the SSS
	pbchData   = coding.BCHCodedBits / 2

	// sssMatch is how far the match of an SSS must exceed that of noise, to be worth a PBCH.
	sssMatch = 10
	// maxShared is how many cells may share one PSS, as those of a synchronous network do.
	maxShared = 3
)

// decode returns the blocks that go with a PSS.
func (r *receiver) decode(nID2 int) (blocks []Block) {
	var known grid
	pss := sequence.PSS(nID2)
	copy(known[0][syncStart:], pss[:])
	for _, pci := range r.identify(nID2, r.align(&known)) {
		own := *r
		if b, ok := own.decodePBCH(pci); ok {
			blocks = append(blocks, b)
		}
	}
	return blocks
}

// identify returns the PCIs whose SSS is there, the strongest first.
func (r *receiver) identify(nID2 int, c channel) (pcis []int) {
	var heard [sequence.SyncLength]complex64
	for i := range heard {
		heard[i] = vec.MulConj(r.heard[2][syncStart+i], c.gain[0][syncStart+i])
	}
	least := sssMatch * vec.Energy(heard[:])
	var match [groups]float64
	for nID1 := range match {
		sss := sequence.SSS(nID1, nID2)
		if match[nID1] = vec.Power(vec.Dot(heard[:], sss[:])); match[nID1] > least {
			pcis = append(pcis, 3*nID1+nID2)
		}
	}
	slices.SortFunc(pcis, func(a, b int) int { return cmp.Compare(match[b/3], match[a/3]) })
	return pcis[:min(len(pcis), maxShared)]
}

// decodePBCH tries the two DM-RS that fit best. L_max need not be known: with 4, the DM-RS of the
// second half frame are those of blocks 4 to 7, but the scrambling is that of blocks 0 to 3.
func (r *receiver) decodePBCH(pci int) (Block, bool) {
	coder, err := coding.NewBCHCoder(pci, candidates)
	if err != nil {
		return Block{}, false
	}
	var misfit [candidates]float64
	var order [candidates]int
	for i := range order {
		order[i], misfit[i] = i, r.estimate(references(pci, i)).noise
	}
	slices.SortFunc(order[:], func(a, b int) int { return cmp.Compare(misfit[a], misfit[b]) })
	for _, i := range order[:2] {
		known := references(pci, i)
		c := r.align(known)
		for index := i; index >= 0; index -= 4 {
			bch, ok := coder.Decode(r.softBits(pci, index, c))
			mib, isMIB := rrc.UnpackMIB(bch.Message)
			if !ok || !isMIB {
				continue
			}
			mib.SFN, mib.KSSB = bch.SFN, bch.KSSB
			addData(known, pci, index, coder, bch)
			c = r.align(known)
			spacing := float64(r.mu.Spacing())
			middle := r.start + (2*(prefix+points)+prefix-early)/(points*spacing)
			return Block{
				Middle: middle, Phase: vec.Turns(vec.Sum(c.gain[2][:])) + r.offset*middle,
				Mu: r.mu, Start: r.start + r.delay/(points*spacing), Offset: r.offset + r.shift*spacing, Turning: r.offset + c.turns()*SymbolRate(r.mu),
				PCI: pci, Index: index, HalfFrame: bch.HalfFrame, Message: bch.Message, MIB: mib, Power: c.power, Noise: c.noise,
			}, true
		}
	}
	return Block{}, false
}

// pbchElements yields the symbol and the subcarrier of each element of the PBCH and its DM-RS, in
// the order of mapping (Table 7.4.3.1-1).
func pbchElements() iter.Seq2[int, int] {
	return func(yield func(l, k int) bool) {
		for l := 1; l < symbols; l++ {
			for k := range subcarriers {
				if (l != 2 || k < pbchSide || k >= subcarriers-pbchSide) && !yield(l, k) {
					return
				}
			}
		}
	}
}

// references returns the SSS, and the DM-RS for ī_SSB (7.4.1.4.1).
func references(pci, i int) *grid {
	var known grid
	sss := sequence.SSS(pci/3, pci%3)
	copy(known[2][syncStart:], sss[:])
	gold := sequence.NewGold(uint32((i+1)*(pci/4+1)<<11 + (i+1)<<6 + pci%4))
	for l, k := range pbchElements() {
		if k%4 == pci%4 {
			gold.QPSK(known[l][k:k+1], 1)
		}
	}
	return &known
}

// scrambling returns the sequence of 7.3.3.1 for a block.
func scrambling(pci, index int) sequence.Gold {
	gold := sequence.NewGold(uint32(pci))
	gold.Skip(index * coding.BCHCodedBits)
	return gold
}

func (r *receiver) softBits(pci, index int, c channel) []float32 {
	soft, gold := make([]float32, 0, coding.BCHCodedBits), scrambling(pci, index)
	scale := float32(1 / (c.power + c.noise))
	for l, k := range pbchElements() {
		if k%4 != pci%4 {
			v := vec.MulConj(r.heard[l][k], c.gain[l][k])
			for _, part := range [...]float32{real(v), imag(v)} {
				soft = append(soft, part*scale*(1-2*float32(gold.Next(1))))
			}
		}
	}
	return soft
}

// addData makes the decoded PBCH known.
func addData(known *grid, pci, index int, coder *coding.BCHCoder, bch coding.BCH) {
	coded, gold := coder.Encode(bch), scrambling(pci, index)
	gold.Scramble(coded)
	data := make([]complex64, pbchData)
	modulation.QPSK.Map(data, coded, 0)
	for l, k := range pbchElements() {
		if k%4 != pci%4 {
			known[l][k], data = data[0], data[1:]
		}
	}
}
