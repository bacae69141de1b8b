package scenario

import (
	"maps"
	"slices"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
)

// transmission is the keys of one type of transmission; see package document for the tags.
type transmission interface {
	// build adds it to the scenario. Errors name keys relative to the transmission.
	build(b *builder) error
	// common returns the keys that every type has. Embedding onCarrier provides it.
	common() *onCarrier
}

// finisher is a transmission that depends on others, wherever they stand in the file.
type finisher interface {
	// finish is like build, and runs after every build.
	finish(b *builder) error
}

// kind is a value of `type`. The file of each kind registers it.
type kind struct {
	name  string
	links []nr.Link // that it belongs to; none for any
	keys  func() transmission
}

var kinds = map[string]*kind{}

// register adds the type whose keys are a T.
func register[T any, P interface {
	*T
	transmission
}](name string, links ...nr.Link) {
	kinds[name] = &kind{name, links, func() transmission { return P(new(T)) }}
}

// entry is an element of `transmissions`, and what was derived from it.
type entry struct {
	kind *kind
	keys transmission

	path, name string
	facts      facts.List
	scheduled  []int // indices into the plan's transmissions
	accesses   []int // and into its random access
	later      []func(*Scenario) facts.List
}

// Types implements document.Union.
func (*entry) Types() []string { return slices.Sorted(maps.Keys(kinds)) }

// Become implements document.Union.
func (e *entry) Become(name string) any {
	e.kind = kinds[name]
	e.keys = e.kind.keys()
	return e.keys
}
