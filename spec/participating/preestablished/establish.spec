# A pre-established session is a leg to a device that outlasts its calls. While a call uses
# it, it is that call's device leg like any other, and only its beginning and its end differ.
#
# TS 24.281 invokes these procedures and has no text for most of them, so MCVideo shares MCPTT's.

policy pre-established-sessions  on  # a device may set a session up before it has a call; this stands for support of resource sharing

role participating
  volatile var preset(leg): message       # the INVITE that set a session up or last changed it, with its device
  volatile var use(leg): session-use
  volatile var in-flight(leg): count     # the function's requests about a session's call that have had no response

  fact max-sessions: count                # of one device
  fact has-control-stream(sdp): flag
  fact answer-within(sdp, sdp): sdp       # to the second offer, in the codecs that were chosen from the first
  fact states(sdp, term): flag
  fact stating(sdp, term): sdp
  fact session-named(leg): session

  query sessions-of(client): list leg     # the newest first


# The text has a public service identity for this, and its client sends to the usual one.
clause Presets  at participating   # whether a client's INVITE is for a session, since it asks for no call
procedure gives flag
  1) if in.session is present: give false
  2) if in.emergency-ind is true or in.imminentperil-ind is true or in.alert-ind is true: give false
  3) give in.session-type is none and in.request-uri is absent and in.recipients is absent


clause InSession  at participating   # tell one kind of request about a session from another
procedure
  1) if use(in.leg) is none: reject 481 because "there is no such pre-established session"
  2) if in.method is refer and in.leaves is present: perform ReferBye
  3) otherwise if in.method is refer: perform Refer
  4) otherwise if in.method is bye: perform EndSession
  5) otherwise if ForThisCall: perform PassReinvite
  6) otherwise: perform ModifySession


clause ForThisCall  at participating   # whether a device's request in its session is about the call that the session has now
procedure gives flag
  1) let named = in.request-uri as user
  2) [fix change-outlives-call] if named is present and named is not served-user and named is not call-other(trunk(in.leg)): give false
  3) give use(in.leg) is in-use and hail(in.leg) is present


clause InFlight  at participating   # count a request about a session's call, until its response
procedure(own: leg)
  1) [fix change-outlives-call] if use(own) is not none: in-flight(own) = in-flight(own) + 1

procedure answered(own: leg)
  1) if in-flight(own) > 0: in-flight(own) = in-flight(own) - 1


clause Establish  ptt 8.2.2  shared  at participating   # establishing a pre-established session
procedure
  1) by CheckTarget
  +load) if congested and policy shed-load: reject 500 with retry-after 5 s
  2) let device = own-device; if device is absent: reject 403 warning 100 because "the user not being authorised for the service"
  3) by "step 5), as the site's policy says whether it is"
  4) omit "sharing resources needs a core network"
  5) if not policy pre-established-sessions: reject 403 warning 100 because "pre-established session not supported"
  6) if not acceptable(in.sdp): reject 488
  +control) if not has-control-stream(in.sdp): reject 488 because "a session needs a control stream, on which its calls are connected"
  7) by "the dialog layer, which reserves the ports"
  # A device that crashed has left sessions behind, so the oldest that is free gives way, or else the oldest.
  +oldest) let others = 0; let spare = in.leg; for each in sessions-of(device): others = others + 1; if use(each) is free or use(spare) is not free: spare = each
  +room) if others >= max-sessions: perform ReleaseSession(spare)
  8) let name = session-named(in.leg)
  9) let ok = response 200 with pre-established true, csk csk(device)
    a) ok.session = name; ok.focus = true
    b) ok.asserted-identity = own-psi
    c) by "the SIP encoder"
    d) omit "sharing resources needs a core network"
    e) ok.sdp = SessionAnswer(in.sdp, in.sdp)
  10) perform SessionStarted(in.leg, device)
  11) respond ok
  12) omit "the media plane has no ICE, and learns a device's address from its packets"


# The answer that sets a session up, in 6.3.2.1.2.2, is the same with one offer for both.
clause SessionAnswer  ptt 6.3.2.2.2.2  shared  at participating   # an answer in a session's formats
procedure(established: sdp, offer: sdp) gives sdp
  1) by "the SIP edge, which writes each leg's own addresses into the answer"
  2) by "the SIP edge, which writes each leg's own addresses into the answer"
  3) let agreed = answer-within(established, offer)
    a) by "the SIP edge, which writes each leg's own addresses into the answer"
    b) by answer-within
  4)
    a) if states(established, mc-queueing) and states(offer, mc-queueing): agreed = stating(agreed, mc-queueing)
    b) by "the SIP edge, which writes each leg's own addresses into the answer"
    c) give agreed


clause ModifySession  ptt 8.3.2.1  shared  at participating   # a client modifies a session that has no call
procedure
  # It has crossed the end of its call. A 481 would end the session.
  +call) if in.emergency-ind is present or in.method is info: reject 488 because "the session has no call"
  +busy) if use(in.leg) is not free: reject 491
  +offerless) if in.sdp is absent: respond 200; stop
  1) if not acceptable(in.sdp) or not has-control-stream(in.sdp): reject 488
  2) let ok = response 200
    a) ok.sdp = SessionAnswer(in.sdp, in.sdp)
    b) respond ok
  +keep) perform SessionStarted(in.leg, preset(in.leg).device)


clause EndSession  ptt 8.4.2.1  shared  at participating   # a client releases a session
procedure
  1)
    a) perform Quit(in.leg, absent)
    b) by "the step above and the dialog layer, which sends CANCEL if the leg is not confirmed"
    c) perform SessionStopped(in.leg); respond 200
      i)  by SessionStopped
      ii) by "the dialog layer, which answers at once"
  ~answered)
    1) by Quit
    2) by SessionStopped
    3) by "the dialog layer, which answers at once"


clause ReleaseSession  ptt 8.4.2.2  shared  at participating   # the function releases a session
procedure(own: leg)
  1) perform Quit(own, absent)
    a) by Quit
    b) by Quit
    c) by "the dialog layer"
    d) by Quit
    e) by Quit
    f) by Quit
  2) let out = request bye with leg own, in-dialog true, device preset(own).device, asserted-identity own-psi
  3) out.target = identity-of(preset(own).device)
  4) send out to client
  5) perform SessionStopped(own)


clause Quit  at participating   # a session's device is out of its call, if it has one
procedure(own: leg, why: text)
  1) let onward = trunk(own); trunk(own) = absent; call-device(own) = absent
  # A call that rings is refused when its re-INVITE fails.
  2) if chosen(onward) is not own: stop
  3) if invitation(onward) is present: answer invitation(onward) with 487
  4) let out = request bye with leg onward, in-dialog true, host call-host(onward), session-type private, calling-user-id served-user
  5) out.target = owner-psi(out.host as group); out.asserted-identity = own-psi; out.release-reason = why
  6) perform Hang(onward); send out to controlling
