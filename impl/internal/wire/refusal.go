package wire

import (
	"errors"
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
		types = append(types, service.Profile().InfoType, service.Profile().LocationType, service.Profile().RegroupType)
	}
	return strings.Join(append(types, body.SDPType, body.PresenceType, body.SettingsType, body.FilterType, body.SIPType, body.ServiceInfoType), ", ")
}()

// The statuses that sipgo lacks, or names as HTTP does.
const (
	statusUnsupportedScheme = 416
	statusBadEvent          = 489
)

// These warnings have one number and one text in both services.
const (
	cannotDecrypt      mc.Warning = 140
	invalidCombination mc.Warning = 150
)

// Refusal is the error for a request that cannot be decoded.
type Refusal struct {
	// Status is a 4xx.
	Status mc.Status
	// Warning is set if the standard has a code for the cause.
	Warning mc.Warning
	// Cause quotes no value of the request, so it may be logged.
	Cause string
	// Unsupported lists the option tags that a 420 refuses.
	Unsupported string
	// recvInfo lists the packages that a 469 offers.
	recvInfo string
}

func (r *Refusal) Error() string {
	return fmt.Sprintf("%d %s: %s", r.Status, Reason(r.Status), r.Cause)
}

// Response answers req with the refusal, and with the headers that its status calls for.
func (r *Refusal) Response(req *sip.Request, host string) *sip.Response {
	res := Response(req, &mc.Message{Status: r.Status, Warning: r.Warning, Cause: r.Cause}, host)
	switch r.Status {
	case sip.StatusUnsupportedMediaType:
		res.AppendHeader(sip.NewHeader("Accept", Accept))
		res.AppendHeader(sip.NewHeader("Accept-Encoding", "identity"))
	case sip.StatusBadExtension:
		res.AppendHeader(sip.NewHeader("Unsupported", r.Unsupported))
	case sip.StatusExtensionRequired:
		res.AppendHeader(sip.NewHeader("Require", noReferSubTag))
	case statusBadInfoPackage:
		res.AppendHeader(sip.NewHeader("Recv-Info", r.recvInfo))
	case statusBadEvent:
		res.AppendHeader(sip.NewHeader("Allow-Events", strings.Join(eventsOf(req.Method), ", ")))
	}
	return res
}

func malformed(format string, args ...any) error {
	return &Refusal{Status: sip.StatusBadRequest, Cause: fmt.Sprintf(format, args...)}
}

func unsupportedBody(cause string) error {
	return &Refusal{Status: sip.StatusUnsupportedMediaType, Cause: cause}
}

// unreadable turns an error of the body package into a refusal.
func unreadable(err error) error {
	switch {
	case errors.Is(err, body.ErrNoInfo):
		return unsupportedBody(err.Error())
	case errors.Is(err, body.ErrEncrypted):
		return &Refusal{Status: sip.StatusForbidden, Warning: cannotDecrypt, Cause: err.Error()}
	}
	return malformed("%v", err)
}
