# A constituent's part in a temporary group's call. It runs a call of its own for its
# members, by the controlling function's clauses, and has one more leg: the uplink.
# The clauses for a chat group take the same steps, without inviting anyone.

policy merge-calls  on  # a constituent group's call that goes on becomes part of its temporary group's

role controlling
  volatile var uplink: leg
  volatile var linked: flag         # the temporary group has accepted our INVITE, or sent its own
  volatile var summons: message     # that INVITE, until it is answered
  volatile var best-refusal: message   # of the members whom it had invited
  volatile timer vacancy            # runs while no member has joined a chat call that the temporary group began

  fact graver(status, status): flag # by RFC 3261 16.7, and than none
  fact has-required: flag


clause Uplink  at controlling   # tell one kind of request from the temporary group's call from another
procedure
  1) if in.method is bye:
    a) respond 200; if in.leg is not uplink: stop
    b) if summons is present: answer summons with 487; perform Unlink; perform Release
    c) otherwise: perform Unlink; perform Split
  2) otherwise if in.in-dialog:
    a) if in.leg is not uplink: reject 481
    b) if in.method is not invite or not MediaFits: reject 488
    c) let ok = Accept(in); respond ok; perform Adopt.alert; perform Adopt.level
  3) otherwise if session is absent: perform Summoned
  4) otherwise: perform Merge


clause Summoned  video 9.2.1.5.2.2  ptt 10.1.1.5.2.2  at controlling   # initiating a call for the temporary group
procedure
  1) if Shedding: reject 500 with retry-after 5 s
  2) if not MediaFits: reject 488
  3)
    a) if not in.accept-feature-tag: reject 403
    b) if not in.accept-icsi: reject 403
  # The two have a mutual aid relationship if the site or a regroup has made this group a constituent.
  4) if Unrelated or summons is present: reject 403 warning 128
  5) [video] by "the text, in which it is void"
  5) [ptt] omit "the text makes it optional to hand the members over to another system"
  6) if disabled: reject 403 warning 115
  7) perform Open; begun = true; perform Adopt.alert
  8) let was = Level; perform Take; perform Share.known
  +chat) if chat:
    +accept) perform Link(in.leg); let ok = Accept(in); respond ok; start vacancy for 30 s
    +urgent) if Urgent and Level is not normal: perform Spread(Tidings(was), sender)
    +done) stop
  # The caller may be a member of this constituent too.
  9) perform Choose; perform Vacate(sender)
  +others) if Level is not was: perform Spread.uninvited(Tidings(was))
  +nobody) if seats is 0: perform Close; reject 480
  10) if absentees > 0: perform SetupTimer; progress 183 with asserted-identity own-psi, required true
  11) otherwise: progress 183 with asserted-identity own-psi
  12) let news = Tidings(was); for each in leg: perform Invite(each, news)
  13) perform Link(in.leg); hold summons
  ~ringing)
    1) by "steps 10) and 11), which leave no later occasion"
    2) by "steps 10) and 11), which leave no later occasion"
  ~unconfirmed)
    1) by "steps 10) and 11), which leave no later occasion"
    2) by "steps 10) and 11), which leave no later occasion"
    3) by "steps 10) and 11), which leave no later occasion"
    4) by "steps 10) and 11), which leave no later occasion"

# The text would wait for a required member for ever, even for one who has refused.
procedure accepted
  +answered) if summons is absent: stop
  +abandon) for each in awaited: if abandons and (overdue or leg(each) is absent): best-refusal = response 480 with warning 112; perform Release; stop
  +first) if participants is 0: stop
  +required) for each in awaited: if leg(each) is present and not overdue: stop
  1) let ok = Accept(summons)
  2) by Accept
  3) by Link
  4) answer summons with ok

procedure cache(refusal: message)
  +best) if summons is present and graver(refusal.status, best-refusal.status): best-refusal = refusal

procedure refused
  +unanswered) if summons is absent: stop
  1) by "step 3)"
  2) if best-refusal is absent: best-refusal = response 480
  3) answer summons with best-refusal; perform Unlink

on expiry vacancy
  +empty) if seats is 0: perform Release


clause Merge  video 9.2.1.5.2.3  ptt 10.1.1.5.2.3  at controlling   # joining a call that goes on to the temporary group's
procedure
  1) if not MediaFits: reject 488
  2)
    a) if not in.accept-feature-tag: reject 403
    b) if not in.accept-icsi: reject 403
  2A) [ptt] for each in in-emergency: if leg(each) is present and not Unrelated: reject 403 warning 166
  3) if Unrelated or not policy merge-calls: reject 403 warning 128
  +glare) if uplink is present and not linked: reject 491
  # The temporary group has restarted, and knows the old leg no more.
  4) perform Unlink.leave; perform Link(in.leg)
  5) perform Adopt.alert; perform Adopt.level
  6) let ok = Accept(in)
  7) by Accept
  8) [ptt] by Link
  9) [ptt] if talkers(session) > 0: ok.floor-state = floor-taken
  8) [ptt 10)] respond ok; perform Proceed
  9) [video] by "step 3) below, which says the same"
  ~ack)
    # The dialog layer holds a request back until the ACK has come.
    1) for each in talking(session):
      a) perform Introduce(each)
      b) by Introduce
    2) perform HandOver
    3) perform Announce


# The body has room for one speaker, so each of MCVideo's transmitters has an INFO.
clause Introduce  video 6.3.4.1.3  ptt 6.3.4.1.3  at controlling   # the INFO that hands over one who holds the floor
procedure(line: leg)
  ~generate) let out = request info with leg uplink, in-dialog true, target controlling-psi(shared-with), asserted-identity own-psi
  1) by "the SIP encoder"
  2) out.request-uri = shared-with; out.calling-group-id = group; out.functional-alias-URI = wish(line).functional-alias-URI
  3) out.control = floor-request
    a) [ptt] by "the SIP encoder, to which every floor is the general one"
    a) [video] out.video-ssrc = wish(line).video-ssrc
    b) [ptt] out.audio-ssrc = wish(line).audio-ssrc
    b) [ptt c)] out.floor-priority = wish(line).floor-priority
    c) [ptt d)] out.party = wish(line).party
    d) [ptt e)] out.queueing = wish(line).queueing
    e) [ptt f)] by "the SIP encoder"
    f) [ptt g)] out.track = reference(line)
    g) [ptt h)] out.priority = wish(line).priority
  4) [ptt] omit "the location of a talker is a feature of MCPTT alone"
  +send) send out to controlling

# The release of a speaker who has left may have overtaken the INFO.
on 2xx to out
  +here) for line in attendees(session): if reference(line) is out.track: stop
  +gone) if uplink is out.leg: signal packet release with party out.party, track out.track, leg uplink, request-uri shared-with to controlling

# A function that does not know the package still takes a packet.
on failure to out
  +packet) for line in talking(session): if uplink is out.leg and reference(line) is out.track: perform Request(line, wish(line))


clause Accept  video 6.3.4.2.2.2  ptt 6.3.4.2.2.2  at controlling   # the 200 of a non-controlling function
procedure(invitation: message) gives message
  1) let ok = response 200 with sdp Terms(sdp-answer(offer, invitation.sdp), invitation)
  2) by "the dialog layer"
  3) by "the dialog layer"
  4) ok.asserted-identity = own-psi
  5) [ptt +session)] ok.session = session
  6) [ptt 5)] by "the SIP encoder"
  7) [ptt 6)] omit "local policy: a member's warning says nothing of the temporary group's request"
  8) [ptt 7)] by "the SIP encoder"
  9) [ptt 8)] ok.called-party-id = group
  10) [video] by Link
  +give) give ok


# The text invites the members when the temporary group has answered, and also if it
# refuses. So they are invited at once, and a server that is down does not delay them.
clause Dial  video 9.2.1.5.5  ptt 10.1.1.5.5  at controlling   # initiating a temporary group session
procedure
  +needed) if regrouped-into is absent or session is absent or uplink is present: stop
  1) by GroupCall
  2) by GroupCall
  3) by GroupCall
  4) by CheckGroup
  5) by Open
  6) by GroupCall
  7) by MayInitiate
  8) by GroupCall
  9) legs-made = legs-made + 1; uplink = leg-name(session, legs-made); let out = Upward
  10) send out to controlling

on 2xx to out
  +late) if uplink is not out.leg: stop
  1) by "the dialog layer"
  # The text has nobody speak before this answer, and no INFO on this leg.
  +speakers) perform Link(out.leg); for each in talking(session): perform Request(each, wish(each))
  2) perform HandOver; perform Proceed
    a) by Ok
    b) by Ok
    c) by Ok
    d) [ptt] by Connect
  3) by Link
  +listeners) perform Feeds
  4) by Choose
  5) by Invite

on failure to out
  1) by "the dialog layer"
  2) if uplink is out.leg: perform Unlink; perform Split
  ~members)
    1) by "the dialog layer"
    2) by Admit


clause Upward  video 6.3.4.1.4  ptt 6.3.4.1.4  at controlling   # an INVITE towards the controlling function
procedure gives message
  ~generate) let out = request invite with leg uplink, sdp offer, accept-feature-tag true, accept-icsi true
  1) out.focus = true
  2) out.asserted-service = true
  3) out.target = controlling-psi(regrouped-into)
  4)
    a) out.session-type = prearranged; if chat: out.session-type = chat
    b) out.request-uri = regrouped-into
    c) out.calling-group-id = group
    d) out.calling-user-id = sender
    e) [video +required)] if has-required: out.required = true
  # Without these, the other constituents' members would be invited to an ordinary call.
  +kind) out.priority = Level; out.broadcast-ind = opening.broadcast-ind; out.functional-alias-URI = in.functional-alias-URI
  +emergency) if Level is emergency: out.emergency-ind = true; out.alert-ind = false
  +peril) if Level is imminent-peril: out.imminentperil-ind = true
  5) out.asserted-identity = own-psi
  6) by "the dialog layer"
  7) by "the dialog layer"
  +give) give out


clause Link  at controlling   # the temporary group stands for a member who has accepted elsewhere, and its TNG3 takes the place of ours
procedure(joined-by: leg)
  1) uplink = joined-by; linked = true; accepted = accepted + 1; cancel tng3; perform Ascend


clause Unlink  at controlling   # forget the uplink
procedure
  1) if linked: accepted = accepted - 1; linked = false; perform TakeBack
  2) uplink = absent; best-refusal = absent; cancel vacancy; perform Feeds.drop(shared-with)

procedure leave
  1) perform Summoned.refused
  2) if uplink is present: let out = Goodbye(shared-with, uplink); perform Unlink; send out to controlling


clause Split  video 9.2.1.5.2.4  ptt 10.1.1.5.2.4  at controlling   # the call goes on without the temporary group, if the release policy allows
procedure
  +broadcast) if opening.from is controlling and opening.broadcast-ind is true: perform Release; stop
  # Whoever has joined a chat call may wait in it for others.
  1) perform CallTimers; if not chat or seats is 0: perform Review(absent)
  2) by Uplink
  3) by Unlink
