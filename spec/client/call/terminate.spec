# A client is invited to a group call, and takes the requests that come in one.

clause ReceiveCall  at client   # tell one kind of request about a call from another
procedure
  +session) if InSession: perform InSession.take; stop
  +ended) if in.method is bye and between-two(kind(peer(in.leg))): perform TakePrivateRelease(peer(in.leg) as user); stop
  1) if in.method is bye: perform TakeRelease; stop
  +private) if in.method is invite and not in.in-dialog and between-two(in.session-type): perform TakePrivateCall(in.calling-user-id); stop
  2) if in.method is invite and not in.in-dialog: perform TakeCall(in.calling-group-id); stop
  3) let target = peer(in.leg) as group; if target is absent: reject 481
  +denied) if in.method is info and between-two(kind(target)): perform TakePrivateInfo(peer(in.leg) as user); stop
  4) if in.method is info: perform TakeInfo(target); stop
  5) if in.sdp is present and not acceptable(in.sdp): reject 488
  6) if in.method is update: perform TakeUpdate(target)
  +changed) otherwise if between-two(kind(target)): perform TakePrivateChange(peer(in.leg) as user)
  7) otherwise: perform TakeChange(target)


# The clause for a chat group has the same steps, and no answer mode.
clause TakeCall  video 9.2.1.2.1.2  ptt 10.1.1.2.1.2  at client   # an invitation to a group call
procedure(target: group)
  ~terms)
    1) by "the message's fields"
    2) by "the message's fields"
  +named) if target is absent: reject 400 because "the invitation names no group"
  +media) if not acceptable(in.sdp): reject 488
  +willing) if not takes-calls: reject 480
  1) let busy = false
    a) if leg(target) is absent and calls >= call-limit: busy = true
    b) omit "the text makes it optional to refuse a call at an alias's limit of emergency calls"
    # The user's own INVITE has crossed this one, and takes its place at the controlling function.
    c) if leg(target) is present and (phase(target) is calling or session(target) is in.session): busy = true
  2) if busy: reject 486
  # The group has another call, so the server has lost the old one.
  +stale) if phase(target) is connected or phase(target) is changing: perform Leave(target)
  +lapsed) if invitation(target) is present: answer invitation(target) with 480; perform Forget(target)
  3) perform Begin(target, in); indicate(invited, in)
  4) if in.emergency-ind is true:
    a) indicate(emergency, in)
      i)   by indicate
      ii)  by indicate
      iii) if in.alert-ind is true: indicate(alert, in); outstanding(target, in.calling-user-id) = true
    b) group-state(target) = in-progress
    c) peril-state(target) = no-imminent-peril
    d) peril-call-state(target) = capable
  5) otherwise if in.imminentperil-ind is true:
    a) indicate(imminent-peril, in)
      i)  by indicate
      ii) by indicate
    b) peril-state(target) = in-progress
  6) by indicate
  6A) by indicate
  6B) [ptt] omit "a remotely initiated call is a feature of MCPTT alone"
  7) if Automatic: let ok = Accept(in); respond ok; perform Commence(target, in.sdp)
    a) by Automatic
    b) by Automatic
  8) otherwise: perform Ring(target)
    a) by Automatic
    b) by Automatic
  9) if phase(target) is connected: perform Follow(target)


clause Automatic  at client   # whether an invitation is answered without the user; either end can ask that it is not
procedure gives flag
  1) if in.answer-mode is unstated and in.session-type is chat: give true
  2) give in.answer-mode is not manual and not answers-manually


clause Accept  video 6.2.3.1.1  ptt 6.2.3.1.1  at client   # accepting an invitation
procedure(offered: message) gives message
  1) let ok = response 200
  2) by "the dialog layer"
  3) by "the SIP encoder"
  4) by "the SIP encoder"
  5) by "the dialog layer"
  6) by "the step below: such an offer has the session's formats"
  7) ok.sdp = Offer.answer(offered.sdp)
  # Its caller could not know whom to send a key.
  +key) if offered.session-type is first-to-answer: ok.sdp = keyed(ok.sdp)
  7a) [ptt] omit "call transfer is a feature of MCPTT alone"
  8) give ok
  9) by Replaced
  10) by Commence


clause Commence  at client   # the client has accepted an invitation
procedure(target: uri, offer: sdp)
  1) phase(target) = connected; announce(connected, target); perform JoinMedia(leg(target), offer)


clause Ring  video 6.2.3.2.2  ptt 6.2.3.2.2  at client   # manual commencement of a group call
procedure(target: uri)
  1) progress 183
  2) by Leave
  ~progress)
    1) by "the SIP encoder"
    2) [video] by "the participating function, which says so only of a device that answers automatically"
  +wait) hold invitation(target); phase(target) = ringing; announce(ringing, target)


clause Answer  at client   # the user accepts an invitation
on event(target: uri)
  1) if invitation(target) is absent: decline(no-call); stop
  2) let offer = invitation(target).sdp; let replaces = invitation(target).replaces; let ok = Accept(invitation(target)); answer invitation(target) with ok
  3) perform Commence(target, offer); perform Replaced(replaces)
  4) if not between-two(kind(target)): perform Follow(target)


# The clause for a chat group has the same steps.
clause TakeChange  video 9.2.1.2.1.6  ptt 10.1.1.2.1.6  at client   # the client receives a re-INVITE
procedure(target: group)
  +glare) if phase(target) is not connected: reject 491
  1) if in.emergency-ind is true:
    a) indicate(emergency, in)
    b) if in.alert-ind is true: indicate(alert, in); outstanding(target, in.calling-user-id) = true
    c) group-state(target) = in-progress
    d) peril-state(target) = no-imminent-peril
    e) peril-call-state(target) = capable
  2) if in.imminentperil-ind is true:
    a) indicate(imminent-peril, in)
    b) peril-state(target) = in-progress
  3) if in.emergency-ind is false:
    # The re-INVITE that ends an imminent peril has this element too.
    a) if group-state(target) is not no-emergency: indicate(emergency-cancelled, in)
    b) if in.alert-ind is false:
      i)  indicate(alert-cancelled, in)
      ii) if in.originated-by is present:
        A) outstanding(target, in.originated-by) = false
        B) if in.originated-by is me: alert-state(target) = no-alert
      +own) otherwise: outstanding(target, in.calling-user-id) = false
    c) group-state(target) = no-emergency
    d) if call-state(target) is granted: call-state(target) = capable
  4) if in.imminentperil-ind is false:
    a) if peril-state(target) is not no-imminent-peril: indicate(imminent-peril-cancelled, in)
    b) peril-state(target) = no-imminent-peril
    c) peril-call-state(target) = capable
  5) perform Agree(target, in.priority)
  6) let ok = response 200
  7) by "the SIP encoder"
  8) by "the SIP encoder"
  9) ok.sdp = Offer.answer(in.sdp)
  10) [ptt] omit "group calls are set up on demand"
  10) [ptt 11)] respond ok
  11) [ptt 12)] perform Renegotiate(in.leg, in.sdp)


clause TakeUpdate  at client   # the server corrects the priority of a request before it answers it
procedure(target: uri)
  1) if in.priority is not unstated and phase(target) is not connected: corrected(target) = true
  2) perform Agree(target, in.priority)
  3) let agreed = Offer.answer(in.sdp); respond 200 with sdp agreed
