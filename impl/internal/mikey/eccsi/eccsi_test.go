package eccsi

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"
	"testing"
)

func unhex(text string) []byte { return must(hex.DecodeString(strings.Join(strings.Fields(text), ""))) }

func scalar(text string) []byte { return unhex(strings.Repeat("0", 2*scalarSize-len(text)) + text) }

// The test data of RFC 6507 appendix A.
var (
	id      = []byte("2011-02\x00tel:+447700900123\x00")
	message = []byte("message\x00")
	kms     = must(ParseMasterKey(scalar("12345")))
	kpak    = unhex(`04 50D4670B DE75244F 28D2838A 0D25558A 7A72686D 4522D4C8 273FB644 2AEBFA93
		DBDD3755 1AFD263B 5DFD617F 3960C65A 8C298850 FF99F203 66DCE7D4 367217F4`)
	pvt = unhex(`04 758A1427 79BE89E8 29E71984 CB40EF75 8CC4AD77 5FC5B9A3 E1C8ED52 F6FA36D9
		A79D2476 92F4EDA3 A6BDAB77 D6AA6474 A464AE49 34663C52 65BA7018 BA091F79`)
	hs        = unhex(`490F3FEB BC1C902F 6289723D 7F8CBF79 DB889308 49D19F38 F0295B5C 276C14D1`)
	ssk       = unhex(`23F374AE 1F4033F3 E9DBDDAA EF20F4CF 0B86BBD5 A138A5AE 9E7E006B 34489A0D`)
	r         = unhex(`269D4C8F DEB66A74 E4EF8C0D 5DCC597D DFE6029C 2AFFC493 6008CD2C C1045D81`)
	s         = unhex(`E09B528D 0EF8D6DF 1AA3ECBF 80110CFC EC9FC682 52CEBB67 9F413484 6940CCFD`)
	signature = slices.Concat(r, s, pvt)
)

func TestRFC6507(t *testing.T) {
	key, issued := kms.issue(id, reduce(scalar("23456")))
	got, signed := key.sign(message, reduce(scalar("34567")))
	if !issued || !signed {
		t.Errorf("issued: %t, signed: %t", issued, signed)
	}
	for name, pair := range map[string][2][]byte{
		"KPAK": {kms.Bytes(), kpak}, "PVT": {key.Token(), pvt}, "HS": {key.hs, hs}, "SSK": {key.Secret(), ssk}, "Sig": {got, signature},
	} {
		if !bytes.Equal(pair[0], pair[1]) {
			t.Errorf("%s is %X, want %X", name, pair[0], pair[1])
		}
	}
	public := must(ParsePublicKey(kpak))
	if _, err := ParseSigningKey(public, id, ssk, pvt); err != nil {
		t.Error(err)
	}
	if !public.Verify(id, message, signature) {
		t.Error("the RFC's signature is refused")
	}
	// Step 6) of 5.2.1 lets a signer send this one.
	if negated := reduce(scalar("0")).Sub(reduce(s), q).Bytes(q); !public.Verify(id, message, slices.Concat(r, negated, pvt)) {
		t.Error("the signature with q-s is refused")
	}
}

func TestVerifyRefuses(t *testing.T) {
	zero := scalar("0")
	wrong := [][]byte{nil, signature[1:], slices.Concat(zero, s, pvt), slices.Concat(r, zero, pvt), slices.Concat(r, s, kpak)}
	for i := range signature {
		changed := slices.Clone(signature)
		changed[i] ^= 1
		wrong = append(wrong, changed)
	}
	for _, signature := range wrong {
		if kms.Verify(id, message, signature) {
			t.Errorf("%X is accepted", signature)
		}
	}
	if kms.Verify(id[1:], message, signature) || kms.Verify(id, message[1:], signature) || GenerateMasterKey().Verify(id, message, signature) {
		t.Error("the signature holds for another identity, message or KMS")
	}
}

func TestEachSignatureHasItsOwnNonce(t *testing.T) {
	master := GenerateMasterKey()
	key := master.Issue(id)
	a, b := key.Sign(message), key.Sign(message)
	if !master.Verify(id, message, a) || !master.Verify(id, message, b) || bytes.Equal(a[:scalarSize], b[:scalarSize]) {
		t.Errorf("got %X and %X", a, b)
	}
}

func TestParseRefuses(t *testing.T) {
	for name, key := range map[string][3][]byte{
		"another identity": {id[1:], ssk, pvt}, "another SSK": {id, s, pvt}, "another PVT": {id, ssk, kpak},
		"a zero SSK": {id, scalar("0"), pvt}, "a short SSK": {id, ssk[1:], pvt}, "infinity": {id, ssk, {0}},
	} {
		if _, err := ParseSigningKey(&kms.PublicKey, key[0], key[1], key[2]); err == nil {
			t.Errorf("a key with %s is accepted", name)
		}
	}
}
