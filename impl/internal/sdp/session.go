package sdp

import (
	"slices"
	"strings"

	pion "github.com/pion/sdp/v3"

	"github.com/mayday/mayday/impl/mc"
)

// profile holds what differs between the services.
type profile struct {
	// main is the stream without which there is no call.
	main Stream
	// titles has the i= line of each RTP stream that the service carries.
	titles [Control]pion.Information
	// controlSSRC and streamSSRC name parameters of the control channel.
	controlSSRC string
	streamSSRC  [Control]string
}

var profiles = [...]profile{
	mc.Video: {
		main:        Video,
		titles:      [...]pion.Information{Audio: "audio component of MCVideo", Video: "video component of MCVideo"},
		controlSSRC: "mc_transmission_ssrc",
		streamSSRC:  [...]string{Audio: "mc_audio_ssrc", Video: "mc_video_ssrc"},
	},
	mc.PTT: {
		main:        Audio,
		titles:      [Control]pion.Information{Audio: "speech"},
		controlSSRC: "mc_floor_ssrc",
		streamSSRC:  [Control]string{Audio: "mc_ssrc"},
	},
}

// session is an offer with the choice of what to accept from it.
type session struct {
	*pion.SessionDescription
	service mc.Service
	// accepted has at most one section for each stream, and chosen its format.
	accepted [Streams]*pion.MediaDescription
	chosen   [Control]format
}

// negotiate chooses from an offer. Within a call, only the call's codecs will
// do. It returns nil if the service's main stream cannot be had.
func negotiate(service mc.Service, offer mc.SDP, call *session) *session {
	s := &session{SessionDescription: parse(offer), service: service}
	if s.SessionDescription == nil {
		return nil
	}
	for _, m := range s.MediaDescriptions {
		if i := slices.Index(mediaNames[:], m.MediaName.Media); i >= 0 && m.MediaName.Port.Value != 0 && s.accepted[i] == nil {
			s.consider(Stream(i), m, call)
		}
	}
	if s.accepted[profiles[service].main] == nil {
		return nil
	}
	return s
}

// negotiateWithin chooses from an offer for a call that has its codecs already.
func negotiateWithin(service mc.Service, established, offer mc.SDP) *session {
	call := negotiate(service, established, nil)
	if call == nil {
		return nil
	}
	return negotiate(service, offer, call)
}

func (s *session) consider(stream Stream, m *pion.MediaDescription, call *session) {
	switch {
	case stream == Control:
		if strings.EqualFold(strings.Join(m.MediaName.Protos, "/"), "udp") && strings.EqualFold(m.MediaName.Formats[0], s.service.Profile().Title) {
			s.accepted[Control] = m
		}
	case profiles[s.service].titles[stream] != "":
		for _, f := range formats(m, stream) {
			if call == nil || f.codec == call.chosen[stream].codec {
				s.accepted[stream], s.chosen[stream] = m, f
				return
			}
		}
	}
}

// controlParameter finds a parameter of the offered control channel.
func (s *session) controlParameter(name string) (value string, found bool) {
	return parameter(formatAttribute(s.accepted[Control], "fmtp", s.service.Profile().Title), name)
}

// formatKeys are the attributes that begin with a payload type.
var formatKeys = []string{"rtpmap", "fmtp", "rtcp-fb", "imageattr", "framesize"}

// rtpSection returns an accepted stream with its one format, and those of its attributes that keep allows.
func (s *session) rtpSection(stream Stream, direction string, keep func(key string) bool) *pion.MediaDescription {
	offered, payloadType, title := s.accepted[stream], s.chosen[stream].payloadType, profiles[s.service].titles[stream]
	m := &pion.MediaDescription{MediaName: offered.MediaName, MediaTitle: &title, Bandwidth: offered.Bandwidth}
	m.MediaName.Port, m.MediaName.Formats = pion.RangedPort{Value: placeholderPort}, []string{payloadType}
	for _, a := range offered.Attributes {
		about, _, _ := strings.Cut(a.Value, " ")
		if keep(a.Key) && (about == payloadType || about == "*" || !slices.Contains(formatKeys, a.Key)) {
			m.Attributes = append(m.Attributes, a)
		}
	}
	return m.WithPropertyAttribute(direction)
}

// controlSection returns the control channel (TS 24.581 and TS 24.380 4.3.3.1).
func controlSection(service mc.Service, parameters ...string) *pion.MediaDescription {
	title := service.Profile().Title
	m := &pion.MediaDescription{MediaName: pion.MediaName{
		Media: mediaNames[Control], Port: pion.RangedPort{Value: placeholderPort}, Protos: []string{"udp"}, Formats: []string{title},
	}}
	if len(parameters) > 0 {
		m.WithValueAttribute("fmtp", title+" "+strings.Join(parameters, ";"))
	}
	return m
}
