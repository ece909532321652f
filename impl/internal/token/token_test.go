package token

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"maps"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/go-jose/go-jose/v4"
	"go.uber.org/goleak"

	"github.com/mayday/mayday/impl/internal/sipio/tlstest"
	"github.com/mayday/mayday/impl/internal/token/tokentest"
	"github.com/mayday/mayday/impl/mc"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const user = "sip:s3cret@mc.test"

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var (
	rsaKey = sync.OnceValue(func() *rsa.PrivateKey { return must(rsa.GenerateKey(rand.Reader, minRSABits)) })
	encode = base64.RawURLEncoding.EncodeToString
)

func pemOf(kind string, der []byte) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})
}

func publicPEM(key crypto.PublicKey) []byte {
	return pemOf("PUBLIC KEY", must(x509.MarshalPKIXPublicKey(key)))
}

func setOf(keys ...jose.JSONWebKey) []byte { return must(json.Marshal(jose.JSONWebKeySet{Keys: keys})) }

func trusting(file []byte) *Verifier {
	return must(New(Config{Keys: must(ParseKeys(file)), Issuer: tokentest.IssuerName, Audience: tokentest.Audience}))
}

func verify(t *testing.T, v *Verifier, raw string, want error) {
	t.Helper()
	claims, err := v.Verify(raw, mc.PTT)
	if !errors.Is(err, want) || (claims.User == user) != (want == nil) || strings.Contains(fmt.Sprint(err), "s3cret") {
		t.Errorf("Verify = %+v, %v; want error %v", claims, err, want)
	}
}

func TestClaims(t *testing.T) {
	issuer := tokentest.NewIssuer(t)
	v := trusting(issuer.PEM())
	synctest.Test(t, func(t *testing.T) {
		now := time.Now().Unix()
		for _, test := range []struct {
			claim string
			value any // nil removes it
			want  error
		}{
			{"exp", now - 29, nil}, {"exp", float64(now) + 0.5, nil}, {"exp", now - 30, ErrExpired}, {"exp", 0, ErrExpired},
			{"exp", nil, ErrClaim}, {"exp", "s3cret", ErrMalformed},
			{"nbf", now + 30, nil}, {"nbf", now + 31, ErrNotYetValid},
			{"iss", "s3cret", ErrIssuer}, {"iss", nil, ErrIssuer},
			{"aud", []string{"x", tokentest.Audience}, nil}, {"aud", "s3cret", ErrAudience}, {"aud", nil, ErrAudience},
			{"scope", []string{"3gpp:mc:ptt_service"}, nil}, {"scope", "s3cret 3gpp:mc:video_service", ErrScope},
			{"scope", "3gpp:mc:ptt_service_x 3GPP:MC:PTT_SERVICE", ErrScope}, {"scope", nil, ErrScope}, {"scope", 1, ErrMalformed},
			{"client_id", nil, ErrClaim}, {"mcptt_id", nil, ErrClaim}, {"mcvideo_id", nil, nil}, {"mcptt_ID", "sip:other@mc.test", nil},
		} {
			claims := tokentest.Claims(user)
			if claims[test.claim] = test.value; test.value == nil {
				delete(claims, test.claim)
			}
			t.Log(test.claim, test.value)
			verify(t, v, issuer.Sign(t, claims), test.want)
		}
	})
}

func TestEachServiceHasItsScopeAndItsID(t *testing.T) {
	issuer := tokentest.NewIssuer(t)
	v := must(New(Config{Keys: must(ParseKeys(issuer.JWKS()))}))
	expires := time.Unix(time.Now().Unix()+60, 0)
	least := tokentest.ClaimSet{"exp": expires.Unix(), "client_id": "c", "mcptt_id": "sip:mcptt@x", "mcvideo_id": "sip:mcvideo@x"}
	for granted, scope := range map[mc.Service]string{mc.PTT: "3gpp:mc:ptt_service", mc.Video: "3gpp:mc:video_service"} {
		claims := maps.Clone(least)
		claims["scope"] = scope
		for _, service := range mc.Services {
			want, wantErr := Claims{"sip:" + service.String() + "@x", "c", expires}, error(nil)
			if service != granted {
				want, wantErr = Claims{}, ErrScope
			}
			if got, err := v.Verify(issuer.Sign(t, claims), service); got != want || !errors.Is(err, wantErr) {
				t.Errorf("%s for %s = %v, %v; want %v, %v", scope, service, got, err, want, wantErr)
			}
		}
	}
}

func TestTokenSignedWithoutTheLibrary(t *testing.T) {
	input := encode([]byte(`{"alg":"RS256"}`)) + "." + encode(must(json.Marshal(tokentest.Claims(user))))
	sum := sha256.Sum256([]byte(input))
	signature := must(rsa.SignPKCS1v15(nil, rsaKey(), crypto.SHA256, sum[:]))
	verify(t, trusting(pemOf("RSA PUBLIC KEY", x509.MarshalPKCS1PublicKey(&rsaKey().PublicKey))), input+"."+encode(signature), nil)
}

func TestEachKindOfKeyInOneFile(t *testing.T) {
	certificate := tlstest.NewCA(t).Issue(t)
	file, _ := tlstest.PEM(t, certificate)
	signers := map[jose.SignatureAlgorithm]crypto.Signer{
		jose.RS512: rsaKey(), jose.PS256: rsaKey(), jose.EdDSA: ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)),
		jose.ES384: must(ecdsa.GenerateKey(elliptic.P384(), rand.Reader)), jose.ES512: must(ecdsa.GenerateKey(elliptic.P521(), rand.Reader)),
	}
	for _, signer := range signers {
		file = append(file, publicPEM(signer.Public())...)
	}
	signers[jose.ES256] = certificate.PrivateKey.(crypto.Signer)
	v := trusting([]byte("\uFEFF" + strings.ReplaceAll(string(file), "\n", "\r\n")))
	for algorithm, signer := range signers {
		verify(t, v, tokentest.SignWith(t, jose.SigningKey{Algorithm: algorithm, Key: signer}, tokentest.Claims(user)), nil)
	}
}

func TestForgeries(t *testing.T) {
	claims, public := tokentest.Claims(user), jose.JSONWebKey{Key: rsaKey().Public(), KeyID: "k", Algorithm: "RS256"}
	sign := func(algorithm jose.SignatureAlgorithm, key any, id string) string {
		return tokentest.SignWith(t, jose.SigningKey{Algorithm: algorithm, Key: jose.JSONWebKey{Key: key, KeyID: id}}, claims)
	}
	good := sign(jose.RS256, rsaKey(), "k")
	parts := strings.Split(good, ".")
	headed := func(header string) string { return encode([]byte(header)) + "." + parts[1] + "." + parts[2] }
	own := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	embedding := must(jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: own}, &jose.SignerOptions{EmbedJWK: true}))
	v := trusting(setOf(public, jose.JSONWebKey{Key: must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)).Public(), KeyID: "e"}))
	for name, test := range map[string]struct {
		raw  string
		want error
	}{
		"genuine":              {good, nil},
		"genuine without kid":  {sign(jose.RS256, rsaKey(), ""), nil},
		"none":                 {tokentest.Unsigned(t, claims), ErrUnsigned},
		"nOnE":                 {headed(`{"alg":"nOnE"}`), ErrUnsigned},
		"no signature":         {parts[0] + "." + parts[1] + ".", ErrUnsigned},
		"public key as secret": {sign(jose.HS256, publicPEM(public.Key), "k"), ErrAlgorithm},
		"another type of key":  {sign(jose.ES256, own, "k"), ErrAlgorithm},
		"not the key's alg":    {sign(jose.PS256, rsaKey(), "k"), ErrAlgorithm},
		"unknown alg":          {headed(`{"alg":"s3cret"}`), ErrAlgorithm},
		"unknown kid":          {sign(jose.RS256, rsaKey(), "s3cret"), ErrUnknownKey},
		"its own key":          {must(must(embedding.Sign(must(json.Marshal(claims)))).CompactSerialize()), ErrSignature},
		"altered":              {parts[0] + "." + encode(must(json.Marshal(tokentest.Claims("sip:x@y")))) + "." + parts[2], ErrSignature},
		"empty":                {"", ErrMalformed},
		"not JSON":             {headed("s3cret"), ErrMalformed},
		"too long":             {good + strings.Repeat("A", maxToken), ErrMalformed},
	} {
		t.Run(name, func(t *testing.T) { verify(t, v, test.raw, test.want) })
	}
}

func TestUnusableKeyFiles(t *testing.T) {
	public := jose.JSONWebKey{Key: rsaKey().Public()}
	short := &rsa.PublicKey{N: must(rand.Prime(rand.Reader, 256)), E: 65537}
	for _, test := range []struct {
		file []byte
		want string
	}{
		{nil, "no key found"},
		{[]byte("{}"), "not a JSON Web Key Set"},
		{[]byte(`{"keys":[]}`), "no key for signatures"},
		{pemOf("RSA PRIVATE KEY", x509.MarshalPKCS1PrivateKey(rsaKey())), "key 1: it is a private or secret key"},
		{setOf(jose.JSONWebKey{Key: rsaKey()}), "private or secret"},
		{setOf(jose.JSONWebKey{Key: []byte("s3cret")}), "private or secret"},
		{setOf(jose.JSONWebKey{Key: public.Key, Use: "enc"}), "its use is not sig"},
		{setOf(jose.JSONWebKey{Key: public.Key, Algorithm: "HS256"}), "its alg is not"},
		{append(publicPEM(public.Key), publicPEM(short)...), "key 2: an RSA key needs at least 2048 bits"},
		{publicPEM(must(ecdsa.GenerateKey(elliptic.P224(), rand.Reader)).Public()), "its type is not"},
		{pemOf("CERTIFICATE", []byte("x")), "key 1: x509"},
		{[]byte(strings.Repeat(string(publicPEM(public.Key)), maxKeys+1)), "more than 32 keys"},
	} {
		if _, err := ParseKeys(test.file); !strings.Contains(fmt.Sprint(err), test.want) {
			t.Errorf("ParseKeys(%.40q) = %v, want %q", test.file, err, test.want)
		}
	}
	one := must(json.Marshal(public))
	for _, file := range []string{string(one), `{"keys":[{"kty":"future"},` + string(one) + `]}`} {
		if keys, err := ParseKeys([]byte(file)); len(keys) != 1 {
			t.Errorf("ParseKeys(%.40q) = %d keys, %v; want 1", file, len(keys), err)
		}
	}
}

// FuzzVerify checks that nothing passes without the issuer's key.
func FuzzVerify(f *testing.F) {
	v := trusting(tokentest.NewIssuer(f).PEM())
	f.Add(tokentest.NewIssuer(f).Sign(f, tokentest.Claims(user)))
	f.Add(tokentest.Unsigned(f, tokentest.Claims(user)))
	f.Fuzz(func(t *testing.T, raw string) {
		if claims, err := v.Verify(raw, mc.PTT); err == nil {
			t.Errorf("%q passes as %v", raw, claims)
		}
	})
}

func FuzzClaims(f *testing.F) {
	f.Add(must(json.Marshal(tokentest.Claims(user))))
	f.Fuzz(func(t *testing.T, payload []byte) {
		now := time.Now()
		if claims, err := (Config{}).check(payload, mc.PTT, now); err == nil && (claims.User == "" || claims.Expires.Before(now.Add(-leeway))) {
			t.Errorf("%q passes as %v", payload, claims)
		}
	})
}

func FuzzParseKeys(f *testing.F) {
	issuer := tokentest.NewIssuer(f)
	f.Add(issuer.PEM())
	f.Add(issuer.JWKS())
	f.Fuzz(func(t *testing.T, file []byte) {
		if keys, err := ParseKeys(file); (err == nil) != (len(keys) > 0) || len(keys) > maxKeys {
			t.Errorf("ParseKeys = %d keys, %v", len(keys), err)
		}
	})
}
