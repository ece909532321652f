# Which clause a packet, or the user's button, leads to in each state. What has no line here is discarded.

clause ReceiveControl  at client   # a packet of the media plane
on control
  +session) if in.control is connect or in.control is disconnect: perform SessionPacket; stop
  1) let line = in.leg; if duplex(line): stop
  # What has ended the wait was the answer to an earlier request, and this is the upgrade's.
  +upgrade) if urged(line) and permission(line) is no-permission and (in.control is granted or in.control is queue-info): permission(line) = pending-request
  +answered) if in.control is granted: contested(line) = false
  2) if permission(line) is no-permission:
    # The server would otherwise keep the floor for a user who has given up, until its own timers ran out.
    a) if in.control is granted or in.control is revoke: perform SendRelease(line)
    b) [ptt] if in.control is idle: perform HearIdle(line)
    c) [ptt] if in.control is taken: perform HearTaken(line)
    d) [ptt] if in.control is flowing: perform HearMedia(line)
  3) otherwise if permission(line) is pending-request:
    a) if in.control is granted: perform TakeGrant(line, in)
    +early) otherwise if in.control is denied and Unconfirmed(line): perform Acknowledge(in)
    b) otherwise if in.control is denied: perform TakeDenial(line)
    c) otherwise if in.control is queue-info: perform TakePlace(line)
    d) otherwise if ptt and in.control is taken: perform Forestalled(line)
    e) [ptt] if in.control is flowing: perform HearMediaPending(line)
  4) otherwise if permission(line) is permitted:
    +decided) if in.control is end-request or (in.control is revoke and in.reason is not no-permission): urged(line) = false
    a) if in.control is granted: perform ReceiveControl.regranted(line)
    +lapsed) otherwise if in.control is revoke and urged(line): perform Acknowledge(in); report(transmit-revoked, in); permission(line) = no-permission
    b) otherwise if in.control is revoke: perform ReceiveControl.revoked(line)
    c) otherwise if in.control is idle or (ptt and (in.control is taken or (in.control is flowing and contested(line)))): perform ReceiveControl.bystander(line)
    d) otherwise if video and in.control is end-request: perform Dismissed(line)
    e) [video] if in.control is reception-notification: perform Watched
    # A release from before the upgrade may have reached the server after it. Once is enough, or a silent user would keep the floor.
    +again) if urged(line) and permission(line) is no-permission: urged(line) = false; perform Request(line)
  5) otherwise if permission(line) is pending-release:
    a) if video and in.control is end-response: perform TransmissionOver(line)
    b) otherwise if ptt and in.control is idle: perform FloorFreed(line)
    c) otherwise if ptt and in.control is taken: perform FloorPassed(line)
    d) [ptt] if in.control is granted: perform LateGrant
    e) [ptt] if in.control is flowing: perform HearMediaReleasing(line)
  6) otherwise if permission(line) is queued:
    a) if in.control is queue-info: perform TakeNewPlace(line)
    b) otherwise if video and in.control is granted: perform TransmitInTurn(line)
    c) otherwise if video and in.control is cancel-notify: perform Dequeued(line)
    d) otherwise if ptt and in.control is granted: perform TalkInTurn(line)
    e) otherwise if ptt and in.control is denied: perform DeniedInQueue(line)
    f) otherwise if ptt and in.control is idle: perform IdleInQueue(line)
    g) [ptt] if in.control is taken: perform TakenInQueue(line)
    h) [ptt] if in.control is flowing: perform HearMediaInQueue(line)
    # An upgrade leaves the queue by a grant, so that was lost.
    +again) if urged(line) and permission(line) is no-permission: perform Request(line)
  7) [video] if Open(line): perform ReceiveReception(line, in.party)

procedure regranted(line: leg)
  1) [video] perform Acknowledge(in)
  2) [ptt] perform GrantedAgain
  3) own-audio(line) = in.audio-ssrc; own-video(line) = in.video-ssrc

procedure revoked(line: leg)
  1) if video: perform TransmissionRevoked(line)
  2) otherwise: perform FloorRevoked(line)

# The revocation was lost, or the server has given up waiting for media, and the text would leave the user deaf.
# But one such packet may only have been overtaken by the grant, so it takes a second, or another's voice.
procedure bystander(line: leg)
  +second) if contested(line): report(transmit-revoked, in); permission(line) = no-permission
  +first) contested(line) = permission(line) is permitted
  1) [ptt] if in.control is idle: perform HearIdle(line)
  2) [ptt] if in.control is taken: perform HearTaken(line)


# The server repeats a grant only if the site has it do so, and perhaps not before its limit on silence. So the client asks.
clause Unconfirmed  at client   # whether a denial may be that of a request from before an upgrade, which has not been repeated yet
procedure(line: leg) gives flag
  1) give urged(line) and (not running request-again(line) or tries(line) is 1)


clause Talk  at client   # the user presses the button
on event(target: uri)
  1) if not Open(leg(target)): decline(no-call)
  2) otherwise: perform Press(leg(target))


clause Press  at client   # the user wants to transmit
procedure(line: leg)
  1) if permission(line) is pending-release: cancel release-again(line); permission(line) = no-permission
  2) if permission(line) is no-permission:
    a) if duplex(line): permission(line) = permitted; announce(transmit-granted, peer(line))
    b) otherwise: perform Request(line)
  3) otherwise if permission(line) is queued:
    a) if ptt and running turn-limit(line): perform TakeTurn(line)
    b) otherwise: perform AskPlace(line)


clause StopTalking  at client   # the user lets go of the button
on event(target: uri)
  +leg) let line = leg(target); urged(line) = false
  1) if not Open(line): decline(no-call)
  2) otherwise if permission(line) is pending-request: perform Withdraw(line)
  3) otherwise if permission(line) is queued: perform LeaveQueue(line)
  4) otherwise if permission(line) is permitted:
    a) if duplex(line): permission(line) = no-permission; announce(transmit-ended, target)
    b) otherwise: perform GiveBack(line)


clause Acknowledge  at client   # answer a packet that asks for it
procedure(heard: message)
  1) if heard.ack-required: signal packet ack with leg heard.leg, acknowledged heard.control, source participant to participating


clause SendRequest  at client   # a Transmission Request, or a Floor Request
procedure(line: leg)
  1) let ask = packet floor-request with leg line, priority level(peer(line))
  2) if broadcast(peer(line)): ask.broadcast-ind = true
  3) signal ask to participating


clause SendRelease  at client   # a Transmission End Request, or a Floor Release
procedure(line: leg)
  1) if video: signal packet end-request with leg line, party me, audio-ssrc own-audio(line), video-ssrc own-video(line) to participating
  2) otherwise: signal packet release with leg line to participating


clause Await  at client   # start a timer that repeats a packet, and its counter
procedure grant(line: leg)
  1) start request-again(line) for retry-interval; tries(line) = 1

procedure release(line: leg)
  1) start release-again(line) for retry-interval; tries(line) = 1

# The first expiry asks, as if it were a repetition.
procedure turn(line: leg)
  1) [fix queue-unchecked] start position-again(line) for 5 s; tries(line) = 0

procedure place(line: leg)
  1) start position-again(line) for retry-interval; tries(line) = 1


clause BroadcastOver  at client   # whether a packet that ends a transmission ends the call with it
procedure(line: leg, heard: message) gives flag
  1) give broadcast(peer(line)) and (heard.priority is not normal or heard.broadcast-ind is true)
