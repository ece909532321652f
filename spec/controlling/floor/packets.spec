# What a participant's packets bring about, but for a request and the reception of video.

clause TakePacket  at controlling   # tell one kind of control packet from another
on control
  1) let call = attached(in.leg); if general(call) is start-stop: stop
  2) if in.leg is uplink: perform FromAbove; stop
  # Only another group's function speaks for others.
  3) let talker = in.leg; if constituents is present: talker = tracked(in.leg, in.track)
  4) if in.ack-required: let ack = packet ack with acknowledged in.control, source controlling
    a) if linked: ack.source = non-controlling
    b) signal-to(talker, ack)
  5) if in.control is floor-request: perform Request(talker, in)
  6) otherwise if in.control is release or in.control is end-request or in.control is end-response: perform Released(talker)
  7) otherwise if in.control is queue-request and linked: let out = packet queue-request; perform Pass(talker, out)
  8) otherwise if in.control is queue-request: perform Position(talker)
  9) otherwise if in.control is flowing: perform Flowing(call)
  10) [video] perform TakeReception(call)


# MCVideo's text has an End Request where a client's has that or a Release, and an End Response to one of ours.
clause Released  24.581 6.3.5.5.3  24.380 6.3.5.5.3  at controlling   # a participant gives the floor up, or its place in the queue
procedure(talker: leg)
  1) by TakePacket
  +revoke) let call = call-of(talker); perform Revoke.over(talker)
  +above) if linked: perform PassRelease(talker); stop
  +response) [video] if in.control is not end-response:
    +send) signal-to(talker, packet end-response with party in.party, audio-ssrc audio-source(talker), video-ssrc video-source(talker))
  2) [ptt] omit "dual floor control is out of scope"
  3) [ptt] omit "dual floor control is out of scope"
  2) [ptt 4)] if holds(call, talker): perform Ended(talker)
    a) [ptt] by "the step above"
    b) [ptt] by Ended
  +other) otherwise: perform Withdrawn(talker)
  3) [video] by Ended


clause Withdrawn  24.581 6.3.5.3.7  24.380 6.3.5.3.7  at controlling   # a release by one who does not hold the floor
procedure(talker: leg)
  1) by TakePacket
  2) perform Status(talker)
    a) by Status
    b) omit "the text leaves it optional to ask for an acknowledgement"
    c) by signal-to
  3) by Dequeue
  4) [ptt] by Dequeue
  4) [ptt 5)] perform Dequeue(talker); wish(talker) = absent
  5) [ptt 6)] by "changing nothing"


clause Status  at controlling   # tell one participant how things stand
procedure(talker: leg)
  1) let call = call-of(talker); let line = line-of(talker)
  2) if talkers(call) is 0: serial(call) = serial(call) + 1; signal-to(talker, packet idle with sequence serial(call))
  3) for each in talking(call) except talker:
    a) [ptt] serial(call) = serial(call) + 1; let note = Notice(each); signal-to(talker, note)
    b) [video] if line-of(each) is not line and not receives(each, line): serial(call) = serial(call) + 1; perform Offer(each, line)


clause Notice  at controlling   # a Floor Taken, or a Media Transmission Notification
procedure(talker: leg) gives message
  1) let note = packet taken with party wish(talker).party, functional-alias-URI wish(talker).functional-alias-URI, sequence serial(call-of(talker))
  2) [video] note.control = media-notification
  3) note.audio-ssrc = wish(talker).audio-ssrc; note.video-ssrc = wish(talker).video-ssrc
  4) note.listen-only = opening.broadcast-ind is true; give note


clause Position  24.581 6.3.5.4.7  24.380 6.3.5.4.7  at controlling   # a participant is told its place in the queue
procedure(talker: leg)
  1) let info = packet queue-info with floor-priority wish(talker).floor-priority
    a) info.queue-position = place(call-of(talker), talker); if info.queue-position is 0: info.queue-position = 254
    b) [ptt] by signal-to
    b) [ptt c)] omit "the text leaves it optional to ask for an acknowledgement"
    c) [ptt d)] signal-to(talker, info)
  3) by "changing nothing"


clause Flowing  at controlling   # RTP is arriving on a line
procedure(call: session)
  1) for each in talking(call): if line-of(each) is in.leg: perform Media(each)
  # A constituent's function sees to its own participants.
  2) if constituents is absent: perform Stray(call, in.leg)


clause Media  24.581 6.3.4.4.5  24.380 6.3.4.4.5  at controlling   # RTP from one who holds the floor
procedure(talker: leg)
  +above) if linked: let out = packet flowing; perform Pass(talker, out); stop
  1) [video +limit)] if talk-limit is present and not running stop-talking(talker): start stop-talking(talker) for talk-limit
  2) [video +silence)] perform EndOfMedia.watch(talker)
  1) [ptt 3)] cancel grant-again(talker); grants(talker) = 0
  2) [ptt 4)] by permit-media
  3) [ptt 5)] by "changing nothing"


clause Stray  24.581 6.3.5.4.6  24.380 6.3.5.4.6  at controlling   # RTP from one who does not
procedure(call: session, line: leg)
  +state) if basic(call, line) is not not-permitted: stop
  1) by "the relay, which forwards only what it has been told to permit"
  2) perform Revoke.say(line, no-permission)
    a) by "the step above"
    b) by signal-to
  3) basic(call, line) = sends-media
