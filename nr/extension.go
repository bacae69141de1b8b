package nr

import (
	"errors"
	"slices"
)

// Fine is a time in 25ths of Tc: the coarsest unit in which both Tc and 1 µs are whole.
type Fine int64

const (
	finePerTc        = 25
	microsecond Fine = Fine(Second) * finePerTc / 1e6
)

// Fine returns t in the finer unit.
func (t Tc) Fine() Fine { return Fine(t) * finePerTc }

// Ceil returns f rounded up to whole Tc.
func (f Fine) Ceil() Tc { return Tc(CeilDiv(f, finePerTc)) }

// Microseconds returns f for display.
func (f Fine) Microseconds() float64 { return float64(f) / float64(microsecond) }

// Samples returns how many whole sample periods fit in f.
func (f Fine) Samples(rate Hz) Samples {
	subframe, perSubframe := SubframeLength.Fine(), Fine(rate/KHz) // as in [Tc.Samples]
	return Samples(FloorDiv(f, subframe)*perSubframe + Mod(f, subframe)*perSubframe/subframe)
}

// ExtensionMode is one of the three rules for T_ext in 5.3.1.
type ExtensionMode int

// The rules. The zero value extends nothing.
const (
	NoExtension              ExtensionMode = iota
	DynamicExtension                       // PUSCH, SRS and PUCCH scheduled by DCI: Table 5.3.1-1
	ConfiguredGrantExtension               // PUSCH: Table 5.3.1-2
	SidelinkExtension                      // PSCCH/PSSCH, PSFCH and S-SS/PSBCH: Table 5.3.1-3
)

// String returns the name that a scenario uses.
func (m ExtensionMode) String() string {
	return nameOf(m, "none", "dynamic", "configured_grant", "sidelink")
}

// ExtensionModes returns the rules that the channels of a link have. A downlink has none.
func (l Link) ExtensionModes() []ExtensionMode {
	return map[Link][]ExtensionMode{Uplink: {DynamicExtension, ConfiguredGrantExtension}, Sidelink: {SidelinkExtension}}[l]
}

// Extension is the cyclic prefix extension of the first symbol of a transmission (5.3.1).
type Extension struct {
	Mode   ExtensionMode
	Index  int // i of the mode's table
	C2, C3 int // cp-ExtensionC2 and C3; 0 derives the value, as contention-based random access does
}

// extensionRow is C_i and Δ_i.
type extensionRow struct {
	symbols int
	gap     Fine // in µs
}

var (
	configuredGrantGaps = []Fine{16, 25, 34, 43, 52, 61}
	// sidelinkExtensions is Table 5.3.1-3 by μ, from index 1 to the last that is not reserved.
	sidelinkExtensions = [MaxMu + 1][]extensionRow{
		{{1, 16}, {1, 25}, {1, 34}, {1, 43}, {1, 52}, {1, 61}},
		{{1, 16}, {1, 25}, {2, 16}, {2, 25}, {2, 34}, {2, 43}, {2, 52}, {2, 61}},
		{{1, 16}, {2, 16}, {2, 25}},
	}
)

// Validate reports whether the standard defines this extension at μ.
func (e Extension) Validate(mu Mu) error {
	if err := errors.Join(InRange("mode", e.Mode, NoExtension, SidelinkExtension), Numerology{Mu: mu}.Validate()); err != nil {
		return err
	}
	var index error
	if defined := e.Mode.indices(mu); !slices.Contains(defined, e.Index) {
		index = Invalid("index", "%d is reserved or undefined for a %v extension at %v; use %s",
			e.Index, e.Mode, mu.Spacing(), Choices(defined))
	}
	return errors.Join(index, e.validateC("c2", e.C2), e.validateC("c3", e.C3))
}

// lowestC is the least cp-ExtensionC2 and cp-ExtensionC3 by μ (BWP-UplinkDedicated of TS 38.331).
var lowestC = [MaxMu + 1][2]int{{1, 1}, {1, 2}, {2, 3}}

// Warnings returns, as [ParamError]s, what RRC cannot configure of an extension that is valid at μ.
func (e Extension) Warnings(mu Mu) error {
	var errs []error
	for i, c := range [...]int{e.C2, e.C3} {
		if lowest := lowestC[mu][i]; c != 0 && c < lowest {
			errs = append(errs, Invalid([...]string{"c2", "c3"}[i], "no UE is configured with %d at %v; TS 38.331 allows %d to %d", c, mu.Spacing(), lowest, maxC))
		}
	}
	return errors.Join(errs...)
}

const maxC = 28

func (e Extension) validateC(param string, c int) error {
	switch {
	case c == 0:
		return nil
	case e.Mode != DynamicExtension:
		return Invalid(param, "only a dynamic extension has it; leave it out")
	}
	return InRange(param, c, 1, maxC)
}

func (m ExtensionMode) indices(mu Mu) []int {
	all := []int{0, 1, 2, 3, 4, 5, 6, 7, 8}
	switch {
	case m == DynamicExtension && mu > 2:
		return []int{0, 2, 3} // there is no C_1
	case m == DynamicExtension:
		return all[:4]
	case m == ConfiguredGrantExtension:
		return all[:7]
	case m == SidelinkExtension:
		return all[:1+len(sidelinkExtensions[mu])]
	}
	return all[:1]
}

// Length returns T_ext for a transmission that starts with symbol l of a subframe, and C, the
// number of earlier symbols that it is measured from. The extension must be valid.
func (e Extension) Length(n Numerology, l int, advance TimingAdvance) (length Fine, c int) {
	before := func(symbols int) Fine { return (n.SymbolStart(l) - n.SymbolStart(l-symbols)).Fine() }
	switch {
	case e.Mode == ConfiguredGrantExtension:
		c = 1 << n.Mu
		if e.Index == len(configuredGrantGaps) {
			return 0, c // Δ is the whole sum
		}
		return before(c) - configuredGrantGaps[e.Index]*microsecond, c
	case e.Index == 0:
		return 0, 0
	case e.Mode == SidelinkExtension:
		row := sidelinkExtensions[n.Mu][e.Index-1]
		return max(before(row.symbols)-row.gap*microsecond, 0), row.symbols
	}
	c, gap := e.dynamicRow(n.Mu, advance)
	if c == 0 { // the largest C with which T_ext is shorter than the symbol before
		c = l - 1 - n.SymbolAt(n.SymbolStart(l-1)-gap.Ceil())
	}
	return min(max(before(c)-gap, 0), before(1)), c
}

// dynamicRow returns C_i and Δ_i of Table 5.3.1-1.
func (e Extension) dynamicRow(mu Mu, advance TimingAdvance) (c int, gap Fine) {
	switch e.Index {
	case 1:
		return max(1, int(mu)), 25 * microsecond
	case 2:
		return e.C2, 16*microsecond + advance.Total().Fine()
	default:
		return e.C3, 25*microsecond + advance.Total().Fine()
	}
}
