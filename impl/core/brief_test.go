package core_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/mc"
)

// envelopes are the fields that every request of a kind to a client has, beside its addresses.
var envelopes = []struct{ kind, fields string }{
	{"INVITE", "method=invite asserted-service accept-feature-tag accept-icsi focus sdp"},
	{"re-INVITE", "method=invite in-dialog focus"},
	{"UPDATE", "method=update in-dialog"},
	{"INFO", "method=info in-dialog"},
	{"BYE", "method=bye in-dialog"},
	{"MESSAGE", "asserted-service accept-feature-tag accept-icsi"},
}

// abridge puts a request's kind in place of its addresses and its envelope. If
// any of those is wrong or absent, it leaves them all, so it hides no mistake.
func (p *player) abridge(out core.Output, text string) string {
	words := strings.Fields(text)
	addresses := fmt.Sprintf(" request-uri=%s target=%[1]s asserted-identity=%s", out.User, p.current.Participating(p.service))
	for _, e := range envelopes {
		usual := strings.Fields(e.fields + addresses)
		rest := slices.DeleteFunc(slices.Clone(words), func(word string) bool { return slices.Contains(usual, word) })
		if len(rest)+len(usual) == len(words) {
			return strings.Join(slices.Insert(rest, 0, e.kind), " ")
		}
	}
	return text
}

// memory prints the variables that have a value which is not in the store.
func (p *player) memory() {
	for _, g := range p.current.Groups(p.service) {
		p.out.WriteString(volatile(string(g.ID), p.node.Group(p.service, g.ID)))
	}
	p.out.WriteString(volatile(string(core.PrivateCalls), p.node.Group(p.service, core.PrivateCalls)))
	for _, u := range p.current.Users(p.service) {
		p.out.WriteString(volatile(string(u.ID), p.node.User(p.service, u.ID)))
	}
}

func volatile[S any, P interface {
	*S
	Save(old *S, save mc.Saver)
	Load(mc.Slot, []byte) error
}](entity string, state S) string {
	var stored S
	P(&state).Save(new(S), func(slot mc.Slot, value []byte) {
		_ = P(&stored).Load(slot, value) // What it cannot load is printed.
	})
	var names []string
	for f, value := range reflect.ValueOf(state).Fields() {
		if value.IsZero() || !reflect.ValueOf(stored).FieldByIndex(f.Index).IsZero() {
			continue
		}
		if m, keyed := value.Interface().(interface{ Len() int }); keyed {
			f.Name += fmt.Sprintf("(%d)", m.Len())
		}
		names = append(names, f.Name)
	}
	if names == nil {
		return ""
	}
	return entity + ": " + strings.Join(names, " ") + "\n"
}
