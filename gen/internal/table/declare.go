package table

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// Load reads every .spec file under dir, and resolves its names and types.
func Load(files fs.FS, dir string) (*Table, error) {
	r := &reader{Table: &Table{}, lists: map[*Type]*Type{}}
	var sources [][]*line
	err := fs.WalkDir(files, dir, func(name string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(name) != ".spec" {
			return err
		}
		source, err := fs.ReadFile(files, name)
		sources = append(sources, outline(name, string(source), &r.problems))
		return err
	})
	if err != nil {
		return nil, err
	}
	if len(sources) == 0 {
		return nil, errors.New(dir + " holds no .spec file")
	}
	// Three passes let a file use what any other declares.
	for pass := range passes {
		for _, lines := range sources {
			r.clause = nil
			for _, l := range lines {
				r.topLevel(l, pass)
			}
		}
	}
	if err := r.problems.Err(); err != nil {
		return nil, err
	}
	resolve(r.Table, &r.problems)
	return r.Table, r.problems.Err()
}

type reader struct {
	*Table
	problems Problems
	clause   *Clause         // the one that a paragraph belongs to
	lists    map[*Type]*Type // by element, since types are compared by address
}

const passes = 3

// keywords maps each top-level keyword to its pass and its reader.
var keywords = map[string]struct {
	pass   int
	nested bool
	read   func(*reader, *line)
}{
	"profile":   {0, false, (*reader).profile},
	"warning":   {0, false, (*reader).warning},
	"policy":    {0, false, (*reader).policy},
	"typo":      {0, false, (*reader).typo},
	"erratum":   {0, true, (*reader).erratum},
	"type":      {0, false, (*reader).opaque},
	"enum":      {0, true, (*reader).enum},
	"machine":   {0, true, (*reader).machine},
	"field":     {1, false, (*reader).field},
	"element":   {1, false, (*reader).field},
	"role":      {1, true, (*reader).role},
	"clause":    {2, false, (*reader).clauseHeader},
	"on":        {2, true, (*reader).paragraph},
	"procedure": {2, true, (*reader).paragraph},
}

func (r *reader) topLevel(l *line, pass int) {
	l.rest = l.text
	keyword, known := keywords[l.peek()]
	switch {
	case !known:
		r.problems.Add(l.pos, fmt.Sprintf("unknown declaration %q", l.peek()))
	case !keyword.nested && len(l.children) > 0:
		r.problems.Add(l.children[0].pos, fmt.Sprintf("nothing may be indented under %q", l.peek()))
	case keyword.pass == pass:
		l.next()
		r.read(l, func(l *line) { keyword.read(r, l) })
	}
}

// read hands a line to f, which must use all of it.
func (r *reader) read(l *line, f func(*line)) {
	attempt(&r.problems, l.pos, func() { f(l); l.end() })
}

func (r *reader) eachChild(l *line, f func(*line)) {
	for _, child := range l.children {
		r.read(child, f)
		if len(child.children) > 0 {
			r.problems.Add(child.children[0].pos, "this line is indented too far")
		}
	}
}

// declare appends d to a list that must not have its name yet.
func declare[D interface {
	comparable
	decl() *Decl
}](list *[]D, d D) {
	var none D
	if old := Find(*list, d.decl().Name); old != none {
		panic(mistake(fmt.Sprintf("%s is already declared at %s", old.decl().Name, old.decl().Pos)))
	}
	*list = append(*list, d)
}

func (r *reader) profile(l *line) {
	declare(&r.Profile, &ProfileRow{Decl: l.decl(), Value: Each[string]{l.quoted(), l.quoted()}})
}

func (r *reader) warning(l *line) {
	code := strconv.Itoa(l.number())
	if len(code) != 3 {
		panic(mistake("a warning's code has three digits"))
	}
	in, text := l.services(), l.quoted()
	w := Find(r.Warnings, code)
	if w == nil {
		w = &Warning{Decl: Decl{Pos: l.pos, Name: code}}
		r.Warnings = append(r.Warnings, w)
	}
	for _, s := range Services {
		if in[s] && w.Text[s] != "" {
			panic(mistake(fmt.Sprintf("warning %s already has a text for %s", code, s)))
		}
		if in[s] {
			w.Text[s] = text
		}
	}
}

func (r *reader) policy(l *line) {
	declare(&r.Policies, &Policy{Decl: l.decl(), On: l.oneOf("on", "off") == "on"})
}

func (r *reader) typo(l *line) { r.Typos = append(r.Typos, Typo{l.quoted(), l.quoted()}) }

func (r *reader) erratum(l *line) {
	e := &Erratum{Decl: l.decl()}
	declare(&r.Errata, e)
	parts := map[string]*string{"harm": &e.Harm, "repair": &e.Repair, "release-18": &e.Release18}
	r.eachChild(l, func(l *line) {
		part := parts[l.oneOf("harm", "repair", "release-18")]
		*part = l.quoted()
	})
	if e.Harm == "" || e.Repair == "" || e.Release18 == "" {
		panic(mistake("an erratum needs a harm, a repair and a release-18 line"))
	}
}

func (r *reader) declareType(t *Type) {
	if Find(builtins, t.Name) != nil {
		panic(mistake(t.Name + " is a built-in type"))
	}
	declare(&r.Types, t)
}

func (r *reader) opaque(l *line) {
	t := &Type{Decl: l.decl()}
	t.Kind = map[string]TypeKind{"text": KindText, "record": KindRecord, "number": KindNumber}[l.oneOf("text", "record", "number")]
	if !l.atName() || !isClauseName(l.peek()) || strings.Contains(l.peek(), "-") {
		panic(l.expected("the name of a Go type that package mc exports"))
	}
	t.Go = "mc." + l.next()
	if l.accept("within") {
		if t.Within = r.typeName(l); t.Kind != KindText || t.Within.Kind != KindText {
			panic(mistake(`"within" relates two text types`))
		}
	}
	r.declareType(t)
}

func (r *reader) finite(l *line) *Type {
	t := &Type{Decl: l.decl(), Kind: KindFinite}
	t.Go = "mc." + GoName(t.Name)
	r.declareType(t)
	return t
}

func (t *Type) addValues(l *line) {
	for l.rest != "" {
		value := l.name()
		if slices.Contains(t.Values, value) {
			panic(mistake(fmt.Sprintf("%s already has the value %s", t.Name, value)))
		}
		t.Values = append(t.Values, value)
	}
}

func (r *reader) enum(l *line) {
	t := r.finite(l)
	if r.eachChild(l, t.addValues); len(t.Values) == 0 {
		panic(mistake("list the values on the lines below"))
	}
}

func (r *reader) machine(l *line) {
	t := r.finite(l)
	t.Machine = &Machine{Clause: l.next()}
	for s, ok := l.service(); ok; s, ok = l.service() {
		t.Machine.Short[s] = l.name()
	}
	r.eachChild(l, func(l *line) {
		switch {
		case l.accept("states"):
			t.addValues(l)
		case l.accept("guarded"):
			t.Machine.Guarded = true
			l.end()
		default:
			t.addTransitions(l)
		}
	})
	if len(t.Values) == 0 {
		panic(mistake("list the states on the line below"))
	}
}

func (t *Type) addTransitions(l *line) {
	if len(t.Values) == 0 {
		panic(l.expected(`"states"`))
	}
	state := func() int { return slices.Index(t.Values, l.oneOf(t.Values...)) }
	var from []int
	for from = append(from, state()); !l.accept("->"); {
		from = append(from, state())
	}
	to := state()
	l.oneOf("on")
	var on []Trigger
	for len(on) == 0 || l.rest != "" {
		on = append(on, Trigger(l.oneOf(triggerWords...)))
	}
	for _, f := range from {
		t.Machine.Transitions = append(t.Machine.Transitions, Transition{f, to, on})
	}
}

var triggerWords = []string{"request", "control", "event", "1xx", "2xx", "failure", "expiry"}

func (t *Table) typeNamed(name string) *Type {
	if found := Find(slices.Concat(builtins, t.Types), name); found != nil {
		return found
	}
	panic(mistake(fmt.Sprintf("unknown type %q", name)))
}

func (r *reader) typeName(l *line) *Type {
	if l.accept("list") {
		elem := r.typeNamed(l.name())
		if r.lists[elem] == nil {
			r.lists[elem] = &Type{Decl: Decl{Name: "list " + elem.Name}, Kind: KindList, Go: "[]" + elem.Go, Elem: elem}
		}
		return r.lists[elem]
	}
	return r.typeNamed(l.name())
}

func (r *reader) field(l *line) {
	f := &Field{Decl: l.decl(), Element: strings.HasPrefix(l.text, "element")}
	l.oneOf(":")
	f.Type = r.typeName(l)
	if f.Element {
		f.Prefixed, f.Wrapped, f.Extension = l.accept("prefixed"), l.accept("wrapped"), l.accept("extension")
	}
	f.In = l.services()
	if f.Type.Kind == KindMessage || f.Type.Kind == KindList ||
		f.Element && f.Type.Kind != KindText && f.Type != Count && (f.Type.Kind != KindFinite || f.Type == Flag) {
		panic(mistake(fmt.Sprintf("%s cannot have the type %s", f.Name, f.Type.Name)))
	}
	declare(&r.Fields, f)
}

func (r *reader) role(l *line) {
	d := l.decl()
	role := Find(r.Roles, d.Name)
	if role == nil {
		role = &Role{Decl: d}
		r.Roles = append(r.Roles, role)
	}
	r.eachChild(l, func(l *line) { declare(&role.Words, r.word(l)) })
}

func (r *reader) word(l *line) *Word {
	volatile := l.accept("volatile")
	w := &Word{Kind: WordKind(l.oneOf("var", "timer", "fact", "query", "act")), Decl: l.decl(), Volatile: volatile}
	if volatile && !w.IsState() {
		panic(mistake("only a var or a timer can be volatile"))
	}
	if isClauseName(w.Name) {
		panic(mistake("a word's name starts with a small letter"))
	}
	l.list(func() { w.Params = append(w.Params, r.typeName(l)) })
	switch w.Kind {
	case Timer:
		w.Type = Instant
	case Var, Fact, Query:
		l.oneOf(":")
		w.Type = r.typeName(l)
	case Act:
	}
	if w.IsState() && (len(w.Params) > 2 || w.Type.Kind == KindList ||
		slices.ContainsFunc(w.Params, func(t *Type) bool { return t.Kind != KindText })) {
		panic(mistake("a var or a timer holds one value, under at most two keys of a text type"))
	}
	return w
}

// GoName turns a name of the table into an exported Go name.
func GoName(name string) string {
	var b strings.Builder
	for part := range strings.FieldsFuncSeq(name, func(r rune) bool { return r == '-' || r == '.' }) {
		if slices.Contains([]string{"id", "uri", "icsi", "psi", "mc", "ptt", "sdp", "csk", "ssrc"}, part) {
			part = strings.ToUpper(part)
		}
		b.WriteString(strings.ToUpper(part[:1]) + part[1:])
	}
	return b.String()
}
