# A device begins a private call in its session, and ends one, by REFER.

role participating
  volatile var granted(leg): message      # the 200 for a session's call, until the device has been told all of it

  fact new-leg: leg                       # for the call that the request asks for
  fact narrowed(sdp, sdp): sdp            # the second offer with only the codecs that were chosen from the first; absent if it lacks them
  fact with-key(sdp, sdp): sdp            # the first, with the second's key management attribute


# As on demand, we let a first-to-answer call through in MCVideo too.
clause Refer  video 10.2.2.3.1.2  ptt 11.1.1.3.1.2  at participating   # a private call in a pre-established session
procedure
  ~terms)
    1) by "the SIP decoder"
    2) by "the SIP decoder"
    3) by "the SIP decoder"
  1) if congested and policy shed-load and not (in.emergency-ind is true and user-allows(emergency-private-call) and policy alerts-despite-congestion): reject 500 with retry-after 5 s
  2) let device = preset(in.leg).device
  3) by "Forget: a device's sessions end with its binding"
  +group) if in.session-type is prearranged or in.session-type is chat: reject 403 warning 100 because "group calls not being supported in a pre-established session"
  4) if in.recipients is absent: reject 403 warning 145
  +kind) let single = sole-user(in.recipients) is present; let aliased = in.call-to-functional-alias-ind is true
  5) if not single:
    a) if in.session-type is not first-to-answer: reject 403 warning 145
    b) [ptt] by "step +kind)"
  6) if single:
    a) if in.session-type is not private: reject 403 warning 145
    b) by "step +kind)"
  7)
    a) let psi = owner-psi(served-user as group)
    b) [ptt] by "the step above"
  8) if not hosted: reject 404 warning 142
  9) if not user-allows(private-call): reject 403 warning 107
  10) if single:
    a) if in.answer-mode is auto and not user-allows(automatic-commencement): reject 403 warning 125
    b) if in.answer-mode is manual and not user-allows(manual-commencement): reject 403 warning 126
    c) if in.priv-answer-mode is auto and not user-allows(force-auto-answer): reject 403 warning 143
    d) [ptt] omit "call transfer is a feature of MCPTT alone"
    e) [ptt] omit "call forwarding is a feature of MCPTT alone"
    d) [ptt f)] if not (ptt and aliased):
      ~conditions)
        i)  by "the steps around this one"
        ii) by "the steps around this one"
      ~then)
        i) if not may-reach(sole-user(in.recipients)):
          ~conditions) [ptt]
            A) by may-reach
            B) by may-reach
          ~then)
            A) [video +refuse)] reject 403 warning 144
  10A) [ptt] if not single and not user-allows(request-first-to-answer-call):
    ~condition)
      a) by user-allows
    ~then)
      a) reject 403 warning 156
  11) [ptt] if not single and reachable(in.recipients) is absent:
    ~conditions)
      a) by reachable
      b) by reachable
    ~then)
      a) reject 403 warning 153
  +none) [video] if not single and reachable(in.recipients) is absent: reject 403 warning 144
  10A) [ptt 12)] if aliased and not alias-reaches(in.functional-alias-URI, in.recipients):
    ~condition)
      a) by alias-reaches
    ~then)
      a) reject 403 warning 171
  +media) if in.sdp is present and narrowed(preset(in.leg).sdp, in.sdp) is absent: reject 488 because "the offer lacks the session's codec"
  +legs) let onward = new-leg; if invitation(onward) is present: reject 482
  # A REFER shows that the device is out of its last call, as the Acknowledge would have.
  +busy) if use(in.leg) is not free and use(in.leg) is not releasing: reject 486 because "the session has a call"
  +use) perform SessionReferred(in.leg); call-host(onward) = served-user; chosen(onward) = in.leg; trunk(in.leg) = onward; call-device(in.leg) = device
  11) [ptt 13)] by "the SIP edge, which keeps no subscription"
  12) [ptt 14)] by "the step below"
  # MCVideo's text answers at once, and its caller could then not be told who has the alias.
  13) [ptt 15)] if not aliased: respond 200
  +wait) otherwise: hold invitation(onward)
  14) [ptt 16)] let out = Referred(onward)
    a) if not single: out.recipients = reachable(in.recipients)
    b) [video] by "the step above"
  15) [ptt 17)] out.target = psi; out.host = served-user
  16) [ptt 18)] if single:
    a) out.priv-answer-mode = in.priv-answer-mode
    b) by "the step above"
    c) if in.priv-answer-mode is not auto: out.answer-mode = in.answer-mode
  17) [ptt 19)] out.priority = in.priority
  17a) [ptt 19a)] by Referred
  19b) [ptt] omit "the location of a talker is a feature of MCPTT alone"
  +devices) perform Several(out)
  18) [ptt 20)] send out to controlling

on 1xx to out
  1) by "passing nothing on"
  # A REFER times out sooner than a call rings.
  +waiting) if invitation(out.leg) is present: answer invitation(out.leg) with 200

on 2xx to out
  +late) let own = chosen(out.leg); if own is absent: stop
  +waiting) if invitation(out.leg) is present: answer invitation(out.leg) with 200
  +other) let other = sole-user(out.recipients); if reply.called-party-id is present: other = reply.called-party-id as user
  +standing) call-other(out.leg) = other; perform Recall.granted(out, other); perform EchoPrivate.granted(out, reply)
  +media) perform Carry(out.leg); perform Mark.granted(out, reply)
  +kind) let contested = out.session-type is first-to-answer
  +keyless) [text winner-unnamed] if key-of(reply.sdp) is absent: contested = false
  1) if not contested: perform ConnectCaller(own, reply)
    ~conditions) [ptt]
      a) by "the step above"
      b) by "the step above"
    ~then) [ptt]
      a) by ConnectCaller
  +unconfirmed) [video] [text refer-unconfirmed] if not contested: stop
  2) [video +emergency)] if out.emergency-ind is true or out.priority is emergency: granted(own) = reply; if reply.follow-up is not 149: perform Confirm(own, emergency, absent)
    a) [ptt] by Confirm
    b) [ptt] by Confirm
    c) [ptt] by Confirm
  3) [video +first)] otherwise if contested: granted(own) = reply; perform Confirm(own, unstated, absent)
    a) [ptt] by Confirm
    b) [ptt] by Confirm
    c) [ptt] by Confirm

procedure informed(own: leg)
  1) [video +answer)] respond 200
  2) [video +confirm)] perform Confirm(own, emergency, in.alert-ind)
  3) [ptt] by Confirm

on failure to out
  +late) let own = chosen(out.leg); if own is absent: stop
  +end) perform Hang(out.leg)
  # A device whose REFER fails has no call to be disconnected from.
  1) if invitation(out.leg) is absent: perform SetUpFailed(own, reply)
  2) [video +refuse)] otherwise: let refusal = response 480; perform Pass(reply, refusal); perform Spare(refusal); answer invitation(out.leg) with refusal; perform Vacate(own)


clause Spare  at participating   # keep a refusal in a session from saying that the session's own dialog is gone
procedure(refusal: message)
  1) if refusal.status is 408 or refusal.status is 481 or refusal.status is 503: refusal.status = 504


clause Referred  ptt 6.3.2.1.4  shared  at participating   # an INVITE on receipt of a REFER
procedure(onward: leg) gives message
  1) let out = request invite with leg onward, accept-feature-tag true, accept-icsi true
  2) by "the dialog layer"
  3) by "the dialog layer"
  4) out.asserted-identity = own-psi
  5) by "the SIP encoder"
  6) out.asserted-service = true
  7) by "the SIP encoder"
  8)
    a) out.sdp = SessionOffer(in.leg, preset(in.leg).sdp)
    b) if in.sdp is present: out.sdp = SessionOffer(in.leg, in.sdp)
  9) by "step 8): the request stays in the offer that made it"
  10) omit "ambient listening is a feature of MCPTT alone"
  11) copy info from in to out; out.request-uri = absent
  11A) if activation(in.functional-alias-URI) is not activated: out.functional-alias-URI = absent
  12) out.calling-user-id = served-user
  13) out.recipients = in.recipients
  14) out.location = in.location; give out
    a) by "the step above: an alert's location must not depend on a talker's right"
    b) by "the step above: an alert's location must not depend on a talker's right"


clause SessionOffer  ptt 6.3.2.1.1.2  shared  at participating   # an offer to the controlling function for a call in a session
procedure(own: leg, offer: sdp) gives sdp
  1) by "the SIP edge, which writes each leg's own addresses into the offer"
  2) by "the SIP edge, which writes each leg's own addresses into the offer"
  3) give narrowed(preset(own).sdp, offer)
    a) by "the SIP edge, which writes each leg's own addresses into the offer"
    b) by narrowed
  4) by "narrowed and the SIP edge"
  5) by narrowed


clause AsAgreed  at participating   # a session's description, as the function offers it again to the device
procedure(own: leg) gives sdp
  1) give SessionAnswer(preset(own).sdp, preset(own).sdp)


# The text has a clause for a first-to-answer call's key, 6.3.2.1.8.7, whose steps are among these.
clause Confirm  ptt 6.3.2.1.8.6  shared  at participating   # a re-INVITE that tells a caller what a Connect cannot
procedure(own: leg, level: priority, alerted: indicator)
  1) let out = InBranch(invite, own); out.session = granted(own).session
  2)
    a) out.sdp = AsAgreed(own)
    b) out.sdp = with-key(out.sdp, granted(own).sdp)
  3) out.priority = level
  4) by "the steps below, which add nothing unless an INFO has come"
  +winner) [fix winner-unnamed] out.called-party-id = granted(own).called-party-id
  ~informed)
    1) by "the steps above"
    2) by "the steps above"
    3) by "the steps above"
    4)
      a) out.alert-ind = alerted
  +send) send out to client; perform InFlight(own); if hail(own) is present: granted(own) = absent

on 2xx to out
  +connect) perform Confirm.done(out)

on failure to out
  # The controlling function takes its 200 to have told the device.
  +untold) let onward = trunk(out.leg)
    +ask) [fix confirmation-crossed] if out.priority is emergency and call-other(onward) is present: perform Recall.ask(out.device, call-other(onward), served-user)
  +connect) perform Confirm.done(out)

procedure done(out: message)
  +count) perform InFlight.answered(out.leg)
  +first) if granted(out.leg) is present and granted(out.leg).session is out.session: perform ConnectCaller(out.leg, granted(out.leg)); granted(out.leg) = absent


clause ReferBye  ptt 6.3.2.1.7  shared  at participating   # a BYE on receipt of a REFER
procedure
  1) by "the dialog layer, which knows whose session it is"
  2) by "Forget: a device's sessions end with its binding"
  3) by "the SIP edge, which keeps no subscription"
  4)
    a) by "the SIP encoder"
    b) by "the SIP encoder"
  5) respond 200
  # Until a Connect has named its call, a device can name only the session.
  +early) if use(in.leg) is ringing and in.leaves is session-named(in.leg): perform Quit(in.leg, absent)
  +stale) if use(in.leg) is not in-use or (in.leaves is not session-named(in.leg) and session-uri(in.leaves) is not hail(in.leg).session): stop
  6) perform CallLeft(in.leg, in.release-reason)
    a) by "the dialog layer"
    b) by Quit
  7) by Quit
