# A request for the floor: who may make one, how much it counts, and the queue.

clause Request  at controlling   # a request, explicit or implicit, in whatever state
procedure(talker: leg, asked: message)
  1) let call = call-of(talker); let made = Wish(talker, asked)
  2) let again = place(call, talker) > 0 and made.priority is wish(talker).priority and made.floor-priority is wish(talker).floor-priority
  3) wish(talker) = made; if basic(call, talker) is sends-media: perform Revoke.over(talker)
  4) if general(call) is non-controlling and not Barred(talker): perform Pass(talker, made); stop
  5) if holds(call, talker): perform Regrant(talker)
  6) otherwise if general(call) is idle: perform RequestIdle(talker)
  7) otherwise if video: perform RequestTransmitting(talker, again)
  8) otherwise: perform RequestTaken(talker, again)
  9) if not holds(call, talker) and place(call, talker) is 0: wish(talker) = absent


# A client's packet says neither who it is nor whether it is in an emergency: the call's state does.
# A constituent's function has taken both from its own.
clause Wish  at controlling   # a request as it is to be arbitrated
procedure(talker: leg, asked: message) gives message
  1) let made = packet floor-request with audio-ssrc audio-source(talker), video-ssrc video-source(talker)
  2) if constituents is present:
    a) made.party = asked.party; made.functional-alias-URI = asked.functional-alias-URI
    b) made.priority = asked.priority; made.floor-priority = asked.floor-priority; made.queueing = asked.queueing and max-queue > 0
  3) otherwise:
    a) made.party = far-end(talker) as user; made.functional-alias-URI = acting-as(made.party)
    b) made.priority = Urgency(talker); made.floor-priority = lower(asked.floor-priority, ceiling(talker)); made.queueing = queues(talker)
  4) give made


clause Urgency  at controlling   # whether a talker's own user is in an emergency, or in imminent peril
procedure(talker: leg) gives priority
  1) if constituents is present: give wish(talker).priority
  2) let user = far-end(talker) as user
  3) if in-emergency(user) or private-emergency(user, party(far(talker))): give emergency
  4) if in-peril(user): give imminent-peril
  5) give normal


# The texts leave the effective priority to local policy (4.1.1.4).
clause Overrides  at controlling   # whether one talker's request takes the floor from another
procedure(one: leg, other: leg) gives flag
  1) if Urgency(other) is emergency or Urgency(one) is emergency: give Urgency(other) is not emergency
  2) if Urgency(other) is imminent-peril or Urgency(one) is imminent-peril: give Urgency(other) is not imminent-peril
  3) give pre-emptive(wish(one).floor-priority) and not pre-emptive(wish(other).floor-priority)


clause Precedes  at controlling   # whether one talker's effective priority is above another's
procedure(one: leg, other: leg) gives flag
  1) give Overrides(one, other) or (not Overrides(other, one) and wish(one).floor-priority > wish(other).floor-priority)


clause Weakest  at controlling   # of those who hold the floor, the one who gives way first
procedure(call: session) gives leg
  1) let weakest = no-talker; for each in talking(call): if weakest is absent or Precedes(weakest, each): weakest = each
  2) give weakest


clause Barred  at controlling   # whether a talker may only receive
procedure(talker: leg) gives flag
  1) give receive-only(wish(talker).party) or (opening.broadcast-ind is true and wish(talker).party is not opening.calling-user-id)


clause RequestIdle  24.581 6.3.4.3.3  24.380 6.3.4.3.3  at controlling   # a request while nobody holds the floor
procedure(talker: leg)
  1) let why = no-reason
    # Those who are being invited count, or the user who raises an emergency in a chat group would be denied.
    a) if seats is 1: why = only-one-participant
    b) if Barred(talker): why = receive-only
  2) if why is not none:
    a) signal-to(talker, packet denied with reason why)
      i)   by "step 1)"
      ii)  omit "the text leaves a phrase optional"
      iii) [ptt] by signal-to
    b) by "changing nothing"
  3) otherwise:
    a) by FloorIdle.leave
    b) by FloorIdle.leave
    c) by Request
    d) by Request
    e) perform Give(talker)


clause RequestTaken  24.380 6.3.5.4.4  at controlling   # a request while another has the floor
procedure(talker: leg, again: flag)
  ~cut-in)
    1) omit "audio cut-in groups are out of scope"
    2) omit "audio cut-in groups are out of scope"
  ~multi-talker)
    1) omit "multi-talker groups are out of scope"
    2) omit "multi-talker groups are out of scope"
  ~plain)
    1) by "steps 6) and 7), since the call's state and not the packet says what is an emergency"
    2) omit "the text leaves it optional to ask for an acknowledgement"
    3) by "changing nothing"
  ~broadcast)
    1) by "step 2)"
    2) omit "the text leaves it optional to ask for an acknowledgement"
    3) by "changing nothing"
  1) by Wish
  2) if Barred(talker):
    a) signal-to(talker, packet denied with reason receive-only)
      i)   by "the step above"
      ii)  omit "the text leaves a phrase optional"
      iii) by signal-to
      iv)  by signal-to
    b) stop
  3) by Request
  4) if again:
    a) perform Position(talker)
      i)   by Position
      ii)  by signal-to
      iii) by signal-to
    b) stop
  # No request in the queue could override, or it would have.
  5) let holder = Weakest(call-of(talker)); if Overrides(talker, holder):
    a) perform Override(talker, holder)
    b) stop
  6) by "step 7)"
  7) if not wish(talker).queueing:
    a) signal-to(talker, packet denied with reason limit-reached)
      i)   by "the step above"
      ii)  omit "the text leaves a phrase optional"
      iii) by signal-to
      iv)  by signal-to
    b) by "changing nothing"
  # The text has no step for a pre-emptive request that must wait.
  8) otherwise if QueueAdmits(talker):
    a) perform Enqueue(talker)
    b) perform Position(talker)
      i)   by Position
      ii)  by signal-to
      iii) by signal-to
    c) by "changing nothing"
    d) omit "the text leaves it optional to ask for an acknowledgement"
  9) otherwise:
    a) signal-to(talker, packet denied with reason queue-full)
      i)   by "the step above"
      ii)  omit "the text leaves a phrase optional"
      iii) by signal-to
      iv)  by signal-to
    b) by "changing nothing"


clause RequestTransmitting  24.581 6.3.5.4.4  at controlling   # a request while others transmit
procedure(talker: leg, again: flag)
  ~plain)
    1) by "the paragraphs below, since the call's state and not the packet says what is an emergency"
    2) by "the paragraphs below, since the call's state and not the packet says what is an emergency"
    3) by "changing nothing"
  ~broadcast)
    1) by "step 2)"
    2) omit "the text leaves it optional to ask for an acknowledgement"
    3) by "changing nothing"
  1) by Wish
  2) if Barred(talker):
    a) signal-to(talker, packet denied with reason receive-only)
      i)   by "the step above"
      ii)  omit "the text leaves a phrase optional"
      iii) by signal-to
      iv)  by signal-to
    b) stop
  3) by Request
  4) if again:
    a) perform Position(talker)
      i)  by Position
      ii) by signal-to
    b) stop
  +room) let call = call-of(talker); let full = talkers(call) >= max-transmitters
  # No request in the queue could override, or it would have.
  5) let holder = Weakest(call); if full and Overrides(talker, holder):
    a) perform Override(talker, holder)
    b) stop
  ~pre-emptive)
    1) by "the next paragraph"
    2) by "the next paragraph"
    3) by "changing nothing"
  # Nor has the text a step for a full queue.
  ~unqueued) if not (wish(talker).queueing and QueueAdmits(talker)):
    1) if full:
      a) signal-to(talker, packet denied with reason limit-reached)
        i)   by "the step above"
        ii)  omit "the text leaves a phrase optional"
        iii) by signal-to
    2) otherwise:
      a) perform Give(talker)
    3) by "changing nothing"
  ~queued) otherwise:
    1) if full:
      a) perform Enqueue(talker)
      b) perform Position(talker)
        i)   by Position
        ii)  by signal-to
        iii) by signal-to
      c) by "changing nothing"
      d) omit "the text leaves it optional to ask for an acknowledgement"
    2) otherwise:
      a) perform Give(talker)


clause QueueAdmits  at controlling   # whether the queue has a place for a talker; the site's limit does not keep an emergency out
procedure(talker: leg) gives flag
  1) let call = call-of(talker); let room = max-queue; if Urgency(talker) is emergency: room = longest-queue
  2) give place(call, talker) > 0 or queue-length(call) < room


clause Enqueue  at controlling   # put a talker behind all whom it does not precede
procedure(talker: leg)
  1) let call = call-of(talker); perform Dequeue(talker); let position = 1
  2) for each in waiting(call): if not Precedes(talker, each): position = place(call, each) + 1
  3) perform Enqueue.at(talker, position)

procedure at(talker: leg, position: count)
  1) let call = call-of(talker); for each in waiting(call): if place(call, each) >= position: place(call, each) = place(call, each) + 1
  2) place(call, talker) = position


clause Dequeue  at controlling   # take a talker out of the queue, if it is there
procedure(talker: leg)
  1) let call = call-of(talker); let position = place(call, talker); place(call, talker) = 0
  2) if position > 0: for each in waiting(call): if position < place(call, each) + 1: place(call, each) = place(call, each) - 1
