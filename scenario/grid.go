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
	File string `key:"file" required:"true" doc:"a NumPy array of [symbols, subcarriers] or [ports, symbols, subcarriers], relative to the scenario"`
}

func (k *gridKeys) build(b *builder) error {
	t, c, err := k.place(b)
	values, fileErr := b.array(k.File)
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
func (b *builder) array(name string) (npy.Array, error) {
	path := b.locate(name)
	if _, read := b.grids[path]; !read {
		b.grids[path] = b.readGrid(name)
	}
	return b.grids[path].Array, b.grids[path].err
}

func (b *builder) readGrid(name string) gridFile {
	file, err := b.open("file", name)
	if err != nil {
		return gridFile{err: err}
	}
	defer file.Close()
	room := maxGridValues
	for _, other := range b.grids {
		room -= len(other.Values)
	}
	a, err := npy.Read(file, room)
	if err != nil {
		return gridFile{err: nr.Invalid("file", "%s: %v", name, err)}
	}
	return gridFile{Array: a}
}
