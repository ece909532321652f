package wire

import (
	"fmt"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
)

// Accept is the value of the Accept header of a 415 response.
var Accept = func() string {
	types := []string{body.Multipart}
	for _, service := range mc.Services {
		types = append(types, service.Profile().InfoType, service.Profile().LocationType)
	}
	return strings.Join(types, ", ")
}()

// Refusal is the error for a request that cannot be decoded.
type Refusal struct {
	// Status is 400, 415 or 420.
	Status mc.Status
	// Cause quotes no value of the request, so it may be logged.
	Cause string
	// Unsupported lists the option tags that a 420 refuses.
	Unsupported string
}

func (r *Refusal) Error() string {
	return fmt.Sprintf("%d %s: %s", r.Status, reason(r.Status), r.Cause)
}

// Response answers req with the refusal, and with the headers that its status calls for.
func (r *Refusal) Response(req *sip.Request, host string) *sip.Response {
	res := Response(req, &mc.Message{Status: r.Status, Cause: r.Cause}, host)
	if r.Status == sip.StatusUnsupportedMediaType {
		res.AppendHeader(sip.NewHeader("Accept", Accept))
		res.AppendHeader(sip.NewHeader("Accept-Encoding", "identity"))
	}
	if r.Unsupported != "" {
		res.AppendHeader(sip.NewHeader("Unsupported", r.Unsupported))
	}
	return res
}

func malformed(format string, args ...any) error {
	return &Refusal{Status: sip.StatusBadRequest, Cause: fmt.Sprintf(format, args...)}
}
