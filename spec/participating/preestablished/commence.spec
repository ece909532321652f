# A private call reaches a device in its session.

role participating
  fact same-media(sdp, sdp): flag         # the second offer has the streams and the formats that were chosen from the first


# The clause for manual commencement has the same conditions.
clause Suited  video 6.3.2.2.5.1  ptt 6.3.2.2.5.1  at participating   # the session in which a device can take an invitation, if any
procedure(device: client) gives leg
  +group) if not Private: give absent
  +standing) [fix connect-hides-emergency] if in.priority is emergency and in.emergency-ind is not true: give absent
  1) for each in sessions-of(device):
    a) if use(each) is free and in-flight(each) is 0:
      +media) if same-media(preset(each).sdp, in.sdp): give each
    b) by same-media
    c) by same-media
  2) give absent


clause Replacing  at participating   # whether an invitation is one that takes a session's place
procedure gives flag
  1) give in.emergency-ind is true or in.priv-answer-mode is not unstated


# A Connect cannot ring, so it is not for a device that is set to ring, whatever the caller asks.
clause ReadyMade  at participating   # the session, if any, in which a device of the user takes an invitation at once
procedure gives leg
  1) if not Replacing: for device in binding:
    a) if not shadowed(device) and Mode(device) is auto and answer-mode(device) is not manual and Suited(device) is present: give Suited(device)
  2) give absent


clause Commence  at participating   # invite a device to a private call, in its session if it can be
procedure(device: client)
  1) if Suited(device) is present and not Replacing: perform RingInSession(Suited(device))
  2) otherwise: perform Automatic(device)


clause AnswerInSession  ptt 6.3.2.2.5.3  shared  at participating   # automatic commencement in a session
procedure replace(out: message)
  1) out.replaces = Suited(out.device); if out.replaces is present: use(out.replaces) = replacing
    ~conditions)
      a) by Replacing
      b) by Replacing
    ~then)
      a) by "the dialog layer"
      b) by "Suited, which has found the offer to have the session's formats"
      c) omit "sharing resources needs a core network"

procedure kept(out: message)
  +free) if use(out.replaces) is replacing: use(out.replaces) = free

procedure(own: leg)
  +legs) call-host(in.leg) = in.calling-user-id; call-other(in.leg) = in.calling-user-id
  +device) chosen(in.leg) = own; trunk(own) = in.leg; call-device(own) = preset(own).device
  2) let ok = response 200
  3) ok.sdp = SessionAnswer(preset(own).sdp, in.sdp)
  4) ok.unconfirmed = true
  5) ok.asserted-identity = own-psi
  6) respond ok
  7) perform Carry(in.leg); perform ConnectCallee(own, in, in.sdp)


clause RingInSession  ptt 6.3.2.2.6.3  shared  at participating   # manual commencement in a session
procedure(own: leg)
  1) by "Commence and AnswerInSession, which serve both modes"
  +device) trunk(own) = in.leg; call-device(own) = preset(own).device; use(own) = ringing
  2) let out = InBranch(invite, own)
  # The device tells an invitation from a change of the call before by the lack of this indicator.
  3) perform PopulateBodies(out); out.emergency-ind = absent
  4) out.sdp = with-key(AsAgreed(own), in.sdp)
  5) send out to client

on 1xx to out
  1) if invitation(in.leg) is present: let early = response 180; perform Pass(reply, early); early.sdp = absent; early.reliable = false; progress early to invitation(in.leg)
  2) by Pass
  3) by "step 1)"
  ~progress)
    1) by "the steps above"
    2) by "the steps above"
    3) by "the text, in which it is void"
    4) by "the steps above"

on 2xx to out
  # The answer has crossed the CANCEL or the end of the session, or the device's own REFER has overtaken it.
  +late) if trunk(out.leg) is not in.leg or invitation(in.leg) is absent:
    +disconnect) if use(out.leg) is not none: perform Disconnect(out.leg, session-uri(in.session), none)
    +refuse) perform Automatic.refused(response 480); stop
  1) by "the SIP edge, which follows each leg's offers and answers"
  2) let ok = response 200
  3) ok.asserted-identity = own-psi
  4) ok.sdp = SessionAnswer(preset(out.leg).sdp, in.sdp)
  5) chosen(in.leg) = out.leg; perform Carry(in.leg); perform ConnectCallee(out.leg, in, absent)
  6) answer invitation(in.leg) with ok
  +others) for each in trunk except out.leg: if trunk(each) is in.leg: perform Dismiss(each, absent)

on failure to out
  +free) trunk(out.leg) = absent; call-device(out.leg) = absent; if use(out.leg) is not none: use(out.leg) = free
  +forward) perform Automatic.refused(reply)


clause Withdrawn  ptt 6.3.2.2.8.2  shared  at participating   # the call in a session is released, and the session kept
procedure(own: leg)
  # The session is not free before the re-INVITE has its answer.
  +ringing) if use(own) is ringing: let out = InBranch(cancel, own); send out to client; stop
  1) by Hang
  2) by PassRelease
  # A REFER to an alias may still wait for its answer when its device signs off.
  +waiting) let onward = trunk(own); if invitation(onward) is present: answer invitation(onward) with 487
  3) perform CallReleased(own)
  4) by CallReleased
