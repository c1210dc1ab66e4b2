package yamlfile

import (
	"strings"

	"github.com/goccy/go-yaml/ast"
)

// builder turns the parser's syntax tree into Nodes.
type builder struct {
	file    string
	anchors map[string]*Node
}

func (b *builder) node(src ast.Node, key string) (*Node, error) {
	n := &Node{file: b.file, line: 1, key: key, weight: 1}
	if src == nil {
		return n, nil
	}
	n.line = src.GetToken().Position.Line
	switch src := src.(type) {
	case *ast.NullNode:
	case *ast.LiteralNode:
		n.kind, n.text = scalar, src.Value.Value
	case *ast.StringNode, *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode, *ast.InfinityNode, *ast.NanNode:
		n.kind, n.text = scalar, src.GetToken().Value
	case *ast.SequenceNode:
		return n, b.list(n, src.Values)
	case *ast.MappingNode:
		return n, b.mapping(n, src.Values)
	case *ast.MappingValueNode:
		return n, b.mapping(n, []*ast.MappingValueNode{src})
	case *ast.AnchorNode:
		value, err := b.node(src.Value, key)
		b.anchors[src.Name.GetToken().Value] = value
		return value, err
	case *ast.AliasNode:
		name := src.Value.GetToken().Value
		if b.anchors[name] == nil {
			return nil, n.Errorf("no &%s comes before *%s: put text that begins with * in quotes", name, name)
		}
		alias := *b.anchors[name]
		alias.key, alias.line = key, n.line
		return &alias, nil
	default:
		return nil, n.Errorf("%q is not a value here: put it in quotes", src.GetToken().Value)
	}
	n.weight += len(n.text) / bytesPerValue
	return n, nil
}

func (n *Node) add(child *Node) error {
	n.items = append(n.items, child)
	n.weight += child.weight
	n.nesting = max(n.nesting, child.nesting+1)
	switch {
	case n.weight > maxValues:
		return child.Errorf("more than %d values, with aliases written out: split the file", maxValues)
	case n.nesting > maxNesting:
		return child.Errorf("%s", tooDeep)
	}
	return nil
}

func (b *builder) list(n *Node, items []ast.Node) error {
	n.kind = list
	for _, item := range items {
		child, err := b.node(item, n.key)
		if err != nil {
			return err
		}
		if err := n.add(child); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) mapping(n *Node, pairs []*ast.MappingValueNode) error {
	n.kind = mapping
	seen := make(map[string]*Node, len(pairs))
	var merged []*Node
	for _, pair := range pairs {
		child, err := b.entry(pair)
		switch {
		case err != nil:
			return err
		case !pair.Key.IsMergeKey():
			folded := strings.ToLower(child.key)
			if first := seen[folded]; first != nil {
				return child.Errorf("this key is on line %d too: keep one", first.line)
			}
			seen[folded] = child
			if err := n.add(child); err != nil {
				return err
			}
		case merged != nil:
			return child.Errorf("a second merge: write <<: [*a, *b]")
		case child.kind == list:
			merged = child.items
		default:
			merged = []*Node{child}
		}
	}
	return n.merge(merged, seen)
}

// merge adds what "<<" brings in. The mapping's own keys win, then the earlier source.
func (n *Node) merge(sources []*Node, seen map[string]*Node) error {
	for _, source := range sources {
		entries, err := source.Entries()
		if err != nil {
			return err
		}
		n.weight += len(entries) // even those overruled cost time
		for _, e := range entries {
			if folded := strings.ToLower(e.key); seen[folded] == nil {
				seen[folded] = e
				if err := n.add(e); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (b *builder) entry(pair *ast.MappingValueNode) (*Node, error) {
	if pair.Key.IsMergeKey() {
		return b.node(pair.Value, "<<")
	}
	key, err := b.node(pair.Key, "")
	if err != nil {
		return nil, err
	}
	if key.kind != scalar {
		return nil, key.Errorf("a key must be a name")
	}
	value, err := b.node(pair.Value, strings.TrimSpace(key.text))
	if err != nil {
		return nil, err
	}
	value.line = key.line
	if pair.Start == pair.Key.GetToken() {
		return nil, key.Errorf("%s", noValue(key.text))
	}
	return value, nil
}
