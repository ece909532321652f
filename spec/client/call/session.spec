# A call's beginning and its end, whatever its kind and whoever made it.

clause Begin  at client   # remember the call that an INVITE begins
procedure(target: uri, opening: message)
  1) peer(opening.leg) = target; leg(target) = opening.leg; kind(target) = opening.session-type; session(target) = opening.session
  2) level(target) = opening.priority; if opening.priority is unstated: level(target) = normal
  3) broadcast(target) = opening.broadcast-ind is true


clause Agree  at client   # the two ends have agreed on a call's priority
procedure(target: uri, agreed: priority)
  1) if agreed is not unstated and agreed is not level(target): level(target) = agreed; announce(priority-changed, target)


clause HangUp  at client   # the user leaves a call, gives up making it, or declines it
on event(target: uri)
  1) if leg(target) is absent: decline(no-call); stop
  +private) if between-two(kind(target)): perform EndPrivateCall(target as user); stop
  2) perform Leave(target)


clause Leave  video 6.2.4.1  ptt 6.2.4.1  at client   # leaving a session; the dialog layer sends CANCEL if the leg is not confirmed
procedure(target: uri)
  +ringing) if invitation(target) is present: answer invitation(target) with 480 warning 110; perform Forget(target); stop
  1) by Forget
  2) let out = request bye with leg leg(target), in-dialog true
  3) by "the dialog layer"
  4) perform Forget(target); send out to participating


clause TakeRelease  video 6.2.6  ptt 6.2.6  at client   # the client receives a BYE, or a CANCEL
procedure
  1) by Forget
  2) respond 200
  +known) let target = peer(in.leg); if target is absent: stop
  +ringing) if invitation(target) is present: answer invitation(target) with 487
  +end) perform Forget(target)


clause Forget  at client   # a call is over
procedure(target: uri)
  # An INVITE that is under way still gets its answer, which may say that an alert was accepted. An INFO cannot come any more.
  1) if phase(target) is connected: perform Released(target as group)
  2) perform Forget.call(target)

procedure call(target: uri)
  +private) if between-two(kind(target)): provisional(target as user) = false; if phase(target) is connected: perform Unsettled(target as user)
  +media) perform CloseMedia(leg(target)); perform FreeMedia(leg(target))
  1) announce(ended, target)
  2) peer(leg(target)) = absent; leg(target) = absent; phase(target) = idle; kind(target) = none
  3) session(target) = absent; level(target) = unstated; corrected(target) = false; broadcast(target) = false
  4) perform Follow.forget(target)
