# A prearranged group call. The caller's INVITE is held, since any of several
# replies or a timer may be what answers it.

clause Receive  at groupcall   # tell one kind of request from another
on request
  1) if ptt or in.method is not invite: reject 501
  2) perform GroupCall


clause GroupCall  video 9.2.1.4.2  at groupcall   # terminating procedures
procedure
  ~terms)
    1) let sender = in.calling-user-id
    2) by group
    3) by Invite
    4) omit "no temporary groups"
    5) let asks-emergency = in.emergency-ind is true
    6) let asks-peril = in.imminentperil-ind is true
  1) if congested and policy shed-load and not (policy alerts-despite-congestion and (asks-emergency or asks-peril)): reject 500 with retry-after 5 s
  2) if not acceptable(in.trial-sdp): reject 488
  3)
    a) if not in.accept-feature-tag: reject 403
    b) if not in.accept-icsi: reject 403
  4) if in.emergency-ind is present or in.imminentperil-ind is present: perform Validate
  5)
    a) by group
    b) if preconfigured-only: reject 403 warning 167
    c) omit "no regrouping"
      i)   omit "no regrouping"
      ii)  omit "no regrouping"
      iii) omit "no regrouping"
    d)
      i)  omit "no temporary groups"
      ii) by "reject, which ends the handling"
  6) omit "no regrouping"
    a) omit "no regrouping"
    b) omit "no regrouping"
  7) progress 100
  # Read to the letter, this step would also reset the counter of a call that is being set up.
  8) if session is absent: accepted = 0
  9) let ongoing = session is present or caller is present
  10) if asks-emergency and not user-allows(sender, emergency-group-call):
    a) let refusal = response 403 with emergency-ind false, alert-ind false
    b) reject refusal
  11) if asks-peril and not user-allows(sender, imminent-peril-call): let refusal = response 403
    a) refusal.imminentperil-ind = false
    b) reject refusal
  12) if in.trial-priority is not unstated:
    a) if in.trial-priority is urgent and not asks-emergency and emergency is off: reject 403
    b) if in.trial-priority is peril and not asks-peril and imminent-peril is off: reject 403
  13) if not ongoing:
    a)
      i)   let outsider = not affiliated(sender)
      ii)  omit "no temporary groups"
      iii) let ordinary = not asks-emergency and not asks-peril
      iv)  let ineligible = not ordinary and not member(sender)
      ~then) if outsider and (ordinary or ineligible): reject 403 warning 120
    b) if not may-start(sender): reject 403 warning 119
    c) if outsider: implicitly-affiliated(sender) = true
    d) by "the SIP edge"
    e) session = new-session; start tng3 for call-limit
    +hold) hold caller; leg(sender) = joined; overdue = false
    f) omit "no temporary groups"
      i) omit "no temporary groups"
        A) omit "no temporary groups"
        B) omit "no temporary groups"
          I)   omit "no temporary groups"
          II)  omit "no temporary groups"
          III) omit "no temporary groups"
      ii) omit "no temporary groups"
    g)
      i)   for each in affiliated-members except sender: if Legs(invited) + 1 < max-participants: leg(each) = invited
      ii)  perform SetupTimer
      iii) if asks-emergency:
        A) in-emergency(sender) = true
        B) if MayAlert(in): alerted(sender) = true
        C) if emergency is off:
          I)  emergency = on
          II) start tng2 for emergency-limit; cancel tng3
      iv) if emergency is off and asks-peril:
        A) in-peril(sender) = true
        B) if imminent-peril is off: imminent-peril = on
      v)  for each in leg: if leg(each) is invited: perform Invite(each)
      vi) connect(sender)
      +nobody) if Legs(invited) is 0: leg(sender) = outside; answer caller with 480; perform Release
  14) if ongoing:
    a)
      i)   let outsider = not affiliated(sender)
      ii)  omit "no temporary groups"
      iii) let ordinary = not asks-emergency and not asks-peril
      iv)  let ineligible = not ordinary and not member(sender)
      ~then) if outsider and (ordinary or ineligible): reject 403 warning 120
    b) if not may-join(sender): reject 403 warning 121
    c) by "the SIP edge"
    d) if Legs(joined) >= max-participants:
      i)  if policy make-room and outranked-by(sender) is present: perform Remove(outranked-by(sender))
      ii) otherwise: reject 486 warning 122
    e) if outsider: implicitly-affiliated(sender) = true
    f) if asks-emergency:
      i)   in-emergency(sender) = true
      ii)  if MayAlert(in): alerted(sender) = true
      iii) if emergency is off:
        A) emergency = on
        B) start tng2 for emergency-limit; cancel tng3
        C) for each in leg except sender: if leg(each) is joined: perform Reinvite(each, urgent)
      iv) if imminent-peril is on: for each in affiliated-members except sender:
        A) let note = Notice(each); note.imminentperil-ind = true
        B) deliver note to participating
      v) by Reinvite
    g) if emergency is off and asks-peril:
      i)  in-peril(sender) = true
      ii) if imminent-peril is off:
        A) imminent-peril = on
        B) for each in leg except sender: if leg(each) is joined: perform Reinvite(each, peril)
        C) by Reinvite
      # Read to the letter, this step would also follow ii), which has just set the state.
      iii) otherwise: for each in affiliated-members except sender:
        A) let note = Notice(each); note.imminentperil-ind = true
        B) deliver note to participating
    h) let ok = Ok
    i) ok.trial-sdp = sdp-answer(in.trial-sdp)
    j) ok.warning = 123
    k) if in.alert-ind is true and not MayAlert(in): ok.warning = 149
    l) if asks-peril and emergency is on: ok.warning = 149
    m) connect(sender); leg(sender) = joined
    n) respond ok
    o) missing "needs conference subscriptions"
    p) missing "needs conference subscriptions"
    q) by GroupCall.acknowledged
    r) stop

procedure unconfirmed(early: message)
  ~upon) if early.status is not 183 or not early.unconfirmed or running tng1 or not policy buffer-media or caller is absent: stop
  1) let ok = Ok
  2) if Crowded: ok.warning = 122
  3) ok.trial-sdp = sdp-answer(caller.trial-sdp)
  4) ok.unconfirmed = true
  5) if caller.alert-ind is true and not MayAlert(caller): ok.warning = 149
  6) if caller.imminentperil-ind is true and emergency is on: ok.warning = 149
  7) connect(caller.calling-user-id)
  8) answer caller with ok
  9) missing "needs conference subscriptions"
  10) missing "needs conference subscriptions"
  ~non-controlling) omit "no temporary groups"

procedure required(invitee: user, accepting: message)
  ~upon) if not required(invitee) or not running tng1 or caller is absent: stop
  ~conditions)
    1) if accepting.calling-user-id is not invitee: stop
    2) if RequiredAbsent: stop
    3) omit "no temporary groups"
  1) cancel tng1; if accepted < minimum-to-start: stop
  2) let ok = Ok
  3) if Crowded: ok.warning = 122
  4) ok.trial-sdp = sdp-answer(caller.trial-sdp)
  5) connect(caller.calling-user-id)
  6) answer caller with ok
  7) missing "needs conference subscriptions"
  8) missing "needs conference subscriptions"

procedure enough
  ~upon)
    1) by Invite
    2) if running tng1 or overdue: stop
    3) if accepted < minimum-to-start: stop
    4) if not policy buffer-media and Legs(invited) > 0: stop
    5) if caller is absent: stop
  1) let ok = Ok
  2) if Crowded: ok.warning = 122
  3) ok.trial-sdp = sdp-answer(caller.trial-sdp)
  4) if caller.alert-ind is true and not MayAlert(caller): ok.warning = 149
  5) if caller.imminentperil-ind is true and emergency is on: ok.warning = 149
  6) connect(caller.calling-user-id)
  7) answer caller with ok
  8) missing "needs conference subscriptions"
  9) missing "needs conference subscriptions"

on expiry tng1
  ~upon) if RequiredAbsent: overdue = true; perform SetupTimer.expired

procedure refused(invitee: user, refusal: message)
  ~required) if running tng1 and required(invitee): perform SetupTimer.refused(refusal)
  ~if)
    # With 1) and 2) as conditions, a call that too few members accept would never be answered.
    1) by "the test for outstanding invitations below"
    2) by "the test for outstanding invitations below"
    3) by Invite
  1) if caller is present and Legs(invited) is 0: leg(caller.calling-user-id) = outside; answer caller with refusal; perform Release
  2) otherwise: perform Remove(invitee)

procedure acknowledged(sender: user, warned: warning)
  ~upon) if warned is 149: let news = InDialog(info, sender); news.alert-ind = false; send news to participating


clause Acknowledge  video 6.3.3.1.17  at groupcall   # an ACK has no response, so it comes as an event
on event(sender: user, warned: warning)
  ~upon) perform GroupCall.acknowledged(sender, warned)


clause Invite  video 9.2.1.4.1.1  at groupcall   # an INVITE targeted to a client
procedure(invitee: user)
  1) let out = request invite with trial-session session, calling-user-id in.calling-user-id
  2) out.target = participating-psi
  3) out.asserted-identity = own-psi
  4)
    a) out.request-uri = invitee
    b) out.calling-group-id = group
  5) out.trial-sdp = sdp-offer(in.trial-sdp)
  6) if emergency is on:
    a) out.trial-priority = urgent
    b) if in.emergency-ind is true:
      i)  out.emergency-ind = true
      ii) out.alert-ind = false; if MayAlert(in): out.alert-ind = true; out.location = in.location
    c) if imminent-peril is on: out.imminentperil-ind = false
  7) if emergency is off and imminent-peril is on:
    a) out.trial-priority = peril
    b) out.imminentperil-ind = true
  8) missing "needs media keys"
    ~if)
      a) missing "needs media keys"
      b) missing "needs media keys"
    a) missing "needs media keys"
      i)  missing "needs media keys"
      ii) missing "needs media keys"
  9) send out to participating

on 1xx to out
  1) if reply.status is 183 and reply.reliable and reply.unconfirmed: let receipt = InDialog(prack, out.request-uri as user); send receipt to participating
  +caller) if out.trial-session is session: perform GroupCall.unconfirmed(reply)

on 2xx to out
  +leg) let invitee = out.request-uri as user
  +late) if out.trial-session is not session: let end = InDialog(bye, invitee); end.trial-session = out.trial-session; send end to participating; stop
  1) connect(invitee); leg(invitee) = joined
  2) missing "needs conference subscriptions"
  3) accepted = accepted + 1
  +caller) perform GroupCall.required(invitee, reply); perform SetupTimer.expired; perform GroupCall.enough

on failure to out
  +late) if out.trial-session is not session: stop
  +leg) leg(out.request-uri as user) = refused; perform GroupCall.refused(out.request-uri as user, reply)
