# A client makes a private or a first-to-answer call, and ends one.

# The wish has a leg name that was never used, session-type and recipients. It may have priority, alert-ind,
# location, answer-mode, priv-answer-mode, call-to-functional-alias-ind, functional-alias-URI, control and
# user-requested-priority. After a 300, the same wish comes again with the holder of the alias that it named.
#
# Until it is answered, a call is kept under its first recipient. MCVideo's clause has no first-to-answer call.
# It gets MCPTT's.
clause MakePrivateCall  video 10.2.2.2.1  ptt 11.1.1.2.1.1  at client   # originating a private call
on event(wish: message, holder: user)
  +callee) let target = first-user(wish.recipients); if holder is present: target = holder
  +busy) if leg(target) is present or calls >= call-limit: decline(busy); stop
  +earlier) let single = wish.session-type is private; perform Unsettled(target)
  +right) [ptt] if not single and provisioned and not user-allows(request-first-to-answer-call): decline(not-authorised); stop
  +session) if Suits(wish, target): perform ReferPrivateCall(wish, target, holder); stop
  1) let out = request invite with leg wish.leg, reliable true, target participating-psi, client-id my-client-id
  2) [ptt] by "step +right)"
  +urgent) let urgent = wish.priority is emergency or emergency is set
  +unasked) [video] [text emergency-unasked] urgent = false
  3) [video +emergency)] if urgent:
    a) [video +allowed)] if MayCallPrivately(target): perform AskPrivately(out, target, wish)
    b) [video +barred)] otherwise: show(partly-authorised, target, wish)
  2) [ptt 4)] if policy preferred-identity: out.preferred-identity = public-identity
  3) [ptt 5)] by "the SIP encoder"
  4) [ptt 6)] out.accept-feature-tag = true
  5) [ptt 7)] out.preferred-service = true
  6) [ptt 8)] out.accept-icsi = true
  7) [ptt 9)] out.recipients = wish.recipients
  10) [ptt] by "the step above"
  8) [ptt 11)] by keyed
  9) [ptt 12)] out.sdp = Offer(wish); if single: out.sdp = keyed(out.sdp)
  10) [ptt 13)] by Offer
    a) [ptt] omit "the location of a talker is a feature of MCPTT alone"
    b) [ptt] omit "the location of a talker is a feature of MCPTT alone"
  11) [ptt 14)] if single:
    a) if wish.priv-answer-mode is auto: out.priv-answer-mode = auto
    b) otherwise: out.answer-mode = wish.answer-mode
      i)  by "the step above"
      ii) by "the step above"
    b1) [ptt] omit "call transfer is a feature of MCPTT alone"
    b2) [ptt] omit "a remotely initiated call is a feature of MCPTT alone"
    b3) [ptt] omit "a remotely initiated call is a feature of MCPTT alone"
    c)
      i)  out.session-type = private
      ii) by "step +aliases)"
  14A) [ptt] omit "call transfer is a feature of MCPTT alone"
  14B) [ptt] omit "call forwarding is a feature of MCPTT alone"
  14C) [ptt] omit "call forwarding is a feature of MCPTT alone"
  15) [video +first)] if not single:
    a) [video +type)] out.session-type = first-to-answer
    b) [ptt] by "step +aliases)"
  +aliases) out.call-to-functional-alias-ind = wish.call-to-functional-alias-ind; out.functional-alias-URI = wish.functional-alias-URI; out.user-requested-priority = wish.user-requested-priority
  +redirected) if holder is present: perform MakePrivateCall.redirected(out, wish, holder)
  12) [ptt 16)] if out.emergency-ind is true or (single and private-state(target) is in-progress): perform PrivatePriority(out)
  +call) perform Begin(target, out); phase(target) = calling
  13) [ptt 17)] asked(target) = out; send out to participating
  ~progress)
    1) by "the step above: this client does not take up the option"

on 2xx to out
  +late) let target = first-user(out.recipients); if asked(target).leg is not out.leg: stop
  +winner) let other = target; if out.session-type is first-to-answer and reply.called-party-id is present: other = reply.called-party-id as user
  1) by "step +media), once the call's state is known"
  2) [video +key)] if out.session-type is first-to-answer:
    a) [ptt] by key-verdict
    b) [ptt] by key-verdict
    c) [ptt] by key-verdict
    d) [video +forged)] if key-verdict is invalid:
      i)  [video +deny)] perform PrivateDenied(target)
        A) [ptt] by PrivateDenied
        B) [ptt] by PrivateDenied
        C) [ptt] by PrivateDenied
      ii) [video +release)] if leg(target) is out.leg:
        A) [video +why)] perform Release(target, "authentication of the MIKEY-SAKE I_MESSAGE failed")
        B) [ptt] by "step +skip)"
      +skip) stop
    e) [ptt] by key-verdict
  2) [ptt 3)] if out.emergency-ind is true: perform PrivateGranted(other, out, reply)
  3A) [ptt] by "the step below: this client does not take up the option"
  +gone) if leg(target) is not out.leg: perform Unsettled(target); stop
  4) [video +named)] if other is not target:
    +twice) if leg(other) is present: perform Unsettled(target); perform EndPrivateCall(target); stop
    +move) perform Rename(target, other)
  3) [ptt 5)] phase(other) = connected; session(other) = reply.session; announce(connected, other)
  +media) perform OpenMedia(out.leg, out.sdp, reply.sdp)
  +done) if not InfoFollows(reply): asked(other) = absent

procedure redirected(out: message, wish: message, holder: user)
  1) out.recipients = only(holder)
  2) out.call-to-functional-alias-ind = absent
  3) out.called-functional-alias-URI = sole-alias(wish.recipients)
  ~forwarded) [ptt]
    1) omit "call forwarding is a feature of MCPTT alone"
    2) omit "call forwarding is a feature of MCPTT alone"
    3) omit "call forwarding is a feature of MCPTT alone"
    4) omit "call forwarding is a feature of MCPTT alone"

on failure to out
  +late) let target = first-user(out.recipients); if asked(target).leg is not out.leg: stop
  1) perform PrivateDenied.refused(target, out)
  2) by PrivateDenied
  # A client that missed the end of an emergency could otherwise never call the user again. The server corrects a priority that is too low.
  +doubt) if reply.status is 403 and reply.warning is absent and out.priority is emergency and out.emergency-ind is absent: perform PrivateOver(target)
  +end) if leg(target) is out.leg: perform Forget(target)


clause Rename  at client   # a first-to-answer call is with the user who has answered it
procedure(target: user, other: user)
  1) perform Unsettled(other); asked(other) = asked(target); perform Begin(other, asked(target)); perform Unsettled(target)
  2) perform Rename.vacate(target)

procedure vacate(target: user)
  1) leg(target) = absent; phase(target) = idle; kind(target) = none; level(target) = unstated


clause EndPrivateCall  video 10.2.4.1.1.1  ptt 11.1.3.1.1.1  at client   # the user ends a private call
procedure(other: user)
  +ringing) perform RingPrivately.declined(other)
  ~release) if leg(other) is present: perform Release(other, absent)


clause Release  video 6.2.5.1  ptt 6.2.5.1  at client   # releasing a session
procedure(other: user, why: text)
  +session) if Preset(leg(other)): perform ReferRelease(other, why); stop
  1) [ptt] by "the dialog layer, which makes the BYE a CANCEL if the leg is not confirmed"
  1) [ptt 2)] by Forget
  2) [ptt 3)] let out = request bye with leg leg(other), in-dialog true, release-reason why
  3) [ptt 4)] by "the dialog layer"
  4) [ptt 5)] perform Forget.call(other); send out to participating
