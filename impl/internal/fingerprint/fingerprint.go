// Package fingerprint reduces values to 64 bits, by which a search tells states
// apart. Fingerprints can be compared only within one process. Adding those of a
// set's members gives one that does not depend on their order.
package fingerprint

import (
	"hash/maphash"
	"reflect"

	"github.com/mayday/mayday/impl/mc"
)

var seed = maphash.MakeSeed()

// Of returns the fingerprint of a value that holds no pointers.
func Of[T comparable](v T) uint64 { return maphash.Comparable(seed, v) }

// Chain returns the fingerprint of a sequence of fingerprints, or of small numbers.
func Chain(parts ...uint64) uint64 {
	sum := uint64(len(parts))
	for _, part := range parts {
		sum = mix(mix(sum) + part)
	}
	return sum
}

// mix is the output function of SplitMix64, a bijection in which each bit of x affects all.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Message returns the fingerprint of a message, which may be nil.
func Message(m *mc.Message) uint64 {
	if m == nil {
		return 0
	}
	return Of(*m)
}

// State returns the fingerprint of a role's generated state. An empty one has zero.
func State[S any](state *S) uint64 { return deep(reflect.ValueOf(state).Elem()) }

func deep(v reflect.Value) uint64 {
	var sum uint64
	add := func(i int, part reflect.Value) {
		if f := deep(part); f != 0 {
			sum += mix(mix(uint64(i)) + f)
		}
	}
	switch kind := v.Kind(); {
	case kind == reflect.Struct:
		for i := range v.NumField() {
			add(i, v.Field(i))
		}
	case kind == reflect.Slice:
		for i := range v.Len() {
			add(i, v.Index(i))
		}
	case v.IsZero():
	case kind == reflect.Pointer:
		sum = 1 + deep(v.Elem())
	case kind == reflect.String:
		sum = maphash.String(seed, v.String())
	case kind == reflect.Bool:
		sum = 1
	case v.CanInt():
		sum = uint64(v.Int())
	default:
		sum = v.Uint()
	}
	return sum
}
