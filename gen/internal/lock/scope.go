package lock

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/mayday/mayday/gen/internal/table"
)

// ScopeFile is the scope's path from the project's root.
const ScopeFile = "spec/scope.txt"

// Scope says which clauses of one specification the project answers for. The
// head of ScopeFile describes its lines.
type Scope struct {
	Roots []Root
	// Miscited maps a number that the text cites to the clause that it means.
	Miscited map[string]string
	// Mentioned are the clauses that are cited without being invoked, with the reason.
	Mentioned map[string]string
	Accounts  []Account
}

// Root is a clause that is in scope for its own sake.
type Root struct {
	Pos           table.Pos
	Number, Topic string
}

// Account gives a standing to a clause that has no place in the table, or to some of its steps.
type Account struct {
	Pos    table.Pos
	Number string
	// List counts the clause's lists from 1. With zero the account is for all of them.
	List int
	// Paths, if there are any, are steps of that list. Each covers its sub-steps.
	Paths    []string
	Standing table.Standing
	Reason   string
}

// Covers reports whether the account is for a step of its clause.
func (a Account) Covers(list int, path string) bool {
	under := func(step string) bool { return strings.HasPrefix(path, step) }
	return a.List == 0 || a.List == list && (len(a.Paths) == 0 || slices.ContainsFunc(a.Paths, under))
}

func newAccount(pos table.Pos, number, steps string, standing table.Standing, reason string) Account {
	a := Account{Pos: pos, Number: number, Paths: strings.Fields(steps), Standing: standing, Reason: reason}
	if len(a.Paths) > 0 {
		if a.List = 1; a.Paths[0] == "list" {
			a.List, a.Paths = int(a.Paths[1][0]-'0'), a.Paths[2:]
		}
	}
	return a
}

var scopeLine = regexp.MustCompile(`^(clause|miscited|mentioned|by|omit|missing)((?:\s+(?:video|ptt|\d\d\.\d{3})\s+[\w.]+)+)` +
	`(?:\s+means\s+([\w.]+)|((?:\s+list\s+[1-9])?(?:\s+(?:\w+\))+)*)\s+"([^"]+)")\s*(?:#.*)?$`)

// ParseScope reads the lines of ScopeFile that concern the specification with a tag.
func ParseScope(data []byte, tag string) (*Scope, error) {
	s := &Scope{Miscited: map[string]string{}, Mentioned: map[string]string{}}
	var errs []error
	for i, line := range strings.Split(strings.TrimPrefix(string(data), "\uFEFF"), "\n") {
		pos := table.Pos{File: ScopeFile, Line: i + 1}
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		m := scopeLine.FindStringSubmatch(line)
		if m == nil || (m[1] == "miscited") != (m[3] != "") || m[4] != "" && !slices.Contains([]string{"by", "omit", "missing"}, m[1]) {
			errs = append(errs, fmt.Errorf("%s: the line has none of the forms at the head of the file", pos))
			continue
		}
		for pair := range slices.Chunk(strings.Fields(m[2]), 2) {
			switch number := pair[1]; {
			case pair[0] != tag:
			case m[1] == "clause":
				s.Roots = append(s.Roots, Root{pos, number, m[5]})
			case m[1] == "miscited":
				s.Miscited[number] = m[3]
			case m[1] == "mentioned":
				s.Mentioned[number] = m[5]
			default:
				s.Accounts = append(s.Accounts, newAccount(pos, number, m[4], table.Standing(m[1]), m[5]))
			}
		}
	}
	return s, errors.Join(errs...)
}

// Member is a clause in scope, and why it is.
type Member struct {
	// Root is the clause itself, or the one from which it is reached.
	Root   Root
	Number string
	// CitedBy is empty for a root.
	CitedBy string
}

// Members returns the roots and all that they invoke, nearest first. clause
// returns nil for a number that it does not know, which ends the search there.
func (s *Scope) Members(clause func(number string) *Clause) []Member {
	var all []Member
	seen := map[string]bool{}
	add := func(m Member) {
		if !seen[m.Number] {
			seen[m.Number], all = true, append(all, m)
		}
	}
	for _, r := range s.Roots {
		add(Member{Root: r, Number: r.Number})
	}
	for i := 0; i != len(all); i++ { // The list grows as it is walked.
		c := clause(all[i].Number)
		if c == nil || s.omits(c.Number) {
			continue
		}
		for _, cited := range c.Cites {
			if meant, ok := s.Miscited[cited]; ok {
				cited = meant
			}
			if s.Mentioned[cited] == "" {
				add(Member{all[i].Root, cited, c.Number})
			}
		}
	}
	return all
}

func (s *Scope) omits(number string) bool {
	return slices.ContainsFunc(s.Accounts, func(a Account) bool {
		return a.Number == number && a.List == 0 && a.Standing == table.OutOfScope
	})
}
