# How the calls of a client's session are connected and disconnected on its control stream (TS 24.380 9.2).
# Packets come late and twice, and an Acknowledge does not say what it is for. So what is in doubt gets none, and is repeated.

role client
  var last-call: session   # that of the last Connect or Disconnect


clause SessionPacket  at client   # a Connect or a Disconnect
procedure
  1) if not Preset(in.leg) or preset-use is opening: stop
  2) let other = peer(preset) as user
  3) if in.control is disconnect: perform TakeDisconnect(other)
  4) otherwise if other is present: perform ConnectAgain(other)
  5) otherwise if preset-use is free: perform TakeConnect(in.party)


clause Reply  at client   # an Acknowledge
procedure(why: reason)
  1) signal packet acknowledge with leg preset, reason why to participating


clause TakeConnect  24.380 9.2.2.3.2  shared  at client   # a Connect in a session that is not in use
procedure(other: user)
  +earlier) [fix connect-outlives-call] if in.session is last-call: stop
  +verdict) let why = ConnectVerdict(other)
  1) if why is accepted:
    a) perform Reply(accepted); last-call = in.session
    b) by "the client's one stream of each kind"
    # The user calls again, so its end of the old call is gone.
    +lapsed) if invitation(other) is present: answer invitation(other) with 480; perform Forget.call(other)
    +stale) if leg(other) is present: perform Release(other, absent)
    +call) perform Begin(other, in); show(invited, other, in)
    c) perform Commence(other, preset-media)
    d) by Begin
  2) otherwise:
    a) perform Reply(why)
    b) by "leaving the state as it is"


clause ConnectVerdict  at client   # whether the client accepts a call that cannot ring
procedure(other: user) gives reason
  1) if in.session-type is not private or other is absent or not takes-calls or answers-manually: give not-accepted
  # A call in an emergency comes on demand, so a Connect is older than one.
  2) if leg(other) is absent and calls >= call-limit or phase(other) is calling or level(other) is emergency:
    a) if Reticent: give not-accepted
    b) give busy
  3) if key-verdict is invalid: give mikey-failed
  4) give accepted


clause ConnectAgain  24.380 9.2.2.4.2  shared  at client   # a Connect in a session that is in use
procedure(other: user)
  +named) let first = session(other) is preset-name
  +earlier) [fix connect-outlives-call] if first and in.session is last-call or not first and in.session is not session(other): stop
  +crossed) [fix connect-crosses-refer] if phase(other) is calling and in.party is present: stop
  1) if in.ack-required: perform Reply(accepted)
  2) session(other) = in.session; last-call = in.session
  +connected) if phase(other) is calling:
    +call) perform Commence(other, preset-media); if talks-first: perform Press(preset)
    # A re-INVITE is to confirm an emergency.
    +done) if asked(other).emergency-ind is not true: asked(other) = absent


# In a session that is not in use, in 9.2.2.3.4, only the first step applies.
clause TakeDisconnect  24.380 9.2.2.4.5  shared  at client   # a Disconnect
procedure(other: user)
  1) if in.ack-required: perform Reply(accepted)
  +earlier) [fix disconnect-outlives-call] if session(other) is preset-name and in.session is present and in.session is last-call: stop
  +other) [fix disconnect-outlives-call] if other is present and session(other) is not preset-name and in.session is not session(other): stop
  +gone) if in.session is present: last-call = in.session
  2) if phase(other) is calling: show(not-connected, other, in)
  3) perform Vacate
