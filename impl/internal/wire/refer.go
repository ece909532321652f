package wire

import (
	"cmp"
	"net/url"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
)

// This file has the requests that name a pre-established session's dialog from outside
// it: a REFER (RFC 3515, RFC 4488, RFC 4538 and RFC 5368), and an INVITE with Replaces (RFC 3891).

const (
	noReferSubTag    = "norefersub"
	multipleReferTag = "multiple-refer"
	// listID is the Content-ID of a REFER's list, which need only differ from those of its other parts.
	listID = "list@mayday"
)

// TargetDialog returns the dialog that a REFER is about, as its recipient sees it and without the URIs.
func TargetDialog(req *sip.Request) Dialog {
	return namedDialog(whole(req, "Target-Dialog"), "local-tag", "remote-tag")
}

func namedDialog(value, local, remote string) Dialog {
	callID, params, _ := strings.Cut(value, ";")
	return Dialog{strings.TrimSpace(callID), End{Tag: parameter(params, local)}, End{Tag: parameter(params, remote)}}
}

// appendNamedDialog names a dialog of the sender's. Both header fields give the tags as the recipient sees them.
func appendNamedDialog(buf []byte, header string, d Dialog, local, remote string) []byte {
	return appendLine(buf, header, ": ", d.CallID, ";", local, "=", d.Remote.Tag, ";", remote, "=", d.Local.Tag)
}

// appendReferral appends the last headers and the body of a REFER.
func appendReferral(buf []byte, m *mc.Message, target Dialog) []byte {
	buf = appendLine(appendNamedDialog(buf, "Target-Dialog", target, "local-tag", "remote-tag"), "Refer-Sub: false")
	if m.Leaves != "" {
		return appendBody(appendLine(buf, "Refer-To: <", string(m.Leaves), ";method=BYE>"), body.CallParts(m))
	}
	headers := map[string]string{}
	for name, mode := range map[string]mc.AnswerMode{"Answer-Mode": m.AnswerMode, "Priv-Answer-Mode": m.PrivAnswerMode} {
		if mode != mc.AnswerModeUnstated {
			headers[name] = answerModes[mode]
		}
	}
	buf = appendLine(appendLine(buf, "Require: ", multipleReferTag), "Refer-To: <cid:", listID, ">")
	return appendBody(buf, body.ReferralParts(m, headers, listID))
}

// referral returns the INVITE that a REFER asks for, or the call that it asks to leave.
// One that refers to anything else has neither.
func referral(req *sip.Request, service mc.Service, parts body.Parts) (r body.Referral, leaves mc.Session, err error) {
	value, err := single(req, "Refer-To", "r")
	switch {
	case err != nil:
		return r, "", err
	case value == "":
		return r, "", malformed("a REFER must have Refer-To")
	case !lists(req, "false", "Refer-Sub"):
		return r, "", &Refusal{Status: sip.StatusExtensionRequired, Cause: `no subscription is kept for a REFER: send "Refer-Sub: false"`}
	}
	to := parseAddress(value)
	if scheme, id, _ := strings.Cut(to.uri, ":"); strings.EqualFold(scheme, "cid") {
		plain, _ := url.PathUnescape(id)
		if r, err = parts.Referral(service, cmp.Or(plain, id)); err != nil {
			err = unreadable(err)
		}
		return r, "", err
	}
	uri, _, _ := strings.Cut(to.uri, "?")
	if _, params, _ := strings.Cut(uri+";"+to.parameters, ";"); strings.EqualFold(parameter(params, "method"), string(sip.BYE)) {
		r.Parts, leaves = parts, cmp.Or(sessionIn(params), unknownSession)
	}
	return r, leaves, nil
}

// readReferral is [Call.readBodies] for a REFER.
func (c *Call) readReferral(req *sip.Request, service mc.Service, parts body.Parts) error {
	r, leaves, err := referral(req, service, parts)
	if err != nil {
		return err
	}
	var fields headerList
	for name, value := range r.Headers {
		fields = append(fields, sip.NewHeader(name, value))
	}
	err = c.readBodies(r.Parts)
	m := &c.Message
	m.Leaves, m.AnswerMode, m.PrivAnswerMode = leaves, answerModeOf(fields, "Answer-Mode"), answerModeOf(fields, "Priv-Answer-Mode")
	return err
}

type headerList []sip.Header

func (h headerList) Headers() []sip.Header { return h }
