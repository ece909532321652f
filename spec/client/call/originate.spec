# A client makes a group call, joins one or rejoins one. The clause for a chat
# group has the same steps, but for broadcast.

# The wish has a leg name that was never used, request-uri and session-type. It
# may have priority, alert-ind, location, broadcast-ind, functional-alias-URI,
# user-requested-priority, associated-group-id, control, and the session to rejoin.
clause MakeCall  video 9.2.1.2.1.1  ptt 10.1.1.2.1.1  at client   # originating a group call
on event(wish: message)
  +group) let target = wish.request-uri as group; let through = wish.associated-group-id
  +regrouped) if Above(target) is present: target = Above(target)
  +constituent) if through is absent: through = Constituent(target, wish)
  ~preconfigured) if preconfigured-only(target):
    1) decline(preconfigured-group)
    2) stop
  +ringing) if invitation(target) is present: answer invitation(target) with 486; perform Forget(target)
  +busy) if leg(target) is present or calls >= call-limit: decline(busy); stop
  +earlier) perform Released(target)
  ~generate) let out = request invite with leg wish.leg, reliable true
  1) if wish.priority is emergency or emergency is set: perform AskEmergency(out, target, wish)
  2) if wish.priority is imminent-peril: perform AskPeril(out, target)
  3) if wish.broadcast-ind is true and wish.session-type is prearranged: perform Broadcast(out)
  4) by "the SIP encoder"
  5) out.accept-feature-tag = true
  6) out.preferred-service = true
  7) out.accept-icsi = true
  8) by "the dialog layer"
  9) by "the dialog layer"
  10) out.target = participating-psi; out.session = wish.session
  11) if policy preferred-identity: out.preferred-identity = public-identity
  12) if group-state(target) is not no-emergency: perform EmergencyPriority(out, target)
  13) otherwise if peril-state(target) is not no-imminent-peril: perform PerilPriority(out, target)
  # A client that missed the end of an emergency could otherwise never call again. The server corrects a priority that is too low.
  +doubt) if doubted(target) and not Urgent(out): out.priority = unstated
  14)
    a) out.session-type = wish.session-type
    b) out.request-uri = target
    c) out.client-id = my-client-id
    d) [video]
      i)   out.associated-group-id = through
      ii)  out.functional-alias-URI = wish.functional-alias-URI
      iii) out.user-requested-priority = wish.user-requested-priority
    d) [ptt] out.associated-group-id = through
    e) [ptt] out.functional-alias-URI = wish.functional-alias-URI
    f) [ptt] out.user-requested-priority = wish.user-requested-priority
    g) [ptt] omit "a remotely initiated call is a feature of MCPTT alone"
  15) out.sdp = Offer(wish)
  16) by Offer
    a) [ptt] omit "the location of a talker is a feature of MCPTT alone"
  +call) perform Begin(target, out); phase(target) = calling; if Urgent(out): doubted(target) = false
  17) asked(target) = out; send out to participating

on 2xx to out
  +group) let target = out.request-uri as group
  1) by "step +media), once the call's state is known"
  2) perform Granted(target, out, reply)
  2A) [ptt] by announce
  +connect) if leg(target) is out.leg: phase(target) = connected; session(target) = reply.session; corrected(target) = false; announce(connected, target)
  +media) if leg(target) is out.leg: perform OpenMedia(out.leg, out.sdp, reply.sdp)
  3) if leg(target) is out.leg: perform Follow(target)
  +regroup) perform Ungrouped.bypassed(target)

on failure to out
  +group) let target = out.request-uri as group
  1) perform Denied(target, out)
  2) by Denied
  +doubt) if reply.status is 403 and out.priority is not unstated and not Urgent(out): doubted(target) = true
  +end) if leg(target) is out.leg: perform Forget(target)
  +regroup) perform Ungrouped.refused(target, reply.warning)


clause Broadcast  video 6.2.8.2  ptt 6.2.8.2  at client   # a request for a broadcast group call
procedure(out: message)
  1) out.broadcast-ind = true
  2) omit "group calls are set up on demand"


clause Urgent  at client   # whether a request asks for an emergency or an imminent peril
procedure(out: message) gives flag
  1) give out.emergency-ind is true or out.imminentperil-ind is true
