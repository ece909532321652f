# Another server's subscriptions to the affiliations of its users. A user has at
# most one in a group, and it lasts until it is ended.

clause Subscribe  video 8.2.2.3.4  ptt 9.2.2.3.4  at controlling   # receiving a subscription to affiliation status
procedure
  ~upon)
    1) by "the server, which routes the request"
    2) by "the SIP decoder"
    3) by "the SIP decoder"
    4) by "the SIP decoder"
    5) by "the SIP decoder"
  +dialog) if in.in-dialog and subscription(sender).dialog is not in.dialog: reject 481
  1) by group
  2) by sender
  3) if in.expires is present and in.expires is not 4294967295 s: reject 423 with min-expires 4294967295 s
  4) by member   # a group that does not exist has none
  5) if not member(sender): reject 403
  6) respond 200 with expires in.expires, dialog in.dialog
  +fetch) if not in.in-dialog and in.expires is absent: perform Notify.send(in, in.contact, 1, absent, absent); stop
  +new) if subscription(sender).dialog is not in.dialog: perform Subscribe.end(sender); subscription(sender) = in
  +target) remote-target(sender) = new-target
  +leave) if in.expires is absent: perform Subscribe.end(sender)
  ~notify) otherwise: perform Notify(sender, 4294967295 s, absent)

procedure end(user: user)
  +last) perform Notify(user, absent, absent); perform Subscribe.drop(user)

procedure drop(user: user)
  +forget) subscription(user) = absent; remote-target(user) = absent; notified(user) = 0


clause Notify  video 8.2.2.3.5  ptt 9.2.2.3.5  at controlling   # sending a notification of a change of affiliation status
procedure(user: user, lifetime: duration, handled: text)
  +none) if subscription(user) is absent: stop
  +next) notified(user) = notified(user) + 1; perform Notify.send(subscription(user), remote-target(user), notified(user), lifetime, handled)

procedure send(began: message, where: contact, number: count, lifetime: duration, handled: text)
  1) by affiliation
  2) let user = began.calling-user-id
    a) by entries-of
    b) by entries-of
  3) let out = request notify with subject affiliation, entity began.request-uri, presence entries-of(user)
    a) by "the body encoder"
    b) out.p-id = handled
  +address) out.target = participating-psi(user); out.asserted-identity = own-psi; out.request-uri = user; out.calling-group-id = began.request-uri as group
  +dialog) out.dialog = began.dialog; out.route-set = began.route-set; out.contact = where; out.sequence = number; out.expires = lifetime
  4) deliver out to participating

on 2xx to out
  +done) by "the outbox"

# A subscriber that is out of reach still counts on its subscription. One that had
# the request before a crash refuses it as out of order, with 500.
on failure to out
  +user) let user = out.request-uri as user
  +stale) if out.dialog is not subscription(user).dialog or out.sequence is not notified(user): stop
  +again) if reply.status is 408 or reply.status is 500 or reply.status is 503 or reply.status is 504: perform Notify(user, out.expires, out.p-id)
  +gone) otherwise: perform Subscribe.drop(user)
