# The controlling function passes a change of selected group, and the response to
# it, from one user to another.

role controlling
  fact sole-user(presence): user   # absent unless the list has one entry


clause Selecting  at controlling   # whether a MESSAGE is about a change of selected group
procedure gives flag
  1) if in.method is not message or in.alert-ind is present or in.emergency-ind is present: give false
  2) give in.request-type is group-selection-change-request or in.response-type is group-selection-change-response


clause PassSelection  video 9.2.4.4  ptt 10.1.4.4  at controlling   # a request to change a user's selected group, or its response
procedure
  1)  if congested and policy shed-load: reject 500 with retry-after 5 s
  +exists) if not group-exists: reject 404 warning 142
  2)  if not in.accept-icsi: reject 403 because "Accept-Contact lacks the service's ICSI"
  2A) if preconfigured-only: reject 403 warning 167
  +named) let other = sole-user(in.recipients); if other is absent: reject 400 because "the resource list must have one user"
  3)  let outsider = in.request-type is group-selection-change-request and clients-of(other) is 0
    a) if outsider:
      i)  let eligible = member(other)
      ii) if not eligible: reject 403 warning 120
  4)  let out = request message
  5)  out.accept-feature-tag = true
  6)  out.accept-icsi = true
  # A copy of the whole body would let one user send another what reads as a notification.
  7)  out.request-type = in.request-type; out.response-type = in.response-type; out.selected-group-change-outcome = in.selected-group-change-outcome
    a) out.calling-group-id = group; out.calling-user-id = sender
    b) out.request-uri = other
  8)  if outsider:
    a) out.affiliation-required = true
  9)  out.target = participating-psi(other)
  10) out.asserted-service = true
  11) out.asserted-identity = own-psi
  12) send out to participating

on 2xx to out
  ~forward) respond 200

on failure to out
  +silent) if reply.status is 408 or reply.status is 503: reject 504 because "the participating function did not answer"
  ~forward) respond reply
