# One user changes another's selected group, and is told how that went. Neither
# message is stored: its sender learns of a failure, and a change that came
# hours late would do harm.

role participating
  volatile var passing(text): message      # a request that the user's devices have yet to answer
  volatile var unanswered(text): count

  fact selects-for(user): flag             # the profile's RemoteGroupSelectionURIList has the user
  fact sole-user(presence): user           # absent unless the list has one entry
  fact request-name: text                  # tells the request from any other


clause Selecting  at participating   # whether a MESSAGE is about a change of selected group
procedure gives flag
  1) if in.method is not message or in.alert-ind is present or in.emergency-ind is present: give false
  2) give in.request-type is group-selection-change-request or in.response-type is group-selection-change-response


clause PassSelection  video 9.2.4.3.1  ptt 10.1.4.3.1  at participating   # a served user's request or response
procedure
  1)  if congested and policy shed-load: reject 500 with retry-after 5 s
  2)  by own-device
  2a) [video +unknown)] if own-device is absent: reject 404 warning 141
  +named) let target = in.request-uri as group; let other = sole-user(in.recipients)
  +group) if target is absent or other is absent: reject 400 because "the request must name a group, and one user in a resource list"
  3)  if in.request-type is group-selection-change-request:
    a) let allowed = selects-for(other)
      i)  by selects-for
      ii) by selects-for
      ~then) if not allowed:
        i) reject 403 warning 155
  4)  if not group-exists(target): reject 404 warning 142
  5)  let out = request message
  6)  out.target = owner-psi(target)
  7)  copy info from in to out
  8)  out.recipients = in.recipients
  9)  out.calling-user-id = served-user
  10) out.asserted-identity = own-psi
  11) out.accept-feature-tag = true
  12) out.accept-icsi = true
  13) out.asserted-service = true
  14) send out to controlling

on 2xx to out
  ~forward) respond 200

on failure to out
  +silent) if reply.status is 408 or reply.status is 503: reject 504 because "the controlling function did not answer"
  ~forward) respond reply


# As an IMS core would, the function sends to each device, and answers with the first success or the last failure.
clause OfferSelection  video 9.2.4.3.2  ptt 10.1.4.3.2  at participating   # a request or a response for a served user
procedure
  1) if congested and policy shed-load: reject 500 with retry-after 5 s
  2) by served-user
  3) if devices is 0: reject 404
  +again) if passing(request-name) is present: reject 482
  +hold) hold passing(request-name)
  +each) for device in binding: if not shadowed(device): perform OfferSelection.device(device)

procedure device(device: client)
  4) let out = ToClient; out.target = identity-of(device); out.device = device
  5) out.asserted-service = true
  6) unanswered(request-name) = unanswered(request-name) + 1; send out to client

on 2xx to out
  ~forward) if passing(request-name) is present: unanswered(request-name) = 0; answer passing(request-name) with 200

on failure to out
  +late) if passing(request-name) is absent: stop
  +others) unanswered(request-name) = unanswered(request-name) - 1; if unanswered(request-name) > 0: stop
  +refusal) let refusal = response 480; if reply.status is not 408 and reply.status is not 503: refusal.status = reply.status
  ~forward) answer passing(request-name) with refusal
