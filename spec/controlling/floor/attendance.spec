# A call's media from its beginning to its end, and the lines that come and go.
# These are what the signalling performs where it "shall interact with the media plane".

clause OpenFloor  24.581 6.3.4.2.2  24.380 6.3.4.2.2  at controlling   # call initialization
procedure(call: session, offered: sdp, grade: priority)
  ~when)
    1) by Attend
    2) by Attend
    3) [ptt] by Attend
  1) marked(call) = grade; if not has-control(offered) or states(offered, mc-no-floor-ctrl): stop
  2) by Attend
  3) general(call) = idle
    a)
      i)  by Attend
      ii) perform Inactivity.watch(call)
    b) omit "an answer may leave mc_granted out, and ours do: a packet grants the floor"
  4) [ptt] by "arbitrating each constituent's requests as they come"


clause Remark  at controlling   # the call's priority may have changed
procedure(call: session, grade: priority)
  1) if marked(call) is not unstated and marked(call) is not grade: marked(call) = grade; mark-media(call, grade)
    a) if general(call) is idle: perform Inactivity.watch(call)
    b) [video] for each in talking(call): if audience(each) is 0: perform Unwatched.watch(each)


clause Attach  at controlling   # a leg joins a call's media
procedure(line: leg, call: session, whose: uri)
  1) attached(line) = call; far-end(line) = whose; join-media(line, call)
  2) if marked(call) is not normal and attendance(call) is 0: mark-media(call, marked(call))

procedure undo(line: leg)
  1) for each in engaged(attached(line)): if line-of(each) is line: perform Revoke.over(each)
  2) leave-media(line); attached(line) = absent; far-end(line) = absent


# It is performed again whenever the line's session changes.
clause Attend  24.581 6.3.5.2.2  24.380 6.3.5.2.2  at controlling   # a SIP session is initiated
procedure(line: leg, call: session, whose: uri)
  ~if) [ptt]
    1) by "treating every line alike"
    2) by "treating every line alike"
    3) omit "ambient listening is not a group call"
  +new) let new = not attends(call, line); let asks = implied(line); implied(line) = false
  +media) if new: perform Attach(line, call, whose); attends(call, line) = true
    +duplex) if general(call) is start-stop: permit-media(line)
    +hear) if ptt or general(call) is start-stop: hear-all(line)
  +duplex) if general(call) is start-stop: stop
  1) by "step 3), since the call has been opened by now"
  2) by "step 4)"
  3) if asks: perform Request(line, packet floor-request with floor-priority ImpliedPriority(line))
    # The grant may overtake the answer to the INVITE.
    +again) if holds(call, line) and not linked: perform GrantAgain.watch(line)
    a) by RequestIdle
    b) [video] by "ImpliedPriority and Request"
    c) [ptt b)]
      i)   by ImpliedPriority
      ii)  by Enqueue
      iii) by Position
      iv)  omit "the text only recommends it, and a participant that is queued can ask"
      v)   by "changing nothing"
    c) [ptt] by Status
    d) [video] by Request
  # One who holds or waits for the floor when its emergency begins need not ask again.
  +regrade) otherwise if wish(line) is present and wish(line).priority is not Urgency(line): perform Request(line, wish(line))
  # The news must not overtake a request on its way to the temporary group: an MCPTT client would take it for the answer,
  # and a constituent that hands its talker over would end the permission.
  4) if new and not (ptt and linked and asks) and (constituents is absent or talkers(call) > 0): perform Status(line)
    a) by Status
    b) by Status
  ~temporary) [ptt]
    1) by "treating every line alike"
    2) by "treating every line alike"
  ~then) [ptt]
    1) by OpenFloor
    2) by "arbitrating each constituent's requests as they come"
  ~ambient) [ptt]
    1) omit "ambient listening is not a group call"
    2) omit "ambient listening is not a group call"


# Or a dispatcher would cut the talker off merely by joining. An emergency overrides by its grade.
clause ImpliedPriority  at controlling   # the priority of an implicit request, which pre-empts nobody
procedure(line: leg) gives count
  1) if talkers(call-of(line)) > 0 and pre-emptive(ceiling(line)): give high-priority
  2) give ceiling(line)


clause Depart  24.581 6.3.5.8.2  24.380 6.3.5.8.2  at controlling   # a participant's call release, step 1
procedure(line: leg)
  +terms) deaf(line) = false; queues(line) = false; ceiling(line) = 0; implied(line) = false
  +known) let call = attached(line); if call is absent: stop
  1) attends(call, line) = false
  2) by "step 6)"
  +received) [video] for each in talking(call): if receives(each, line): perform Unreceive(each, line)
  3) by TakePacket
  4) by "step 6)"
  5) perform Departed(line)
  6) perform Attach.undo(line)


clause Departed  24.581 6.3.4.4.11  24.380 6.3.4.4.11  at controlling   # a permitted client is released
procedure(line: leg)
  +call) let call = attached(line)
  +above) if linked and wish(line) is present: perform PassRelease(line)
  +queued) for each in waiting(call): if line-of(each) is line: perform Dequeue(each); wish(each) = absent
  1) for each in talking(call): if line-of(each) is line: perform Ended(each)
  2) [ptt] omit "multi-talker groups are out of scope"


# Nothing is said: each participant is about to get a BYE.
clause CloseFloor  24.581 6.3.4.6.2  24.380 6.3.4.6.2  at controlling   # call release, step 1
procedure(call: session)
  +queue) for each in waiting(call): place(call, each) = 0; wish(each) = absent
  +talkers) for each in talking(call): perform Silence.forget(each)
  1) for line in attendees(call): attends(call, line) = false; wish(line) = absent; perform Attach.undo(line)
  2) general(call) = start-stop; marked(call) = unstated; serial(call) = 0; perform FloorIdle.leave(call)
  +reception) [video] cancel no-reception(call)


clause Inactivity  24.581 6.3.4.3.5  24.380 6.3.4.3.5  at controlling   # the inactivity timer expires
on expiry inactivity(call: session)
  +waiting) let waits = caller is present or convening is present
  # Silence is no sign that an emergency is over. Remark starts the timer again when it is.
  1) if marked(call) is normal and not waits: perform Inactivity.release(call)
  2) by CloseFloor
  3) if waits:
    a) perform Inactivity.watch(call)
    b) by "changing nothing"

procedure release(call: session)
  +private) if call is not session: for line in attendees(call): perform ReleasePrivate(line)
  +group) otherwise if not chat or (ptt and opening.broadcast-ind is true): perform Release

procedure watch(call: session)
  +start) if hang-time is present: start inactivity(call) for hang-time
