# Inviting a member. What the INVITE says of the group's state is built once for
# all members, as news, by the clauses that build a re-INVITE.

clause Invite  video 9.2.1.4.1.1  ptt 10.1.1.4.1.1  at controlling   # an INVITE targeted to a client
procedure(invitee: user, news: message)
  1) let out = Initial(news); out.leg = leg(invitee)
  2) out.target = participating-psi(invitee)
  3) out.asserted-identity = own-psi
  4)
    a) out.request-uri = invitee
    b) perform Name(out)
  5) out.sdp = Terms.invitation(invitee)
  6) if emergency is in-progress:
    a) out.priority = emergency
    b) by EmergencyReinvite
    c) by EmergencyReinvite
  7) otherwise if peril is in-progress:
    a) out.priority = imminent-peril
    b) out.imminentperil-ind = true
  8) omit "keys for multicast need a radio network"
  9) perform Expect(invitee, out, false); send out to participating

on 1xx to out
  1) by "the dialog layer"
  +caller) if leg(out.request-uri as user) is out.leg: perform GroupCall.unconfirmed(reply)

on 2xx to out
  +member) let invitee = out.request-uri as user; perform Confirmed.forked(invitee, out.leg)
  # The leg was ended while this answer was on its way.
  +late) if leg(invitee) is not out.leg: stop
  1) perform Negotiate(out.leg, invitee, reply.sdp)
  2) level(invitee) = out.priority; if out.priority is unstated: level(invitee) = normal
  3) perform Admit(invitee); perform Proceed

on failure to out
  +member) let invitee = out.request-uri as user; perform Unheard(invitee, out.leg)
  +late) if leg(invitee) is not out.leg: stop
  +seat) perform Vacate(invitee); perform Summoned.cache(reply)
  +required) if awaited(invitee): perform SetupTimer.refused(reply)
  +caller) if caller is present: perform GroupCall.refused(reply); perform Proceed
  # Whoever has joined a chat call may wait in it for others.
  +alone) otherwise if not chat or seats is 0: perform Review(invitee)


clause Initial  video 6.3.3.1.2  ptt 6.3.3.1.2  at controlling   # sending an INVITE
procedure(news: message) gives message
  ~generate) let out = request invite
  1) out.session = session; out.focus = true
  2) out.accept-feature-tag = true
  3) out.asserted-service = true
  4) out.accept-icsi = true
  5) by "the text, in which it is void"
  6) by "the dialog layer"
  7) by "the dialog layer"
  8) [ptt] omit "ambient listening is not a group call"
  9) [video] omit "ambient viewing is not a group call"
  9) [ptt] by "the participating function, which leaves the header field out of a group call"
  10) by "the participating function, which leaves the header field out of a group call"
  # A copy of all that was received would pass on an alert or an imminent peril that has been denied.
  8) [ptt 11)] copy info from news to out; out.location = news.location
  +kind) out.broadcast-ind = opening.broadcast-ind; out.session-type = prearranged; if chat: out.session-type = chat
  +give) give out
