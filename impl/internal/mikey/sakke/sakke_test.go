package sakke

import (
	"bytes"
	"slices"
	"testing"
)

// twoTorsion is (0, 0), which is on the curve and has order 2.
var twoTorsion = point{z: one}

func TestParameters(t *testing.T) {
	if _, err := ParsePublicKey(base.bytes()); err != nil {
		t.Errorf("P: %v", err)
	}
	if got := pairingWith(base).at(base).bytes(); !bytes.Equal(got, g.im.bytes()) {
		t.Errorf("<P, P> is %X", got)
	}
}

func TestRFC6508(t *testing.T) {
	kms := must(ParseMasterKey(rfcMaster))
	for name, pair := range map[string][2][]byte{
		"Z": {kms.Bytes(), rfcPublic}, "the RSK": {kms.Issue(rfcID).Secret(), rfcRSK}, "R || H": {kms.Encapsulate(rfcID, rfcSSV), rfcData},
	} {
		if !bytes.Equal(pair[0], pair[1]) {
			t.Errorf("%s is %X, want %X", name, pair[0], pair[1])
		}
	}
	key, err := ParseReceiverKey(must(ParsePublicKey(rfcPublic)), rfcID, rfcRSK)
	if err != nil {
		t.Fatal(err)
	}
	if ssv, err := key.Decapsulate(rfcData); ssv != rfcSSV || err != nil {
		t.Errorf("got %X, %v", ssv, err)
	}
}

func flipped(b []byte, i int) []byte {
	b = slices.Clone(b)
	b[i] ^= 1
	return b
}

// shifted adds the point of order 2, which the pairing does not see.
func shifted(b []byte) []byte {
	a, _ := parsePoint(b)
	return a.combine(twoTorsion).bytes()
}

func TestDecapsulateRefuses(t *testing.T) {
	kms, hint := must(ParseMasterKey(rfcMaster)), rfcData[pointSize:]
	key := kms.Issue(rfcID)
	for name, data := range map[string][]byte{
		"nothing":               nil,
		"a changed hint":        flipped(rfcData, DataSize-1),
		"a point off the curve": flipped(rfcData, 9),
		"another form of point": flipped(rfcData, 0),
		"a point of order 2":    append(twoTorsion.bytes(), hint...),
		"a point of order 2q":   append(shifted(rfcData[:pointSize]), hint...),
		"another's data":        kms.Encapsulate(rfcID[1:], rfcSSV),
	} {
		if ssv, err := key.Decapsulate(data); err == nil || ssv != (SSV{}) {
			t.Errorf("%s: got %X, %v", name, ssv, err)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for name, z := range map[string][]byte{"off the curve": flipped(rfcPublic, 9), "of order 2": twoTorsion.bytes(), "of order 2q": shifted(rfcPublic)} {
		if _, err := ParsePublicKey(z); err == nil {
			t.Errorf("a public key %s is accepted", name)
		}
	}
	for _, z := range [][]byte{nil, {1}, order} {
		if _, err := ParseMasterKey(z); err == nil {
			t.Errorf("the master secret %X is accepted", z)
		}
	}
	kms := must(ParsePublicKey(rfcPublic))
	for name, rsk := range map[string][]byte{"off the curve": flipped(rfcRSK, 9), "of order 2": twoTorsion.bytes(), "of nobody's": base.bytes()} {
		if _, err := ParseReceiverKey(kms, rfcID, rsk); err == nil {
			t.Errorf("a receiver key %s is accepted", name)
		}
	}
}

func BenchmarkEncapsulate(b *testing.B) {
	kms := must(ParsePublicKey(rfcPublic))
	for b.Loop() {
		kms.Encapsulate(rfcID, rfcSSV)
	}
}

func BenchmarkDecapsulate(b *testing.B) {
	key := must(ParseMasterKey(rfcMaster)).Issue(rfcID)
	key.pairing()
	for b.Loop() {
		must(key.Decapsulate(rfcData))
	}
}
