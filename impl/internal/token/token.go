// Package token verifies the access tokens of TS 33.180 annex B: signed JSON Web
// Tokens that name a user and the services that it may use.
//
// Only the configured keys are trusted, never one that a token carries or points
// to. No error quotes any part of a token.
package token

import (
	"errors"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/mayday/mayday/impl/mc"
)

// The errors of Verify, to be tested with errors.Is.
var (
	ErrMalformed   = errors.New("the access token is not a JSON Web Token")
	ErrUnsigned    = errors.New("the access token is not signed")
	ErrAlgorithm   = errors.New("the access token's algorithm does not suit the issuer's keys")
	ErrUnknownKey  = errors.New("the access token names an unknown key")
	ErrSignature   = errors.New("the access token's signature is wrong")
	ErrIssuer      = errors.New("the access token is from another issuer")
	ErrAudience    = errors.New("the access token is for another audience")
	ErrExpired     = errors.New("the access token has expired")
	ErrNotYetValid = errors.New("the access token is not valid yet")
	ErrScope       = errors.New("the access token's scope does not cover the service")
	ErrClaim       = errors.New("the access token lacks a claim")

	// ErrUnavailable is no fault of the token, which is worth sending again.
	ErrUnavailable = errors.New("the keys for access tokens are not available")
)

const maxToken = 16 << 10

// algorithms are those with a public key. Annex B names none. A shared secret is
// not among them, so a public key cannot be passed off as one.
var algorithms = []jose.SignatureAlgorithm{
	jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512,
	jose.ES256, jose.ES384, jose.ES512, jose.EdDSA,
}

// Config says whose tokens are believed. It needs either Keys or JWKS.
type Config struct {
	Keys []Key
	JWKS string // the address of a key set

	// Annex B does not require iss or aud, so each is checked only if it is set.
	// With no Audience any aud passes, which RFC 7519 4.1.3 would refuse: annex B
	// gives a server no name to look for, and common issuers always write one.
	Issuer, Audience string

	Log *slog.Logger // hears of a key set that cannot be fetched
}

// Claims are what a good token says.
type Claims struct {
	User     string // the MCPTT ID or MCVideo ID, as the issuer spelt it
	ClientID string // the OAuth client, which is not the MC client ID
	Expires  time.Time
}

// Verifier checks tokens. It is safe for concurrent use.
type Verifier struct {
	cfg    Config
	remote *remoteKeys // or nil
}

// New returns a Verifier without waiting for the network.
func New(cfg Config) (*Verifier, error) {
	if (len(cfg.Keys) == 0) == (cfg.JWKS == "") {
		return nil, errors.New("access tokens need either keys or a JWKS address")
	}
	v := &Verifier{cfg: cfg}
	if cfg.JWKS != "" {
		if err := CheckAddress(cfg.JWKS); err != nil {
			return nil, err
		}
		v.remote = watch(newFetcher(cfg.JWKS).fetch, cfg.Log)
	}
	return v, nil
}

// Close stops the fetching of keys.
func (v *Verifier) Close() {
	if v.remote != nil {
		v.remote.close()
	}
}

// Verify returns what a token says of its bearer in one service. A token whose
// key is not known may wait a quarter of a second for the key set.
func (v *Verifier) Verify(raw string, service mc.Service) (Claims, error) {
	signed, err := parse(raw)
	if err != nil {
		return Claims{}, err
	}
	var payload []byte
	if v.remote != nil {
		payload, err = v.remote.open(signed)
	} else {
		payload, err = open(signed, v.cfg.Keys)
	}
	if err != nil {
		return Claims{}, err
	}
	return v.cfg.check(payload, service, time.Now())
}

// parse drops the library's errors, which quote the input.
func parse(raw string) (*jose.JSONWebSignature, error) {
	if len(raw) > maxToken {
		return nil, ErrMalformed
	}
	signed, err := jose.ParseSignedCompact(raw, algorithms)
	if unexpected, ok := errors.AsType[*jose.ErrUnexpectedSignatureAlgorithm](err); ok {
		if strings.EqualFold(string(unexpected.Got), "none") {
			return nil, ErrUnsigned
		}
		return nil, ErrAlgorithm
	}
	switch {
	case err != nil:
		return nil, ErrMalformed
	case len(signed.Signatures[0].Signature) == 0:
		return nil, ErrUnsigned
	}
	return signed, nil
}

// open returns the payload if one of the keys signed it.
func open(signed *jose.JSONWebSignature, keys []Key) ([]byte, error) {
	header := signed.Signatures[0].Header
	named, suited := false, false
	for _, key := range keys {
		if key.id != "" && header.KeyID != "" && key.id != header.KeyID {
			continue
		}
		named = true
		if !slices.Contains(key.algorithms, jose.SignatureAlgorithm(header.Algorithm)) {
			continue
		}
		suited = true
		if payload, err := signed.Verify(key.public); err == nil {
			return payload, nil
		}
	}
	switch {
	case suited:
		return nil, ErrSignature
	case named:
		return nil, ErrAlgorithm
	}
	return nil, ErrUnknownKey
}
