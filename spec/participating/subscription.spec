# Subscriptions to settings, affiliations and aliases. A subscription is state like any
# other, so it outlives a restart, and its NOTIFY requests go through the outbox.

clause Subscribe  at participating   # the notifier of RFC 6665
procedure
  1) if in.in-dialog:
    +foreign) if watched(in.dialog) is present and not Forwarded(in): perform Forward; stop
    a) if subscription(in.dialog) is absent or Forwarded(in) is not Forwarded(subscription(in.dialog)): reject 481
    b) perform Subscribe.renew
  2) otherwise if in.subject is settings: perform WatchSettings
  3) otherwise if Foreign: perform Forward
  4) otherwise if in.subject is aliases: perform WatchAliases
  5) otherwise: perform WatchAffiliation

procedure begin
  # A device that dies tells nobody, and may have subscribed for ever. A live one will subscribe again.
  1) if subscriptions >= max-subscriptions and in.expires is present: perform Subscribe.end(oldest-subscription)
  2) if not Forwarded(in): subscriber(in.dialog) = own-device
  3) subscription(in.dialog) = in; perform Subscribe.renew

procedure renew
  1) remote-target(in.dialog) = new-target(in.dialog); respond 200 with expires in.expires, dialog in.dialog
  2) if in.expires is absent: perform Subscribe.end(in.dialog)
  3) otherwise: start subscription-life(in.dialog) for in.expires; perform Notify(in.dialog, absent)

procedure end(each: dialog)
  1) cancel subscription-life(each); perform Notify(each, absent); perform Subscribe.drop(each)

procedure drop(each: dialog)
  1) perform Unwatch(each); subscription(each) = absent; subscriber(each) = absent; remote-target(each) = absent; notified(each) = 0

on expiry subscription-life(each: dialog)
  1) perform Subscribe.end(each)


clause Notify  at participating   # send one subscriber the whole of what it watches
procedure(each: dialog, handled: text)
  1) notified(each) = notified(each) + 1
  2) let out = request notify with target subscription(each).asserted-identity, asserted-identity own-psi, subject subscription(each).subject, entity served-user, p-id handled
  3) out.dialog = each; out.sequence = notified(each); out.route-set = subscription(each).route-set; out.contact = remote-target(each); out.expires = remaining(each)
  4) if subscription(each).subject is aliases: out.presence = activations(subscriber(each))
  +settings) otherwise if subscription(each).subject is settings: out.presence = settings
  5) otherwise: out.presence = affiliations(subscription(each).only-client)
  # A client looks for its own tuple, even if that lists nothing.
  6) out.client-id = subscription(each).only-client
  7) if out.client-id is absent: out.client-id = client-id-of(subscriber(each))
  +key) out.csk = csk(subscriber(each)); if out.csk is absent: out.csk = subscription(each).csk
  8) deliver out to client

on 2xx to out
  1) by "the outbox"

# After a crash a request may be sent again, and rightly be refused as out of order.
on failure to out
  1) if out.sequence is notified(out.dialog): cancel subscription-life(out.dialog); perform Subscribe.drop(out.dialog)


clause WatchAffiliation  video 8.2.2.2.4  ptt 9.2.2.2.4  at participating   # receiving a subscription to affiliation status
procedure
  ~upon)
    1) by CheckTarget
    2) by "step 4)"
    3) by "the SIP decoder"
    4) by Subscribe
  1) by served-user
  2) by own-device
  3) by Forward
  4) if not MayWatch(in) or (not Forwarded(in) and own-device is absent): reject 403
  5) perform Subscribe.begin


clause NotifyAffiliation  video 8.2.2.2.5  ptt 9.2.2.2.5  at participating   # notifying a change of affiliation status
procedure(handled: text)
  1) by served-user
  2) by affiliation
  3) by Notify
  4) for each in subscription: if subscription(each).subject is affiliation: perform Notify(each, handled)


clause WatchAliases  video 20.2.2.2.4  ptt 9A.2.2.2.4  at participating   # receiving a subscription to functional alias status
procedure
  ~upon)
    1) by CheckTarget
    2) by Subscribe
    3) by "the SIP decoder"
    4) by Subscribe
  1) by served-user
  2) by own-device
  3) by Forward
  4) if not MayWatch(in) or (not Forwarded(in) and own-device is absent): reject 403
  5) perform Subscribe.begin


clause NotifyAliases  video 20.2.2.2.5  ptt 9A.2.2.2.5  at participating   # notifying a change of functional alias status
procedure(handled: text)
  1) by served-user
  2) by Notify
  3) for each in subscription: if subscription(each).subject is aliases: perform Notify(each, handled)
