# Requests about another user's affiliations or aliases. An event reaches one
# user's state, so the sender's passes the request on to the served user's, as an
# originating function would to a terminating one.

clause Forward  at participating   # pass on a PUBLISH or a SUBSCRIBE that is about another user
procedure
  1) let device = own-device; let other = in.request-uri as user
  2) if in.in-dialog: other = watched(in.dialog)
  3) if device is absent: reject 403
  4) if not served-here(other): reject 403 because "another server serves that user"
  5) let out = request publish with target own-psi, request-uri other, calling-user-id served-user, asserted-identity in.asserted-identity
  6) out.method = in.method; out.subject = in.subject; out.expires = in.expires; out.device = device
  7) out.e-tag = in.e-tag; out.if-match = in.if-match; out.client-id = in.client-id; out.entity = in.entity; out.presence = in.presence; out.p-id = in.p-id
  8) out.dialog = in.dialog; out.in-dialog = in.in-dialog; out.route-set = in.route-set; out.contact = in.contact; out.only-client = in.only-client
  9) send out to participating

on 2xx to out
  1) if out.method is subscribe and not out.in-dialog and out.expires is present: watched(out.dialog) = out.request-uri as user; watcher(out.dialog) = out.device
  2) respond 200 with expires reply.expires, e-tag reply.e-tag, dialog reply.dialog

on failure to out
  1) reject reply


clause Forwarded  at participating   # whether a request is on another user's behalf; a client's own calling-user-id counts for nothing
procedure(asked: message) gives flag
  1) give asked.from is participating


clause MayWatch  at participating   # whether a SUBSCRIBE is the served user's own, or its sender has the right to it
procedure(began: message) gives flag
  1) if not Forwarded(began): give true
  2) if not provisioned: give false
  3) if began.subject is aliases: give other-allows(began.calling-user-id, query-functional-alias-other-user)
  4) give other-allows(began.calling-user-id, request-affiliated-groups) or other-allows(began.calling-user-id, request-to-affiliate-other-users)


clause Unsubscribe  at participating   # a device has gone or restarted, so its subscriptions end
procedure(device: client)
  1) for each in subscriber: if subscriber(each) is device: perform Subscribe.end(each)
  2) for each in watcher: if watcher(each) is device:
    a) let out = request subscribe with request-uri watched(each), calling-user-id served-user, dialog each, in-dialog true
    b) send out to participating


clause Unwatch  at participating   # tell another user's state that its subscription here has ended
procedure(each: dialog)
  1) if not Forwarded(subscription(each)): stop
  2) let out = request notify with request-uri subscription(each).calling-user-id, dialog each; send out to participating


clause Told  at participating   # news from within this server: a NOTIFY on the wire is always in a dialog
procedure
  1) if in.subject is aliases: perform ClaimAlias.lost(in.entity as alias)
  2) otherwise: watched(in.dialog) = absent; watcher(in.dialog) = absent
  3) respond 200
