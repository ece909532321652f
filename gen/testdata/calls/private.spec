# A private call has one outgoing leg, so nothing is held: the duty to answer
# the caller passes to the replies on that leg.

clause Receive  at privatecall   # tell one kind of request from another
on request
  1) if ptt or in.method is not invite: reject 501
  2) perform PrivateCall


clause PrivateCall  video 10.2.2.4.2  at privatecall   # terminating procedures
procedure
  ~terms)
    1) let asks-emergency = in.emergency-ind is true
    2) by "the message's fields"
    3) by "the message's fields"
  +sender) let sender = in.calling-user-id
  1) if in.private:
    a) if in.target is not own-psi: reject 404
    b) if not user-allows(sender, private-call): reject 403 warning 107
  2) if in.callees is 0: reject 403 warning 145
  3) if in.private and in.callees > 1: reject 403 warning 145
  4) if not acceptable(in.trial-sdp): reject 488
  5) if in.emergency-ind is present and (in.imminentperil-ind is present or asks-emergency and in.alert-ind is absent): reject 403 warning 150
  6) if asks-emergency and not user-allows(sender, emergency-private-call):
    a) let refusal = response 403 with emergency-ind false, alert-ind false
    b) reject refusal
  7) if in.trial-priority is urgent:
    a) let unasked = not asks-emergency
    b) let calm = not in-emergency(sender, in.callee)
    # The text's "neither" would refuse exactly the requests that have a right to the priority.
    ~then) if unasked and calm: reject 403
  8)
    ~if)
      a) by "the guard below"
      b) let first = not in-emergency(sender, in.callee)
      c) by "the guard below"
    ~then) if asks-emergency and first and in.private:
      a) began-emergency(sender, in.callee) = true
      b) in-emergency(sender, in.callee) = true
  9)  progress 100
  10) session = new-session; ringing = false
  11) perform Invite(in.callee)

procedure rings
  ~upon) if ringing: stop
  1) if in.private: progress 180; ringing = true

procedure accepted
  1) let ok = response 200 with trial-session session
  2) ok.trial-sdp = sdp-answer(in.trial-sdp)
  3) if in.alert-ind is true and not MayAlert: ok.warning = 149
  4) connect(in.calling-user-id)
  5) respond ok

procedure first-to-answer
  1) let ok = response 200 with trial-session session
  2) ok.trial-sdp = sdp-answer(in.trial-sdp)
  3) if in.emergency-ind is true:
    a) began-emergency(in.calling-user-id, in.callee) = true
    b) in-emergency(in.calling-user-id, in.callee) = true
  4) if in.alert-ind is true and not MayAlert: ok.warning = 149
  5) connect(in.calling-user-id)
  6) respond ok
  7) omit "only the first entry is invited"

procedure acknowledged(sender: user, warned: warning)
  ~upon) if warned is 149: let news = request info with trial-session session, request-uri sender, alert-ind false; send news to participating

procedure other(refusal: message)
  ~forward) cancel call-timer(in.calling-user-id, in.callee); session = absent; reject refusal


clause Acknowledge  at privatecall   # an ACK has no response, so it comes as an event
on event(sender: user, warned: warning)
  1) if video: perform PrivateCall.acknowledged(sender, warned)


clause MayAlert  at privatecall   # whether the INVITE carries an authorised alert
procedure gives flag
  1) give in.alert-ind is true and user-allows(in.calling-user-id, activate-emergency-alert)


clause Invite  video 10.2.2.4.1  at privatecall   # originating procedures
procedure(invitee: user)
  1) let out = request invite with trial-session session, calling-user-id in.calling-user-id, private in.private
  2) if in.emergency-ind is true:
    a) out.emergency-ind = true
    b) if MayAlert: out.alert-ind = true; out.mc-org = organization(in.calling-user-id); out.location = in.location
    c) otherwise: out.alert-ind = false
  3) out.request-uri = invitee
  4) out.target = participating-psi
  5) out.asserted-identity = in.asserted-identity
  6)
    a) if in.emergency-ind is true: out.trial-priority = urgent
    b) if in-emergency(in.calling-user-id, invitee): out.trial-priority = urgent
  7) out.trial-sdp = sdp-offer(in.trial-sdp)
  8) send out to participating
  9) start call-timer(in.calling-user-id, invitee) for call-limit(in.calling-user-id)

on 1xx to out
  +caller) if reply.status is 180: perform PrivateCall.rings

on 2xx to out
  1) peer(out.request-uri as user) = reply.contact
  2) connect(out.request-uri as user)
  +private) if out.private: perform PrivateCall.accepted
  +first) otherwise: perform PrivateCall.first-to-answer

on failure to out
  +caller) perform PrivateCall.other(reply)

on expiry call-timer(sender: user, invitee: user)
  ~release) let end = request bye with trial-session session
    +callee) end.request-uri = invitee; end.contact = peer(invitee); send end to participating
    +caller) end.request-uri = sender; end.contact = absent; send end to participating
    +forget) session = absent; peer(invitee) = absent
