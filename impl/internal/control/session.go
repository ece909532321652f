package control

import (
	"encoding/base64"
	"fmt"
	"strconv"
	"strings"

	"github.com/mayday/mayday/impl/internal/sdp"
	"github.com/mayday/mayday/impl/mc"
)

// The fields of a pre-established session's calls (TS 24.380 8.3.3).
var (
	groupIdentity = uri(3, func(m *mc.Message) *mc.GroupID { return &m.CallingGroupID })
	invitingUser  = uri(5, party)

	// Without the field, a call is confirmed.
	answerState = word(4, func(m *mc.Message) (uint16, bool) { return 0, m.Unconfirmed }, func(m *mc.Message, n uint16) { m.Unconfirmed = n == 0 })

	reasonCode = word(6, func(m *mc.Message) (uint16, bool) {
		if n, known := answers[m.Reason]; known {
			return n, true
		}
		return answers[mc.ReasonNotAccepted], m.Reason != mc.ReasonNone
	}, func(m *mc.Message, n uint16) {
		if m.Reason = answers.numbered(n); m.Reason == mc.ReasonOther {
			m.Reason = mc.ReasonNotAccepted
		}
	})
	reasonCause = word(7, func(m *mc.Message) (uint16, bool) {
		n, known := disconnections[m.Reason]
		return n, known
	}, func(m *mc.Message, n uint16) {
		if reason := disconnections.numbered(n); reason != mc.ReasonOther {
			m.Reason = reason
		}
	})
)

// The field has no number for a first-to-answer call, which is a private one to those in it.
var (
	sessionNumbers = map[mc.SessionType]byte{mc.SessionTypePrivate: 1, mc.SessionTypeFirstToAnswer: 1, mc.SessionTypePrearranged: 3, mc.SessionTypeChat: 4}
	sessionTypes   = map[byte]mc.SessionType{1: mc.SessionTypePrivate, 3: mc.SessionTypePrearranged, 4: mc.SessionTypeChat}
)

var sessionIdentity = field{1, func(m *mc.Message) []byte {
	if m.Session == "" {
		return nil
	}
	return append([]byte{sessionNumbers[m.SessionType]}, m.Session...)
}, func(m *mc.Message, v []byte) bool {
	// It keeps its parameters, and may come to stand in a header field.
	if len(v) < 2 || strings.ContainsFunc(string(v[1:]), func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`<>"`, r) }) {
		return false
	}
	m.SessionType, m.Session = sessionTypes[v[0]], mc.Session(v[1:])
	return true
}}

var warningText = field{2, func(m *mc.Message) []byte {
	if m.Warning == 0 {
		return nil
	}
	return fmt.Appendf(nil, "%03d %s", m.Warning, m.Warning.Text(m.Service))
}, func(m *mc.Message, v []byte) bool {
	code, _, _ := strings.Cut(string(v), " ")
	n, err := strconv.ParseUint(code, 10, 16)
	if err != nil || len(code) != 3 {
		return false
	}
	m.Warning = mc.Warning(n)
	return true
}}

// keyMessage is the PCK's I_MESSAGE. A message has it as an INVITE does, in a description's key management attribute.
var keyMessage = field{192, func(m *mc.Message) []byte {
	attribute, _ := sdp.MIKEY(m.SDP)
	_, text, _ := strings.Cut(strings.TrimSpace(attribute), " ")
	message, err := base64.StdEncoding.DecodeString(strings.TrimSpace(text))
	if err != nil {
		return nil
	}
	return message
}, func(m *mc.Message, v []byte) bool {
	if len(v) > 0 {
		m.SDP = mc.SDP("a=key-mgmt:mikey " + base64.StdEncoding.EncodeToString(v) + "\r\n")
	}
	return len(v) > 0
}}
