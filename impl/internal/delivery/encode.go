package delivery

import (
	"encoding/json"
	"slices"

	"github.com/mayday/mayday/impl/mc"
)

// encode returns what json.Marshal would for a notice that has recipients. It
// writes those itself, as nobody hears of an alert until they are all stored.
func (n *Notice) encode() []byte {
	const punctuation = len(`{"user":"","device":"","target":""},`)
	head := *n
	head.To = nil
	buf, first := marshal(&head), &n.To[0]
	buf = slices.Grow(buf, len(n.To)*(punctuation+len(first.User)+len(first.Device)+len(first.Target))*9/8)
	buf = append(buf[:len(buf)-len("}")], `,"to":[`...)
	for i := range n.To {
		buf = append(n.To[i].appendJSON(buf), ',')
	}
	return append(buf[:len(buf)-len(",")], "]}"...)
}

func (r *Recipient) appendJSON(buf []byte) []byte {
	device := Address{Role: mc.RoleClient, User: r.User, Device: r.Device}
	if r.Address != device || r.Device == "" || !isPlain(r.User) || !isPlain(r.Device) || !isPlain(r.Target) {
		return append(buf, marshal(r)...)
	}
	buf = append(append(buf, `{"user":"`...), r.User...)
	buf = append(append(buf, `","device":"`...), r.Device...)
	buf = append(append(buf, `","target":"`...), r.Target...)
	return append(buf, `"}`...)
}

// plain holds the bytes that json.Marshal never escapes.
var plain = func() (set [256]bool) {
	for c := ' '; c <= '~'; c++ {
		set[c] = c != '"' && c != '\\' && c != '<' && c != '>' && c != '&'
	}
	return set
}()

func isPlain[T ~string](text T) bool {
	for i := range len(text) {
		if !plain[text[i]] {
			return false
		}
	}
	return true
}

func marshal[T Notice | Recipient](v *T) []byte {
	data, err := json.Marshal(v)
	if err != nil {
		panic(err) // A notice holds nothing that JSON cannot.
	}
	return data
}
