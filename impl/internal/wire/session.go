package wire

import (
	"encoding/base64"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/mc"
)

// A session identity has the form of a GRUU (TS 24.281 4.5), whose parameter is the
// table's token. The token for another server's session is that server's own URI,
// so the mapping between the two needs no state.
const sessionParameter = "gr"

// unknownSession is a token that no call has.
const unknownSession mc.Session = "?"

// SessionOf returns the session that a Request-URI names, or "" if it names none.
// One that this package did not write comes out as a token that no call has.
func SessionOf(req *sip.Request) mc.Session { return sessionIn(rawParameters(req.Recipient.UriParams)) }

// TokenOf is [SessionOf] for a request that names the session as its sender's table knows it.
func TokenOf(session mc.Session) mc.Session {
	if _, params, isURI := strings.Cut(string(session), ";"); isURI {
		return sessionIn(params)
	}
	return session
}

func sessionIn(params string) mc.Session {
	token, err := base64.RawURLEncoding.DecodeString(parameter(params, sessionParameter))
	if err != nil || len(token) > mc.MaxURILength || !headerSafe(string(token)) {
		return unknownSession
	}
	return mc.Session(token)
}

// RequestURI returns the Request-URI for a request to a function that begins a dialog:
// the session's identity if it asks to join one, and otherwise its target.
func RequestURI(m *mc.Message) string {
	if m.Focus || m.Session == "" {
		return string(m.Target)
	}
	if uri, err := hopURI(string(m.Session)); err == nil && strings.HasPrefix(strings.ToLower(uri), "sip") {
		return uri
	}
	return m.Session.At(string(m.Target))
}
