package tables

import (
	"errors"
	"fmt"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

const (
	maxYAMLBytes = 1 << 20
	// maxYAMLValues counts each value as often as aliases repeat it.
	maxYAMLValues = 1_000_000
)

// yamlTree reads one YAML document. It builds the tree itself, so as to keep 007
// and NO as they are written, and to bound what aliases expand to.
func (s *source) yamlTree(text string) any {
	if len(text) > maxYAMLBytes {
		s.addf(0, "", "is larger than the limit of %d MiB for YAML: write it as JSON", maxYAMLBytes>>20)
		return nil
	}
	y := yamlReader{anchors: map[string]anchored{}}
	tree, err := y.document(text)
	if bad, ok := errors.AsType[yaml.Error](err); ok && bad.GetToken() != nil {
		y.line, err = bad.GetToken().Position.Line, errors.New(bad.GetMessage())
	}
	if err != nil {
		s.addf(0, "", "is not valid YAML at line %d: %v", max(y.line, 1), err)
	}
	return tree
}

type yamlReader struct {
	anchors      map[string]anchored
	line, values int
}

// anchored is a value with a name, and the number of values in it.
type anchored struct {
	value  any
	values int
}

func (y *yamlReader) document(text string) (tree any, err error) {
	if strings.TrimSpace(text) == "" {
		return nil, errors.New("it is empty")
	}
	tokens := lexer.Tokenize(text)
	if err := y.shallow(tokens); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0)
	if err != nil {
		return nil, err
	}
	tree, found := object{}, false
	for _, doc := range file.Docs {
		if doc.Body == nil || doc.Body.Type() == ast.DirectiveType {
			continue
		}
		if found {
			y.line = doc.Body.GetToken().Position.Line
			return nil, errors.New("a second document begins")
		}
		if tree, err = y.value(doc.Body, 0); err != nil {
			return nil, err
		}
		found = true
	}
	return tree, nil
}

// shallow refuses deep nesting before the parser, whose work grows with its square.
func (y *yamlReader) shallow(tokens token.Tokens) error {
	brackets, onLine := 0, 0
	for _, t := range tokens {
		if t.Position.Line != y.line {
			y.line, onLine = t.Position.Line, 0
		}
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets = max(brackets-1, 0)
		case token.SequenceEntryType, token.MappingKeyType:
			onLine++
		}
		if brackets+onLine > maxDepth {
			return errTooDeep
		}
	}
	return nil
}

func (y *yamlReader) count(values int) error {
	if y.values += values; y.values > maxYAMLValues {
		return fmt.Errorf("its aliases expand to more than %d values", maxYAMLValues)
	}
	return nil
}

func (y *yamlReader) value(node ast.Node, depth int) (any, error) {
	if node == nil || node.GetToken() == nil {
		return nil, nil
	}
	if y.line, y.values = node.GetToken().Position.Line, y.values+1; depth > maxDepth {
		return nil, errTooDeep
	}
	switch n := node.(type) {
	case *ast.NullNode:
		return nil, nil
	case *ast.TagNode:
		return y.value(n.Value, depth+1)
	case *ast.MappingKeyNode:
		return y.value(n.Value, depth+1)
	case *ast.AnchorNode:
		before := y.values
		value, err := y.value(n.Value, depth+1)
		y.anchors[n.Name.GetToken().Value] = anchored{value, y.values - before}
		return value, err
	case *ast.AliasNode:
		named, ok := y.anchors[n.Value.GetToken().Value]
		if !ok {
			return nil, fmt.Errorf("no anchor above is named %s", quote(n.Value.GetToken().Value))
		}
		return named.value, y.count(named.values)
	case *ast.LiteralNode:
		return n.Value.Value, nil
	case *ast.SequenceNode:
		return y.list(n.Values, depth+1)
	case *ast.MappingNode:
		return y.object(n.Values, depth+1)
	case *ast.MappingValueNode:
		return y.object([]*ast.MappingValueNode{n}, depth+1)
	}
	t := node.GetToken()
	if t.Type == token.SingleQuoteType || t.Type == token.DoubleQuoteType {
		return t.Value, nil
	}
	return plain(t.Value), nil
}

func (y *yamlReader) list(nodes []ast.Node, depth int) (_ any, err error) {
	list := make([]any, len(nodes))
	for i, node := range nodes {
		if list[i], err = y.value(node, depth); err != nil {
			return nil, err
		}
	}
	return list, nil
}

// object lets its own keys override those that << merges in.
func (y *yamlReader) object(pairs []*ast.MappingValueNode, depth int) (any, error) {
	members := object{}
	var merged []any
	for _, pair := range pairs {
		key, keyErr := y.value(pair.Key, depth)
		value, err := y.value(pair.Value, depth)
		name, nameErr := as[string](key)
		_, repeated := members[name]
		switch list, isList := value.([]any); {
		case keyErr != nil || err != nil:
			return nil, errors.Join(keyErr, err)
		case nameErr != nil:
			return nil, fmt.Errorf("a key %w", nameErr)
		case repeated:
			return nil, fmt.Errorf("the key %s is repeated", quote(name))
		case !pair.Key.IsMergeKey():
			members[name] = value
		case isList:
			merged = append(merged, list...)
		default:
			merged = append(merged, value)
		}
	}
	for _, other := range merged {
		defaults, err := as[object](other)
		if err != nil {
			return nil, fmt.Errorf("what << merges %w", err)
		}
		for key, value := range defaults {
			if _, own := members[key]; !own {
				members[key] = value
			}
		}
	}
	return members, nil
}
