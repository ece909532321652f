# The participating function passes the controlling function's invitations, and its
# requests in a call, to the served user.

# The clause for a chat group has no answer mode. We give it one, as RFC 5373 asks, if the device has.
clause Terminate  video 9.2.1.3.2  ptt 10.1.1.3.2  at participating   # an INVITE for a terminating client
procedure
  ~terms)
    1) by "the message's fields"
    2) by "the message's fields"
  +urgent) let urgent = in.priority is emergency or in.priority is imminent-peril
  1) if congested and policy shed-load and not (urgent and policy alerts-despite-congestion): reject 500 with retry-after 5 s
  2) if not in.focus: reject 403 warning 104
  +devices) let bound = false; let ready = false; let automatic = false
  +each) for device in binding: if Addressed(device):
    +bound) bound = true
    +ready) if Ready(device): ready = true
    +missed) otherwise if Affiliated(device, Home.origin): missed(device, Home.origin) = true
    +automatic) if Mode(device) is auto: automatic = true
  3) if bound and not ready: reject 480 warning 146
  4) by served-user
  5) if not bound: reject 404
  6) omit "keys for multicast need a radio network"
  +again) if invitation(in.leg) is present: reject 482
  +doubled) if Doubled: reject 486
  +regroup) if in.associated-group-id is present: call-regroup(in.leg) = in.calling-group-id
  7) if automatic: perform Automatic.expect
  +hold) hold invitation(in.leg); call-group(in.leg) = Home.origin
  # As an IMS core would, the function invites each device, and takes the first that accepts.
  8) for device in binding: if Addressed(device) and Ready(device): perform Automatic(device)


clause Addressed  at participating   # whether an invitation is for a device; behind a core, one stands for all that share its identity
procedure(device: client) gives flag
  1) give not shadowed(device) and (behind-core(device) or Affiliated(device, Home.origin))


clause Ready  at participating   # whether enough is known of a device to invite it
procedure(device: client) gives flag
  1) give Mode(device) is not unstated or in.session-type is chat


clause Mode  at participating   # how a device is to answer the request, if that is known
procedure(device: client) gives answer-mode
  1) let own = answer-mode(device)
  2) if own is unstated and (device is fixed-device or policy assume-auto-answer): own = auto
  3) if in.session-type is first-to-answer: give manual
  4) if in.session-type is private and own is not unstated:
    a) if in.priv-answer-mode is not unstated: give in.priv-answer-mode
    b) if in.answer-mode is not unstated: give in.answer-mode
  5) if own is auto and in.answer-mode is manual: give manual
  6) give own


# Manual commencement takes the same steps, without the 183 and with another Answer-Mode.
clause Automatic  video 6.3.2.2.5.2  ptt 6.3.2.2.5.2  at participating   # commencement of an on-demand session
procedure expect
  1) by "Mode, and the step below"
  2) progress 183 with unconfirmed true, asserted-identity own-psi

procedure(device: client)
  3) let out = Outward; out.leg = branch(in.leg, device); out.device = device
  4) out.target = identity-of(device)
  5) perform PopulateBodies(out)
  6) out.asserted-identity = own-psi
  7) out.priv-answer-mode = in.priv-answer-mode
  8) out.answer-mode = Mode(device)
  9) out.sdp = in.sdp
  10) out.priority = in.priority
  +session) perform AnswerInSession.replace(out)
  11) trunk(out.leg) = in.leg; call-device(out.leg) = device; send out to client
  +echo) perform Echo(device, Home.origin, in); perform EchoPrivate(device, in)

on 1xx to out
  +ringing) if invitation(in.leg) is present and out.answer-mode is not auto:
    +pass) let early = response 183; perform Pass(reply, early); early.sdp = absent; early.reliable = false; progress early to invitation(in.leg)

on 2xx to out
  ~reliable)
    1) by "the dialog layer"
    2) by "the dialog layer"
  # This function has ended the leg since.
  +late) if trunk(out.leg) is absent or invitation(in.leg) is absent: perform Automatic.refused(response 480); stop
  1) let ok = response 200; perform Pass(reply, ok); ok.unconfirmed = false; if Private: perform Several(ok)
  2) by Pass
  3) by Pass
  3A) [ptt] by "the dialog's 200, which is a confirmation without the header field (RFC 4964)"
  4) chosen(in.leg) = out.leg; perform Carry(in.leg); perform Mark.told(in)
  5) answer invitation(in.leg) with ok
  +others) for each in trunk except out.leg: if trunk(each) is in.leg: perform Dismiss(each, absent)

on failure to out
  +session) perform AnswerInSession.kept(out)
  ~forward) trunk(out.leg) = absent; call-device(out.leg) = absent; perform Automatic.refused(reply)

procedure refused(given: message)
  +last) if invitation(in.leg) is absent or ringing(in.leg): stop
  +refusal) let refusal = response 480; perform Pass(given, refusal)
  +silent) if given.status is 408 or given.status is 487 or given.status is 503: refusal.status = 480
  +answer) answer invitation(in.leg) with refusal; perform Hang(in.leg)


clause Outward  video 6.3.2.2.3  ptt 6.3.2.2.3  at participating   # an INVITE towards the terminating client
procedure gives message
  ~generate) let out = request invite with asserted-service in.asserted-service
  1) out.accept-feature-tag = in.accept-feature-tag; out.accept-icsi = in.accept-icsi
  2) by "the dialog layer"
  3) by "the dialog layer"
  4)
    a) by "the SIP encoder"
    b) by "the SIP encoder"
    c) out.focus = true
    d) out.session = in.session; give out
    e) by "the SIP edge, which maps the session identity whole"
  5) by "the SIP encoder"
  6) by "the SIP encoder"
  7) omit "sharing resources needs a core network"
  8) by PopulateBodies


# An INFO and an UPDATE, of which the text says nothing here, take the same way.
clause PassChange  video 9.2.1.3.6  ptt 10.1.1.3.6  at participating   # a re-INVITE for a terminating client
procedure
  ~terms)
    1) by "the message's fields"
    2) by "the message's fields"
  +known) let toward = chosen(in.leg); if toward is absent: reject 481
  +session) if use(toward) is not none:
    +informed) if in.method is info and granted(toward).follow-up is 149: perform Refer.informed(toward); stop
    +early) [fix change-overtakes-connect] if in.method is invite and (hail(toward) is absent or running t55(toward)): reject 491
  1) by "step 2), which passes it on"
  2) let out = InBranch(in.method, toward); perform PopulateBodies(out); out.priority = in.priority; out.session = in.session; out.focus = in.focus
  3) out.sdp = in.sdp
  +formats) if use(toward) is not none and in.method is not info: out.sdp = AsAgreed(toward)
  4) send out to client; perform InFlight(toward)
  +echo) if in.method is invite: perform Echo(out.device, call-group(in.leg), in); perform EchoPrivate(out.device, in)

on 2xx to out
  1) let ok = response 200; perform Pass(reply, ok)
  2) by Pass
  3) if chosen(in.leg) is present: perform Mark.told(in)
  +formats) if use(out.leg) is not none and in.sdp is present: ok.sdp = SessionAnswer(preset(out.leg).sdp, in.sdp)
  +devices) if Private: perform Several(ok)
  4) respond ok; perform InFlight.answered(out.leg)

on failure to out
  +pass) let refusal = response 480; perform Pass(reply, refusal); respond refusal; perform InFlight.answered(out.leg)


clause InBranch  at participating   # a request in a device's leg
procedure(kind: method, toward: leg) gives message
  1) let out = request message with leg toward, in-dialog true, device call-device(toward), asserted-identity own-psi
  2) out.method = kind; out.target = identity-of(call-device(toward)); give out


clause PassRelease  video 6.3.2.2.8.1  ptt 6.3.2.2.8.1  at participating   # a BYE towards the terminating client
procedure
  +invited) if invitation(in.leg) is present: answer invitation(in.leg) with 487
  1) by Hang
  2) by Dismiss
  3) by Dismiss
  4) let why = in.release-reason
  5) for each in trunk: if trunk(each) is in.leg: perform Dismiss(each, why)
  ~answered)
    1) respond 200; perform Hang(in.leg)
    2) by Hang


clause Dismiss  at participating   # end a device's leg
procedure(each: leg, why: text)
  +session) if use(each) is not none: perform Withdrawn(each); trunk(each) = absent; call-device(each) = absent; stop
  1) let out = InBranch(bye, each); out.release-reason = why; trunk(each) = absent; call-device(each) = absent; send out to client
