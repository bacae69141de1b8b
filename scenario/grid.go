package scenario

import (
	"errors"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/internal/npy"
	"github.com/nrtx/nrtx/internal/source"
	"github.com/nrtx/nrtx/nr"
)

// maxGridValues bounds all grid files of a scenario together, at 256 MiB. That is 90 ms of four
// ports of the widest carrier.
const maxGridValues = 1 << 25

func init() { register[gridKeys]("grid") }

type gridKeys struct {
	placed
	extendable
	File     string `key:"file" required:"true" doc:"relative to the scenario: .npy or .npz of [symbols, subcarriers] or [ports, symbols, subcarriers], or .mat of subcarriers by symbols by ports"`
	Variable string `key:"variable" doc:"which array of a .mat or an .npz; by default the only one that can be a grid"`
}

func (k *gridKeys) build(b *builder) error {
	t, c, err := k.place(b)
	values, fileErr := b.array(k.File, k.Variable)
	if err := errors.Join(err, fileErr, k.extend(b, &t, c.Mu, b.Link.ExtensionModes()...)); err != nil {
		return err
	}
	array, err := source.NewArray(values, c.Carrier, k.Symbol, k.RB)
	if err != nil {
		return err
	}
	t.NewSource, t.Length = shared(array), array.Slots(c.Numerology)
	b.schedule(t, c, array.Ports)
	b.report(facts.Text("file", k.File), facts.Int("ports", array.Ports),
		facts.Int("symbol", k.Symbol), facts.Int("symbols", array.Symbols), facts.Int("rb", k.RB), facts.Int("subcarriers", array.Subcarriers))
	return nil
}

// gridFile is the outcome of reading a grid file.
type gridFile struct {
	npy.Array
	err error
}

// array reads a grid file, once however many transmissions name it.
func (b *builder) array(name, variable string) (npy.Array, error) {
	key := b.locate(name) + "\x00" + variable
	if _, read := b.grids[key]; !read {
		b.grids[key] = b.readGrid(name, variable)
	}
	return b.grids[key].Array, b.grids[key].err
}

func (b *builder) readGrid(name, variable string) gridFile {
	file, err := b.open("file", name)
	if err != nil {
		return gridFile{err: err}
	}
	defer file.Close()
	room := maxGridValues
	for _, other := range b.grids {
		room -= len(other.Values)
	}
	a, err := loadGrid(file, variable, room)
	if err != nil {
		return gridFile{err: nr.Invalid("file", "%s: %v", name, err)}
	}
	return gridFile{Array: a}
}
