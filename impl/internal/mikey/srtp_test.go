package mikey

import (
	"encoding/hex"
	"testing"
)

// TS 33.180 has no data for this. The PRF is also that of TLS 1.2, so these are from OpenSSL:
//
//	openssl kdf -keylen 16 -kdfopt digest:SHA256 -kdfopt hexsecret:SECRET -kdfopt hexseed:2AD01C64001c0f52e7RAND TLS1-PRF
func TestMaster(t *testing.T) {
	pck := Key{ID: 0x1c0f52e7, Secret: Secret{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}, Rand: "sixteen bytes..."}
	for session, want := range map[CryptoSession]string{
		PTTCaller:   "974a450011b3702c6274e2aac8be8fbe 696ac6af5c74a90cf9d3328c 1c0f52e7",
		VideoCallee: "e7f97ae1f3da630c4456b87f6153cd91 2bea98a78b6284db680c4708 1c0f52e7",
	} {
		m := pck.Master(session)
		if got := hex.EncodeToString(m.Key[:]) + " " + hex.EncodeToString(m.Salt[:]) + " " + hex.EncodeToString(m.MKI[:]); got != want {
			t.Errorf("session %d has %s, want %s", session, got, want)
		}
	}
}
