package token

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4/json" // unlike encoding/json it minds case, and refuses a repeated name
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/mayday/mayday/impl/mc"
)

// leeway is the most clock skew that TS 33.180 B.2.2.2 allows.
const leeway = 30 * time.Second

// claimSet holds the claims of TS 33.180 B.2.2 and RFC 7519.
type claimSet struct {
	jwt.Claims
	Scope     scopes `json:"scope"`
	ClientID  string `json:"client_id"`
	MCPTTID   string `json:"mcptt_id"`
	MCVideoID string `json:"mcvideo_id"`
}

// scopes are one string with spaces in annex B. Some issuers write an array.
type scopes []string

func (s *scopes) UnmarshalJSON(data []byte) error {
	var joined string
	if json.Unmarshal(data, &joined) != nil {
		return json.Unmarshal(data, (*[]string)(s))
	}
	*s = strings.Split(joined, " ")
	return nil
}

// forService returns the scope that a service needs (B.4.2.2), and the name and
// the value of the claim that holds its user (B.2.2.3).
func (c *claimSet) forService(service mc.Service) (scope, claim, user string) {
	if service == mc.PTT {
		return "3gpp:mc:ptt_service", "mcptt_id", c.MCPTTID
	}
	return "3gpp:mc:video_service", "mcvideo_id", c.MCVideoID
}

// check judges a payload whose signature is good.
func (cfg Config) check(payload []byte, service mc.Service, now time.Time) (Claims, error) {
	var c claimSet
	if json.Unmarshal(payload, &c) != nil {
		return Claims{}, ErrMalformed
	}
	scope, claim, user := c.forService(service)
	var err error
	switch {
	case cfg.Issuer != "" && c.Issuer != cfg.Issuer:
		err = ErrIssuer
	case cfg.Audience != "" && !c.Audience.Contains(cfg.Audience):
		err = ErrAudience
	case c.Expiry == nil:
		err = fmt.Errorf("%w: exp", ErrClaim)
	case !now.Add(-leeway).Before(c.Expiry.Time()):
		err = ErrExpired
	case c.NotBefore != nil && now.Add(leeway).Before(c.NotBefore.Time()):
		err = ErrNotYetValid
	case !slices.Contains(c.Scope, scope):
		err = fmt.Errorf("%w: it needs %s", ErrScope, scope)
	case c.ClientID == "":
		err = fmt.Errorf("%w: client_id", ErrClaim)
	case user == "":
		err = fmt.Errorf("%w: %s", ErrClaim, claim)
	default:
		return Claims{User: user, ClientID: c.ClientID, Expires: c.Expiry.Time()}, nil
	}
	return Claims{}, err
}
