package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// line is one line of a file, with the lines indented under it, and a cursor
// over its tokens.
type line struct {
	pos      Pos
	text     string // without indentation and comment
	doc      string
	indent   int
	children []*line

	rest string
}

// mistake ends the reading of a line; attempt catches it.
type mistake string

// attempt runs f, and records the mistake that it ends with, if any.
func attempt(problems *Problems, pos Pos, f func()) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case mistake:
			problems.Add(pos, string(r))
		default:
			panic(r)
		}
	}()
	f()
}

var (
	lineShape = regexp.MustCompile(`^( *)((?:"[^"]*"|[^#])*)(?:#(.*))?$`)
	token     = regexp.MustCompile(`^(?:"[^"]*"|->|[<>]=|G\.\d+|\d[\dA-Za-z]*(?:\.\d[\dA-Za-z]*)*|[A-Za-z]\w*(?:-\w+)*|\S)`)
	labelForm = regexp.MustCompile(`^(?:[~+][a-z\d][a-z\d-]*|[\dA-Za-z]{1,5})\)`)
	nameForm  = regexp.MustCompile(`^[A-Za-z]`)
)

// outline splits a file into its top-level lines.
func outline(file, source string, problems *Problems) []*line {
	root := &line{indent: -1}
	open := []*line{root}
	for i, raw := range strings.Split(strings.TrimPrefix(source, "\uFEFF"), "\n") {
		m := lineShape.FindStringSubmatch(strings.TrimRight(raw, "\r"))
		l := &line{pos: Pos{file, i + 1}, indent: len(m[1]), text: strings.TrimSpace(m[2]), doc: strings.TrimSpace(m[3])}
		if l.text == "" {
			continue
		}
		if strings.HasPrefix(m[2], "\t") {
			problems.Add(l.pos, "indent with spaces, not tabs")
			continue
		}
		if !utf8.ValidString(m[0]) || strings.ContainsFunc(m[0], func(r rune) bool { return r != '\t' && !unicode.IsGraphic(r) }) {
			problems.Add(l.pos, "the line has a character that is not printable UTF-8")
			continue
		}
		for open[len(open)-1].indent >= l.indent {
			open = open[:len(open)-1]
		}
		parent := open[len(open)-1]
		if len(parent.children) > 0 && parent.children[0].indent != l.indent {
			problems.Add(l.pos, "the indentation matches no line above")
		}
		l.rest = l.text
		parent.children = append(parent.children, l)
		open = append(open, l)
	}
	return root.children
}

func (l *line) peek() string { return token.FindString(l.rest) }

func (l *line) skip(n int) string {
	taken := l.rest[:n]
	l.rest = strings.TrimSpace(l.rest[n:])
	return taken
}

func (l *line) next() string { return l.skip(len(l.peek())) }

// accept takes the next token if it is the given one.
func (l *line) accept(want string) bool {
	if l.peek() != want {
		return false
	}
	l.next()
	return true
}

func (l *line) expected(what string) mistake {
	if l.rest == "" {
		return mistake(fmt.Sprintf("expected %s at the end of the line", what))
	}
	return mistake(fmt.Sprintf("expected %s, found %q", what, l.peek()))
}

// oneOf takes the next token, which must be among the choices.
func (l *line) oneOf(choices ...string) string {
	if !slices.Contains(choices, l.peek()) {
		panic(l.expected(`"` + strings.Join(choices, `" or "`) + `"`))
	}
	return l.next()
}

func (l *line) atName() bool { return nameForm.MatchString(l.rest) }

func (l *line) name() string {
	if !l.atName() {
		panic(l.expected("a name"))
	}
	return l.next()
}

func (l *line) atQuoted() bool { return len(l.peek()) > 1 && l.rest[0] == '"' }

func (l *line) quoted() string {
	if !l.atQuoted() {
		panic(l.expected("text in quotes"))
	}
	return strings.Trim(l.next(), `"`)
}

func (l *line) atNumber() bool { return l.rest != "" && '0' <= l.rest[0] && l.rest[0] <= '9' }

func (l *line) number() int {
	// That many seconds still fit a time.Duration.
	n, err := strconv.ParseUint(l.peek(), 10, 32)
	if err != nil {
		panic(l.expected("a number up to 4294967295"))
	}
	l.next()
	return int(n)
}

func (l *line) label() string {
	label := labelForm.FindString(l.rest)
	if label == "" {
		panic(l.expected(`a step's label, such as "2A)"`))
	}
	return l.skip(len(label))
}

// service takes a service's name, if one is next.
func (l *line) service() (Service, bool) {
	for _, s := range Services {
		if l.accept(s.String()) {
			return s, true
		}
	}
	return 0, false
}

// services takes an optional [video] or [ptt].
func (l *line) services() Each[bool] {
	if !l.accept("[") {
		return Each[bool]{true, true}
	}
	only := l.oneOf(Video.String(), PTT.String())
	l.oneOf("]")
	return Each[bool]{only == Video.String(), only == PTT.String()}
}

// list calls item for each entry of an optional list in parentheses.
func (l *line) list(item func()) bool {
	if !l.accept("(") {
		return false
	}
	for item(); l.accept(","); {
		item()
	}
	l.oneOf(")")
	return true
}

func (l *line) end() {
	if l.rest != "" {
		panic(l.expected("the end of the line"))
	}
}

// decl takes a name, and starts a declaration with it.
func (l *line) decl() Decl { return Decl{Pos: l.pos, Name: l.name(), Doc: l.doc} }
