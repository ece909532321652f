# The participating function passes its user's group calls to the controlling
# function. It is a back-to-back user agent: each call has a leg to a device and a
# leg to the controlling function.

policy assume-auto-answer  off  # a device that has published no answer mode is invited as if it answered automatically

role participating
  var answer-mode(client): answer-mode            # from the device's service settings

  volatile var call-group(leg): group             # of each leg to the controlling function
  volatile var chosen(leg): leg                   # the device's leg that belongs to it, once there is one
  volatile var invitation(leg): message           # its INVITE, while devices ring
  volatile var trunk(leg): leg                    # the way back from each leg to a device
  volatile var missed(client, group): flag        # an invitation came before the device's settings
  volatile var call-device(leg): client           # the device at the end of such a leg

  fact may-call(session-type): flag
  fact n6: count
  fact user-allows(user-right): flag
  fact emergency-group: group                     # the only group in which the profile lets the user begin an emergency, if it names one
  fact peril-group: group
  fact acceptable(sdp): flag
  fact branch(leg, client): leg                   # the name of the leg on which a device is invited

  query calls-besides(group): count
  query ringing(leg): flag                        # a device still has a leg that belongs to this one


clause Call  at participating   # tell one kind of request about a call from another
procedure
  1) if in.method is bye and in.from is controlling: perform PassRelease
  2) otherwise if in.in-dialog and in.from is controlling: perform PassChange
  3) otherwise if in.from is controlling and Private: perform TerminatePrivate
  4) otherwise if in.from is controlling: perform Terminate
  5) otherwise if in.method is refer or use(in.leg) is not none: perform InSession
  6) otherwise if in.method is bye: perform PassLeave
  7) otherwise if in.in-dialog: perform PassReinvite
  8) otherwise if Presets: perform Establish
  9) otherwise if Private: perform OriginatePrivate
  10) otherwise: perform OriginateCall


# The clause for a chat group differs in the two steps that are marked.
clause OriginateCall  video 9.2.1.3.1.1  ptt 10.1.1.3.1.1  at participating   # a served user makes or joins a group call
procedure
  ~terms)
    1) let target = Home(in)
    2) by "the message's fields"
    3) by "the message's fields"
  1) if congested and policy shed-load and not (MayPrioritise and policy alerts-despite-congestion): reject 500 with retry-after 5 s
  2) let device = own-device
  2a) [video +unknown)] if device is absent: reject 404 warning 141
  +named) if target is absent: reject 400 because "the request names no group"
  # A request without a session type may be for either kind of group, and needs both rights.
  +chat) if in.session-type is not prearranged and not may-call(chat): reject 403 warning 108
  3) if in.session-type is not chat and not may-call(prearranged): reject 403 warning 109
  4) if not acceptable(in.sdp): reject 488
  # The note to this step allows the exception.
  5) if calls-besides(target) >= n6 and not MayPrioritise: reject 486 warning 103
  +exists) if not group-exists(target): reject 404 warning 142
  +former) let former = client-id-of(device)
  +client) if not owned-here(target) and not Stranger(device): perform Declare(device)
  +joins) let joins = in.session-type is not prearranged or MayPrioritise
  6) let implicit = joins and not Affiliated(device, target); if implicit: perform Affiliate(device, target)
  7) if implicit and not Affiliated(device, target): reject 486 warning 102
  +claim) if joins and affiliation(device, target) is affiliating: claims(device, target) = claims(device, target) + 1
  ~forward)
    1) by owner-psi
    2) let out = Onward; out.device = device; out.joins = joins
    # The PUBLISH that gives the owner a new client ID may come after this request, which then goes by the user alone.
    +nameless) if not implicit and not MayPrioritise and client-id-of(device) is not former: out.client-id = absent
    # Without a name, another server would take a new device for one of the user's others, and not affiliate it.
    +unnamed) if implicit and in.client-id is absent and not owned-here(target): out.client-id = listed-as(device, target)
    3) out.target = owner-psi(target); out.session = in.session
    4) by Onward
    5) out.calling-user-id = served-user
    6) out.sdp = in.sdp
    6a) if activation(in.functional-alias-URI) is not activated: out.functional-alias-URI = absent
    7) by Onward
    8) out.priority = in.priority
    9) [ptt] omit "the location of a talker is a feature of MCPTT alone"
    +regroup) if target is not in.request-uri as group: call-regroup(in.leg) = in.request-uri as group
    +legs) call-group(in.leg) = target; chosen(in.leg) = in.leg; trunk(in.leg) = in.leg; call-device(in.leg) = device
    9) [ptt 10)] send out to controlling
  ~constituent)
    1) by "the steps above, with the associated group as their target"
    2) by "the steps above, with the associated group as their target"
    3) by "the steps above, with the associated group as their target"

on 1xx to out
  +early) let early = response 183; perform Pass(reply, early); progress early

on 2xx to out
  1) omit "keys for multicast need a radio network"
  2) let ok = response 200; perform Pass(reply, ok)
  3) by Pass
  4) by Pass
  5) by Pass
  6) by Pass
  6A) [ptt] by Pass
  7) if Undecided(out): perform Complete(out.device, Home(out))
  8) respond ok; perform Echo.granted(out.device, out, reply)
  9) perform Carry(out.leg); perform Mark.granted(out, reply)
  10) by "the dialog layer"
  +left) if out.joins and not Affiliated(out.device, Home(out)): perform Publish(Home(out), absent)

on failure to out
  1) let refusal = response 480; perform Pass(reply, refusal); perform Hang(out.leg)
  2) by Pass
  +silent) if reply.status is 408 or reply.status is 503: refusal.status = 504
  # A redirect leads to the function of the constituent that the request names. The request has gone there already if it names one.
  +redirect) if reply.status is 302: refusal.status = 404; refusal.warning = 142
  3) respond refusal
  # The controlling function affiliates a caller before it invites anyone, and only these refusals come earlier.
  4) if reply.status is 403 or reply.status is 404 or reply.status is 488 or reply.warning is 122: perform Unclaim(out)
  +doubt) otherwise if Undecided(out): perform Publish(Home(out), listed-as(out.device, Home(out)))


clause MayPrioritise  video 6.3.2.1.6.1  ptt 6.3.2.1.8.1  at participating   # authorisation for originating a priority group call
procedure gives flag
  ~emergency) if in.emergency-ind is true:
    1) if user-allows(emergency-group-call):
      a) if emergency-group is present: give emergency-group is Home(in)
      b) give true
  ~peril) otherwise if in.imminentperil-ind is true:
    1) if user-allows(imminent-peril-call):
      a) if peril-group is present: give peril-group is Home(in)
      b) give true
  ~otherwise) give false


clause Onward  video 6.3.2.1.3  ptt 6.3.2.1.3  at participating   # an INVITE on receipt of an INVITE
procedure gives message
  ~generate) let out = request invite with leg in.leg, reliable in.reliable
  1) out.accept-feature-tag = in.accept-feature-tag; out.accept-icsi = in.accept-icsi
  2) by "the dialog layer"
  3) by "the dialog layer"
  4) out.asserted-identity = own-psi
  5) by "the SIP encoder"
  6) out.asserted-service = true
  7) out.recipients = in.recipients
  8) copy info from in to out
  9) out.location = in.location; give out
    a) [ptt] by "the step above: an alert's location must not depend on a talker's right"
    b) [ptt] by "the step above: an alert's location must not depend on a talker's right"


clause Pass  at participating   # a response from the other side, as this function gives it; the SIP edge puts in its own media addresses
procedure(given: message, passed: message)
  1) passed.status = given.status; passed.warning = given.warning; passed.follow-up = given.follow-up; passed.cause = given.cause
  2) passed.retry-after = given.retry-after; passed.unconfirmed = given.unconfirmed; passed.reliable = given.reliable
  3) passed.session = given.session; passed.focus = given.focus; passed.sdp = given.sdp
  4) copy info from given to passed; passed.asserted-identity = own-psi


clause PassReinvite  video 9.2.1.3.1.3  ptt 10.1.1.3.1.3  at participating   # a re-INVITE from the served client
procedure
  +known) let onward = trunk(in.leg); if onward is absent: reject 481
  +method) if in.method is not invite: reject 488 because "only an INVITE can change a call"
  1) if congested and policy shed-load and not (policy alerts-despite-congestion and (in.emergency-ind is true or in.imminentperil-ind is true)): reject 500 with retry-after 5 s
  2) if not acceptable(in.sdp): reject 488
  3) let out = Inward(invite, onward); out.recipients = in.recipients; out.location = in.location; out.reliable = in.reliable
  4) [ptt] by Inward
  +alias) if activation(in.functional-alias-URI) is not activated: out.functional-alias-URI = absent
  4) [ptt 5)] out.sdp = in.sdp
  6) [video +session)] if use(in.leg) is not none: out.sdp = SessionOffer(in.leg, in.sdp); if out.sdp is absent: reject 488
  5) [ptt 7)] out.priority = in.priority; if out.host is present: perform Several(out)
  6) [ptt 8)] send out to controlling

on 1xx to out
  +early) let early = response 183; perform Pass(reply, early); progress early

on 2xx to out
  1) let ok = response 200; perform Pass(reply, ok)
  2) by Pass
  3) by Pass
  4) by Pass
  5) respond ok; if call-device(in.leg) is present: perform Echo.granted(call-device(in.leg), out, reply)
  6) perform Mark.granted(out, reply)
  +private) perform Recall.granted(out, call-other(out.leg)); perform EchoPrivate.granted(out, reply)

# The text passes on a 403 alone.
on failure to out
  1) let refusal = response 480; perform Pass(reply, refusal)
  2) by Pass
  3) by Pass
  +session) if use(in.leg) is not none: perform Spare(refusal)
  4) respond refusal
  5) by "the bridge, which a refused change leaves as it was"


clause Inward  at participating   # the request, in the leg to the controlling function
procedure(kind: method, onward: leg) gives message
  1) let out = request message with leg onward, in-dialog true, target owner-psi(call-group(onward)), asserted-identity own-psi
  2) out.method = kind; copy info from in to out; out.request-uri = call-group(onward); out.associated-group-id = absent; out.calling-user-id = served-user
  # The leg says which kind of call a request is for, whatever its body does.
  3) if Private: out.session-type = none
  4) out.host = call-host(onward); if out.host is present: out.session-type = private; out.target = owner-psi(out.host as group)
  5) give out


clause PassLeave  video 6.3.2.1.5  ptt 6.3.2.1.6  at participating   # a BYE on receipt of a BYE
procedure
  ~answer) respond 200; let onward = trunk(in.leg)
  +known) if chosen(onward) is not in.leg: trunk(in.leg) = absent; call-device(in.leg) = absent; stop
  1) by Hang
  2) let out = Inward(bye, onward)
  3) by "the dialog layer"
  4) by Inward
  5) by Inward
  6) perform Hang(onward); send out to controlling


clause Hang  at participating   # forget a call
procedure(onward: leg)
  1) for each in trunk: if trunk(each) is onward: trunk(each) = absent; call-device(each) = absent
  2) perform Roster.end(onward); source(onward) = absent
  +media) perform Uncarry(onward)
  3) call-group(onward) = absent; call-regroup(onward) = absent; call-host(onward) = absent; call-other(onward) = absent; chosen(onward) = absent


clause HangUp  at participating   # a device that leaves a group leaves its call; with no group, its private calls
procedure(device: client, target: group)
  1) for each in trunk: if call-device(each) is device and call-group(trunk(each)) is target:
    a) let onward = trunk(each); perform Dismiss(each, absent)
    b) if chosen(onward) is each:
      i) let out = request bye with leg onward, in-dialog true, target owner-psi(target), asserted-identity own-psi, request-uri target, calling-user-id served-user
      +private) out.host = call-host(onward); if out.host is present: out.session-type = private; out.target = owner-psi(out.host as group)
      ii) perform Hang(onward); send out to controlling
  2) missed(device, target) = false


clause AnswerMode  at participating   # a device publishes its answer mode, and is invited to the calls that it missed for want of one
procedure(device: client)
  1) if in.answer-mode is unstated: stop
  2) answer-mode(device) = in.answer-mode
  3) for each, target in missed:
    a) if each is device: missed(device, target) = false; perform Publish(target, listed-as(device, target))
