# A private or a first-to-answer call, from its set-up to its release.

clause ReceivePrivate  at controlling   # tell one kind of request about a private call from another
procedure
  +sender) if sender is absent or in.from is controlling: reject 403 because "the request is not a user's"
  +order) if ordered: perform CancelOnOrder; stop
  +news) if in.leg is absent: perform Remind; stop
  1) if in.method is bye: respond 200; perform ReleasePrivate.left; stop
  2) if not in.in-dialog: perform PrivateCall; stop
  3) if party(in.leg) is not sender or stage(in.leg) is ringing: reject 481
  4) if in.method is not invite: reject 488 because "only an INVITE can change a call"
  5) if asking(in.leg) is present: reject 500 with retry-after 1 s
  6) if in.emergency-ind is true: perform UpgradePrivate
  7) otherwise if in.emergency-ind is false: perform CancelPrivate
  8) otherwise: perform ModifyPrivate


clause PrivateCall  video 10.2.2.4.2  ptt 11.1.1.4.2  at controlling   # terminating procedures of a private call
procedure
  ~terms)
    1) by "the message's fields"
    2) by "the message's fields"
    3) by "the message's fields"
  +load) if congested and policy shed-load and not (in.emergency-ind is true and policy alerts-despite-congestion): reject 500 with retry-after 5 s
  1) let single = in.session-type is private
    a) by "the server, for which any Request-URI from a routed participating function is this function's"
    b) by "the server, which takes a user's ID only from the participating function that its routes name"
  2) [ptt] by "the server, as in step 1)a)"
  2) [ptt 3)] if in.recipients is absent or length(in.recipients) > max-invitees: reject 403 warning 145
  3) [ptt 4)] if single and sole-user(in.recipients) is absent: reject 403 warning 145
  +self) for other in callees-in(in.recipients): if other is sender: reject 403 warning 145
  +known) let aliased = in.call-to-functional-alias-ind is true; if single and not aliased and not known-user(sole-user(in.recipients)): reject 404
  4) [ptt 5)] if not acceptable(in.sdp): reject 488
  5) [ptt 6)] for other in callees-in(in.recipients): perform Validate.private(other)
  6) [ptt 7)] for other in callees-in(in.recipients): if in.emergency-ind is true and not MayStartEmergency.private(other):
    a) let refusal = NoEmergency
    b) reject refusal
  7) [ptt 8)] if in.priority is emergency:
    a) let standing = single and InEmergency(sender, sole-user(in.recipients))
    b) [text priority-test-inverted] if in.emergency-ind is true and standing: reject 403
    b) [fix priority-test-inverted]  if in.emergency-ind is not true and not standing:
      # The client takes this refusal to say that there is no emergency.
      +doubt) if single: perform Doubt.open(sender, in.leg, sole-user(in.recipients))
      +refuse) reject 403
  7a) [ptt 8a)] if aliased:
    a) perform Resolve; stop
    b) by Resolve
    c) by Resolve
      A) by Resolve
      B) by Resolve
  +again) if asking(in.leg) is present or party(in.leg) is present: reject 482
  8) [ptt 9)] if single and in.emergency-ind is true:
    # A route stands for any number of users, and an emergency is kept though nobody answers.
    +bound) if emergencies-of(sender) >= max-emergencies and not private-emergency(sender, sole-user(in.recipients)): reject 486 warning 124
    ~conditions)
      a) by "the step above"
      b) by "RaisePrivate, which may be repeated"
      c) by "the step above"
    ~then)
      a) perform RaisePrivate(in, sole-user(in.recipients))
      b) by RaisePrivate
    +calls) perform Align.pair(sender, sole-user(in.recipients))
  9) [ptt 10)] by "the dialog layer"
  10) [ptt 11)] by "step +session)"
  12) [ptt] by Resolve
  11) [ptt 13)] perform PrivateCall.invite(in.recipients); hold asking(in.leg)

procedure invite(callees: presence)
  +session) perform NewLeg(in.leg, sender); call-offer(in.leg) = Terms.offer(sdp-offer(in.sdp))
  +count) let number = 0
  +each) for other in callees-in(callees): number = number + 1; perform InvitePrivate(other, leg-name(new-session, number))

procedure ringing(calling: leg)
  +once) if rang(calling) or asking(calling) is absent: stop
  1) if asking(calling).session-type is private: progress 180 with session call-session(calling), focus true, asserted-identity own-psi to asking(calling)
  2) [video +first)] otherwise: progress 183 with session call-session(calling), focus true, asserted-identity own-psi to asking(calling)
  +rang) rang(calling) = true
  ~unconfirmed) [ptt]
    1) omit "the function does not buffer media"
    2) omit "the function does not buffer media"
    3) omit "the function does not buffer media"
    4) omit "the function does not buffer media"
    5) omit "the function does not buffer media"
    6) omit "the function does not buffer media"

procedure accepted(calling: leg, given: message)
  1) by Grant
  2) by Grant
  3) by Grant
  4) by Attend
  5) perform Grant(calling, absent, given.warning)

procedure won(calling: leg, winner: leg, given: message)
  1) by Grant
  2) by Grant
  3) if asking(calling).emergency-ind is true: perform RaisePrivate(asking(calling), party(winner)); contested(calling) = true
    a) by RaisePrivate
    b) by RaisePrivate
  4) by Grant
  5) [ptt] by Grant
  5) [ptt 6)] by Attend
  # The caller could not know whom to send a key, so the called user sends one.
  6) [ptt 7)] perform Grant(calling, given.sdp, given.warning)
  +losers) [video] [fix losers-unreleased] perform PrivateCall.losers(calling)
  8) [ptt] perform PrivateCall.losers(calling)
    a) [ptt] by "the dialog layer, which sends the BYE if the leg is confirmed"
    b) [ptt] by "the dialog layer, which sends CANCEL if it is not"
    c) [ptt] by "the dialog layer"
    d) [ptt] by "the dialog layer"
  7) [ptt 9)] by "the dialog layer"

procedure losers(calling: leg)
  +each) for loser in invitees(calling): perform ReleasePrivate.leg(loser, "not selected for call")

# The caller hangs up because it cannot verify the winner's key.
procedure unverified(other: user)
  1) [ptt] [text key-ends-emergency] if contested(in.leg) and in.release-reason is "authentication of the MIKEY-SAKE I_MESSAGE failed":
    a) private-emergency(sender, other) = false
    b) by "the step above"
  2) [ptt] by ReleasePrivate

procedure refused(calling: leg, given: message)
  +others) if invitees(calling) is present or asking(calling) is absent: stop
  +refusal) let refusal = response 480
  # Any other status would seem to speak of the caller's own request.
  +status) if given.status is 403 or given.status is 404 or given.status is 486 or given.status is 488: refusal.status = given.status
  +global) if given.status is 600 or given.status is 603 or given.status is 604 or given.status is 606: refusal.status = given.status
  ~forward) refusal.warning = given.warning; refusal.cause = given.cause; answer asking(calling) with refusal; perform ReleasePrivate.forget(calling)


clause NewLeg  at controlling   # a leg of a new call
procedure(own: leg, user: user)
  1) party(own) = user; has-leg(user, own) = true; stage(own) = ringing; call-session(own) = new-session


# The owner of an alias is always this server, so the answer has the holders, and comes within the same event.
clause Resolve  video 20.2.2.2.8  ptt 9A.2.2.2.8  at controlling   # who has the functional alias that is called
procedure
  +one) if sole-user(in.recipients) is absent: reject 403 warning 145
  ~generate) let out = request subscribe with subject aliases, calling-user-id sender
  1) by "the core, which passes the request within the server"
  2) out.request-uri = sole-user(in.recipients)
  3) omit "the request does not leave the server"
  4) by "leaving Expires out"
  5) omit "the request does not leave the server"
  6) omit "the request does not leave the server"
  7) omit "the request does not leave the server"
  ~send) send out to controlling

on 2xx to out
  +redirect) if in.session-type is private: reject 300 with request-uri reply.entity, session new-session, focus true
  +again) if asking(in.leg) is present or party(in.leg) is present: reject 482
  +invite) perform PrivateCall.invite(reply.presence); hold asking(in.leg)

on failure to out
  +nobody) reject 403 warning 145

procedure answer
  +none) if holders-besides(sender) is absent: reject 404
  +list) respond 200 with presence holders-besides(sender), entity first-user(holders-besides(sender))


clause InvitePrivate  video 10.2.2.4.1  ptt 11.1.1.4.1  at controlling   # inviting the called user
procedure(other: user, called: leg)
  1) let out = request invite with leg called, session call-session(in.leg), focus true, accept-feature-tag true, accept-icsi true, asserted-service true
  +copy) out.session-type = in.session-type; out.calling-user-id = sender; out.functional-alias-URI = in.functional-alias-URI; out.user-requested-priority = in.user-requested-priority
  +alias) out.called-functional-alias-URI = in.called-functional-alias-URI
  +resolved) if in.call-to-functional-alias-ind is true: out.call-to-functional-alias-ind = true; out.called-functional-alias-URI = called-alias
  +mode) out.priv-answer-mode = in.priv-answer-mode; if video or in.priv-answer-mode is unstated: out.answer-mode = in.answer-mode
  2) if in.emergency-ind is true:
    a) out.emergency-ind = true
    b) if AlertsPrivately(in, other): perform AddAlertDetails(out, in)
    c) otherwise: out.alert-ind = false
    # Those who lose a first-to-answer call have heard of an emergency that is not theirs.
    +untold) emergency-untold(other, sender) = true; if out.alert-ind is true: alert-untold(other, sender) = true
  3) [video +first)] if in.session-type is first-to-answer: out.priv-answer-mode = manual
  3) [ptt 4)] out.request-uri = other
  4) [ptt 5)] out.target = participating-psi(other)
  5) [ptt 6)] out.asserted-identity = own-psi
  6) [ptt 7)]
    a) if in.emergency-ind is true: out.priority = emergency
    b) if InEmergency(sender, other): out.priority = emergency
  7) [ptt 8)] out.sdp = call-offer(in.leg)
  +legs) perform NewLeg(called, other); far(called) = in.leg; invited(in.leg, called) = true
  +media) call-offer(called) = out.sdp
  +doubt) perform Doubt(called, sender, out)
  8) [ptt 9)] send out to participating
  9) [ptt 10)] if private-limit is present: start private-call(in.leg) for private-limit

on 1xx to out
  1) [ptt] by "the dialog layer"
  +ringing) if reply.status is 180 and invited(far(out.leg), out.leg): perform PrivateCall.ringing(far(out.leg))

on 2xx to out
  # The leg was ended while this answer was on its way.
  +late) let calling = far(out.leg); if not invited(calling, out.leg): stop
  1) by "the dialog layer"
  2) perform Negotiate(out.leg, party(out.leg), reply.sdp)
  +legs) invited(calling, out.leg) = false; far(calling) = out.leg; stage(out.leg) = idle
  +caller) if out.session-type is private: perform PrivateCall.accepted(calling, reply)
  +first) otherwise: perform PrivateCall.won(calling, out.leg, reply)
  +agreed) perform Agree.accepted(out, reply); perform Align.pair(party(out.leg), party(calling))

on failure to out
  +leg) let calling = far(out.leg); perform ReleasePrivate.forget(out.leg); perform PrivateCall.refused(calling, reply)

on expiry private-call(calling: leg)
  ~expiry) perform ReleasePrivate(calling)


clause Grant  at controlling   # give a leg's request its 200, and with warning 149 an INFO if a part of it is denied
procedure(own: leg, keyed: sdp, warned: warning)
  1) let other = party(far(own)); if asking(own) is absent: stop
  2) let ok = response 200 with sdp with-key(Terms(sdp-answer(call-offer(own), asking(own).sdp), asking(own)), keyed), warning warned, asserted-identity own-psi, session call-session(own), focus true
  +terms) perform Negotiate.offered(asking(own))
  +floor) if stage(own) is ringing: perform OpenFloor(call-session(own), asking(own).sdp, PrivateLevel(party(own), other))
  3) if stage(own) is ringing: stage(own) = idle; if asking(own).session-type is first-to-answer: ok.called-party-id = other
  4) let denied = Denied(asking(own), other); if denied: ok.follow-up = 149
  +devices) if asking(own).multiple-devices-ind is true: scattered(own) = true
  5) let raising = asking(own).alert-ind is true; perform Doubt(own, other, asking(own)); perform Agree(own, asking(own), denied); answer asking(own) with ok
  # The dialog layer keeps the INFO until the ACK has come.
  6) if denied:
    a) let info = Toward(info, own); info.alert-ind = true; if raising: info.emergency-ind = true; info.alert-ind = false
    b) send info to participating
  +media) perform Attend(far(own), call-session(own), other); perform Attend(own, call-session(own), party(own))


clause Toward  at controlling   # a request in a leg of a private call
procedure(kind: method, own: leg) gives message
  1) let out = request message with leg own, in-dialog true, request-uri party(own), session-type private
  2) out.method = kind; out.target = participating-psi(party(own)); out.asserted-identity = own-psi; give out


clause ReleasePrivate  video 6.3.8.2  ptt 6.3.8.2  at controlling   # the release policy of a private call
procedure(own: leg)
  1) by Inactivity
  2) by InvitePrivate
  3) let other = far(own); for called in invitees(own): perform ReleasePrivate.leg(called, absent)
  ~release) perform ReleasePrivate.leg(own, absent); perform ReleasePrivate.leg(other, absent)

procedure left
  +known) if party(in.leg) is not sender: stop
  +legs) let other = far(in.leg); let unanswered = invited(other, in.leg); let remote = party(other)
  +key) perform PrivateCall.unverified(remote)
  # With a reason, either client may take back what the call said of an emergency.
  +reason) if contested(in.leg) and in.release-reason is present: emergency-untold(sender, remote) = true; emergency-untold(remote, sender) = true
  +cancelled) for called in invitees(in.leg): perform ReleasePrivate.leg(called, absent)
  +own) perform ReleasePrivate.forget(in.leg)
  +declined) if unanswered: perform PrivateCall.refused(other, response 480)
  +other) otherwise: perform ReleasePrivate.leg(other, in.release-reason)
  +calls) perform Align.pair(sender, remote)

# The dialog layer makes the BYE a CANCEL if the leg is not confirmed.
procedure leg(own: leg, why: text)
  +none) if party(own) is absent: stop
  +caller) if stage(own) is ringing and asking(own) is present: answer asking(own) with 480
  +bye) otherwise: let out = Toward(bye, own); out.release-reason = why; send out to participating
  +forget) perform ReleasePrivate.forget(own)

procedure forget(own: leg)
  +held) if asking(own) is present: answer asking(own) with 487
  +media) perform CloseFloor(attached(own))
  +terms) perform Depart(own)
  +news) perform Apprise.all(party(own), party(far(own))); perform Apprise.all(party(far(own)), party(own))
  +links) has-leg(party(own), own) = false; invited(far(own), own) = false; far(own) = absent; party(own) = absent; stage(own) = none; rang(own) = false; contested(own) = false; overtaking(own) = false; scattered(own) = false
  +rest) call-session(own) = absent; call-offer(own) = absent; agreed(own) = unstated; cancel private-call(own); cancel private-retry(own)
