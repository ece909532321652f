# A client raises or cancels the emergency of its private call.

# The wish has request-uri, which is the other user. It may have alert-ind, location, functional-alias-URI and control.
clause UpgradePrivateCall  video 10.2.2.2.5  ptt 11.1.1.2.1.5  at client   # upgrade to an emergency private call
on event(wish: message)
  +ready) let other = wish.request-uri as user; if phase(other) is not connected: perform NotNow(other); stop
  +right) if not MayCallPrivately(other): decline(not-authorised); stop
  +earlier) perform Unsettled(other)
  ~generate) let out = Reinvite(other); out.functional-alias-URI = wish.functional-alias-URI
  1) perform AskPrivately(out, other, wish)
  2) perform PrivatePriority(out)
  3) out.sdp = Offer.later(out.leg)
  4) perform Imply(out, wish)
    a) [ptt] omit "the location of a talker is a feature of MCPTT alone"
    b) [ptt] omit "the location of a talker is a feature of MCPTT alone"
  5) phase(other) = changing; asked(other) = out; send out to participating

on 2xx to out
  +late) let other = out.request-uri as user; if asked(other).leg is not out.leg: stop
  1) by "step +media), once the call's state is known"
  2) perform PrivateGranted(other, out, reply); perform PrivateChanged(out, reply)
  +media) perform Imply.answered(out.leg, reply.sdp)

on failure to out
  +late) let other = out.request-uri as user; if asked(other).leg is not out.leg: stop
  ~refused) perform PrivateDenied.refused(other, out); perform Changed(out); perform Imply.refused(out.leg)


# With an originator, which is one of the two users, that one's alert is cancelled too.
clause EndPrivateEmergency  video 10.2.2.2.4  ptt 11.1.1.2.1.4  at client   # cancelling the emergency of a private call
on event(other: user, originator: user)
  +ready) if phase(other) is not connected: perform NotNow(other); stop
  +whose) if originator is present and originator is not me and originator is not other: decline(nothing-to-change); stop
  1) if not MayEndPrivately:
    a) decline(not-authorised)
    b) stop
  +earlier) perform Unsettled(other)
  ~generate) let out = Reinvite(other)
  2) if originator is not other: perform PrivateStandDown(out, other, originator is me)
  3) otherwise: perform PrivateOverrule(out, other)
  4) perform PrivatePriority(out)
  5) out.sdp = Offer.later(out.leg)
  6) omit "6.4 gives an implicit request no meaning in a cancellation"
  7) phase(other) = changing; asked(other) = out; send out to participating

on 2xx to out
  +late) let other = out.request-uri as user; if asked(other).leg is not out.leg: stop
  +changed) perform PrivateChanged(out, reply)
  1) perform Renegotiate(out.leg, reply.sdp)
  2) private-state(other) = no-emergency
  3) private-call-state(other) = capable
  4) if Withdrawal(out) and not InfoFollows(reply): private-alert-state(other) = no-alert
  +other) if out.originated-by is present and not InfoFollows(reply): alerting(other) = false

on failure to out
  +late) let other = out.request-uri as user; if asked(other).leg is not out.leg: stop
  +changed) perform Unsettled(other); perform Changed(out)
  1) if reply.emergency-ind is true: private-state(other) = in-progress
  2) by Unsettled
  3) [text failed-cancel-overwrites] if reply.emergency-ind is absent: private-state(other) = in-progress
  3) [fix failed-cancel-overwrites]  by Unsettled


clause PrivateChanged  at client   # a re-INVITE in a private call has been granted, perhaps in part
procedure(out: message, ok: message)
  1) perform Changed.agreed(out)
  2) if not InfoFollows(ok) or leg(out.request-uri) is not out.leg: perform Unsettled(out.request-uri as user)
