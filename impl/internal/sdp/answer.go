package sdp

import (
	"slices"
	"strings"

	pion "github.com/pion/sdp/v3"

	"github.com/mayday/mayday/impl/mc"
)

// Answer returns the server's answer to the offer that begins a call
// (6.3.3.2.1). It accepts an implicit request to transmit, and does not grant it.
func Answer(service mc.Service, offer mc.SDP) mc.SDP {
	return negotiate(service, offer, nil).answer((*session).acceptRequest)
}

// AnswerWithin returns the server's answer to an offer that joins or changes a
// call, in the call's codecs. Established is as for [Compatible]. A joiner's
// implicit request is not accepted (TS 24.581 and TS 24.380 14.3.5).
func AnswerWithin(service mc.Service, established, offer mc.SDP) mc.SDP {
	return negotiateWithin(service, established, offer).answer(func(*session) []string { return nil })
}

// ClientAnswer returns a client's answer (6.2.2).
func ClientAnswer(service mc.Service, offer mc.SDP) mc.SDP {
	return negotiate(service, offer, nil).answer((*session).echoPriority)
}

// answer has a section for each of the offer's, in order, with port 0 in those
// that it refuses (RFC 3264 section 6). The answerer gives the control channel's parameters.
func (s *session) answer(parameters func(*session) []string) mc.SDP {
	if s == nil {
		return ""
	}
	sections := make([]*pion.MediaDescription, len(s.MediaDescriptions))
	for i, m := range s.MediaDescriptions {
		switch stream := slices.Index(s.accepted[:], m); {
		case stream < 0:
			sections[i] = &pion.MediaDescription{MediaName: m.MediaName}
			sections[i].MediaName.Port, sections[i].MediaName.Formats = pion.RangedPort{}, m.MediaName.Formats[:1]
		case Stream(stream) == Control:
			sections[i] = controlSection(s.service, append(parameters(s), s.ownSSRC()...)...)
		default:
			sections[i] = s.answerStream(Stream(stream))
		}
	}
	return write(nil, sections)
}

// answerStream repeats only the attributes that it understands, since to repeat one is to agree to it.
func (s *session) answerStream(stream Stream) *pion.MediaDescription {
	m := s.rtpSection(stream, answerDirection(s.SessionDescription, s.accepted[stream]), func(key string) bool {
		return slices.Contains([]string{"rtpmap", "fmtp", "rtcp-fb", "ptime", "maxptime", "framerate"}, key)
	})
	for i, a := range m.Attributes {
		// The sprop parameters describe what the offerer sends.
		if payloadType, parameters, _ := strings.Cut(a.Value, " "); a.Key == "fmtp" {
			m.Attributes[i].Value = strings.TrimSpace(payloadType + " " + without(parameters, "sprop-"))
		}
	}
	m.Attributes = slices.DeleteFunc(m.Attributes, func(a pion.Attribute) bool { return a.Key == "fmtp" && !strings.Contains(a.Value, " ") })
	return m
}

// ownSSRC answers the offer's SSRC for control messages, if it has one.
func (s *session) ownSSRC() []string {
	name := profiles[s.service].controlSSRC
	if _, offered := s.controlParameter(name); offered {
		return []string{name + "=0"}
	}
	return nil
}

// acceptRequest accepts an implicit request, and the SSRCs that the offerer would send with.
func (s *session) acceptRequest() []string {
	if _, requested := s.controlParameter(implicitRequest); !requested {
		return nil
	}
	parameters := []string{implicitRequest}
	for stream, name := range profiles[s.service].streamSSRC {
		if m := s.accepted[stream]; m != nil {
			source, _ := m.Attribute("ssrc")
			if ssrc, _, _ := strings.Cut(source, " "); isNumber(ssrc) {
				parameters = append(parameters, name+"="+ssrc)
			}
		}
	}
	return parameters
}

// echoPriority returns the priority that the server offers (14.3.3).
func (s *session) echoPriority() []string {
	if priority, _ := s.controlParameter("mc_priority"); isNumber(priority) {
		return []string{"mc_priority=" + priority}
	}
	return nil
}

// WithKey returns an answer of ours with the first key management attribute
// (RFC 4567) of another's description, if that has one, at the session's level.
func WithKey(answer, keyed mc.SDP) mc.SDP {
	for line := range lines(keyed) {
		if strings.HasPrefix(line, "a=key-mgmt:") {
			return mc.SDP(strings.Replace(string(answer), "\r\nm=", "\r\n"+line+"\r\nm=", 1))
		}
	}
	return answer
}

// MIKEY returns the value of a description's first key management attribute for MIKEY, if it has one.
func MIKEY(text mc.SDP) (value string, found bool) {
	for line := range lines(text) {
		if value, found = strings.CutPrefix(line, "a=key-mgmt:"); found && strings.HasPrefix(strings.TrimSpace(value), "mikey") {
			return value, true
		}
	}
	return "", false
}
