package server

import (
	"cmp"
	"errors"
	"log/slog"
	"net/netip"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/auth"
	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// identify returns the public user identity that a request has proven: what a
// trusted source asserts, or else the one that it claims, by Digest. If it has
// proven none, identify answers it.
func (s *Server) identify(r *sipio.Request, claimed mc.URI) (identity mc.URI, proven bool) {
	if asserted := wire.AssertedIdentities(r.Request); len(asserted) > 0 && s.trusts(r.Source) {
		// A core may assert both a sip and a tel URI, of which the site knows one.
		known := slices.IndexFunc(asserted, func(id mc.URI) bool { return s.config.Site.IDOf(id) != "" })
		return asserted[max(known, 0)], true
	}
	var credentials []string
	for _, h := range r.GetHeaders("Authorization") {
		credentials = append(credentials, h.Value())
	}
	attempt := auth.Attempt{Source: r.Source.AddrPort.Addr(), User: string(claimed), Method: string(r.Method), RequestURI: r.Recipient.String(), Authorizations: credentials}
	_, err := s.verifier.Verify(attempt, func(username string) (string, bool) {
		password, has := s.config.Passwords[s.config.Site.IDOf(claimed)]
		return password, has && names(username, claimed)
	})
	switch {
	case err == nil:
		return claimed, true
	case errors.Is(err, auth.ErrWrong):
		refusal := &mc.Message{Status: 403, Cause: err.Error()}
		s.answer(r, s.response(r, refusal), slog.LevelWarn, "refused", refusal, authenticationStep, slog.String("identity", string(claimed)))
	default:
		s.challenge(r, err)
	}
	return "", false
}

func (s *Server) trusts(source sipio.Addr) bool {
	return slices.ContainsFunc(s.config.Trusted, func(p netip.Prefix) bool { return p.Contains(source.AddrPort.Addr().Unmap()) })
}

// names reports whether a Digest user name is the identity without its scheme, or its user part.
func names(username string, identity mc.URI) bool {
	_, address, _ := strings.Cut(string(identity), ":")
	user, _, _ := strings.Cut(address, "@")
	return username == address || username == user
}

func (s *Server) challenge(r *sipio.Request, reason error) {
	var headers []sip.Header
	for _, value := range s.verifier.Challenge(r.Source.AddrPort.Addr(), errors.Is(reason, auth.ErrStale)) {
		headers = append(headers, sip.NewHeader("WWW-Authenticate", value))
	}
	// A challenge is routine, unless the sender plainly expected to be believed.
	level, challenge := slog.LevelDebug, &mc.Message{Status: 401}
	if errors.Is(reason, auth.ErrNoCredentials) && r.GetHeader("P-Asserted-Identity") != nil {
		level, challenge.Cause = slog.LevelWarn, "P-Asserted-Identity counts only from a source in sip.trusted"
		if s.trusts(r.Source) {
			challenge.Cause = "P-Asserted-Identity holds no sip or tel URI"
		}
	}
	why := &mc.Message{Cause: cmp.Or(challenge.Cause, reason.Error())}
	s.answer(r, s.response(r, challenge, headers...), level, "challenged", why, authenticationStep)
}
