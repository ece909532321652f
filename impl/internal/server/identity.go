package server

import (
	"cmp"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/auth"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/token"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// asserted returns the public user identity that a trusted source asserts, or "".
func (c *settings) asserted(r *sipio.Request) mc.URI {
	asserted := wire.AssertedIdentities(r.Request)
	if len(asserted) == 0 || !c.trusts(r.Source) {
		return ""
	}
	// A core may assert both a sip and a tel URI, of which the site knows one.
	firstSIP := slices.IndexFunc(asserted, func(id mc.URI) bool { return !strings.HasPrefix(string(id), "tel:") })
	return cmp.Or(c.known(asserted), asserted[max(firstSIP, 0)])
}

// known returns the first of the identities that is a user's in the site, or "".
func (c *settings) known(identities []mc.URI) mc.URI {
	for _, identity := range identities {
		if c.Site.IDOf(identity) != "" {
			return identity
		}
	}
	return ""
}

// authenticate reports whether a request proves by Digest the identity that it
// claims. If it does not, authenticate answers it.
func (s *Server) authenticate(c *settings, r *sipio.Request, claimed mc.URI) bool {
	attempt := auth.Attempt{Source: r.Source.AddrPort.Addr(), User: string(claimed), Method: string(r.Method), RequestURI: r.Recipient.String()}
	for _, h := range r.GetHeaders("Authorization") {
		attempt.Authorizations = append(attempt.Authorizations, h.Value())
	}
	_, err := s.verifier.Verify(attempt, func(username string) (string, bool) {
		password, has := c.Passwords[c.Site.IDOf(claimed)]
		return password, has && c.mayName(username, claimed)
	})
	var throttled *auth.ThrottledError
	switch {
	case err == nil:
		return true
	case errors.As(err, &throttled):
		s.turnAway(r, claimed, &mc.Message{Status: 503, Cause: tooManyFailures, RetryAfter: throttled.RetryAfter})
	case errors.Is(err, auth.ErrWrong):
		s.turnAway(r, claimed, &mc.Message{Status: 403, Cause: err.Error()})
	default:
		s.challenge(c, r, err)
	}
	return false
}

const tooManyFailures = "too many failed sign-ons"

func (s *Server) turnAway(r *sipio.Request, claimed mc.URI, refusal *mc.Message) {
	s.answer(r, s.response(r, refusal), slog.LevelWarn, "refused", refusal, authenticationStep, slog.String("identity", string(claimed)))
}

// mayName reports whether a Digest user name can be an identity's: the identity
// without its scheme, or its user part. An IMS client gives its private identity
// (TS 24.229 5.1.1.2.3), which the site does not hold, so any user@realm that is
// nobody else's will do as well. It is the password that proves the claim.
func (c *settings) mayName(username string, identity mc.URI) bool {
	_, address, _ := strings.Cut(string(identity), ":")
	if username == address || username == userPart(identity) {
		return true
	}
	private, err := mc.ParseURI("sip:" + username)
	return err == nil && strings.Contains(username, "@") && c.Site.IDOf(private) == ""
}

func userPart(uri mc.URI) string {
	_, address, _ := strings.Cut(string(uri), ":")
	user, _, _ := strings.Cut(address, "@")
	return user
}

func (s *Server) challenge(c *settings, r *sipio.Request, reason error) {
	var headers []sip.Header
	for _, value := range s.verifier.Challenge(r.Source.AddrPort.Addr(), errors.Is(reason, auth.ErrStale)) {
		headers = append(headers, sip.NewHeader("WWW-Authenticate", value))
	}
	// A challenge is routine, unless the sender plainly expected to be believed.
	level, challenge := slog.LevelDebug, &mc.Message{Status: 401}
	if errors.Is(reason, auth.ErrNoCredentials) && r.GetHeader("P-Asserted-Identity") != nil {
		level, challenge.Cause = slog.LevelWarn, "P-Asserted-Identity counts only from a source in sip.trusted"
		if c.trusts(r.Source) {
			challenge.Cause = "P-Asserted-Identity holds no sip or tel URI"
		}
	}
	why := &mc.Message{Cause: cmp.Or(challenge.Cause, reason.Error())}
	s.answer(r, s.response(r, challenge, headers...), level, "challenged", why, authenticationStep)
}

var (
	errNoKeys = errors.New(`the site has no "tokens" to verify an access token with`)
	errNoUser = errors.New("the user's ID in the access token is not a sip or tel URI")
)

// judgeToken puts its verdict on an access token in a message, for the table to
// act on. It reports false if it has answered the request itself.
func (s *Server) judgeToken(c *settings, in *incoming, m *mc.Message, raw wire.Token) bool {
	user, err := c.bearer(raw, m.Service)
	switch {
	case err == nil && s.cluster != nil && user != c.Site.IDOf(m.AssertedIdentity):
		// The identity is all that leads the device's later requests to its user's node.
		s.turnAway(in.Request, m.AssertedIdentity, &mc.Message{Status: 403, Cause: "in a cluster a token signs on only the user who has this identity in the site"})
		return false
	case err == nil:
		m.Token, m.TokenUser = mc.VerdictValid, user
		return true
	case errors.Is(err, token.ErrUnavailable):
		s.turnAway(in.Request, m.AssertedIdentity, &mc.Message{Status: 503, Cause: err.Error(), RetryAfter: 5 * time.Second})
		return false
	}
	source, identity := in.Source.AddrPort.Addr(), string(m.AssertedIdentity)
	if wait := s.badTokens.Wait(source, identity); wait > 0 {
		s.turnAway(in.Request, m.AssertedIdentity, &mc.Message{Status: 503, Cause: tooManyFailures, RetryAfter: wait})
		return false
	}
	s.badTokens.Failed(source, identity)
	m.Token, in.tokenFault = mc.VerdictInvalid, err
	return true
}

// bearer returns whose a token is in a service.
func (c *settings) bearer(raw wire.Token, service mc.Service) (mc.UserID, error) {
	if c.tokens == nil {
		return "", errNoKeys
	}
	claims, err := c.tokens.Verify(string(raw), service)
	if err != nil {
		return "", err
	}
	user, err := mc.ParseURI(claims.User)
	if err != nil {
		return "", errNoUser
	}
	return mc.UserID(user), nil
}
