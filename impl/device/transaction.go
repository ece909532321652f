package device

import (
	"cmp"
	"context"
	"fmt"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/sipio"
	"github.com/mayday/mayday/impl/internal/wire"
	"github.com/mayday/mayday/impl/mc"
)

// Refusal is a final response that was not a success.
type Refusal struct {
	Status mc.Status
	// Warning is the code from clause 4.4.2, if the response had one.
	Warning mc.Warning
	// Text is the warning's text, or else the reason phrase.
	Text string
}

func (r *Refusal) Error() string {
	if r.Warning != 0 {
		return fmt.Sprintf("refused with %d, warning %d: %q", r.Status, r.Warning, r.Text)
	}
	return fmt.Sprintf("refused with %d: %q", r.Status, r.Text)
}

// refusalOf returns nil for a 2xx. The reason phrase is optional.
func refusalOf(reply *mc.Message, reason string) error {
	if reply.Status.Success() {
		return nil
	}
	return &Refusal{reply.Status, reply.Warning, cmp.Or(reply.Warning.Explained(reply.Service, reply.Cause), reply.Cause, reason, wire.Reason(reply.Status))}
}

// maxChallenges bounds the resending of one request: a first challenge, and a stale nonce.
const maxChallenges = 2

// transact sends a request until it has a final response other than a challenge
// that the password can answer. Each sending raises the envelope's CSeq.
func (d *Device) transact(ctx context.Context, method sip.RequestMethod, e *wire.Envelope, render func([]byte, wire.Envelope) []byte) (*sip.Response, error) {
	for challenges := 0; ; challenges++ {
		var answered bool
		e.CSeq++
		e.Authorization, answered = d.digest.Authorization(string(method), e.RequestURI)
		seal := d.protector.seal(method == sip.REGISTER)
		done := make(chan sipio.Outcome, 1)
		cancel := d.sip.Send(d.route, func(buf []byte, via string) []byte {
			e.Via = via
			return seal.Apply(render(buf, *e), len(buf))
		}, func(o sipio.Outcome) { done <- o })
		select {
		case <-ctx.Done():
			cancel()
			return nil, fmt.Errorf("no answer: %w", context.Cause(ctx))
		case outcome := <-done:
			res, err := outcome.Response()
			if err == nil {
				seal.OpenResponse(res)
			}
			if err != nil || res.StatusCode != sip.StatusUnauthorized || d.config.Password == "" || challenges == maxChallenges {
				return res, err
			}
			var offered []string
			for _, h := range res.GetHeaders("WWW-Authenticate") {
				offered = append(offered, h.Value())
			}
			if stale, err := d.digest.Accept(offered); err != nil || answered && !stale {
				return res, err
			}
		}
	}
}
