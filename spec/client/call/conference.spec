# A client follows who is in its call (RFC 4575). The subscription ends with the leg.

role client
  var following(uri): text      # the Call-ID of the subscription
  var follow-tries(uri): count
  var roster-number(uri): count # the CSeq of its last NOTIFY
  var broadcast(uri): flag
  timer follow-again(uri)

  fact follows-calls: flag      # the user wants to know who is in each call


clause Follow  video 9.2.3.2  ptt 10.1.3.2  at client   # subscribing to the conference event package
procedure(target: uri)
  ~may) if not follows-calls or broadcast(target) or session(target) is absent: stop
  1) let out = request subscribe with subject conference, call-id new-name
  2) out.target = participating-psi; out.session = session(target)
  3) out.preferred-service = true
  4) out.accept-icsi = true
  5) out.expires = 4294967295 s
  6) by "step 5): this client always wants the later notifications"
  7) by "the SIP encoder"
  8) out.request-uri = target
  9) following(target) = out.call-id; follow-tries(target) = follow-tries(target) + 1; send out to participating

on 2xx to out
  +wait) by Follow.notified

# The SUBSCRIBE may have overtaken the 200 with which the client came into the call.
on failure to out
  +late) if following(out.request-uri) is not out.call-id: stop
  +forget) following(out.request-uri) = absent
  +again) if (reply.status is 403 or reply.status is 404) and follow-tries(out.request-uri) < 3: start follow-again(out.request-uri) for 1 s

on expiry follow-again(target: uri)
  +again) perform Follow(target)

procedure notified(target: uri)
  1) if in.sequence <= roster-number(target): reject 500 because "the NOTIFY is out of order"
  2) roster-number(target) = in.sequence; if in.entity is present: indicate(participants, in)
  +last) if in.expires is absent: perform Follow.forget(target)
  +answer) respond 200

procedure forget(target: uri)
  +forget) following(target) = absent; follow-tries(target) = 0; roster-number(target) = 0; cancel follow-again(target)
