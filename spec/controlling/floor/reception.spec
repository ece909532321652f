# Reception control (TS 24.581 6.3.6 and 6.3.7): who receives which of a call's transmissions.

# A non-controlling function passes no reception request on (6.5), so a temporary group's call is like a broadcast.
clause Forced  at controlling   # whether a call's participants receive without asking
procedure(call: session) gives flag
  1) give marked(call) is not normal or opening.broadcast-ind is true or auto-receive or linked or constituents is present


clause Available  24.581 6.3.6.3.3  at controlling   # a transmission has begun
procedure(talker: leg)
  1) let call = call-of(talker)
    a) by Offer
    b)
      i)   perform Unwatched.watch(talker)
      ii)  by audience
      iii) by "changing nothing"
    +send) for line in attendees(call) except line-of(talker): perform Offer(talker, line)


clause Offer  24.581 6.3.7.3.3  at controlling   # a participant is told of a transmission
procedure(talker: leg, line: leg)
  1) let note = Notice(talker)
  2) by Notice
  3) by Notice
  4) omit "the text leaves it optional to ask for an acknowledgement"
  # One without a control stream cannot ask.
  5) if Forced(call-of(talker)) or deaf(line): note.automatic = true
    a) by streams
    b) perform Reception(talker, line)
    c) by Reception
    # A constituent's function would take a repeat for a new transmission. It makes its own.
    +again) if constituents is absent and not deaf(line): notices(talker, line) = repeats; perform OfferAgain.watch(talker, line)
  6) by "changing nothing"
  +send) signal-to(line, note)


# The text tells a participant once, and one that has not been told discards the video (6.2.5.1).
clause OfferAgain  at controlling   # the news of a transmission that is received without asking may have been lost
on expiry offer-again(talker: leg)
  1) let note = Notice(talker); note.automatic = true
  2) for line in receivers-of(talker): if notices(talker, line) > 0:
    a) signal-to(line, note); notices(talker, line) = notices(talker, line) - 1; perform OfferAgain.watch(talker, line)

# One who joins does not put off the others' repeats.
procedure watch(talker: leg, line: leg)
  +start) if notices(talker, line) > 0 and not running offer-again(talker): start offer-again(talker) for repeat-interval


clause Reception  at controlling   # a line begins to receive a talker
procedure(talker: leg, line: leg)
  1) receives(talker, line) = true; cancel no-receiver(talker); hear(line, line-of(talker))
  2) cancel no-reception(call-of(talker)); general-reception(call-of(talker)) = accepted


clause ReceptionIdle  24.581 6.3.6.3.2  at controlling   # a reception has ended, and may have been the last
procedure(call: session)
  +last) if general-reception(call) is idle or receptions(call) > 0: stop
  1) perform Unreceived.watch(call)
  2) by receptions
  3) general-reception(call) = idle


# TS 24.281 6.3.8 has no release policy for this timer, so it runs only if the site sets it.
clause Unreceived  24.581 6.3.6.3.5  at controlling   # nobody has received anything for a while
on expiry no-reception(call: session)
  +kept) let kept = marked(call) is not normal or caller is present or convening is present or linked
  1) if not kept: perform Inactivity.release(call)
  2) by CloseFloor
  3) if kept:
    a) perform Unreceived.watch(call)
    b) by "changing nothing"

procedure watch(call: session)
  +start) if reception-hang-time is present: start no-reception(call) for reception-hang-time


clause TakeReception  at controlling   # tell one kind of reception control packet from another
procedure(call: session)
  1) let wanted = no-talker
  2) for each in talking(call) except in.leg: if wish(each).video-ssrc is in.video-ssrc or (wanted is absent and wish(each).party is in.party): wanted = each
  3) if in.control is receive-request: perform RequestReception(wanted)
  4) otherwise if in.control is reception-end-request: perform EndReception(wanted)
  5) otherwise if in.control is ack and in.acknowledged is receive-response: for each in talking(call): perform RespondAgain.over(each, in.leg)


clause RequestReception  24.581 6.3.6.4.3  at controlling   # a participant asks to receive a transmission
procedure(talker: leg)
  +why) let why = no-reason
  +gone) if talker is absent: why = other
  +limit) otherwise if not receives(talker, in.leg) and streams(in.leg) >= max-streams: why = too-many-streams
  1) if why is not none:
    a) signal-to(in.leg, packet receive-response with reason why, party in.party, audio-ssrc in.audio-ssrc, video-ssrc in.video-ssrc)
      i)  omit "6.3.7.3.4 leaves it optional to ask for an acknowledgement, and the participant asks again if this is lost"
      ii) by "the codec"
    b) by "changing nothing"
  2) otherwise:
    a) by Reception
    b) by Reception
    c) perform Reception(talker, in.leg)
    d) by Request
    e) perform RespondAgain.send(talker, in.leg)
      i)  by RespondAgain.send
      ii) by "the codec"
    f) by RespondAgain.send
    g) by receptions
    h) by Reception


clause RespondAgain  24.581 6.3.6.4.8  at controlling   # the grant of a reception has not been acknowledged
on expiry respond-again(talker: leg, line: leg)
  1) responses(talker, line) = responses(talker, line) + 1; perform RespondAgain.send(talker, line)
  2) by RespondAgain.send
  3) by "changing nothing"

procedure send(talker: leg, line: leg)
  +send) signal-to(line, packet receive-response with ack-required true, party wish(talker).party, audio-ssrc wish(talker).audio-ssrc, video-ssrc wish(talker).video-ssrc)
  +timer) if responses(talker, line) < repeats: start respond-again(talker, line) for repeat-interval

procedure over(talker: leg, line: leg)
  +forget) cancel respond-again(talker, line); responses(talker, line) = 0


clause EndReception  24.581 6.3.6.4.4  at controlling   # a participant ends its reception of a transmission
procedure(talker: leg)
  1) signal-to(in.leg, packet reception-end-response with party in.party, audio-ssrc in.audio-ssrc, video-ssrc in.video-ssrc)
    a) omit "6.3.7.4.9 leaves it optional to ask for an acknowledgement, and the participant asks again if this is lost"
    b) by "the codec"
  2) by Unreceive
  3) if receives(talker, in.leg): stop-hearing(in.leg, line-of(talker)); perform Unreceive(talker, in.leg)
  4) by Unreceive
  5) by receptions
  6) by "changing nothing"
  7) by ReceptionIdle


clause Unreceive  at controlling   # a line receives a talker no longer
procedure(talker: leg, line: leg)
  1) receives(talker, line) = false; notices(talker, line) = 0; perform RespondAgain.over(talker, line); if audience(talker) is 0: perform Unwatched.watch(talker)
  2) perform ReceptionIdle(call-of(talker))


clause Unavailable  24.581 6.3.6.4.11  at controlling   # a transmission has ended
procedure(talker: leg)
  1) let note = packet end-notify with party wish(talker).party, audio-ssrc wish(talker).audio-ssrc, video-ssrc wish(talker).video-ssrc
    +send) for line in attendees(call-of(talker)) except talker: signal-to(line, note)
  2) by Silence
  3) by receptions
  4) by "changing nothing"
  5) by ReceptionIdle


clause Unwatched  24.581 6.3.6.4.12  at controlling   # nobody receives a transmission
on expiry no-receiver(talker: leg)
  # Remark starts the timer again when an emergency is over.
  1) if not Forced(call-of(talker)): perform Revoke(talker, no-receiver)
    +now) [fix revoked-keeps-floor] perform Revoke.enforce(talker)
  2) by "changing nothing"

procedure watch(talker: leg)
  +start) if unheard-limit is present: start no-receiver(talker) for unheard-limit
