# A client keeps at most one pre-established session in each service. A call in it has the session's
# leg, and is like any other between its beginning and its end. MCVideo shares MCPTT's text.

role client
  var preset: leg
  var preset-use: session-use   # none, opening, free, or releasing while a REFER that ends a call has no answer
  var preset-name: session      # its URI, which also stands for its call's identity until a Connect has that
  var preset-media: sdp         # the participating function's description

  fact fits(sdp, sdp): flag     # the second has the main stream in the format that was chosen from the first

  act announce-session(indication)


clause Preset  at client   # whether a leg is the pre-established session's
procedure(line: leg) gives flag
  1) give preset-use is not none and line is preset


clause Establish  ptt 8.2.1  shared  at client   # setting up a pre-established session
on event(line: leg)
  +once) if preset-use is not none: decline(busy); stop
  ~gather)
    1) omit "the media plane has no ICE, and the server learns a device's address from its packets"
    2) let out = request invite with leg line, pre-established true
  ~populate)
    1) out.target = participating-psi
    2) if policy preferred-identity: out.preferred-identity = public-identity
    3) by "the SIP encoder"
    4) out.accept-feature-tag = true
    5) out.preferred-service = true
    6) out.accept-icsi = true
    7) by "the dialog layer"
    8) by "the dialog layer"
    9) out.sdp = stating(sdp-offer, mc-queueing)
    10) preset = line; preset-use = opening; send out to participating

on 2xx to out
  1) if Preset(out.leg): perform SessionStarted(reply)

on failure to out
  +refused) if Preset(out.leg): preset = absent; preset-use = none


clause SessionStarted  24.380 9.2.2.2.2  shared  at client   # a pre-established session has started
procedure(ok: message)
  1) preset-name = ok.session; preset-media = ok.sdp
  2) preset-use = free; announce-session(session-ready)


clause SessionStopped  24.380 9.2.2.3.3  shared  at client   # a pre-established session has stopped
procedure
  1) perform Vacate; if preset-use is not opening: announce-session(session-ended)
  2) preset = absent; preset-use = none; preset-name = absent; preset-media = absent; last-call = absent


clause ReleaseSession  ptt 8.4.1.1  shared  at client   # the client releases its session
on event
  +none) if preset-use is none: decline(no-call); stop
  +release) perform ReleaseSession.now

procedure now
  1) let out = request bye with leg preset, in-dialog true
  2) by "the dialog layer"
  3) send out to participating
  4) perform SessionStopped


clause Replaced  at client   # the client has accepted an INVITE that takes its session's place
procedure(replaces: leg)
  1) if Preset(replaces): perform ReleaseSession.now


clause InSession  at client   # tell one kind of request in the session from another; those that are left are a call's usual ones
procedure gives flag
  1) if not Preset(in.leg): give false
  2) give in.method is bye or in.method is cancel or peer(in.leg) is absent or phase(peer(in.leg)) is calling or Confirming

procedure take
  +other) let other = peer(in.leg) as user
  1) if in.method is bye: perform TakeSessionRelease; stop
  2) if in.method is cancel: respond 200; perform Vacate; stop
  3) if Confirming: perform ReferPrivateCall.confirmed(other); stop
  +early) if other is present and in.emergency-ind is present: reject 491
  # The rest of a call that is over. A 481 would end the session.
  4) if in.method is info or in.emergency-ind is present: reject 488
  5) if not between-two(in.session-type): perform TakeSessionChange; stop
  6) if other is present or preset-use is not free: let refusal = Occupied; reject refusal
  7) perform TakePrivateCall(in.calling-user-id); session(in.calling-user-id) = preset-name


clause TakeSessionChange  ptt 8.3.1.2  shared  at client   # the participating function modifies a session that has no call
procedure
  +offerless) if in.sdp is absent: respond 200; stop
  1) if not acceptable(in.sdp): reject 488
  2) let ok = response 200
    a) ok.sdp = Offer.answer(in.sdp); preset-media = in.sdp; respond ok


clause TakeSessionRelease  ptt 8.4.1.2  shared  at client   # the participating function releases the session
procedure
  1) by SessionStopped
  2)
    a) perform SessionStopped
    b) respond 200


clause Vacate  at client   # the session's call, if it has one, is over
procedure
  1) let other = peer(preset) as user; if other is absent: stop
  2) if invitation(other) is present: answer invitation(other) with 487
  # No response is to come that would settle what the REFER asked for.
  3) if asked(other).method is refer: perform PrivateDenied(other)
  4) perform Forget.call(other); referred = false
