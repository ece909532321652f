package config

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"sort"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/mayday/mayday/impl/internal/typed"
)

// maxExpansion bounds the nodes of a file with all of its aliases written out.
const maxExpansion = 20_000_000

// document returns the root of the file's one YAML document, with every alias
// replaced by the node that it names.
func document(data []byte) (*yaml.Node, *problem) {
	if len(data) > maxFileSize {
		return nil, &problem{1, fmt.Sprintf("the file is larger than %d MiB", maxFileSize>>20)}
	}
	lines, flaw := typed.Lines(data, nil)
	if flaw != nil {
		return nil, &problem{flaw.Line, flaw.Cause}
	}
	roots, err := parseYAML(lines)
	switch {
	case err != nil:
		return nil, syntaxProblem(lines, err)
	case len(roots) == 0:
		return nil, &problem{1, `the file is empty; "mayday init DIR" writes a starter`}
	case len(roots) > 1:
		return nil, &problem{roots[1].Line, `a second YAML document starts here: remove the "---" before it`}
	}
	_, p := resolve(roots[0], map[*yaml.Node]int{})
	return roots[0], p
}

// parseYAML returns the roots of the first two documents that are not empty.
func parseYAML(lines []string) ([]*yaml.Node, error) {
	var roots []*yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(strings.Join(lines, "\n")))
	for len(roots) < 2 {
		var doc yaml.Node
		if err := decoder.Decode(&doc); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if root := doc.Content[0]; !null(root) {
			roots = append(roots, root)
		}
	}
	return roots, nil
}

var libraryPrefix = regexp.MustCompile(`^yaml: (line \d+: )?`)

// syntaxProblem finds the line at fault: the first with which the file fails in
// the same way. The library names the start of the enclosing block, which can
// be thousands of lines earlier, or no line at all.
func syntaxProblem(lines []string, err error) *problem {
	i := sort.Search(len(lines)-1, func(i int) bool {
		_, early := parseYAML(lines[:i+1])
		return early != nil && early.Error() == err.Error()
	})
	cause := libraryPrefix.ReplaceAllString(err.Error(), "")
	switch {
	case strings.HasPrefix(strings.TrimLeft(lines[i], " -"), "\t"):
		cause = "this line is indented with a tab: YAML needs spaces"
	case strings.HasPrefix(lines[i], "```"):
		cause = "this line is a Markdown code fence: remove it, and the one that closes it"
	case strings.HasPrefix(cause, "unknown anchor"):
		// The library's message would quote a password that starts with "*".
		cause = `this alias has no anchor before it; a value that starts with "*" needs quotes`
	default:
		cause = "invalid YAML (" + cause + "): check the indentation, quotes and brackets"
	}
	return &problem{i + 1, cause}
}

// resolve replaces the aliases under n, and returns n's expanded size. Sizes
// holds that of each anchor whose definition has ended.
func resolve(n *yaml.Node, sizes map[*yaml.Node]int) (int, *problem) {
	total := 1 + len(n.Value)/64 // a long text costs more to read
	for i, child := range n.Content {
		var size int
		var p *problem
		if child.Kind != yaml.AliasNode {
			size, p = resolve(child, sizes)
		} else if n.Content[i], size = child.Alias, sizes[child.Alias]; size == 0 {
			p = &problem{child.Line, "this alias is inside its own anchor"}
		}
		if p != nil {
			return 0, p
		}
		if total += size; total > maxExpansion {
			return 0, &problem{child.Line, fmt.Sprintf("the aliases expand the file beyond %d values", maxExpansion)}
		}
	}
	if n.Anchor != "" {
		sizes[n] = total
	}
	return total, nil
}
