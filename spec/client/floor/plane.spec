# Where a call's signalling meets its media plane.

# A wish asks to transmit with "control floor-request".
clause Offer  at client   # the offer of an INVITE that begins a call
procedure(wish: message) gives sdp
  1) let offer = stating(sdp-offer, mc-queueing)
  2) if wish.control is floor-request: give stating(stating(offer, mc-implicit-request), mc-granted)
  3) give offer

procedure later(line: leg) gives sdp
  1) give stating(later-offer(line), mc-queueing)

procedure answer(offer: sdp) gives sdp
  1) if states(offer, mc-queueing): give stating(sdp-answer(offer), mc-queueing)
  2) give sdp-answer(offer)


clause OpenMedia  24.581 6.2.4.2.2  24.380 6.2.4.2.2  at client   # a call that the user has made is established
procedure(line: leg, offer: sdp, answer: sdp)
  +once) if permission(line) is not start-stop: stop
  1) perform JoinMedia(line, answer)
  2) by "the device, which reads a call's ports only once it has the 2xx"
  3) if not states(offer, mc-implicit-request): stop
  # The server takes no implicit request from a user who joins or rejoins.
  +joined) if duplex(line) or not states(answer, mc-implicit-request): perform Press(line); stop
  4)
    a) perform Await.grant(line)
    b) permission(line) = pending-request
    c) by "the device, which then reads what has waited there"
  +granted) if states(answer, mc-granted): perform TakeGrant(line, grant-in(line, answer)); stop
  5) [video] if broadcast(peer(line)): perform TakeGrant(line, grant-in(line, answer))


clause JoinMedia  24.581 6.2.4.2.3  24.380 6.2.4.2.3  at client   # a call is established
procedure(line: leg, remote: sdp)
  1) duplex(line) = Unregulated(remote)
  2) if permission(line) is start-stop: permission(line) = no-permission


clause Open  at client   # whether a call's media plane is running
procedure(line: leg) gives flag
  1) give permission(line) is not start-stop and permission(line) is not releasing


clause Unregulated  at client   # whether a description leaves a call without floor control
procedure(remote: sdp) gives flag
  1) give remote is present and (not has-control(remote) or states(remote, mc-no-floor-ctrl))


# The request is pending from when it is sent, so that a grant may overtake the 2xx. It is
# repeated only from the 2xx on, as until then it would count as ordinary.
clause Imply  at client   # a re-INVITE that raises a call's priority also asks to transmit
procedure(out: message, wish: message)
  1) if wish.control is not floor-request or permission(out.leg) is permitted: stop
  2) if duplex(out.leg): perform Press(out.leg); stop
  3) out.sdp = stating(out.sdp, mc-implicit-request)
  4) [fix upgrade-unawaited] perform Expect(out.leg); urged(out.leg) = true

procedure answered(line: leg, answer: sdp)
  1) perform Renegotiate(line, answer)
  2) if permission(line) is pending-request and not running request-again(line):
    a) if not states(answer, mc-implicit-request): perform SendRequest(line)
    b) perform Await.grant(line)

procedure refused(line: leg)
  1) if permission(line) is pending-request and not running request-again(line): permission(line) = no-permission; announce(transmit-denied, peer(line))
  2) urged(line) = false


clause Expect  at client   # a request is on its way that is no packet
procedure(line: leg)
  1) if permission(line) is no-permission or permission(line) is pending-release: cancel release-again(line); permission(line) = pending-request
  # An earlier request must not run out while the re-INVITE is on its way.
  2) cancel request-again(line)


clause Renegotiate  at client   # a later offer and answer may give a call floor control, or take it away
procedure(line: leg, remote: sdp)
  1) if remote is absent or not Open(line) or Unregulated(remote) is duplex(line): stop
  2) if permission(line) is not no-permission: announce(transmit-ended, peer(line))
  3) perform CloseMedia(line); perform FreeMedia(line); perform JoinMedia(line, remote)


clause CloseMedia  24.581 6.2.4.7.2  24.380 6.2.4.7.2  at client   # the first step of a call's release
procedure(line: leg)
  +begun) if permission(line) is start-stop: stop
  1) cancel request-again(line); cancel release-again(line); cancel position-again(line); cancel end-of-media(line); cancel turn-limit(line)
  2) by "the device, which sends only in the state that has permission"
  3) permission(line) = releasing
  +reception) [video] perform CloseReception(line)


clause FreeMedia  24.581 6.2.4.8.2  24.380 6.2.4.8.2  at client   # the second step of a call's release
procedure(line: leg)
  1) duplex(line) = false; urged(line) = false; contested(line) = false; own-audio(line) = absent; own-video(line) = absent; tries(line) = absent; talker(line) = absent
  2) if permission(line) is releasing: permission(line) = start-stop
