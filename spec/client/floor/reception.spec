# MCVideo's reception control: which of the others' transmissions a client receives.

clause ReceiveReception  at client   # a packet about another user's transmission
procedure(line: leg, who: user)
  1) if in.control is media-notification: perform Notified(line, who)
  2) otherwise if in.control is end-notify: perform EndNotified(line, who)
  # Any end that the client has not heard of was lost.
  3) otherwise if in.control is idle: for other in transmitters(line): perform EndNotified(line, other)
  4) otherwise if reception(line, who) is pending-request and in.control is receive-response:
    a) if in.reason is none: perform WatchGranted(line, who)
    b) otherwise: perform WatchRejected(line, who)
  5) otherwise if reception(line, who) is receiving:
    a) if in.control is override-notification: perform Overridden(line, who)
    b) otherwise if in.control is reception-end-request: perform WatchEnded(line, who)
  6) otherwise if reception(line, who) is pending-release and in.control is reception-end-response: perform Unwatched(line, who)


clause Notified  24.581 6.2.5.3.2  at client   # another user transmits
procedure(line: leg, who: user)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  +room) if transmitter(line, who) is absent and crowded(line): stop
  # A user has begun anew, and the end of its last transmission was lost, if its SSRC is another or we must ask for what we receive.
  +anew) if transmitter(line, who).video-ssrc is not in.video-ssrc or (reception(line, who) is receiving and not in.automatic): perform EndNotified(line, who)
  # A repeat has crossed the user's end of the reception.
  +crossed) if transmitter(line, who).automatic and reception(line, who) is pending-release: stop
  +news) let fresh = transmitter(line, who) is absent
  2) if fresh: report(transmission, in)
  3) transmitter(line, who) = in
  4) by "step 3)"
  5) if in.automatic and reception(line, who) is not receiving:
    a) cancel receive-again(line, who); cancel unwatch-again(line, who)
    b) by "step 3)"
    c) reception(line, who) = receiving; report(reception, in)
  # This client's user wants every transmission, until it says otherwise.
  +ask) otherwise if fresh and reception(line, who) is terminated: perform AskToWatch(line, who)
  6) by report
  7) by "the state, which no step changes"


clause EndNotified  24.581 6.2.5.3.4  at client   # another user's transmission has ended
procedure(line: leg, who: user)
  1) if transmitter(line, who) is present: report(transmission-ended, transmitter(line, who)); perform CloseReception.of(line, who)
  2) by "the state, which no step changes"


clause Watch  at client   # the user wants to receive a transmission
on event(target: uri, who: user)
  1) let line = leg(target); if not Open(line): decline(no-call); stop
  2) if transmitter(line, who) is absent: decline(nothing-to-change); stop
  3) [video] if reception(line, who) is terminated or reception(line, who) is pending-release: cancel unwatch-again(line, who); perform AskToWatch(line, who)


clause StopWatching  at client   # the user no longer wants to
on event(target: uri, who: user)
  1) let line = leg(target); if not Open(line): decline(no-call); stop
  2) if transmitter(line, who) is absent: decline(nothing-to-change)
  3) [video] if reception(line, who) is pending-request: perform CancelWatch(line, who)
  4) [video] if reception(line, who) is receiving: perform Unwatch(line, who)


clause SendAbout  at client   # a packet that names another user's transmission
procedure(line: leg, who: user, what: control)
  1) let about = packet what with leg line, party who, priority level(peer(line))
  2) about.audio-ssrc = transmitter(line, who).audio-ssrc; about.video-ssrc = transmitter(line, who).video-ssrc
  3) if broadcast(peer(line)): about.broadcast-ind = true
  4) signal about to participating

procedure end(line: leg, who: user)
  1) perform SendAbout(line, who, reception-end-request)
  2) start unwatch-again(line, who) for retry-interval; reception-tries(line, who) = 1


clause AskToWatch  24.581 6.2.5.3.3  at client   # asking to receive
procedure(line: leg, who: user)
  1) perform SendAbout(line, who, receive-request)
    a) omit "this client asks for no priority of its own: the server ranks an emergency by the call"
    b) by SendAbout
  2) reception(line, who) = pending-request; start receive-again(line, who) for retry-interval; reception-tries(line, who) = 1
  3) by Notified
  4) by "the state, which no step changes"


clause WatchRejected  24.581 6.2.5.4.2  at client   # the server refuses
procedure(line: leg, who: user)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  2) report(reception-ended, in)
  3) by report
  4) cancel receive-again(line, who)
  5) perform Terminated(line, who)


clause RepeatWatch  24.581 6.2.5.4.3  at client   # the request has had no answer
on expiry receive-again(line: leg, who: user)
  +limit) if reception-tries(line, who) >= retry-limit: perform WatchTimedOut(line, who); stop
  1) perform SendAbout(line, who, receive-request)
    a) omit "this client asks for no priority of its own: the server ranks an emergency by the call"
    b) by SendAbout
  2) start receive-again(line, who) for retry-interval; reception-tries(line, who) = reception-tries(line, who) + 1
  3) by "the state, which no step changes"


clause WatchTimedOut  24.581 6.2.5.4.4  at client   # nor has its last repetition
procedure(line: leg, who: user)
  1) report(reception-ended, transmitter(line, who))
  2) perform Terminated(line, who)


clause WatchGranted  24.581 6.2.5.4.5  at client   # the server agrees
procedure(line: leg, who: user)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  2) report(reception, in)
  3) by "the call's signalling, which has told the user"
  4) cancel receive-again(line, who)
  5) reception(line, who) = receiving


clause CancelWatch  24.581 6.2.5.4.6  at client   # the user gives up a request that has no answer yet
procedure(line: leg, who: user)
  1) perform SendAbout.end(line, who)
    a) by SendAbout
    b) by SendAbout
  2) omit "dual floor is out of scope"
  3) omit "dual floor is out of scope"
  4) cancel receive-again(line, who)
  5) by SendAbout
  6) reception(line, who) = pending-release


clause Unwatch  24.581 6.2.5.5.3  at client   # the user ends its reception
procedure(line: leg, who: user)
  1) perform SendAbout.end(line, who)
    a) by SendAbout
    b) by SendAbout
  2) omit "dual floor is out of scope"
  3) omit "dual floor is out of scope"
  4) by SendAbout
  5) reception(line, who) = pending-release


clause Overridden  24.581 6.2.5.5.4  at client   # another transmission takes this one's place at the receiver
procedure(line: leg, who: user)
  1) report(reception-overridden, in)
  2) by report
  3) perform SendAbout.end(line, who)
  4) by SendAbout
  5) reception(line, who) = pending-release


clause WatchEnded  24.581 6.2.5.5.5  at client   # the server ends the reception
procedure(line: leg, who: user)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
    c) by Acknowledge
  2) report(reception-ended, in)
  3) by report
  4) by "the device, which buffers nothing and hands on no transmission whose reception has ended"
  5) perform SendAbout(line, who, reception-end-response)
  6) by "step 2)"
  7) by "the call's signalling, which has told the user"
  8) perform Terminated(line, who)


clause RepeatUnwatch  24.581 6.2.5.6.2  at client   # the end of a reception has had no answer
on expiry unwatch-again(line: leg, who: user)
  +limit) if reception-tries(line, who) >= retry-limit: perform UnwatchTimedOut(line, who); stop
  1) perform SendAbout(line, who, reception-end-request)
  2) start unwatch-again(line, who) for retry-interval; reception-tries(line, who) = reception-tries(line, who) + 1
  3) by "the state, which no step changes"


clause UnwatchTimedOut  24.581 6.2.5.6.3  at client   # nor has its last repetition
procedure(line: leg, who: user)
  1) report(reception-ended, transmitter(line, who)); perform Terminated(line, who)


clause Unwatched  24.581 6.2.5.6.4  at client   # the server confirms the end of a reception
procedure(line: leg, who: user)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  2) report(reception-ended, in)
  3) by "the call's signalling, which has told the user"
  4) cancel unwatch-again(line, who)
  5) perform Terminated(line, who)


clause Terminated  24.581 6.2.5.8.1  at client   # a reception is over
procedure(line: leg, who: user)
  1) reception(line, who) = terminated
  2) if broadcast(peer(line)): announce(broadcast-over, peer(line)); perform CloseMedia(line)


clause CloseReception  24.581 6.2.5.3.5  at client   # a call's release ends its receptions
procedure(line: leg)
  1) for who in transmitters(line): perform CloseReception.of(line, who)
  2) by "the device, which hands on nothing in a call that is being released"
  3) by CloseMedia

procedure of(line: leg, who: user)
  +timers) cancel receive-again(line, who); cancel unwatch-again(line, who); reception-tries(line, who) = absent
  +state) transmitter(line, who) = absent; reception(line, who) = terminated
