package recording

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nrtx/nrtx/internal/array"
)

// datatypes are those of I and of Q in SigMF's complex samples.
var datatypes = []array.Type{
	array.Float32, {Kind: array.Float, Size: 8},
	{Kind: array.Signed, Size: 4}, array.Int16, {Kind: array.Signed, Size: 1},
	{Kind: array.Unsigned, Size: 4}, {Kind: array.Unsigned, Size: 2}, {Kind: array.Unsigned, Size: 1},
}

// otherNames are what UHD, GNU Radio, inspectrum and rtl_sdr call the datatypes.
var otherNames = map[string]string{
	"fc32": "cf32", "cfile": "cf32", "complex": "cf32", "fc64": "cf64", "sc32": "ci32", "cs32": "ci32",
	"sc16": "ci16", "cs16": "ci16", "c16": "ci16", "sc8": "ci8", "cs8": "ci8", "c8": "ci8", "uc8": "cu8",
}

// datatypeName returns SigMF's name for complex samples of a type, without the byte order.
func datatypeName(t array.Type) string { return "c" + t.String() }

// parseDatatype reads a SigMF datatype, a format or a file's ending. It is little-endian unless
// it ends in _be.
func parseDatatype(text string) (array.Type, error) {
	name, order, _ := strings.Cut(strings.ToLower(text), "_")
	if ours, ok := otherNames[name]; ok {
		name = ours
	}
	i := slices.IndexFunc(datatypes, func(t array.Type) bool { return datatypeName(t) == name })
	if i < 0 || order != "" && order != "le" && order != "be" {
		return array.Type{}, fmt.Errorf("%.24q is not supported; use complex samples: cf32, cf64, ci32, ci16 (sc16), ci8 (cs8), cu32, cu16 or cu8", text)
	}
	t := datatypes[i]
	t.BigEndian = order == "be"
	return t, nil
}
