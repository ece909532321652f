# A client raises or lowers the priority of its call. The clauses for a chat group
# have the same steps.

# The wish has request-uri and priority. It may have alert-ind, location, functional-alias-URI and control.
clause Upgrade  video 9.2.1.2.1.3  ptt 10.1.1.2.1.3  at client   # upgrade to an emergency or an imminent peril
on event(wish: message)
  +group) let target = wish.request-uri as group; let grave = wish.priority is emergency
  +ready) if phase(target) is not connected: perform NotNow(target); stop
  +earlier) perform Released(target)
  1) if grave and not MayCall.emergency(target):
    a) decline(not-authorised)
    b) stop
  2) if not grave and not MayCall.peril(target):
    a) decline(not-authorised)
    b) stop
  # 6.2.8.1.9 would put nothing in the request.
  +higher) if not grave and (group-state(target) is not no-emergency or peril-call-state(target) is not capable): decline(nothing-to-change); stop
  ~generate) let out = Reinvite(target); out.functional-alias-URI = wish.functional-alias-URI
  3) if grave:
    a) perform AskEmergency(out, target, wish)
    b) [video] by AskEmergency
    c) [ptt b)] perform EmergencyPriority(out, target)
  4) otherwise:
    a) perform AskPeril(out, target)
    b) perform PerilPriority(out, target)
  5) out.sdp = Offer.later(out.leg)
  6) [ptt] omit "group calls are set up on demand"
  6) [ptt 7)] perform Imply(out, wish)
    a) [ptt] omit "the location of a talker is a feature of MCPTT alone"
  7) [ptt 8)] phase(target) = changing; asked(target) = out; send out to participating

on 2xx to out
  1) by "step +media), once the call's state is known"
  2) perform Granted(out.request-uri as group, out, reply); perform Changed.agreed(out)
  +media) perform Imply.answered(out.leg, reply.sdp)

on failure to out
  ~refused) perform Denied(out.request-uri as group, out); perform Changed(out); perform Imply.refused(out.leg)


# With an originator, which may be the user, that one's alert is cancelled too.
clause EndEmergency  video 9.2.1.2.1.4  ptt 10.1.1.2.1.4  at client   # cancelling the group's emergency in a call
on event(target: group, originator: user)
  +ready) if phase(target) is not connected: perform NotNow(target); stop
  +earlier) perform Released(target)
  1) if not MayEndEmergency:
    a) decline(not-authorised)
    b) stop
  ~generate) let out = Reinvite(target)
  2) if originator is absent or originator is me: perform StandDown(out, target, originator is me)
  3) otherwise: perform Overrule(out, target, originator)
  4)
    a) out.session-type = kind(target)
    b) by Reinvite
  5) by "the SIP encoder"
  6) out.sdp = Offer.later(out.leg)
  7) [ptt] omit "group calls are set up on demand"
  7) [ptt 8)] perform EmergencyPriority(out, target)
  8) [ptt 9)] phase(target) = changing; asked(target) = out; send out to participating

on 2xx to out
  +group) let target = out.request-uri as group; perform Changed.agreed(out)
  +late) if asked(target).leg is not out.leg: stop
  1) perform Renegotiate(out.leg, reply.sdp)
  2) group-state(target) = no-emergency
  3) call-state(target) = capable
  +info) if InfoFollows(reply):
    +gone) if leg(target) is not out.leg: perform Released(target)
    +wait) stop
  4) if alert-state(target) is cancel-pending and Withdrawal(out): alert-state(target) = no-alert; outstanding(target, me) = false
  +crossed) [fix grant-ignored] if Withdrawal(out): outstanding(target, me) = false; if alert-state(target) is initiated: alert-state(target) = no-alert
  # The server tells every member but the sender.
  +other) outstanding(target, out.originated-by) = false
  +done) asked(target) = absent

on failure to out
  +group) let target = out.request-uri as group; perform Changed(out)
  +late) if asked(target).leg is not out.leg: stop
  1) [text refusal-overwrites] group-state(target) = in-progress
  1) [fix refusal-overwrites]  if group-state(target) is cancel-pending: group-state(target) = in-progress
  2) if alert-state(target) is cancel-pending and Withdrawal(out): perform Cancel.refused(target)
  3) by "step 2), which returns the alert to the state that the client knows to be true"
  +done) asked(target) = absent


clause EndPeril  video 9.2.1.2.1.5  ptt 10.1.1.2.1.5  at client   # cancelling the group's imminent peril
on event(target: group)
  +ready) if phase(target) is not connected: perform NotNow(target); stop
  +earlier) perform Released(target)
  1) if not MayEndPeril:
    a) decline(not-authorised)
    b) stop
  # 6.2.8.1.11 would put nothing in the request.
  +none) if peril-state(target) is not in-progress or group-state(target) is in-progress: decline(nothing-to-change); stop
  2) let out = Reinvite(target); perform CallOffPeril(out, target)
  3) perform PerilPriority(out, target)
  4)
    a) out.session-type = kind(target)
    b) by Reinvite
  5) by "the SIP encoder"
  6) out.sdp = Offer.later(out.leg)
  7) [ptt] omit "group calls are set up on demand"
  7) [ptt 8)] phase(target) = changing; asked(target) = out; send out to participating

on 2xx to out
  +group) let target = out.request-uri as group; perform Changed.agreed(out)
  +late) if asked(target).leg is not out.leg: stop
  1) perform Renegotiate(out.leg, reply.sdp)
  2) peril-state(target) = no-imminent-peril
  3) peril-call-state(target) = capable; asked(target) = absent

on failure to out
  +group) let target = out.request-uri as group; perform Changed(out)
  +late) if asked(target).leg is not out.leg: stop
  +pending) let pending = true; asked(target) = absent
  +heard) [fix refusal-overwrites] pending = peril-state(target) is cancel-pending
  1) if pending:
    +over) [fix peril-refusal-inverted] if reply.imminentperil-ind is false: peril-state(target) = no-imminent-peril; peril-call-state(target) = capable
    a) if reply.imminentperil-ind is true: peril-state(target) = in-progress
    b) if reply.imminentperil-ind is absent: peril-state(target) = in-progress


clause NotNow  at client   # tell the user why a call cannot be changed
procedure(target: uri)
  1) if leg(target) is absent: decline(no-call)
  2) otherwise: decline(busy)


# The text leaves the client ID out. The receipt for an alert needs it.
clause Reinvite  at client   # a re-INVITE in a call
procedure(target: uri) gives message
  1) give request invite with leg leg(target), in-dialog true, reliable true, request-uri target, client-id my-client-id


clause Changed  at client   # a re-INVITE has been answered
procedure(out: message)
  1) if leg(out.request-uri) is out.leg: phase(out.request-uri) = connected; corrected(out.request-uri) = false

procedure agreed(out: message)
  1) if leg(out.request-uri) is out.leg and not corrected(out.request-uri): perform Agree(out.request-uri, out.priority)
  2) perform Changed(out)
