package auth

import (
	"errors"
	"slices"
	"strings"
	"sync"

	"github.com/icholy/digest"
)

// ErrNoChallenge means that a response held no challenge that a Client can answer.
var ErrNoChallenge = errors.New("no Digest challenge with MD5 or SHA-256 and a supported qop")

// Client answers one server's challenges. It remembers the last, so that later
// requests need no round trip of their own. It is safe for concurrent use.
type Client struct {
	username, password string

	mu        sync.Mutex
	challenge *digest.Challenge
	count     int
}

// NewClient returns a Client that has seen no challenge.
func NewClient(username, password string) *Client {
	return &Client{username: username, password: password}
}

// Accept takes the WWW-Authenticate values of a 401 response, and keeps the
// strongest challenge. If the refused request had credentials, it is worth
// sending again only when stale is true.
func (c *Client) Accept(challenges []string) (stale bool, err error) {
	var best *digest.Challenge
	for _, value := range challenges {
		if challenge := usable(value); challenge != nil && (best == nil || strength(challenge) > strength(best)) {
			best = challenge
		}
	}
	if best == nil {
		return false, ErrNoChallenge
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.challenge == nil || c.challenge.Nonce != best.Nonce {
		c.count = 0
	}
	c.challenge = best
	return best.Stale, nil
}

// usable returns the challenge in value if it can be answered, and otherwise nil.
func usable(value string) *digest.Challenge {
	challenge, err := digest.ParseChallenge(value)
	if err != nil || challenge.Nonce == "" || strength(challenge) < 0 {
		return nil
	}
	for i, option := range challenge.QOP {
		challenge.QOP[i] = strings.TrimSpace(option)
	}
	if len(challenge.QOP) > 0 && !challenge.SupportsQOP(qop) {
		return nil
	}
	return challenge
}

// strength is negative for an unknown algorithm.
func strength(challenge *digest.Challenge) int {
	if challenge.Algorithm == "" {
		return 0
	}
	return slices.Index(algorithms, strings.ToUpper(challenge.Algorithm))
}

// Authorization returns the Authorization value for one new request, or false
// before the first challenge.
func (c *Client) Authorization(method, requestURI string) (value string, ok bool) {
	c.mu.Lock()
	c.count++
	challenge, count := c.challenge, c.count
	c.mu.Unlock()
	if challenge == nil {
		return "", false
	}
	cred, err := digest.Digest(challenge, digest.Options{
		Method: method, URI: requestURI, Count: count, Username: c.username, Password: c.password,
	})
	if err != nil {
		return "", false
	}
	return cred.String(), true
}
