package token

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"
)

const (
	maxKeys    = 32 // a token without a kid is tried against each
	minRSABits = 2048
)

var errPrivate = errors.New("it is a private or secret key: give the issuer's public key")

// Key is a public key of the issuer.
type Key struct {
	id         string // or "", which answers to any kid
	public     crypto.PublicKey
	algorithms []jose.SignatureAlgorithm
}

// ParseKeys reads a JSON Web Key Set, one JSON Web Key, or PEM that holds public
// keys and certificates. Of a certificate only the key counts, not the dates.
func ParseKeys(data []byte) ([]Key, error) {
	data = bytes.TrimSpace(bytes.TrimPrefix(data, []byte("\uFEFF")))
	if bytes.HasPrefix(data, []byte("{")) {
		return bounded(parseJWKS(data))
	}
	return bounded(parsePEM(data))
}

func bounded(keys []Key, err error) ([]Key, error) {
	if len(keys) > maxKeys {
		return nil, fmt.Errorf("there are more than %d keys", maxKeys)
	}
	return keys, err
}

func parsePEM(data []byte) ([]Key, error) {
	var keys []Key
	for block, rest := pem.Decode(data); block != nil; block, rest = pem.Decode(rest) {
		key, err := parseBlock(block)
		if err != nil {
			return nil, fmt.Errorf("key %d: %w", len(keys)+1, err)
		}
		keys = append(keys, key)
	}
	if keys == nil {
		return nil, errors.New("no key found: want PEM or a JSON Web Key Set")
	}
	return keys, nil
}

func parseBlock(block *pem.Block) (Key, error) {
	var public crypto.PublicKey
	var err error
	switch {
	case block.Type == "PUBLIC KEY":
		public, err = x509.ParsePKIXPublicKey(block.Bytes)
	case block.Type == "RSA PUBLIC KEY":
		public, err = x509.ParsePKCS1PublicKey(block.Bytes)
	case block.Type == "CERTIFICATE":
		var certificate *x509.Certificate
		if certificate, err = x509.ParseCertificate(block.Bytes); err == nil {
			public = certificate.PublicKey
		}
	case strings.HasSuffix(block.Type, "PRIVATE KEY"):
		err = errPrivate
	default:
		err = errors.New("it is neither a public key nor a certificate")
	}
	if err != nil {
		return Key{}, err
	}
	return newKey(public)
}

// errNoSigningKey is a well-formed key set with nothing of use in it.
var errNoSigningKey = errors.New("the key set has no key for signatures")

// parseJWKS passes over the keys that it cannot use, as RFC 7517 asks.
func parseJWKS(data []byte) ([]Key, error) {
	var set struct {
		Keys []json.RawMessage `json:"keys"`
		Type string            `json:"kty"`
	}
	if json.Unmarshal(data, &set) != nil || set.Keys == nil && set.Type == "" {
		return nil, errors.New("it is not a JSON Web Key Set")
	}
	if set.Keys == nil {
		set.Keys = []json.RawMessage{data}
	}
	var keys []Key
	why := errNoSigningKey
	for i, raw := range set.Keys {
		if key, err := parseJWK(raw); err == nil {
			keys = append(keys, key)
		} else {
			why = fmt.Errorf("%w: key %d: %w", errNoSigningKey, i+1, err)
		}
	}
	if keys == nil {
		return nil, why
	}
	return keys, nil
}

func parseJWK(raw []byte) (Key, error) {
	var jwk jose.JSONWebKey
	switch {
	case jwk.UnmarshalJSON(raw) != nil:
		return Key{}, errors.New("it is malformed, or of an unknown type")
	case !jwk.IsPublic():
		return Key{}, errPrivate
	case jwk.Use != "" && jwk.Use != "sig":
		return Key{}, errors.New("its use is not sig")
	}
	key, err := newKey(jwk.Key)
	if err != nil {
		return Key{}, err
	}
	key.id = jwk.KeyID
	if only := jose.SignatureAlgorithm(jwk.Algorithm); only != "" {
		if !slices.Contains(key.algorithms, only) {
			return Key{}, errors.New("its alg is not a signature algorithm for its type")
		}
		key.algorithms = []jose.SignatureAlgorithm{only}
	}
	return key, nil
}

var curves = map[string]jose.SignatureAlgorithm{"P-256": jose.ES256, "P-384": jose.ES384, "P-521": jose.ES512}

// newKey lets the key decide its algorithms, so that a token cannot.
func newKey(public crypto.PublicKey) (Key, error) {
	key := Key{public: public}
	switch public := public.(type) {
	case *rsa.PublicKey:
		if public.N.BitLen() < minRSABits {
			return Key{}, fmt.Errorf("an RSA key needs at least %d bits", minRSABits)
		}
		key.algorithms = []jose.SignatureAlgorithm{jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512}
	case *ecdsa.PublicKey:
		if algorithm, ok := curves[public.Params().Name]; ok {
			key.algorithms = []jose.SignatureAlgorithm{algorithm}
		}
	case ed25519.PublicKey:
		key.algorithms = []jose.SignatureAlgorithm{jose.EdDSA}
	}
	if key.algorithms == nil {
		return Key{}, errors.New("its type is not RSA, P-256, P-384, P-521 or Ed25519")
	}
	return key, nil
}
