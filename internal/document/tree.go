package document

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Limits of a document.
const (
	maxBytes  = 512 << 10
	maxDepth  = 16
	maxValues = 100_000 // with aliases expanded
)

// parse reads text in which a tab may stand for any of the usual widths.
func parse(text string) (*yaml.Node, error) {
	if expandTabs(text, 2) == text {
		return parseYAML(text)
	}
	var root *yaml.Node
	var failure error
	for _, width := range []int{8, 4, 2} {
		switch other, err := parseYAML(expandTabs(text, width)); {
		case err != nil:
			failure = err
		case root != nil && !sameTree(root, other):
			return nil, errors.New("it mixes tabs and spaces so that its meaning depends on the width of a tab; indent with spaces")
		default:
			root = other
		}
	}
	if root == nil {
		return nil, fmt.Errorf("%w (the file has tabs: indent with spaces)", failure)
	}
	return root, nil
}

func sameTree(a, b *yaml.Node) bool {
	return a.Kind == b.Kind && a.Value == b.Value && slices.EqualFunc(a.Content, b.Content, sameTree)
}

func parseYAML(text string) (*yaml.Node, error) {
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var root *yaml.Node
	for {
		var doc yaml.Node
		switch err := decoder.Decode(&doc); {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, errors.New("it is empty; `nrtx init` lists examples")
		case errors.Is(err, io.EOF):
			budget := maxValues
			return root, measure(root, 0, &budget)
		case err != nil:
			return nil, explain(text, err)
		case len(doc.Content) == 0 || isNull(doc.Content[0]):
		case root != nil:
			return nil, &syntaxError{doc.Line, "a second document starts here; keep one in a file"}
		default:
			root = doc.Content[0]
		}
	}
}

// measure enforces the limits, so that nothing later needs to fear an alias.
func measure(n *yaml.Node, depth int, budget *int) error {
	*budget--
	if *budget < 0 {
		return &syntaxError{n.Line, fmt.Sprintf("with its aliases expanded it has more than %d values, which is the limit", maxValues)}
	}
	if depth > maxDepth {
		return &syntaxError{n.Line, fmt.Sprintf("it nests deeper than %d levels, which is the limit", maxDepth)}
	}
	for _, child := range resolve(n).Content {
		if err := measure(child, depth+1, budget); err != nil {
			return err
		}
	}
	return nil
}

func resolve(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

// pair is a key of a mapping and its value.
type pair struct{ key, value *yaml.Node }

// pairs returns a mapping's own keys, and then those that it merges in with <<.
func pairs(mapping *yaml.Node) (own, merged []pair) {
	for kv := range slices.Chunk(mapping.Content, 2) {
		p, last := pair{resolve(kv[0]), resolve(kv[1])}, len(own)-1
		switch {
		case p.key.Tag == "!!merge":
			for _, source := range items(p.value) {
				if source.Kind == yaml.MappingNode {
					direct, indirect := pairs(source)
					merged = slices.Concat(merged, direct, indirect)
				}
			}
		case last >= 0 && continues(own[last].value, p):
			joined := *own[last].value
			joined.Value += "," + p.key.Value
			own[last].value = &joined
		default:
			own = append(own, p)
		}
	}
	return own, merged
}

// continues reports whether p is the rest of a value that YAML cut at a decimal comma, as in
// {power: -1,5 dB}.
func continues(value *yaml.Node, p pair) bool {
	return isNull(p.value) && value.Kind == yaml.ScalarNode && strings.IndexAny(p.key.Value, "0123456789") == 0 &&
		p.key.Line == value.Line && p.key.Column == value.Column+len([]rune(value.Value))+1
}

// items returns the elements of a list. Anything else is a list of one.
func items(n *yaml.Node) []*yaml.Node {
	if n.Kind != yaml.SequenceNode {
		return []*yaml.Node{n}
	}
	elements := make([]*yaml.Node, len(n.Content))
	for i, element := range n.Content {
		elements[i] = resolve(element)
	}
	return elements
}
