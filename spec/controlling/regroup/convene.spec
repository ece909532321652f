# The call of a temporary group or a group regroup. Its participants are the
# constituents' non-controlling functions, each on one leg.

role controlling
  volatile var branch(group): leg
  volatile var convening: message        # the INVITE that began a prearranged call, until it is answered
  volatile var taking-part(group): flag  # the constituent has somebody in the call
  volatile var insisting(group): flag    # it waits for its required members
  volatile timer speaker-due(group)      # runs until the INFO that it has announced comes

  query branches: count


# These are the steps of 9.2.1.4.2 and 9.2.2.4.1.1 that are left when the caller's
# own function has made its checks. 6.3.4.1.4 sends no Accept-Contact, so none is asked for.
clause Convene  at controlling   # a request from a non-controlling function, on a leg
procedure
  1) let known = in.calling-group-id; if in.in-dialog or in.method is bye: known = absent; for each in branch: if branch(each) is in.leg: known = each
  2) if in.method is bye:
    a) respond 200; if known is present: perform Convene.forget(known)
      i)  if convening is present and convening.leg is in.leg: answer convening with 487; perform Release
      ii) perform Convene.review(known)
    b) stop
  3) if in.in-dialog and known is absent: reject 481
  +speaker) if in.control is floor-request: perform Summon.informed(known); stop
  4) if in.method is not invite: reject 488 because "only an INVITE can change a call"
  5) if Shedding: reject 500 with retry-after 5 s
  6) if not MediaFits: reject 488
  7) if disabled: reject 403 warning 115
  8) if not constituent(known): reject 403 warning 120
  9) let fresh = session is absent and convening is absent; if fresh: perform Open
  # Its INVITE has crossed ours, or it has restarted.
  10) if branch(known) is present and not in.in-dialog: perform Convene.dismiss(known)
  11) branch(known) = in.leg; perform Take
    a) if fresh and not chat: hold convening
    b) otherwise: let ok = Ok(in); respond ok; taking-part(known) = true; perform Attend(in.leg, session, known)
  12) if fresh: for each in constituents except known: perform Summon(each, Tidings(normal))
  13) perform Pool.repeat(known); perform Announce
  14) if convening is present: perform Convene.review(absent)

# The caller's constituent takes the 200 to mean that somebody has accepted. It then
# passes on its caller's request for the floor, which must not overtake one who is speaking.
procedure settle
  1) if convening is absent: stop
  2) let ready = false
  3) for each in branch:
    a) if insisting(each) or running speaker-due(each): stop
    b) if taking-part(each): ready = true
  4) if ready: let ok = Ok(convening); answer convening with ok; perform Attend(opening.leg, session, opening.calling-group-id)

procedure review(gone: group)
  1) if branches <= 1 or (gone is opening.calling-group-id and opening.broadcast-ind is true): perform Release
  2) perform Convene.settle

procedure dismiss(other: group)
  1) if convening is present and convening.leg is branch(other): answer convening with 480; perform Convene.forget(other); stop
  2) let out = Goodbye(other, branch(other)); perform Convene.forget(other); send out to controlling

procedure forget(other: group)
  1) perform Depart(branch(other)); branch(other) = absent; taking-part(other) = false; insisting(other) = false; cancel speaker-due(other); perform Feeds.drop(other)

on expiry speaker-due(other: group)
  1) perform Convene.settle


clause Goodbye  at controlling   # the end of a leg between a temporary group and a constituent
procedure(other: group, ended: leg) gives message
  1) give request bye with leg ended, in-dialog true, target controlling-psi(other), asserted-identity own-psi, request-uri other, calling-group-id group


clause Summon  video 9.2.1.4.1.2  ptt 10.1.1.4.1.2  at controlling   # an INVITE targeted to a non-controlling function
procedure(other: group, news: message)
  1) let out = Initial(news); legs-made = legs-made + 1; out.leg = leg-name(session, legs-made); out.priority = Level
  2) out.target = controlling-psi(other)
  3) out.asserted-identity = own-psi
  4)
    a) out.request-uri = other
    b) out.calling-group-id = group
  5) by "the SIP encoder"
  6) [video] omit "keys for multicast need a radio network"
  6) [ptt] by "the text, in which it is void"
  7) out.sdp = offer
  8) branch(other) = out.leg; send out to controlling

on 1xx to out
  +required) let other = out.request-uri as group; if branch(other) is out.leg and reply.required is true: insisting(other) = true

on failure to out
  ~refused)
    1) omit "the text leaves it to local policy to invite another system's users in place of their function"
    2) omit "the text leaves it to local policy to invite another system's users in place of their function"
  ~instead)
    1) omit "the text leaves it to local policy to invite another system's users in place of their function"
    2) omit "the text leaves it to local policy to invite another system's users in place of their function"
  +group) let other = out.request-uri as group; perform Summon.correct(out)
  +late) if branch(other) is not out.leg: stop
  # With 491, the constituent's own INVITE is on its way.
  +gone) perform Convene.forget(other); if reply.status is not 491: perform Convene.review(other)

on 2xx to out
  +accepted) let other = out.request-uri as group; if branch(other) is out.leg: taking-part(other) = true; insisting(other) = false
  1) if branch(other) is out.leg: perform Attend(out.leg, session, other)
  2) perform Feeds
  3) [ptt] if branch(other) is out.leg and reply.floor-state is floor-taken: start speaker-due(other) for 1 s
  +settle) perform Convene.settle
  +stale) perform Summon.correct(out)

# The outbox may have overtaken the INVITE with the end of what it speaks of.
procedure correct(said: message)
  +emergency) if said.emergency-ind is true and emergency is no-emergency: perform Tell.emergency(said.request-uri as group)
  +peril) if said.imminentperil-ind is true and peril is no-imminent-peril: perform Tell.peril(said.request-uri as group)

# MCVideo's text has the INFO sent, and says nothing of its receipt.
procedure informed(other: group)
  ~info) [ptt]
    1) by "Convene, which knows the call by the leg"
    2) by "Convene, which knows the constituent by the leg"
  +floor) if general(attached(in.leg)) is start-stop: reject 488 because "the call has no floor control"
  1) [video +accept)] respond 200
  2) [video +request)] perform Request(tracked(in.leg, in.track), in)
  +settle) [ptt] cancel speaker-due(other); perform Convene.settle
