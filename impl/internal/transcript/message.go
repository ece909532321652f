package transcript

import (
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// fieldNames are the names in the table of a message's fields, in their order.
var fieldNames = func() (names []string) {
	for f := range reflect.TypeFor[mc.Message]().Fields() {
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		names = append(names, name)
	}
	return names
}()

// Format shows each field that a message has, by its name in the table.
func Format(m *mc.Message) string {
	var words []string
	for i, name := range fieldNames {
		switch value := reflect.ValueOf(m).Elem().Field(i); {
		case value.IsZero() || name == "-" || name == "service":
		case value.Kind() == reflect.Bool:
			words = append(words, name)
		case name == "sdp" && strings.HasPrefix(value.String(), "v=0"):
			words = append(words, name)
		case name == "sdp":
			words = append(words, name+"="+strings.TrimSpace(value.String()))
		case value.Type() == reflect.TypeFor[mc.Roster]():
			words = append(words, name+"="+strings.ReplaceAll(value.String(), " ", ","))
		case name == "status":
			words = slices.Insert(words, 0, fmt.Sprint(value))
		case value.Interface() == mc.Forever:
			words = append(words, name+"=forever")
		default:
			words = append(words, fmt.Sprint(name, "=", value))
		}
	}
	return strings.Join(words, " ")
}

// Fill sets a message's fields from words such as alert-ind=true. In a plain text, + is a space.
func Fill(t *testing.T, m *mc.Message, words string) *mc.Message {
	t.Helper()
	for word := range strings.FieldsSeq(words) {
		name, text, _ := strings.Cut(word, "=")
		i := slices.Index(fieldNames, name)
		if i < 0 {
			t.Fatalf("a message has no field %q", name)
		}
		if err := set(reflect.ValueOf(m).Elem().Field(i), text); err != nil {
			t.Fatalf("%s: %v", word, err)
		}
	}
	return m
}

func set(field reflect.Value, text string) (err error) {
	switch into := field.Addr().Interface().(type) {
	case encoding.TextUnmarshaler:
		err = into.UnmarshalText([]byte(text))
	case *mc.URI, *mc.UserID, *mc.GroupID, *mc.Alias:
		field.SetString(string(URI(text)))
	case *mc.Contact:
		into.URI, into.Flow, _ = strings.Cut(text, "/")
	case *mc.Presence:
		*into = presence(text)
	case *mc.Roster:
		var ids []mc.URI
		for name := range strings.SplitSeq(text, ",") {
			ids = append(ids, URI(name))
		}
		*into = mc.RosterOf(ids...)
	case *time.Duration:
		if text == "forever" {
			text = mc.Forever.String()
		}
		*into, err = time.ParseDuration(text)
	case *string:
		*into = strings.ReplaceAll(text, "+", " ")
	case *bool:
		*into = text != "false"
	case *int:
		*into, err = strconv.Atoi(text)
	case *mc.Status, *mc.Warning, *mc.SSRC:
		var n uint64
		n, err = strconv.ParseUint(text, 10, field.Type().Bits())
		field.SetUint(n)
	default:
		field.SetString(text)
	}
	return err
}

// presence reads a client's list of names, "engines,ladders", or a function's
// list of a user's clients, "ana|d1,ana|d2".
func presence(text string) (p mc.Presence) {
	for word := range strings.SplitSeq(text, ",") {
		if user, client, between := strings.Cut(word, "|"); between {
			p = p.With(mc.Entry{Tuple: string(URI(user)), ID: client})
		} else {
			p = p.With(mc.Entry{ID: string(URI(word))})
		}
	}
	return p
}
