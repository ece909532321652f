# A client is invited to a private or a first-to-answer call, and hears what the other user does.

# MCVideo's clause has no first-to-answer call. It gets MCPTT's.
clause TakePrivateCall  video 10.2.2.2.2  ptt 11.1.1.2.1.2  at client   # an invitation to a private call
procedure(other: user)
  +named) if other is absent: reject 400 because "the invitation names no calling user"
  +media) if not acceptable(in.sdp): reject 488
  +willing) if not takes-calls: reject 480
  1) let busy = false
    a) if leg(other) is absent and calls >= call-limit: busy = true
    b) by "step a): this client does not take up the option"
    c) if leg(other) is present and (phase(other) is calling or session(other) is in.session): busy = true
  2) if busy: let refusal = Occupied; reject refusal
  # The text shows an emergency before these refusals. A forged invitation must change nothing.
  4)
    a) by key-verdict
    b) by key-verdict
    c) by key-verdict
    d) if key-verdict is invalid: reject 488 warning 136
    e) by key-verdict
  8) [video +first)] if in.session-type is first-to-answer:
    a) [ptt] by RingPrivately
    b) [ptt] by "this client, which forwards no call"
    c) [video +busy)] if calls > 1 or (calls is 1 and leg(other) is absent): reject 486
    d) [video +limit)] start ring-limit(other) for 60 s
  # The user calls again, so its end of the old call is gone.
  +stale) if leg(other) is present and invitation(other) is absent: perform Release(other, absent)
  +lapsed) if invitation(other) is present: answer invitation(other) with 480; perform Forget(other)
  6) [ptt 7)] perform Begin(other, in); show(invited, other, in)
  3) if in.emergency-ind is true:
    a) show(emergency, other, in)
      i)  by show
      ii) if in.alert-ind is true: show(alert, other, in); alerting(other) = true
    b) [video +save)] provisional(other) = in.session-type is first-to-answer and private-state(other) is no-emergency
    b) [ptt c)] private-state(other) = in-progress
  5) [ptt] by Accept
  # An emergency from an earlier call shows in the priority alone. Its absence says nothing: the invitation may be older than one.
  5) [ptt 6)] if in.priority is emergency: private-state(other) = in-progress
  6A) [ptt 7A)] by show
  7B) [ptt] omit "call forwarding is a feature of MCPTT alone"
  7C) [ptt] omit "a remotely initiated call is a feature of MCPTT alone"
  7) [ptt 9)] if AutomaticPrivately: let ok = Accept(in); respond ok; perform Commence(other, in.sdp); perform Replaced(in.replaces)
    a) by AutomaticPrivately
    b) by AutomaticPrivately
    c) by AutomaticPrivately
  8) [ptt 10)] otherwise: perform RingPrivately(other)
    a) by AutomaticPrivately
    b) by AutomaticPrivately
    c) by AutomaticPrivately

on expiry ring-limit(other: user)
  +unanswered) if invitation(other) is present and kind(other) is first-to-answer:
    +refuse) answer invitation(other) with 480; announce(ended, other)
    +forget) provisional(other) = false; peer(leg(other)) = absent; session(other) = absent; perform Rename.vacate(other)

procedure cancelled(other: user)
  1) [ptt] by Forget
  2) [video +restore)] if provisional(other):
    a) [video +state)] private-state(other) = no-emergency
    b) [ptt] by Forget
  1) [ptt 3)] by TakeRelease
  2) [ptt 4)] by TakeRelease

# The user answered a first-to-answer call, and it was not to be.
procedure released(other: user)
  1) [video +lost)] if kind(other) is first-to-answer:
    a) [video +reason)] if in.release-reason is "not selected for call" or in.release-reason is "authentication of the MIKEY-SAKE I_MESSAGE failed":
      i) [video +restore)] if provisional(other): private-state(other) = no-emergency
    b) [ptt] by Forget
  1) [ptt 2)] by TakeRelease


clause Reticent  at client   # whether the user may keep from a caller why a private call has failed
procedure gives flag
  1) give provisioned and user-allows(failure-restriction)


clause Occupied  at client   # the refusal of a private call for which the client has no room
procedure gives message
  1) if Reticent: give response 480
  2) give response 486


clause AutomaticPrivately  at client   # whether a private call is answered without the user; only a forced answer overrules the setting
procedure gives flag
  # A re-INVITE in a pre-established session implies a manual answer.
  1) if in.session-type is first-to-answer or in.in-dialog: give false
  2) if in.priv-answer-mode is not unstated: give in.priv-answer-mode is auto
  3) give in.answer-mode is not manual and not answers-manually


clause RingPrivately  video 6.2.3.2.1  ptt 6.2.3.2.1  at client   # manual commencement of a private call
procedure declined(other: user)
  1) if invitation(other) is present: answer invitation(other) with 480 warning 110; perform Forget(other)
  2) [ptt] omit "call forwarding is a feature of MCPTT alone"

procedure(other: user)
  1) let early = response 180
  2) by "the dialog layer"
  3) by "the SIP encoder"
  4) by "the SIP encoder"
  5) progress early
  +wait) hold invitation(other); phase(other) = ringing; announce(ringing, other)


clause TakePrivateRelease  video 10.2.4.1.1.2  ptt 11.1.3.1.1.2  at client   # the other end ends a private call
procedure(other: user)
  +ringing) if invitation(other) is present: perform TakePrivateCall.cancelled(other)
  +answered) otherwise: perform TakePrivateCall.released(other)
  ~release) perform TakeRelease


clause TakePrivateChange  video 10.2.2.2.3  ptt 11.1.1.2.1.3  at client   # a re-INVITE in a private call
procedure(other: user)
  +glare) if phase(other) is not connected: reject 491
  1) if in.emergency-ind is true:
    a) show(emergency, other, in)
      i)  by show
      ii) if in.alert-ind is true: show(alert, other, in); alerting(other) = true
    b) private-state(other) = in-progress
  2) if in.emergency-ind is false:
    a) show(emergency-cancelled, other, in)
      i)  by show
      ii) if in.alert-ind is false: show(alert-cancelled, other, in); if in.originated-by is not me: alerting(other) = false
      iii) if in.alert-ind is false and in.originated-by is me:
        A) by show
        B) private-alert-state(other) = no-alert
    b) perform PrivateOver(other)
    c) by PrivateOver
  3) perform Agree(other, in.priority)
  4) by show
  4A) by show
  5) let ok = response 200
  5A) [ptt] omit "call transfer is a feature of MCPTT alone"
  6) ok.sdp = Offer.answer(in.sdp)
  7) [ptt] by "the step above: such an offer has the session's formats"
  7) [ptt 8)] respond ok
  8) [ptt 9)] perform Renegotiate(in.leg, in.sdp)


# The controlling function repeats what may not have arrived, so most of these say nothing new.
clause TakePrivateNews  at client   # a MESSAGE says what a leg could not of the user's standing with another
procedure(other: user)
  +named) if other is absent: reject 400 because "the message names no calling user"
  1) if in.emergency-ind is true:
    a) if private-state(other) is no-emergency: show(emergency, other, in)
    b) private-state(other) = in-progress; provisional(other) = false
  2) if in.emergency-ind is false:
    a) if private-state(other) is in-progress: show(emergency-cancelled, other, in)
    b) perform PrivateOver(other)
  3) if in.originated-by is me:
    a) if in.alert-ind is true and private-alert-state(other) is not initiated: show(own-alert, other, in); private-alert-state(other) = initiated
    b) if in.alert-ind is false:
      i)  if private-alert-state(other) is initiated: show(alert-cancelled, other, in)
      ii) private-alert-state(other) = no-alert
  4) otherwise:
    a) if in.alert-ind is true: show(alert, other, in); alerting(other) = true
    b) if in.alert-ind is false and alerting(other): show(alert-cancelled, other, in); alerting(other) = false
  5) respond 200
