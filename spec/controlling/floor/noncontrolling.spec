# A constituent's media while it is part of a temporary group's call (6.5 of both texts).
# It arbitrates nothing. It follows who holds the floor, to let their media through
# and to tell those who join, and it vouches for who its participants are.

clause Ascend  at controlling   # the uplink joins the call's media: it carries all that is permitted, both ways
procedure
  1) perform Attach(uplink, session, shared-with); permit-media(uplink); hear-all(uplink); perform FloorIdle.leave(session)
  2) if general(session) is not start-stop: general(session) = non-controlling


# Whoever holds the floor goes on until the temporary group has answered its request.
clause HandOver  24.581 6.5.2.3.3  24.380 6.5.2.3.3  at controlling   # a call that goes on begins to act as a non-controlling function's
procedure
  1) for each in talking(session): perform Silence.timers(each); start verdict-due(each) for 3 s
  2) for each in waiting(session):
    a) perform Request(each, wish(each))
      i)   by Wish
      ii)  omit "a constituent has no constituents of its own"
      iii) by Pass
    +passive) perform Dequeue(each)
  3) by "step 2), which leaves each its wish"
  4) by TakePacket

# The request or its answer is lost. Whichever it is, neither function leaves the speaker the floor.
on expiry verdict-due(line: leg)
  +revoke) perform Revoke(line, pre-empted); perform PassRelease(line)
  +idle) if talkers(session) is 0: perform FloorIdle.say(session)


clause TakeBack  24.581 6.3.2.3  24.380 6.3.2.3  at controlling   # the call goes on without the temporary group
procedure
  +remote) for each in talking(session): if line-of(each) is uplink: perform Silence(each)
  +uplink) perform Attach.undo(uplink); if general(session) is not non-controlling: stop
  ~general) for each in talking(session): cancel verdict-due(each); perform EndOfMedia.watch(each)
  ~idle) if talkers(session) is 0: general(session) = idle; perform FloorIdle(session)
  ~taken) otherwise: general(session) = taken
  ~passive) for each in attendees(session): if wish(each) is present and not holds(session, each): perform Request(each, wish(each))


clause Pass  24.581 6.5.4.2  24.380 6.5.4.2  at controlling   # a participant's request, or another of its packets, goes to the temporary group
procedure(line: leg, out: message)
  1) out.leg = uplink; out.request-uri = shared-with
    a) by Wish
    b) omit "a constituent has no constituents of its own"
    c) out.track = reference(line)
      i)   by Wish
      ii)  by "the codec"
      iii) by reference
    d) by Wish
    +send) signal out to controlling
  2) by Request


clause PassRelease  24.581 6.5.4.3  24.380 6.5.4.3  at controlling   # a participant's release
procedure(line: leg)
  1) let out = packet release with party far-end(line) as user; perform Pass(line, out)
    a) by "the step above"
    b) omit "a constituent has no constituents of its own"
    c) by Pass
  +media) if holds(session, line): perform Silence(line)
  2) wish(line) = absent


clause FromAbove  at controlling   # tell one kind of the temporary group's packets from another
procedure
  1) if in.ack-required: signal packet ack with acknowledged in.control, source non-controlling, track in.track, leg uplink, request-uri shared-with to controlling
  2) if in.track is present: for line in attendees(session): if reference(line) is in.track: perform PassDown(line)
  3) otherwise if in.control is idle: perform IdleAbove
  4) otherwise if in.control is taken or in.control is media-notification: perform TakenAbove
  5) [video] if in.control is end-notify: for each in talking(session): if wish(each).video-ssrc is in.video-ssrc: perform Silence(each)


clause PassDown  24.581 6.5.4.10  24.380 6.5.4.10  at controlling   # a revocation, or another packet for one participant
procedure(line: leg)
  +granted) if in.control is granted: perform GrantedAbove(line); stop
  # The two functions number their packets apart.
  +status) if in.control is idle or in.control is taken or in.control is media-notification: perform Status(line); stop
  1) by FromAbove
  2) by signal-to
  3) let out = packet none with reason in.reason, queue-position in.queue-position, floor-priority in.floor-priority; out.control = in.control
    +talker) out.party = in.party; out.audio-ssrc = in.audio-ssrc; out.video-ssrc = in.video-ssrc
    +send) signal-to(line, out)
  # A denial or a place in the queue is the verdict on a talker who was handed over. To any other it is an answer that a grant has overtaken.
  +verdict) let refused = running verdict-due(line) and (in.control is denied or in.control is queue-info)
  +media) if holds(session, line) and (refused or in.control is revoke or in.control is end-request): perform Silence(line)
  +passive) if in.control is denied and not holds(session, line): wish(line) = absent


clause GrantedAbove  24.581 6.5.4.6  24.380 6.5.4.6  at controlling   # one of our participants is granted the floor
procedure(line: leg)
  +known) cancel verdict-due(line); let known = holds(session, line) and wish(line).audio-ssrc is in.audio-ssrc
  +wish) let made = Wish(line, in); made.audio-ssrc = in.audio-ssrc; made.video-ssrc = in.video-ssrc; wish(line) = made
  1) let grant = Granted(line); grant.expires = in.expires; signal-to(line, grant)
    a) by "the step above"
    b) [ptt] omit "dual floor control is out of scope"
  2) if not known: perform Replace(line)
    a) [ptt] by Proclaim
    b) [ptt] omit "dual floor control is out of scope"
    c) [ptt] omit "dual floor control is out of scope"
    d) [ptt] by Notice
    e) [ptt] by signal-to
  3) by "the wish, which now stands for a permission"
  4) [ptt] omit "dual floor control is out of scope"


clause TakenAbove  24.581 6.5.4.9  24.380 6.5.4.9  at controlling   # another group's participant is granted the floor
procedure
  1) by PassDown
  2) let talker = speaker(uplink, in.party); if talkers(session) < longest-queue: wish(talker) = in; perform Replace(talker)
    a) by Notice
    b) [video] by Proclaim
    b) [ptt] omit "dual floor control is out of scope"
    c) [ptt] by Proclaim
    d) [ptt] omit "dual floor control is out of scope"
    e) [ptt] by FromAbove
  3) [video] by FromAbove


clause Replace  at controlling   # follow a grant of the temporary group's
procedure(talker: leg)
  1) [ptt] for each in talking(session) except talker: perform Silence(each)
  2) perform Hold(talker); perform Proclaim(talker)


clause IdleAbove  24.581 6.5.4.8  24.380 6.5.4.8  at controlling   # the temporary group's floor is idle
procedure
  1) by PassDown
  +talkers) for each in talking(session): perform Silence(each)
  2)
    a) by FloorIdle.say
    b) perform FloorIdle.say(session)
    c) by FromAbove
  3) for line in attendees(session): wish(line) = absent


# TS 23.281 7.1.2.5.1.3, note 6. Of another constituent's users, this function knows only who began the emergency.
clause EmergencySpeaks  at controlling   # whether a user in an emergency, other than the sender, holds the floor
procedure gives flag
  1) for each in talking(session): let user = wish(each).party
    a) if user is not sender and (in-emergency(user) or (line-of(each) is uplink and user is emergency-started-by)): give true
  2) give false

# No warning of 4.4.2 has this reason, and 4.4.1 allows free text.
procedure explain(verdict: message)
  1) if in.emergency-ind is false and EmergencySpeaks: verdict.cause = "the emergency cannot be ended while another user who is in it is transmitting"
