# The participating function checks a private or a first-to-answer call at each
# end. Its legs are like a group call's, with a host in place of the group.

enum standing   # whether an emergency or an alert may stand between the user and another
  none possible asked

role participating
  var standing-with(user): standing

  volatile var call-host(leg): user        # of each leg to the controlling function: the caller, whose server that is
  volatile var call-other(leg): user       # and the other party, once that is known

  fact hosted: flag                        # this server or a route has the user's private call service
  fact may-reach(user): flag               # the profile's PrivateCall list has the user, or does not bind
  fact reachable(presence): presence       # those of a resource list
  fact takes-private-calls: flag
  fact accepts-from(user): flag            # the profile's IncomingPrivateCallList has the user, or does not bind
  fact alias-reaches(alias, presence): flag  # the first alias's ListOfAllowedFAsToCall has the list's one entry, or does not bind
  fact alias-accepts(alias, alias): flag   # its ListOfAllowedFAsToBeCalledFrom has the second, or does not bind
  fact list-of(user): presence
  fact shares-host(user): flag             # one server has the private calls of both users


clause Private  at participating   # whether an INVITE is for a call between two users
procedure gives flag
  1) give in.session-type is private or in.session-type is first-to-answer


clause Several  at participating   # tell a private call's controlling function that a leg reaches only one of the user's devices
procedure(out: message)
  1) out.multiple-devices-ind = absent; if devices > 1: out.multiple-devices-ind = true


# MCVideo's controlling function has a paragraph for a first-to-answer call, and this clause has none. We let one through.
clause OriginatePrivate  video 10.2.2.3.1.1  ptt 11.1.1.3.1.1  at participating   # an on-demand private call
procedure
  1) by "the controlling function, which checks Resource-Priority"
  2) if congested and policy shed-load and not (in.emergency-ind is true and user-allows(emergency-private-call) and policy alerts-despite-congestion): reject 500 with retry-after 5 s
  3) let device = own-device
  4) if device is absent: reject 404 warning 141
  5)
    a) let single = in.session-type is private
    b) [ptt] by "the step above"
  6)
    a) let psi = owner-psi(served-user as group)
    b) [ptt] by "the step above"
  7) if not hosted: reject 404 warning 142
  8) if in.recipients is absent: reject 403 warning 145
  9) if single and sole-user(in.recipients) is absent: reject 403 warning 145
  10) if not user-allows(private-call): reject 403 warning 107
  11) if single:
    a) if in.answer-mode is auto and not user-allows(automatic-commencement): reject 403 warning 125
    b) if in.answer-mode is manual and not user-allows(manual-commencement): reject 403 warning 126
    c) [ptt] omit "call transfer is a feature of MCPTT alone"
    d) [ptt] omit "call forwarding is a feature of MCPTT alone"
    c) [ptt e)] if not (ptt and in.call-to-functional-alias-ind is true):
      ~conditions)
        i)   by "the steps around this one"
        ii)  by "the steps around this one"
        iii) [ptt] by "the steps around this one"
      ~then)
        i) if not may-reach(sole-user(in.recipients)):
          ~conditions) [ptt]
            A) by may-reach
            B) by may-reach
          ~then)
            A) [video +refuse)] reject 403 warning 144
  11A) [ptt] if not single and not user-allows(request-first-to-answer-call):
    ~condition)
      a) by user-allows
    ~then)
      a) reject 403 warning 156
  12) [ptt] if not single:
    a) if reachable(in.recipients) is absent:
      ~conditions)
        i)  by reachable
        ii) by reachable
      ~then)
        i) reject 403 warning 153
  +none) [video] if not single and reachable(in.recipients) is absent: reject 403 warning 144
  11A) [ptt 13)] if in.call-to-functional-alias-ind is true and not alias-reaches(in.functional-alias-URI, in.recipients):
    ~condition)
      a) by alias-reaches
    ~then)
      a) reject 403 warning 171
  12) [ptt 14)] if not acceptable(in.sdp): reject 488
  13) [ptt 15)] let out = Onward
    a) if not single: out.recipients = reachable(in.recipients)
    b) [video] by "the step above"
  14) [ptt 16)] out.target = psi; out.host = served-user; out.request-uri = absent
  15) [ptt 17)] out.calling-user-id = served-user
  16) [ptt 18)] if single:
    a) by Onward
    b) if in.priv-answer-mode is auto and not user-allows(force-auto-answer): reject 403 warning 143
    c) if in.priv-answer-mode is auto: out.priv-answer-mode = auto
    d) otherwise: out.answer-mode = in.answer-mode
  17) [ptt 19)] out.sdp = in.sdp
  17a) [ptt 19a)] if activation(in.functional-alias-URI) is not activated: out.functional-alias-URI = absent
  18) [ptt 20)] out.priority = in.priority
  21) [ptt] omit "the location of a talker is a feature of MCPTT alone"
  +devices) perform Several(out)
  +legs) call-host(in.leg) = served-user; chosen(in.leg) = in.leg; trunk(in.leg) = in.leg; call-device(in.leg) = device
  19) [ptt 22)] send out to controlling

on 1xx to out
  1) let early = response 183; perform Pass(reply, early)
  2) by Pass
  3) by Pass
  4) progress early

on 2xx to out
  1) let ok = response 200; perform Pass(reply, ok)
  2) by Pass
  3) by Pass
  4) by Pass
  5) by Pass
  5A) [ptt] by Pass
  6) respond ok
  +other) let other = sole-user(out.recipients); if reply.called-party-id is present: other = reply.called-party-id as user
  +standing) if call-host(out.leg) is present: call-other(out.leg) = other; perform Recall.granted(out, other); perform EchoPrivate.granted(out, reply)
  7) perform Carry(out.leg); perform Mark.granted(out, reply)
  8) by "the dialog layer"

on failure to out
  ~forward) let refusal = response 480; perform Pass(reply, refusal); perform Hang(out.leg)
  +silent) if reply.status is 408 or reply.status is 503: refusal.status = 504
  +respond) respond refusal


clause TerminatePrivate  video 10.2.2.3.2  ptt 11.1.1.3.2  at participating   # a private call for a served user
procedure
  ~terms) [ptt]
    1) omit "call transfer is a feature of MCPTT alone"
    2) omit "call forwarding is a feature of MCPTT alone"
  1) if congested and policy shed-load and not (policy alerts-despite-congestion and in.priority is emergency): reject 500 with retry-after 5 s
  2) if not in.focus: reject 403 warning 104
  3) [ptt] by "the text, in which it is void"
  4) [ptt] omit "call forwarding is a feature of MCPTT alone"
  4a) [ptt] omit "migration is a feature of MCPTT alone"
  +devices) let ready = false; let automatic = false
  +each) for device in binding:
    +ready) if Mode(device) is not unstated: ready = true
    +automatic) if Mode(device) is auto: automatic = true
  3) [ptt 7a)] if devices > 0 and not ready: reject 480 warning 146
  4) [ptt 5)] by served-user
  6) [ptt] omit "call forwarding is a feature of MCPTT alone"
  5) [ptt 7)] if devices is 0: reject 404
  6) [ptt 8)] if not takes-private-calls: reject 403 warning 127
  +caller) let unwelcome = not accepts-from(in.calling-user-id)
  +first) [text first-unscreened] if in.session-type is not private: unwelcome = false
  6A) [ptt 9)] if unwelcome:
    ~conditions)
      i)  [ptt a)] by accepts-from
      ii) [ptt b)] by accepts-from
    ~then)
      i) [ptt a)] reject 403 warning 159
  +alias) let barred = in.functional-alias-URI is present and not alias-accepts(in.called-functional-alias-URI, in.functional-alias-URI)
  +indicator) [text alias-unscreened] if in.call-to-functional-alias-ind is not true: barred = false
  6B) [ptt 10)] if barred:
    ~condition)
      a) by alias-accepts
    ~then)
      a) reject 403 warning 172
  11) [ptt] omit "call forwarding is a feature of MCPTT alone"
  +again) if invitation(in.leg) is present: reject 482
  +session) if ReadyMade is present: perform AnswerInSession(ReadyMade); stop
  7) [ptt 12)] if automatic: perform Automatic.expect
    a) by Mode
    b) by Mode
    c) by Mode
  +hold) hold invitation(in.leg); call-host(in.leg) = in.calling-user-id; call-other(in.leg) = in.calling-user-id
  8) [ptt 13)] for device in binding: if not shadowed(device) and Mode(device) is not unstated: perform Commence(device)
    a) by Mode
    b) by Mode
    c) by Mode


# No affiliation leads to the function that keeps a private emergency, so this one
# remembers with whom there may be one, until it is told that there is none.
clause Recall  at participating   # a device that signs on is brought up to date with its user's private emergencies and alerts
procedure(device: client)
  1) for other in standing-with:
    a) standing-with(other) = asked; perform Recall.ask(device, other, served-user)
    b) if not shares-host(other): perform Recall.ask(device, other, other)

procedure ask(device: client, other: user, caller: user)
  1) let out = request message with session-type private, request-uri served-user, calling-user-id served-user, recipients list-of(other), host caller
  2) out.target = owner-psi(caller as group); out.asserted-identity = own-psi; out.accept-icsi = true
  3) out.only-client = listed-as(device, caller as group); deliver out to controlling

on 2xx to out
  1) standing-with(sole-user(out.recipients)) = possible

on failure to out
  1) if standing-with(sole-user(out.recipients)) is asked: standing-with(sole-user(out.recipients)) = none

# The controlling function does not know of a device that has signed on since the request left.
procedure granted(out: message, other: user)
  1) perform Recall.note(out, other)
  2) if out.emergency-ind is true and out.multiple-devices-ind is absent and other is present and provisioned:
    a) for device in binding except call-device(chosen(out.leg)): perform Recall.ask(device, other, call-host(out.leg))

procedure note(said: message, other: user)
  1) if (said.emergency-ind is true or said.alert-ind is true) and other is present and provisioned: standing-with(other) = possible
