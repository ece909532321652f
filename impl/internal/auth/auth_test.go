package auth

import (
	"crypto/md5"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/icholy/digest"
)

const (
	realm = "mc.test"
	uri   = "sip:server@mc.test"
)

var home = netip.MustParseAddr("192.0.2.1")

func passwords(username string) (string, bool) {
	if username == "alice" {
		return "secret", true
	}
	return "", false
}

func challenged(t *testing.T, c *Client, challenges ...string) *Client {
	t.Helper()
	if _, err := c.Accept(challenges); err != nil {
		t.Fatal(err)
	}
	return c
}

func alice(t *testing.T, v *Verifier) *Client {
	t.Helper()
	return challenged(t, NewClient("alice", "secret"), v.Challenge(home, false)...)
}

func sign(c *Client) string {
	value, _ := c.Authorization("MESSAGE", uri)
	return value
}

func verify(t *testing.T, v *Verifier, want error, values ...string) {
	t.Helper()
	user, err := v.Verify(Attempt{home, "alice", "MESSAGE", uri, values}, passwords)
	if !errors.Is(err, want) || (user == "alice") != (want == nil) {
		t.Errorf("Verify(%q) = %q, %v; want error %v", values, user, err, want)
	}
}

func TestEachOfferedAlgorithmVerifies(t *testing.T) {
	v := NewVerifier(realm, time.Now)
	for i, algorithm := range []string{"MD5", "SHA-256"} {
		value := sign(challenged(t, NewClient("alice", "secret"), v.Challenge(home, false)[i]))
		if !strings.Contains(value, "algorithm="+algorithm) {
			t.Errorf("answer to challenge %d = %s, want %s", i, value, algorithm)
		}
		verify(t, v, nil, value)
	}
}

func TestAnswerComputedWithoutTheLibrary(t *testing.T) {
	v := NewVerifier(realm, time.Now)
	challenge, err := digest.ParseChallenge(v.Challenge(home, false)[0])
	if err != nil {
		t.Fatal(err)
	}
	h := func(parts ...string) string { return fmt.Sprintf("%x", md5.Sum([]byte(strings.Join(parts, ":")))) }
	response := h(h("alice", realm, "secret"), challenge.Nonce, "0000001a", "c", "auth", h("MESSAGE", "sip:127.0.0.1:5060"))
	verify(t, v, nil, fmt.Sprintf(`digest username="alice",realm="%s",cnonce="c",nc=0000001a,qop=auth,`+
		`uri="sip:127.0.0.1:5060",nonce="%s",response="%s"`, realm, challenge.Nonce, response))
}

func TestNoCredentials(t *testing.T) {
	v := NewVerifier(realm, time.Now)
	others := []string{
		"Bearer token",
		sign(alice(t, NewVerifier("other.test", time.Now))),
		`Digest username="alice", realm="mc.test", nonce="", uri="sip:mc.test", response=""`,
	}
	verify(t, v, ErrNoCredentials)
	verify(t, v, ErrNoCredentials, others...)
	verify(t, v, nil, append(others, sign(alice(t, v)))...)
}

func TestWrongCredentials(t *testing.T) {
	v := NewVerifier(realm, time.Now)
	c := alice(t, v)
	right := sign(c)
	otherMethod, _ := c.Authorization("REGISTER", uri)
	for _, value := range []string{
		otherMethod,
		"Digest ???",
		strings.Replace(right, "nc=00000001", "nc=00000009", 1),
		strings.Replace(right, "nc=00000001", "nc=-1", 1),
		sign(challenged(t, NewClient("alice", "secret"), strings.Replace(v.Challenge(home, false)[0], `, qop="auth"`, "", 1))),
		strings.Replace(right, "SHA-256", "SHA-512", 1),
	} {
		verify(t, v, ErrWrong, value)
	}
	verify(t, v, nil, right) // none of them used its count up
}

func TestUnknownUserLooksLikeAWrongPassword(t *testing.T) {
	v := NewVerifier(realm, time.Now)
	for challenger, want := range map[*Verifier]error{v: ErrWrong, NewVerifier(realm, time.Now): ErrStale} {
		for _, c := range []*Client{NewClient("alice", "guess"), NewClient("bob", ""), NewClient("bob", v.decoy)} {
			value := sign(challenged(t, c, challenger.Challenge(home, false)...))
			user, err := v.Verify(Attempt{home, c.username, "MESSAGE", uri, []string{value}}, passwords)
			if user != "" || fmt.Sprint(err) != want.Error() {
				t.Errorf("Verify for %s = %q, %v; want exactly %v", c.username, user, err, want)
			}
		}
	}
}

func TestDigestURI(t *testing.T) {
	v := NewVerifier(realm, time.Now)
	c := alice(t, v)
	for signed, want := range map[string]error{
		uri: nil, "sip:server@MC.test;transport=tcp": nil, "sip:127.0.0.1:5060": nil,
		"sip:other@mc.test": ErrWrong, "sip:server@other.test": ErrWrong, "": ErrWrong,
	} {
		value, _ := c.Authorization("MESSAGE", signed)
		verify(t, v, want, value)
	}
}

func TestNonceGoesStale(t *testing.T) {
	now := time.Unix(1e9, 0)
	clock := func() time.Time { return now }
	v := NewVerifier(realm, clock)
	c := alice(t, v)
	verify(t, NewVerifier(realm, clock), ErrStale, sign(c))
	verify(t, v, ErrStale, sign(challenged(t, NewClient("alice", "secret"), `Digest realm="mc.test", nonce="00", qop="auth"`)))
	now = now.Add(NonceLifetime - time.Second)
	verify(t, v, nil, sign(c))
	now = now.Add(time.Second)
	verify(t, v, ErrStale, sign(c))

	if stale, err := c.Accept(v.Challenge(home, true)); !stale || err != nil {
		t.Errorf("Accept = %t, %v; want a stale challenge", stale, err)
	}
	verify(t, v, nil, sign(c))
}

func TestCountsMayBeReorderedButNotReplayed(t *testing.T) {
	v := NewVerifier(realm, time.Now)
	c := alice(t, v)
	values := make([]string, 70)
	for i := range values {
		values[i] = sign(c)
	}
	for _, i := range []int{2, 0, 69, 6, 68} {
		verify(t, v, nil, values[i])
		verify(t, v, ErrStale, values[i])
	}
	verify(t, v, ErrStale, values[2])
	verify(t, v, ErrStale, values[5]) // below the window
}

func TestForgottenNonceCannotBeReplayed(t *testing.T) {
	v := NewVerifier(realm, time.Now)
	v.nonces.limit = 3
	var values []string
	for range 10 {
		values = append(values, sign(alice(t, v)))
		verify(t, v, nil, values[len(values)-1])
	}
	for _, value := range values {
		verify(t, v, ErrStale, value)
	}
	if n := len(v.nonces.used); n != 3 {
		t.Errorf("%d nonces are tracked, want 3", n)
	}
}

func TestConcurrentRequestsShareAChallenge(t *testing.T) {
	v := NewVerifier(realm, time.Now)
	c, challenges := NewClient("alice", "secret"), v.Challenge(home, false)
	var wg sync.WaitGroup
	for range 60 {
		wg.Go(func() {
			if _, err := c.Accept(challenges); err != nil {
				t.Error(err)
			}
			verify(t, v, nil, sign(c))
		})
	}
	wg.Wait()
}

func TestClientChoosesAChallenge(t *testing.T) {
	c := NewClient("alice", "secret")
	unusable := []string{
		`Basic realm="r"`, `Digest ???`, `Digest realm="r"`,
		`Digest realm="r", nonce="n", algorithm=AKAv1-MD5`, `Digest realm="r", nonce="n", qop="auth-int"`,
	}
	if _, err := c.Accept(unusable); !errors.Is(err, ErrNoChallenge) {
		t.Errorf("Accept = %v, want %v", err, ErrNoChallenge)
	}
	if value, ok := c.Authorization("MESSAGE", uri); ok {
		t.Errorf("Authorization before a challenge = %s", value)
	}
	challenged(t, c, append(unusable, `Digest realm="r", nonce="weak"`,
		`Digest realm="r", nonce="strong", algorithm=SHA-256, qop="auth-int, auth"`)...)
	if value := sign(c); !strings.Contains(value, `nonce="strong"`) || !strings.Contains(value, "qop=auth, nc=00000001") {
		t.Errorf("Authorization = %s", value)
	}
}
