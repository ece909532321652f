# The permission to send: how it is given and how it ends, and the idle floor.

clause Give  24.581 6.3.4.4.2  24.380 6.3.4.4.2  at controlling   # a talker is granted the floor
procedure(talker: leg)
  +hold) let call = call-of(talker); perform FloorIdle.leave(call); perform Hold(talker)
  1) let grant = Granted(talker)
    a) by Granted
    b) by Granted
    c) by signal-to
    d) by Granted
    e) [ptt] omit "ambient listening is not a group call"
    f) [ptt] by Granted
    +send) signal-to(talker, grant)
  2) by Serve
  3) perform Proclaim(talker)
    a) [video] by Notice
    a) [ptt] by "Notice, but for the location: a talker's location is a feature of MCPTT alone"
    b) [video] by Notice
    b) [ptt] omit "multi-talker groups are out of scope"
    c) by Notice
    d) by Notice
    e) by Notice
    f) by signal-to
    g) by Notice
    h) [video] by Available
  4) [video +silence)] perform EndOfMedia.watch(talker)
  4) [ptt 5)] if general(call) is idle: general(call) = taken
  6) [ptt] omit "multi-talker groups are out of scope"


clause Hold  at controlling   # a talker's media is let through
procedure(talker: leg)
  1) let call = call-of(talker); perform Dequeue(talker); perform Revoke.over(talker)
    +state) if basic(call, talker) is not-permitted: basic(call, talker) = permitted
  2) if line-of(talker) is not uplink: permit-media(line-of(talker))


clause Granted  at controlling   # a Floor Granted, or a Transmission Granted
procedure(talker: leg) gives message
  1) give packet granted with expires talk-limit, floor-priority wish(talker).floor-priority, audio-ssrc wish(talker).audio-ssrc, video-ssrc wish(talker).video-ssrc


# A constituent's function tells its own participants of one of theirs.
clause Proclaim  at controlling   # tell the others who has been granted the floor
procedure(talker: leg)
  1) let call = call-of(talker); serial(call) = serial(call) + 1
  2) [video] perform Available(talker)
  3) [ptt] let note = Notice(talker); for line in attendees(call) except line-of(talker): signal-to(line, note)


clause Regrant  24.581 6.3.4.4.8  24.380 6.3.4.4.8  at controlling   # a request from one who holds the floor
procedure(talker: leg)
  1) if basic(call-of(talker), talker) is permitted: let grant = Granted(talker); signal-to(talker, grant)
    a) by Granted
    b) by Granted
    c) by signal-to
  # The request may be the one with which its user has raised an emergency.
  +forced) [video] if Forced(call-of(talker)): for line in attendees(call-of(talker)) except line-of(talker): if not receives(talker, line): perform Offer(talker, line)
  2) by "changing nothing"


clause GrantAgain  24.581 6.3.4.4.9  24.380 6.3.4.4.9  at controlling   # a grant may have been lost
on expiry grant-again(talker: leg)
  1) let grant = Granted(talker); signal-to(talker, grant)
    a) by Granted
    b) by Granted
    c) by signal-to
  2) grants(talker) = grants(talker) + 1; perform GrantAgain.watch(talker)
  3) by "changing nothing"

procedure watch(talker: leg)
  +start) if grants(talker) < repeats: start grant-again(talker) for repeat-interval


clause Ended  24.581 6.3.4.4.6  24.380 6.3.4.4.6  at controlling   # one who held the floor has finished
procedure(talker: leg)
  1) [video] by Silence
  2) [ptt 1)] let call = call-of(talker); perform Silence(talker)
  2) [ptt] by Silence
  3) by Silence
  4) [video] by Released
  5) [ptt 4)] if talkers(call) is 0: perform FloorIdle(call)
  5) [ptt] omit "multi-talker groups are out of scope"
  +queue) [video] [fix queue-unserved] perform Serve(call)


clause Silence  at controlling   # a talker's media is let through no longer
procedure(talker: leg)
  1) let call = call-of(talker); let line = line-of(talker); let others = line is uplink
  2) for each in talking(call) except talker: if line-of(each) is line: others = true
  3) if not others: stop-media(line)
  4) [video] perform Unavailable(talker)
  5) perform Silence.forget(talker)

procedure forget(talker: leg)
  1) let call = call-of(talker); wish(talker) = absent; perform Silence.timers(talker)
    a) if basic(call, talker) is pending-revoke and revoked(talker) is not none: basic(call, talker) = sends-media
    b) otherwise: basic(call, talker) = not-permitted
  2) [video] cancel offer-again(talker); for line in receivers-of(talker): receives(talker, line) = false; notices(talker, line) = 0; perform RespondAgain.over(talker, line)
  3) [video] perform ReceptionIdle(call)

procedure timers(talker: leg)
  1) cancel end-of-media(talker); cancel stop-talking(talker); cancel grant-again(talker); grants(talker) = 0; cancel verdict-due(talker)
  2) [ptt] cancel grace(talker)
  3) [video] cancel no-receiver(talker)


clause Serve  at controlling   # grant the head of the queue, while there is room
procedure(call: session)
  1) for each in waiting(call): if talkers(call) < max-transmitters: perform Give(each); perform GrantAgain.watch(each)


clause FloorIdle  24.581 6.3.4.3.2  24.380 6.3.4.3.2  at controlling   # nobody holds the floor any more
procedure(call: session)
  1) [ptt] by Silence
  1) [ptt 2)] if queue-length(call) is 0:
    a) perform FloorIdle.say(call)
      i)  by FloorIdle.say
      ii) by signal-to
    b) perform IdleAgain.watch(call)
    c) perform Inactivity.watch(call)
    d) if general(call) is taken: general(call) = idle
    e) [video] by Silence
  2) [ptt 3)] otherwise:
    a) by Serve
    b) by Hold
    c) by Request
    d) [video] by Request
    e) [ptt d)] perform Serve(call)
  ~dual) [ptt]
    1) omit "dual floor control is out of scope"
    2) omit "dual floor control is out of scope"
    3) omit "dual floor control is out of scope"
    4) omit "dual floor control is out of scope"
    5) omit "dual floor control is out of scope"

procedure say(call: session)
  +all) serial(call) = serial(call) + 1; for line in attendees(call): signal-to(line, packet idle with sequence serial(call))

procedure leave(call: session)
  +timers) cancel inactivity(call); cancel idle-again(call); idles(call) = 0


clause IdleAgain  24.581 6.3.4.3.4  24.380 6.3.4.3.4  at controlling   # the news of an idle floor may have been lost
on expiry idle-again(call: session)
  1) idles(call) = idles(call) + 1; perform IdleAgain.watch(call)
  2) perform FloorIdle.say(call)
    a) by FloorIdle.say
  3) by "changing nothing"

procedure watch(call: session)
  +start) if idles(call) < repeats: start idle-again(call) for repeat-interval
