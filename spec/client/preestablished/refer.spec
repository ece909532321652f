# A client begins a private call in its pre-established session, and ends one, by REFER.

role client
  var talks-first: flag   # the user has asked to transmit as soon as the session's call is connected
  var referred: flag      # that call is one that the client has asked for
  timer stray-connect     # a Connect may be on its way for a call that was given up

  fact several(presence): flag


# A wish may go into the session if it has "pre-established".
clause Suits  at client   # whether a private call is to be made in the session
procedure(wish: message, target: user) gives flag
  1) if not wish.pre-established or preset-use is not free or peer(preset) is present: give false
  # A re-INVITE of the session's last call has yet to be answered.
  2) for each in asked: if asked(each).leg is preset: give false
  +stray) [fix connect-outlives-call] if running stray-connect: give false
  # The participating function takes a list of one for a private call.
  3) if wish.session-type is first-to-answer and not several(wish.recipients): give false
  # Only an INVITE's refusal can say that the two users' emergency is over.
  4) if private-state(target) is in-progress and wish.priority is not emergency and emergency is not set: give false
  5) give fits(preset-media, sdp-offer)


clause ReferPrivateCall  ptt 11.1.1.2.2.1  shared  at client   # originating a private call in the session
procedure(wish: message, target: user, holder: user)
  ~key)
    1) by keyed
    2) by keyed
    3) by keyed
    4) by keyed
    5) by keyed
    6) by keyed
    7) by keyed
  1) let out = request refer with leg preset, in-dialog true, client-id my-client-id
  2) by "the SIP encoder"
  3) by "the SIP encoder"
  4) by "the SIP encoder"
  5) if policy preferred-identity: out.preferred-identity = public-identity
  6) out.preferred-service = true
  7) out.recipients = wish.recipients
  8) if wish.session-type is private:
    a) if wish.priv-answer-mode is auto: out.priv-answer-mode = auto
    b) otherwise: out.answer-mode = wish.answer-mode
      i)  by "the step above"
      ii) by "the step above"
    b1) omit "call transfer is a feature of MCPTT alone"
    c)
      i) if keyed(sdp-offer) is not sdp-offer: out.sdp = keyed(Offer.later(preset))
      ii)
        A) out.session-type = private
        B) by "step +aliases)"
        C) by "step +aliases)"
        D) omit "call transfer is a feature of MCPTT alone"
        D1) omit "call forwarding is a feature of MCPTT alone"
        D2) omit "call forwarding is a feature of MCPTT alone"
        E) omit "call forwarding is a feature of MCPTT alone"
        F) omit "call forwarding is a feature of MCPTT alone"
        G) omit "call forwarding is a feature of MCPTT alone"
        H) by "step +aliases)"
  9) otherwise:
    a) by "the session, which has a control stream"
    b)
      i)  out.session-type = first-to-answer
      ii) by "step +aliases)"
  +aliases) out.call-to-functional-alias-ind = wish.call-to-functional-alias-ind; out.functional-alias-URI = wish.functional-alias-URI; out.user-requested-priority = wish.user-requested-priority
  10) if wish.priority is emergency or emergency is set:
    a) if MayCallPrivately(target): perform AskPrivately(out, target, wish); perform PrivatePriority(out)
    b) otherwise: show(partly-authorised, target, wish)
  11) by "step 10): any other call in an emergency is made on demand"
  12) by "the dialog layer"
  13) omit "the location of a talker is a feature of MCPTT alone"
  ~redirected) if holder is present: perform MakePrivateCall.redirected(out, wish, holder)
    1) by "the steps of an on-demand call"
    2) by "the steps of an on-demand call"
    3) by "the steps of an on-demand call"
  +call) perform Begin(target, out); session(target) = preset-name; phase(target) = calling; referred = true; talks-first = wish.control is floor-request
  +send) asked(target) = out; send out to participating

on 2xx to out
  1) by ConnectAgain
  2) by "the re-INVITE below: the 200 comes before anyone has answered"
  3) by ConnectAgain
  ~forwarded)
    1) omit "call forwarding is a feature of MCPTT alone"
    2) omit "call forwarding is a feature of MCPTT alone"
    3) omit "call forwarding is a feature of MCPTT alone"
    4) omit "call forwarding is a feature of MCPTT alone"

on failure to out
  +late) let target = first-user(out.recipients); if leg(target) is not out.leg or not referred: stop
  # The Connect that has come was for an earlier REFER.
  +mistaken) if phase(target) is not calling: perform ReferRelease(target, absent)
  1) perform Vacate
  2) by Vacate

procedure confirmed(target: user)
  +winner) let other = target; if kind(target) is first-to-answer and in.called-party-id is present: other = in.called-party-id as user
  1) if kind(target) is first-to-answer:
    a)
      i)   by key-verdict
      ii)  by key-verdict
      iii) by key-verdict
      iv) if key-verdict is invalid:
        A) by Vacate
        B) by Vacate
        C) by Vacate
        +tell) let forged = packet disconnect with leg preset, reason mikey-failed; show(not-connected, target, forged)
        D) perform ReferRelease(target, "authentication of the MIKEY-SAKE I_MESSAGE failed")
          I)  by ReferRelease
          II) reject 488 warning 136
      v) by key-verdict
  +named) if other is not target:
    +twice) if leg(other) is present: perform ReferRelease(target, absent); reject 486
    +move) perform Rename(target, other); session(other) = preset-name; session(target) = absent; phase(other) = calling
  2) if asked(other).emergency-ind is true:
    a) private-state(other) = in-progress
      i)  by "the step above"
      ii) private-call-state(other) = granted
      iii) if asked(other).alert-ind is true:
        A) if in.alert-ind is not false: private-alert-state(other) = initiated
        B) otherwise: show(partly-granted, other, in)
  3) perform Unsettled(other)
  4) let ok = response 200
  5) ok.sdp = Offer.answer(in.sdp)
  6) respond ok


clause Confirming  at client   # whether a re-INVITE tells what has come of the client's REFER
procedure gives flag
  1) give in.method is invite and asked(peer(in.leg)).method is refer and in.emergency-ind is absent and in.session-type is none


clause ReferRelease  ptt 6.2.5.2  shared  at client   # releasing the call in the session
procedure(other: user, why: text)
  +call) let call = session(other); if phase(other) is calling: start stray-connect for 2 s
  1) perform Vacate
  2) let out = request refer with leg preset, in-dialog true, release-reason why
  3) by "the dialog layer"
  4) by "the SIP encoder"
  5) by "the SIP encoder"
  6) out.leaves = call
  7) by "the SIP encoder"
  8) by "the dialog layer"
  9) preset-use = releasing; send out to participating

on 2xx to out
  ~released) if Preset(out.leg): preset-use = free

# The call may still go on at the server, and only the session's end can now end it.
on failure to out
  +refused) if Preset(out.leg): perform ReleaseSession.now
