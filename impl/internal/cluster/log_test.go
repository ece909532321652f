package cluster

import (
	"maps"
	"reflect"
	"slices"
	"testing"

	"github.com/mayday/mayday/impl/mc"
)

// FuzzReplay requires that no entry panics, and that one which is accepted can be folded.
func FuzzReplay(f *testing.F) {
	f.Add(encodeEntry([]mc.Record{{Key: "a", Value: []byte("1")}, {Key: "b", Value: []byte{}}, {Key: "a"}}))
	f.Add([]byte("\x01a\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01"))
	f.Fuzz(func(t *testing.T, entry []byte) {
		state, again := map[string][]byte{}, map[string][]byte{}
		if !replay(state, entry) {
			return
		}
		var folded []byte
		for _, key := range slices.Sorted(maps.Keys(state)) {
			folded = appendRecord(folded, mc.Record{Key: key, Value: state[key]})
		}
		if !replay(again, folded) || !reflect.DeepEqual(state, again) {
			t.Errorf("%q folds to %q", state, again)
		}
	})
}

// These keys stand for the logs in the field: one plain entry, and one that is compressed and in parts. If they
// stop opening, the change needs a new format number and a migration.
func TestFormat1(t *testing.T) {
	stored := [][2]string{
		{"log/1", "\x5c\xce\xe3\xb2\x00\x00\x00\x00\x00\x01\x61\x02\x31\x01\x62\x02\x32"},
		{"log/2", "\xe6\xd9\x4e\x3e\x01\x00\x00\x00\x02"},
		{"log/2\x0000000000", "\x63\x4c\x64"},
		{"log/2\x0000000001", "\x60\x4c\x66\x04\x00"},
	}
	var a assembler
	state := map[string][]byte{}
	for _, kv := range stored {
		if b, complete, err := a.take(kv[0], []byte(kv[1])); err != nil || complete && !replay(state, b.data) {
			t.Fatalf("%q does not open: %v", kv[0], err)
		}
	}
	if want := map[string][]byte{"b": []byte("2"), "c": {}}; !reflect.DeepEqual(state, want) {
		t.Errorf("the log holds %q, want %q", state, want)
	}
}
