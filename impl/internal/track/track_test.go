package track

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"testing"

	"github.com/mayday/mayday/impl/internal/mikey"
	"github.com/mayday/mayday/impl/mc"
)

// voice has the marker, payload type 11, sequence number 1 and SSRC 3.
var voice = append([]byte{0x80, 0x80 | 11, 0, 1, 0, 0, 0, 2, 0, 0, 0, 3}, "all units, all units"...)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func ends(pck mikey.Key, service mc.Service) (caller, callee *End) {
	return must(Protected(pck, Sessions(service, true))), must(Protected(pck, Sessions(service, false)))
}

// A source that starts again with the same numbers, or serves both streams, must not repeat a nonce. The run wraps.
func TestEachSourceIsNumberedAnew(t *testing.T) {
	caller, callee := ends(mikey.NewKey(mikey.PCK), mc.PTT)
	var last uint16
	for i := range 1 << 16 {
		plain, source, payloadType, err := callee.Open(must(caller.Seal(voice, 7, 96)))
		if err != nil {
			t.Fatalf("packet %d: %v", i, err)
		}
		number := binary.BigEndian.Uint16(plain[2:])
		if source != 7 || payloadType != 96 || plain[1] < 0x80 || !bytes.HasSuffix(plain, voice[12:]) || i > 0 && number != last+1 {
			t.Fatalf("packet %d, after number %d, is %x", i, last, plain)
		}
		last = number
	}
}

func TestOnlyTheOtherEndOpensAPacket(t *testing.T) {
	pck := mikey.NewKey(mikey.PCK)
	caller, callee := ends(pck, mc.PTT)
	sealed := must(caller.Seal(voice, 7, 96))
	if bytes.Contains(sealed, voice[12:]) || len(sealed) != len(voice)+16+4 || mikey.KeyID(binary.BigEndian.Uint32(sealed[len(sealed)-4:])) != pck.ID {
		t.Fatalf("%x is not ciphertext, a tag and the PCK-ID", sealed)
	}
	changed := slices.Clone(sealed)
	changed[1]++
	_, inVideo := ends(pck, mc.Video)
	_, stranger := ends(mikey.NewKey(mikey.PCK), mc.PTT)
	for _, try := range []struct {
		name   string
		end    *End
		packet []byte
		opens  bool
	}{
		{"reflected", caller, sealed, false}, {"in the other service", inVideo, sealed, false}, {"under another key", stranger, sealed, false},
		{"changed", callee, changed, false}, {"in the clear", callee, voice, false}, {"as sent", callee, sealed, true}, {"replayed", callee, sealed, false},
	} {
		if _, _, _, err := try.end.Open(try.packet); (err == nil) != try.opens {
			t.Errorf("%s: %v", try.name, err)
		}
	}
}

func TestKeyFrameRequests(t *testing.T) {
	caller, callee := ends(mikey.NewKey(mikey.PCK), mc.Video)
	var open End
	plain, secret := must(open.KeyFrameRequest(1, 2)), must(callee.KeyFrameRequest(1, 2))
	if !open.WantsKeyFrame(plain) || !caller.WantsKeyFrame(secret) {
		t.Error("a request was not read")
	}
	if caller.WantsKeyFrame(plain) || caller.WantsKeyFrame(secret) || open.WantsKeyFrame(plain[:8]) {
		t.Error("a request in the clear, a replay or a bare report was taken")
	}
}

func TestSealRefuses(t *testing.T) {
	var e End
	for name, packet := range map[string][]byte{
		"nothing": nil, "a short header": voice[:11], "version 1": append([]byte{0x40}, voice[1:]...),
		"a sender report": append([]byte{0x80, 200}, voice[2:]...), "a long packet": append(slices.Clone(voice), make([]byte, MaxPacket)...),
	} {
		if _, err := e.Seal(packet, 7, 96); err == nil {
			t.Errorf("%s was sealed", name)
		}
	}
	caller, _ := ends(mikey.NewKey(mikey.PCK), mc.PTT)
	for source := range uint32(maxSources) {
		must(caller.Seal(voice, source, 96))
		must(e.Seal(voice, source, 96))
	}
	must(e.Seal(voice, maxSources, 96))
	if _, err := caller.Seal(voice, maxSources, 96); !errors.Is(err, errWornOut) || len(e.next) > maxSources {
		t.Errorf("with one source too many: %v", err)
	}
}
