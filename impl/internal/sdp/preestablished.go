package sdp

import (
	"slices"
	"strings"

	pion "github.com/pion/sdp/v3"

	"github.com/mayday/mayday/impl/mc"
)

// Narrow returns a client's offer with only the codecs that its pre-established session has
// (TS 24.379 6.3.2.1.1.2), so that whoever answers can choose no other. Established is the offer that set the session up.
func Narrow(service mc.Service, established, offer mc.SDP) mc.SDP {
	s := negotiateWithin(service, established, offer)
	if s == nil {
		return ""
	}
	sections := slices.Clone(s.MediaDescriptions)
	for i, m := range sections {
		switch stream := Stream(slices.Index(s.accepted[:], m)); {
		case stream < Control:
			sections[i] = s.rtpSection(stream, "sendrecv", func(key string) bool { return !describesTransport(key) && opposite[key] == "" })
		case stream == Control: // The client will not see the answer, so nothing can be granted in it.
			parameters := without(formatAttribute(m, "fmtp", service.Profile().Title), "mc_granted")
			sections[i] = controlSection(service, strings.FieldsFunc(parameters, func(r rune) bool { return r == ';' })...)
		default:
			sections[i] = &pion.MediaDescription{MediaName: m.MediaName}
			sections[i].MediaName.Port = pion.RangedPort{}
		}
	}
	return write(slices.DeleteFunc(s.Attributes, func(a pion.Attribute) bool { return a.Key != "key-mgmt" }), sections)
}

// Same reports whether an offer has the streams of a pre-established session, in its
// formats (TS 24.379 6.3.2.2.5.1). Such a call needs no new offer to the client.
func Same(service mc.Service, established, offer mc.SDP) bool {
	own, s := negotiate(service, established, nil), negotiateWithin(service, established, offer)
	if s == nil || s.chosen != own.chosen {
		return false
	}
	return (s.accepted[Control] == nil) == (own.accepted[Control] == nil)
}
