// Package tokentest stands in for an identity management server in tests.
package tokentest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
)

// The iss and the aud of [Claims].
const (
	IssuerName = "https://idms.example"
	Audience   = "mayday"
)

// ClaimSet is a token's payload, which a test may fill with anything.
type ClaimSet map[string]any

// Claims returns claims that admit a user to both services for an hour.
func Claims(user string) ClaimSet {
	return ClaimSet{
		"iss": IssuerName, "aud": Audience, "exp": time.Now().Add(time.Hour).Unix(), "client_id": "test-client",
		"scope": "openid 3gpp:mc:ptt_service 3gpp:mc:video_service", "mcptt_id": user, "mcvideo_id": user,
	}
}

// Issuer signs with an ES256 key of its own.
type Issuer struct {
	key       jose.JSONWebKey
	pem, jwks []byte
}

// NewIssuer makes a key with a random kid.
func NewIssuer(t testing.TB) *Issuer {
	t.Helper()
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(t, err)
	der, err := x509.MarshalPKIXPublicKey(private.Public())
	check(t, err)
	key := jose.JSONWebKey{Key: private, KeyID: rand.Text(), Use: "sig"}
	jwks, err := json.Marshal(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{key.Public()}})
	check(t, err)
	return &Issuer{key, pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der}), jwks}
}

// PEM returns the public key as PEM.
func (i *Issuer) PEM() []byte { return i.pem }

// JWKS returns the public key as a JSON Web Key Set.
func (i *Issuer) JWKS() []byte { return i.jwks }

// Sign returns a token.
func (i *Issuer) Sign(t testing.TB, claims ClaimSet) string {
	t.Helper()
	return SignWith(t, jose.SigningKey{Algorithm: jose.ES256, Key: i.key}, claims)
}

// SignWith returns a token signed with any key.
func SignWith(t testing.TB, key jose.SigningKey, claims ClaimSet) string {
	t.Helper()
	payload, err := json.Marshal(claims)
	check(t, err)
	signer, err := jose.NewSigner(key, nil)
	check(t, err)
	signed, err := signer.Sign(payload)
	check(t, err)
	token, err := signed.CompactSerialize()
	check(t, err)
	return token
}

// Unsigned returns a token whose algorithm is "none".
func Unsigned(t testing.TB, claims ClaimSet) string {
	t.Helper()
	payload, err := json.Marshal(claims)
	check(t, err)
	encode := base64.RawURLEncoding.EncodeToString
	return encode([]byte(`{"alg":"none"}`)) + "." + encode(payload) + "."
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
