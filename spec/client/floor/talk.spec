# What only MCPTT's floor participant does.

clause Talker  at client   # keep track of who has the floor, and tell the user of each change once
procedure(line: leg)
  1) if talker(line).party is not in.party: perform Talker.gone(line)
  2) if talker(line) is absent: report(transmission, in)
  3) talker(line) = in

procedure gone(line: leg)
  1) if talker(line) is present: report(transmission-ended, talker(line)); talker(line) = absent

procedure heard(line: leg)
  1) start end-of-media(line) for 4 s


clause HearIdle  24.380 6.2.4.3.2  at client   # nobody has the floor
procedure(line: leg)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  2) perform Talker.gone(line)
  3) cancel end-of-media(line)
  4) by "the state, which no step changes"


clause HearTaken  24.380 6.2.4.3.3  at client   # another user has the floor
procedure(line: leg)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  2) perform Talker(line)
  3) by "the call's signalling, which has told the user"
  4) omit "multi-talker control is out of scope"
  5) by Talker
  6) by Talker
  7) perform Talker.heard(line)
  8) by "the state, which no step changes"


clause HearMedia  24.380 6.2.4.3.4  at client   # voice arrives
procedure(line: leg)
  1) by "the device, which hands on the RTP that it receives in this state"
  2) perform Talker.heard(line)
  3) by "the state, which no step changes"


clause Silence  24.380 6.2.4.3.6  at client   # voice has stopped arriving
on expiry end-of-media(line: leg)
  1) if permission(line) is no-permission: perform Talker.gone(line)
  # No voice has followed a Floor Taken, which the user's own grant had overtaken.
  +overtaken) if permission(line) is permitted: perform Talker.gone(line)
  2) by "the state, which no step changes"


clause HearMediaPending  24.380 6.2.4.4.7  at client   # voice arrives while a request has no answer
procedure(line: leg)
  1) by "the device, which hands on the RTP that it receives in this state"
  2) perform Talker.heard(line)
  3) by "the state, which no step changes"


clause Forestalled  24.380 6.2.4.4.11  at client   # another user has the floor while a request has no answer
procedure(line: leg)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  2) perform Talker(line)
  3) by "the call's signalling, which has told the user"
  4) omit "multi-talker control is out of scope"
  5) perform Talker.heard(line)
  6) by "the state, in which that timer does not run"
  # This client's only pre-emptive request is that of an upgrade, for which no timer runs until it is answered.
  +pre-emptive) if not running request-again(line): stop
  7) cancel request-again(line); permission(line) = no-permission
  # The packet may have crossed the request, whose place in the queue would then be discarded.
  +held) if holds-button: perform Request(line)
  +let-go) otherwise: announce(transmit-denied, peer(line))


clause FloorRevoked  24.380 6.2.4.5.4  at client   # the server takes the floor back
procedure(line: leg)
  1) report(transmit-revoked, in)
  2) by report
  3) by "the device, which buffers nothing and sends only in the state that has permission"
  4) omit "dual floor is out of scope"
  5)
    a) perform SendRelease(line)
      i)  omit "dual floor is out of scope"
      ii) omit "the text makes it optional to ask for an acknowledgement"
  6) perform Await.release(line)
  7) permission(line) = pending-release


clause GrantedAgain  24.380 6.2.4.5.5  at client   # the server repeats its grant
procedure
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  2) by "the state, which no step changes"


clause FloorFreed  24.380 6.2.4.6.4  at client   # after a release, nobody has the floor
procedure(line: leg)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  2) announce(transmit-ended, peer(line)); perform Talker.gone(line)
  3) by "the call's signalling, which has told the user"
  4) cancel release-again(line)
  5) if not BroadcastOver(line, in): permission(line) = no-permission
  6) otherwise:
    a) announce(broadcast-over, peer(line))
    b) perform CloseMedia(line)


clause FloorPassed  24.380 6.2.4.6.5  at client   # after a release, another user has the floor
procedure(line: leg)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  2) announce(transmit-ended, peer(line)); perform Talker(line)
  3) by "the call's signalling, which has told the user"
  4) omit "multi-talker control is out of scope"
  5) by Talker
  6) by Talker
  7) perform Talker.heard(line)
  8) cancel release-again(line)
  9) permission(line) = no-permission


clause HearMediaReleasing  24.380 6.2.4.6.6  at client   # voice arrives while a release has no answer
procedure(line: leg)
  1) by "the device, which hands on the RTP that it receives in this state"
  2) perform Talker.heard(line)
  3) omit "the step is void"
  4) by "the state, which no step changes"


clause LateGrant  24.380 6.2.4.6.8  at client   # a grant crosses the release
procedure
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  2) by "the state, which no step changes"


clause HearMediaInQueue  24.380 6.2.4.9.2  at client   # voice arrives while a request is queued
procedure(line: leg)
  1) by "the device, which hands on the RTP that it receives in this state"
  2) perform Talker.heard(line)
  3) by "the state, which no step changes"


clause TakenInQueue  24.380 6.2.4.9.3  at client   # another user has the floor while a request is queued
procedure(line: leg)
  1) perform Talker(line)
  2) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  3) omit "multi-talker control is out of scope"
  4) by Talker
  5) by Talker
  6) perform Talker.heard(line)
  7) by "the state, which no step changes"


clause TalkInTurn  24.380 6.2.4.9.4  at client   # a queued request is granted
procedure(line: leg)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  6) cancel end-of-media(line); perform Talker.gone(line)
  2) report(transmit-granted, in)
  3) by "the call's signalling, which has told the user"
  4) cancel position-again(line)
  5) start turn-limit(line) for 2 s
  7) by "step 2)"
  8) own-audio(line) = in.audio-ssrc
  9) if holds-button: perform TakeTurn(line)


clause DeniedInQueue  24.380 6.2.4.9.5  at client   # a queued request is denied
procedure(line: leg)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  2) report(transmit-denied, in)
  3) by report
  4) cancel position-again(line); cancel turn-limit(line)
  5) permission(line) = no-permission


clause IdleInQueue  24.380 6.2.4.9.8  at client   # nobody has the floor, so the request is no longer queued
procedure(line: leg)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  2) perform Talker.gone(line); announce(transmit-denied, peer(line))
  3) cancel position-again(line); cancel turn-limit(line)
  4) permission(line) = no-permission


clause TakeTurn  24.380 6.2.4.9.12  at client   # the user takes up the grant of a queued request
procedure(line: leg)
  1) cancel turn-limit(line)
  2) permission(line) = permitted


clause MissTurn  24.380 6.2.4.9.13  at client   # the user has not
on expiry turn-limit(line: leg)
  +stale) if permission(line) is not queued: stop
  1) perform SendRelease(line)
  2) announce(transmit-ended, peer(line))
  3) omit "the text makes it optional to ask for an acknowledgement"
  4) permission(line) = no-permission
