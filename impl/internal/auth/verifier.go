package auth

import (
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/icholy/digest"
)

// The errors of Verify, to be tested with errors.Is.
var (
	// ErrNoCredentials calls for a challenge.
	ErrNoCredentials = errors.New("no credentials")
	// ErrStale means a nonce that is expired, used before, or was not sent to this
	// source by this Verifier. It calls for a challenge marked stale.
	ErrStale = errors.New("stale nonce")
	// ErrWrong means credentials that prove nothing. An unknown user and a wrong
	// password give the same error.
	ErrWrong = errors.New("wrong credentials")
)

// ThrottledError means too many failures. The password has not been looked at.
type ThrottledError struct{ RetryAfter time.Duration }

func (*ThrottledError) Error() string { return "too many failed attempts to authenticate" }

const qop = "auth"

// algorithms are offered in this order, weakest first, because clients that know
// only MD5, SIPp among them, read only the first challenge.
var algorithms = []string{"MD5", "SHA-256"}

// Verifier issues challenges and checks the answers. It is safe for concurrent
// use, and holds no state for a challenge until it is answered.
type Verifier struct {
	realm    string
	decoy    string // the password of every unknown user
	nonces   *nonces
	throttle *Throttle
}

// NewVerifier returns a Verifier that reads the time from now.
func NewVerifier(realm string, now func() time.Time) *Verifier {
	return &Verifier{realm: realm, decoy: rand.Text(), nonces: newNonces(now, maxTracked), throttle: NewThrottle(now)}
}

// Challenge returns the values of a 401 response's WWW-Authenticate headers.
func (v *Verifier) Challenge(source netip.Addr, stale bool) []string {
	challenge := digest.Challenge{Realm: v.realm, Nonce: v.nonces.issue(source), Stale: stale, QOP: []string{qop}}
	values := make([]string, len(algorithms))
	for i, algorithm := range algorithms {
		challenge.Algorithm = algorithm
		values[i] = challenge.String()
	}
	return values
}

// An Attempt is a request that claims an identity.
type Attempt struct {
	Source             netip.Addr
	User               string // the identity, in one spelling; failures are counted against it
	Method, RequestURI string
	Authorizations     []string
}

// Verify returns the user name that an attempt proves. Call it once for each
// transaction: a second call is a replay.
//
// A password is tried, and a failure counted, only with a nonce that was sent to
// the source, so a forged source address spends nobody's budget. A device that has
// answered its nonce rightly before is never throttled, whoever shares its address.
func (v *Verifier) Verify(a Attempt, password func(username string) (string, bool)) (username string, err error) {
	cred, err := v.find(a.Authorizations)
	if err != nil {
		return "", err
	}
	if err := checkForm(cred, a.RequestURI); err != nil {
		return "", err
	}
	serial, ok := v.nonces.open(cred.Nonce, a.Source)
	if !ok {
		return "", ErrStale
	}
	if wait := v.throttle.Wait(a.Source, a.User); wait > 0 && !v.nonces.heldBy(serial, a.User) {
		return "", &ThrottledError{wait}
	}
	secret, known := password(cred.Username)
	if !known {
		secret = v.decoy // and the same work follows
	}
	if right := v.matches(cred, a.Method, secret); !right || !known {
		v.throttle.Failed(a.Source, a.User)
		return "", ErrWrong
	}
	if !v.nonces.spend(serial, uint32(cred.Nc), a.User) {
		return "", ErrStale
	}
	v.throttle.Succeeded(a.Source, a.User)
	return cred.Username, nil
}

// find returns the first credentials for the realm. It passes over those with no
// response, which an IMS client sends to ask for a challenge.
func (v *Verifier) find(authorizations []string) (*digest.Credentials, error) {
	missing := ErrNoCredentials
	for _, value := range authorizations {
		if !digest.IsDigest(value) {
			continue
		}
		cred, err := digest.ParseCredentials(value)
		if err != nil { // it quotes the input
			missing = fmt.Errorf("%w: malformed Authorization header", ErrWrong)
		} else if cred.Realm == v.realm && cred.Response != "" {
			return cred, nil
		}
	}
	return nil, missing
}

func checkForm(cred *digest.Credentials, requestURI string) error {
	switch {
	case cred.Algorithm != "" && !slices.Contains(algorithms, strings.ToUpper(cred.Algorithm)):
		return fmt.Errorf("%w: the algorithm was not offered", ErrWrong)
	case cred.QOP != qop || cred.Cnonce == "" || cred.Nc < 1:
		return fmt.Errorf("%w: qop=auth, cnonce and nc are required", ErrWrong)
	case !covers(cred.URI, requestURI):
		return fmt.Errorf("%w: the digest URI does not cover the Request-URI", ErrWrong)
	}
	return nil
}

// covers reports whether credentials for digestURI are good for requestURI. RFC
// 3261 22.4 lets the two differ, and some clients sign the server's address. So a
// URI without a user covers anything, and one with a user covers that user.
func covers(digestURI, requestURI string) bool {
	signed, hasUser := userAtHost(digestURI)
	requested, _ := userAtHost(requestURI)
	return digestURI != "" && (!hasUser || strings.EqualFold(signed, requested))
}

func userAtHost(uri string) (_ string, hasUser bool) {
	user, rest, hasUser := strings.Cut(uri, "@")
	host, _, _ := strings.Cut(rest, ";")
	return user + "@" + host, hasUser
}

func (v *Verifier) matches(cred *digest.Credentials, method, password string) bool {
	want, err := digest.Digest(
		&digest.Challenge{Realm: v.realm, Nonce: cred.Nonce, Algorithm: cred.Algorithm, QOP: []string{qop}},
		digest.Options{Method: method, URI: cred.URI, Count: cred.Nc, Cnonce: cred.Cnonce, Username: cred.Username, Password: password},
	)
	return err == nil && subtle.ConstantTimeCompare([]byte(want.Response), []byte(strings.ToLower(cred.Response))) == 1
}
