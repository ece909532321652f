# How a session's calls are connected and disconnected on its control stream (TS 24.380 9.3).
# The timers and the counters have the standard's default values.

role participating
  volatile var hail(leg): message         # the Connect of a session's call, or the Disconnect that ends it
  volatile var repeats(leg): count        # C55 or C56
  volatile var overdue(leg): count        # how many earlier ones may yet be acknowledged
  volatile timer t55(leg)
  volatile timer t56(leg)

  fact hail-pause: duration               # T55 and T56
  fact session-uri(session): session      # a call's identity, as this function names it to a device
  fact key-of(sdp): sdp                   # its key management attribute alone


clause SessionStarted  24.380 9.3.2.2.2  shared  at participating   # a pre-established session has started
procedure(own: leg, device: client)
  1) preset(own) = request invite with device device, sdp in.sdp, received in.received
  2) use(own) = free


clause SessionStopped  24.380 9.3.2.3.4  shared  at participating   # a pre-established session has stopped
procedure(own: leg)
  1) perform Vacate(own); preset(own) = absent; overdue(own) = 0; in-flight(own) = 0
  2) use(own) = none


clause Vacate  at participating   # nothing is left of a session's last call
procedure(own: leg)
  +overdue) [fix acknowledge-ambiguous] if running t55(own) or running t56(own): overdue(own) = overdue(own) + 1
  1) cancel t55(own); cancel t56(own); hail(own) = absent; repeats(own) = 0; granted(own) = absent; use(own) = free


clause SessionReferred  24.380 9.3.2.3.2  shared  at participating   # a REFER has come
procedure(own: leg)
  1) by "the SIP edge, which keeps a session's ports"
  2) perform Vacate(own); use(own) = in-use


# After a manual answer, in 9.3.2.3.5, the steps are the same, and the re-INVITE has had the key.
clause ConnectCallee  24.380 9.3.2.3.3  shared  at participating   # an invitation has come
procedure(own: leg, invited: message, keyed: sdp)
  1) let hello = packet connect with leg own, device preset(own).device
    a) hello.session = session-uri(invited.session)
    b) omit "group calls are set up on demand"
    c)
      i)   hello.party = invited.calling-user-id
      ii)  by "the controlling function, which always names the caller of a private call"
      iii) hello.session-type = private
      iv)  hello.sdp = key-of(keyed)
    d) by "Suited, which has found the offer to have all the session's streams"
    e) hello.ack-required = true; hail(own) = hello; signal hello to client
  2) start t55(own) for hail-pause
  3) repeats(own) = 1
  4) by "the SIP edge, which keeps a session's ports"
  5) use(own) = in-use


clause ConnectCaller  24.380 9.3.2.4.10  shared  at participating   # the controlling function has accepted a session's call
procedure(own: leg, ok: message)
  1) let hello = packet connect with leg own, device preset(own).device
    a) hello.session = session-uri(ok.session)
    b) hello.session-type = ok.session-type
    c) by "the step above"
    d) hello.warning = ok.warning
    e) hello.unconfirmed = ok.unconfirmed
    f) hello.ack-required = true; hail(own) = hello; signal hello to client
  2) start t55(own) for hail-pause
  3) repeats(own) = 1
  4) by "leaving the state as it is"


clause RepeatConnect  24.380 9.3.2.4.8  shared  at participating   # a Connect has had no Acknowledge
on expiry t55(own: leg)
  +limit) if repeats(own) >= 3: perform Unconnected(own); stop
  1) signal hail(own) to client; overdue(own) = 0
  2) start t55(own) for hail-pause
  3) repeats(own) = repeats(own) + 1
  4) by "leaving the state as it is"


clause Unconnected  24.380 9.3.2.4.9  shared  at participating   # nor have its repeats
procedure(own: leg)
  1) perform Quit(own, absent)
  2) by Quit
  3) [text unanswered-session-kept] perform Vacate(own)
  3) [fix unanswered-session-kept]  perform ReleaseSession(own)


clause Acknowledged  24.380 9.3.2.4.7  shared  at participating   # an Acknowledge has come
procedure(own: leg)
  +overdue) if overdue(own) > 0: overdue(own) = overdue(own) - 1; stop
  +releasing) if running t56(own): perform Disconnected(own)
  +unasked) if not running t55(own): stop
  1) cancel t55(own)
  2) if in.reason is not accepted:
    a) perform Disconnect(own, hail(own).session, in.reason)
      i)   by Disconnect
      ii)  by Disconnect
      iii) by Disconnect
    b) by Disconnect
    c) by Disconnect
    d) perform Quit(own, absent)
    e) by Disconnect
  3) by "AnswerInSession, which has sent the 200"


clause CallLeft  24.380 9.3.2.4.4  shared  at participating   # the client has released a session's call
procedure(own: leg, why: text)
  1) perform Quit(own, why)
  2) by Quit
  +unheard) [fix connect-outlives-call] if running t55(own) and hail(own).party is present and in.leaves is session-named(own): perform Disconnect(own, hail(own).session, none); stop
  3) by Vacate
  4) perform Vacate(own)


clause CallReleased  24.380 9.3.2.4.5  shared  at participating   # the controlling function has released a session's call
procedure(own: leg)
  1) by Disconnect
  2) perform Disconnect(own, hail(own).session, none)
    a) by Disconnect
    b) by Disconnect
  3) by Disconnect
  4) by Disconnect
  5) by Disconnect


clause SetUpFailed  24.380 9.3.2.4.11  shared  at participating   # the controlling function has refused a session's call
procedure(own: leg, refusal: message)
  +why) let why = refusal.reason; if refusal.status is 486: why = busy
  +key) if refusal.warning is 136: why = mikey-failed
  1) perform Disconnect(own, absent, why)
    a) by "leaving the field out, as no Connect was sent"
    b) by Disconnect
  2) by Disconnect
  3) by Disconnect
  4) by Hang
  5) by Disconnect


clause Disconnect  at participating   # tell a device that its session's call is over, until it has heard
procedure(own: leg, call: session, why: reason)
  1) perform Vacate(own); hail(own) = packet disconnect with leg own, device preset(own).device, session call, reason why, ack-required true
  2) signal hail(own) to client; start t56(own) for hail-pause; repeats(own) = 1; use(own) = releasing


clause Disconnected  24.380 9.3.2.5.2  shared  at participating   # a Disconnect has been acknowledged
procedure(own: leg)
  1) by Vacate
  2) cancel t56(own)
  3) by Hang
  4) perform Vacate(own)


# The step for the last is that of 9.3.2.5.4.
clause RepeatDisconnect  24.380 9.3.2.5.3  shared  at participating   # a Disconnect has had no Acknowledge
on expiry t56(own: leg)
  +limit) [text unanswered-session-kept] if repeats(own) >= 3: perform Vacate(own); stop
  +limit) [fix unanswered-session-kept]  if repeats(own) >= 3: perform ReleaseSession(own); stop
  1) signal hail(own) to client; overdue(own) = 0
  2) start t56(own) for hail-pause
  3) repeats(own) = repeats(own) + 1
  4) by "leaving the state as it is"
