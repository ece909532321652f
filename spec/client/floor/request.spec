# Asking to transmit, waiting in the queue and giving up: where the two services have the same steps.

clause Request  24.581 6.2.4.3.2  24.380 6.2.4.3.5  at client   # the user asks to transmit
procedure(line: leg)
  1) [video] omit "the step is void"
  2) [ptt 1)] perform SendRequest(line)
    a) omit "this client asks for no priority of its own: the server ranks an emergency by the call"
    b) by SendRequest
    c) [ptt] omit "a floor request carries no location here: an alert does"
  3) [ptt 2)] perform Await.grant(line)
  4) [ptt 3)] permission(line) = pending-request


clause RepeatRequest  24.581 6.2.4.4.3  24.380 6.2.4.4.5  at client   # a request has had no answer
on expiry request-again(line: leg)
  +stale) if permission(line) is not pending-request: stop
  +limit) if tries(line) >= retry-limit: perform RequestTimedOut(line); stop
  1) perform SendRequest(line)
    a) omit "this client asks for no priority of its own: the server ranks an emergency by the call"
    b) by SendRequest
    c) [ptt] omit "a floor request carries no location here: an alert does"
  2) start request-again(line) for retry-interval; tries(line) = tries(line) + 1
  3) by "the state, which no step changes"


clause RequestTimedOut  24.581 6.2.4.4.4  24.380 6.2.4.4.6  at client   # nor has its last repetition
procedure(line: leg)
  1) announce(transmit-denied, peer(line))
  2) permission(line) = no-permission; urged(line) = false


clause TakeGrant  24.581 6.2.4.4.6  24.380 6.2.4.4.2  at client   # a request is granted
procedure(line: leg, grant: message)
  1) perform Acknowledge(grant)
    a) by Acknowledge
    b) by Acknowledge
    c) [ptt] omit "ambient listening is not a group call"
  5) [ptt] cancel end-of-media(line); perform Talker.gone(line)
  3) [ptt 2)] report(transmit-granted, grant)
  3) [ptt] by "the call's signalling, which has told the user"
  4) [ptt] omit "dual floor is out of scope"
  4) [ptt 6)] cancel request-again(line)
  2) [ptt 7)] own-audio(line) = grant.audio-ssrc; own-video(line) = grant.video-ssrc
  5) [ptt 8)] permission(line) = permitted


clause TakeDenial  24.581 6.2.4.4.2  24.380 6.2.4.4.4  at client   # a request is denied
procedure(line: leg)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  2) report(transmit-denied, in)
  3) by report
  4) cancel request-again(line)
  5) permission(line) = no-permission


clause TakePlace  24.581 6.2.4.4.5  24.380 6.2.4.4.9  at client   # a request is queued
procedure(line: leg)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  2) report(transmit-queued, in)
  3) by report
  # MCVideo has this only in its table of timers.
  3A) [video +stop)] cancel request-again(line)
  4) permission(line) = queued
  +check) perform Await.turn(line)


clause Withdraw  24.581 6.2.4.4.7  24.380 6.2.4.4.8  at client   # the user gives up a request that has no answer yet
procedure(line: leg)
  1) perform SendRelease(line)
    a) [ptt] omit "the step is void"
  2) [ptt] omit "the text makes it optional to ask for an acknowledgement"
  2) [ptt 4)] cancel request-again(line)
  3) perform Await.release(line)
  4) [ptt 5)] permission(line) = pending-release


clause GiveBack  24.581 6.2.4.5.3  24.380 6.2.4.5.3  at client   # the user ends its transmission
procedure(line: leg)
  1) perform SendRelease(line)
    a) [ptt] omit "the text makes it optional to ask for an acknowledgement"
    b) [ptt] omit "the step is void"
    c) [ptt] omit "dual floor is out of scope"
  2) [ptt] omit "dual floor is out of scope"
  3) [ptt] omit "dual floor is out of scope"
  2) [ptt 4)] perform Await.release(line)
  3) [ptt 5)] permission(line) = pending-release


clause RepeatRelease  24.581 6.2.4.6.2  24.380 6.2.4.6.2  at client   # a release has had no answer
on expiry release-again(line: leg)
  +stale) if permission(line) is not pending-release: stop
  +limit) if tries(line) >= retry-limit: perform ReleaseTimedOut(line); stop
  1) perform SendRelease(line)
  2) [ptt] omit "the text makes it optional to ask for an acknowledgement"
  2) [ptt 3)] start release-again(line) for retry-interval; tries(line) = tries(line) + 1
  3) [ptt 4)] by "the state, which no step changes"


clause ReleaseTimedOut  24.581 6.2.4.6.3  24.380 6.2.4.6.3  at client   # nor has its last repetition
procedure(line: leg)
  1) permission(line) = no-permission; announce(transmit-ended, peer(line))


clause TakeNewPlace  24.581 6.2.4.9.2  24.380 6.2.4.9.7  at client   # the server says where a queued request stands
procedure(line: leg)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  2) if in.queue-position is not 254: report(transmit-queued, in)
    a) by report
  # The text would have the user wait in a queue that it is not in.
  +dropped) otherwise: report(transmit-denied, in); cancel turn-limit(line); permission(line) = no-permission
  3) cancel position-again(line); if permission(line) is queued: perform Await.turn(line)
  4) by "the state, which no step changes"


clause AskPlace  24.581 6.2.4.9.3  24.380 6.2.4.9.9  at client   # the user asks where its request stands
procedure(line: leg)
  1) signal packet queue-request with leg line to participating
  2) perform Await.place(line)
  3) by "the state, which no step changes"


clause RepeatAskPlace  24.581 6.2.4.9.7  24.380 6.2.4.9.10  at client   # that question has had no answer
on expiry position-again(line: leg)
  +stale) if permission(line) is not queued: stop
  +limit) if tries(line) >= retry-limit: perform PlaceTimedOut(line); stop
  1) signal packet queue-request with leg line to participating
  2) start position-again(line) for retry-interval; tries(line) = tries(line) + 1
  3) by "the state, which no step changes"


clause PlaceTimedOut  24.581 6.2.4.9.8  24.380 6.2.4.9.11  at client   # nor has its last repetition
procedure(line: leg)
  1) announce(transmit-denied, peer(line))
  2) [ptt] omit "the text makes it optional to ask for an acknowledgement"
  2) [ptt 3)] perform SendRelease(line)
  3) [ptt 3a)] perform Await.release(line)
  4) permission(line) = pending-release


clause LeaveQueue  24.581 6.2.4.9.4  24.380 6.2.4.9.6  at client   # the user gives up a queued request
procedure(line: leg)
  1) perform SendRelease(line)
    a) [ptt] omit "the step is void"
  2) [ptt] omit "the text makes it optional to ask for an acknowledgement"
  2) [ptt 3)] perform Await.release(line)
  4) [video +stop)] cancel position-again(line)
  5) [ptt] cancel turn-limit(line)
  3) [ptt 6)] permission(line) = pending-release
