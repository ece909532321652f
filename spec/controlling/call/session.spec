# Who is in a call: taking a seat, giving it up, and the end of the session.

clause Open  at controlling   # create a session for the request
procedure
  1) session = new-session; opening = in; offer = Terms.offer(sdp-offer(in.sdp)); perform CallTimers; perform OpenFloor(session, in.sdp, Level)


clause Seat  at controlling   # give a member a leg on which to be invited
procedure(member: user)
  1) legs-made = legs-made + 1; leg(member) = leg-name(session, legs-made)


clause Room  at controlling   # whether the limit allows another leg
procedure gives flag
  1) [text limit-uncounted] give seats <= max-participants
  1) [fix limit-uncounted]  give seats < max-participants


clause Full  at controlling   # whether the sender needs a seat, and there is none
procedure gives flag
  1) give leg(sender) is absent and seats >= max-participants


clause Outranked  at controlling   # who gives way to the sender in a full call, if anyone
procedure gives user
  1) let lowest = sender
  2) for each in leg:
    a) let safe = in-emergency(each) or (caller is present and each is opening.calling-user-id)
    b) if not safe and (rank(each) < rank(lowest) or (lowest is sender and in.emergency-ind is true)): lowest = each
  3) if lowest is sender or not policy pre-empt: give absent
  4) give lowest


clause Enter  at controlling   # the sender takes a seat, in place of any that its user had
procedure
  1) if leg(sender) is present: perform Remove(sender)
  2) leg(sender) = in.leg; level(sender) = normal; acting-as(sender) = in.functional-alias-URI; perform Enter.terms

procedure terms
  # The client takes its indicator to have been granted. If Resource-Priority says otherwise, the two ends agree on nothing.
  1) let asked = in.priority
  2) if in.emergency-ind is true: asked = emergency
  3) otherwise if in.imminentperil-ind is true: asked = imminent-peril
  4) otherwise if in.emergency-ind is false or in.imminentperil-ind is false: asked = normal
  5) if asked is in.priority or (asked is normal and in.priority is unstated):
    a) if asked is not unstated: level(sender) = asked
  6) otherwise: level(sender) = unstated
  7) perform FollowUp; perform Expect(sender, in, true); perform Negotiate.offered(in)


clause Ok  video 6.3.3.2.3.2  ptt 6.3.3.2.3.2  at controlling   # the final response to an INVITE
procedure(invitation: message) gives message
  1)  let ok = response 200 with sdp Terms(sdp-answer(offer, invitation.sdp), invitation)
  2)  by "the dialog layer"
  3)  by "the dialog layer"
  4)  ok.asserted-identity = own-psi
  5)  ok.session = session
  6)
    a) by "the SIP encoder"
    b) by "the SIP encoder"
    c) ok.focus = true
  7)  by "the paragraph that answers: a member's warning says nothing of the caller's request"
  8)  by "the SIP encoder"
  9)  by "the SIP encoder"
  10) by "the SIP encoder"
  11) omit "keys for multicast need a radio network"
  12) by Attend
  # Some of the paragraphs that answer a caller forget this warning.
  +pending) if pending-info(invitation.calling-user-id) is present: ok.follow-up = 149
  +regrouped) if invitation.leg is opening.leg and invitation.associated-group-id is group and regrouped-into is present: ok.warning = 148
  +give) give ok


clause Admit  at controlling   # a leg is established, or has been changed
procedure(member: user)
  1) if not joined(member): joined(member) = true; accepted = accepted + 1; awaited(member) = false; perform Announce
  2) if member is opening.calling-user-id: begun = true
  # The dialog layer keeps the INFO until the ACK has come.
  3) if pending-info(member) is present: perform FollowUp.send(member)
  4) perform Expect.granted(member); perform Reconcile(member)
  5) perform Attend(leg(member), session, member)


clause InLeg  at controlling   # a request in a member's leg
procedure(kind: method, member: user) gives message
  1) let out = request message with leg leg(member), in-dialog true, request-uri member; perform Name(out)
  2) out.method = kind; out.target = participating-psi(member); out.asserted-identity = own-psi; give out


clause Leave  video 6.3.3.2.4  ptt 6.3.3.2.4  at controlling   # receiving a BYE
procedure
  1) let known = leg(sender) is in.leg; if known: perform Vacate(sender)
  2) respond 200
  3) if known: perform Review(sender)
  4) by Review
  5) by Vacate


clause Review  video 6.3.8.1  ptt 6.3.8.1  at controlling   # the release policy, after a user has gone
procedure(gone: user)
  +initiator) let initiator = gone is opening.calling-user-id and not chat
  1) by Inactivity
  2) if seats <= 1 and caller is absent and (seats is 0 or uplink is absent): perform Release
  # One who gives up before being answered takes the call with it.
  # Nobody else may speak in a broadcast.
  3) otherwise if initiator and (policy end-with-initiator or not begun or opening.broadcast-ind is true): perform Release
  4) otherwise if TooFew: perform Release
  5) by CallTimers
  6) [ptt] by Inactivity
  +caller) perform Proceed


clause TooFew  at controlling   # whether fewer members are affiliated than the group needs for a call
procedure gives flag
  1) give minimum-affiliated > 0 and affiliates < minimum-affiliated


clause Expel  video 9.2.1.4.4.3  ptt 10.1.1.4.4.3  at controlling   # a member who is no longer affiliated is removed from the call
procedure(member: user)
  +affiliated) if clients-of(member) > 0: stop
  ~remove) if leg(member) is present: perform Remove(member); perform Review(member)
  +few) otherwise if TooFew: perform Release


clause Remove  video 6.3.3.1.4  ptt 6.3.3.1.5  at controlling   # sending a BYE; the dialog layer makes it a CANCEL if the leg is not confirmed
procedure(member: user)
  1) by Depart
  2) let out = InLeg(bye, member)
  3) perform Vacate(member); send out to participating


clause Vacate  at controlling   # forget a leg, and answer what waits on it
procedure(member: user)
  1) if caller is present and member is opening.calling-user-id: answer caller with 487; cancel tng1; perform Unheard(member, leg(member))
  2) if correcting(member) is present: answer correcting(member) with 487; perform Unheard(member, leg(member))
  +roster) perform Unlisten.drop(member); acting-as(member) = absent; if joined(member): perform Announce
  # A member who has left again does not count toward the minimum to start.
  3) if joined(member): joined(member) = false; accepted = accepted - 1
  4) perform Depart(leg(member)); leg(member) = absent; level(member) = unstated; reinviting(member) = false; pending-info(member) = absent; cancel retry(member)


clause Release  video 9.2.1.4.4.2  ptt 10.1.1.4.4.2  at controlling   # releasing the session
procedure
  +caller) if caller is present: answer caller with 480; perform Unheard(opening.calling-user-id, opening.leg)
  +media) perform CloseFloor(session)
  ~bye) for member in leg: perform Remove(member)
  +close) perform Close


clause Close  at controlling   # forget the session
procedure
  +media) perform CloseFloor(session)
  +temporary) perform Unlink.leave; for each in branch: perform Convene.dismiss(each)
  1) for member in leg: unconfirmed(member, leg(member)) = absent; perform Vacate(member)
  2) for member in awaited: awaited(member) = false
  3) session = absent; opening = absent; offer = absent; legs-made = 0; begun = false; overdue = false; crowded = false
  4) cancel tng1; cancel tng3; cancel roster-due


clause Restore  at controlling   # at start-up no leg is left, and on a reload the call is brought into line with the site
procedure
  1) for member, carrier in unconfirmed: if (session is absent or leg(member) is not carrier) and not running recheck(member, carrier): perform Unheard(member, carrier)
  2) if disabled or preconfigured-only: perform Release
  3) for member in leg: perform Expel(member)
