package nr

// Mu is μ, the subcarrier spacing configuration of 4.2.
type Mu int

// MaxMu is the configuration of 960 kHz.
const MaxMu Mu = 6

// Spacing returns Δf. It panics if m is negative.
func (m Mu) Spacing() Hz { return 15 * KHz << m }

// MuOf returns the configuration whose spacing is scs, if there is one.
func MuOf(scs Hz) (Mu, bool) {
	for m := range MaxMu + 1 {
		if m.Spacing() == scs {
			return m, true
		}
	}
	return 0, false
}

// SlotsPerSubframe returns N_slot^subframe (4.3.2).
func (m Mu) SlotsPerSubframe() Slot { return 1 << m }

// SlotsPerFrame returns N_slot^frame (4.3.2).
func (m Mu) SlotsPerFrame() Slot { return SubframesPerFrame << m }

// CyclicPrefix is the kind of prefix. The extended one exists for μ = 2 only (4.2).
type CyclicPrefix int

// The kinds of prefix.
const (
	NormalCP CyclicPrefix = iota
	ExtendedCP
)

// String returns "normal" or "extended".
func (c CyclicPrefix) String() string {
	if c == ExtendedCP {
		return "extended"
	}
	return "normal"
}

// Numerology fixes the spacing of subcarriers and the lengths of symbols.
//
// Its methods count symbols from the start of a subframe, as 5.3.1 does. The count may run on
// into later subframes, or back into earlier ones.
type Numerology struct {
	Mu Mu
	CP CyclicPrefix
}

// Validate reports whether Table 4.2-1 has this numerology.
func (n Numerology) Validate() error {
	switch {
	case n.Mu < 0 || n.Mu > MaxMu:
		return Invalid("scs", "there is no μ = %d; use 0 to %d", n.Mu, MaxMu)
	case n.CP == ExtendedCP && n.Mu != 2:
		return Invalid("cp", "the extended prefix exists at 60 kHz only, not at %v; use normal", n.Mu.Spacing())
	}
	return nil
}

// SymbolsPerSlot returns N_symb^slot (4.3.2).
func (n Numerology) SymbolsPerSlot() int {
	if n.CP == ExtendedCP {
		return 12
	}
	return 14
}

// SymbolsPerSubframe returns N_symb^subframe (4.3.1).
func (n Numerology) SymbolsPerSubframe() int { return n.SymbolsPerSlot() << n.Mu }

// SymbolInSubframe returns l of 5.3.1 for a symbol of a slot.
func (n Numerology) SymbolInSubframe(slot Slot, symbol int) int {
	return int(Mod(slot, n.Mu.SlotsPerSubframe()))*n.SymbolsPerSlot() + symbol
}

// Useful returns N_u, the length of a symbol without its prefix (5.3.1).
func (n Numerology) Useful() Tc { return 2048 * Kappa >> n.Mu }

// Prefix returns N_CP of symbol l (5.3.1).
func (n Numerology) Prefix(l int) Tc {
	switch {
	case n.CP == ExtendedCP:
		return 512 * Kappa >> n.Mu
	case l%(7<<n.Mu) == 0:
		return 144*Kappa>>n.Mu + 16*Kappa
	default:
		return 144 * Kappa >> n.Mu
	}
}

// Length returns T_symb of symbol l (5.3.1).
func (n Numerology) Length(l int) Tc { return n.Useful() + n.Prefix(l) }

// SymbolStart returns t_start of symbol l (5.3.1).
func (n Numerology) SymbolStart(l int) Tc {
	perHalf := n.SymbolsPerSubframe() / 2
	start := Tc(FloorDiv(l, perHalf)) * (SubframeLength / 2)
	if before := Mod(l, perHalf); before > 0 {
		start += n.Length(0) + Tc(before-1)*n.Length(1)
	}
	return start
}

// SymbolAt returns the symbol that is on air at time t after the start of a subframe.
func (n Numerology) SymbolAt(t Tc) int {
	l := int(FloorDiv(t, SubframeLength/2)) * (n.SymbolsPerSubframe() / 2)
	if rest := Mod(t, SubframeLength/2) - n.Length(0); rest >= 0 {
		l += 1 + int(rest/n.Length(1))
	}
	return l
}
