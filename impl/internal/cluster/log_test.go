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
