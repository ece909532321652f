# A client affiliates itself to a group that another user has selected for it. A
# PUBLISH replaces all of a client's affiliations, so the client first learns them.

role client
  var watching: text      # the Call-ID of the subscription
  var publishing: text    # the p-id of the PUBLISH, once it is sent
  var published: flag     # a NOTIFY has repeated it

  fact keeping(presence, group): presence   # this client's groups in a NOTIFY, but those that it is leaving, and one more
  fact affiliated-in(presence, group): flag
  fact affiliating-in(presence, group): flag


# The subscription serves one affiliation. Its next NOTIFY after that gets 481, which ends it (RFC 6665 4.2.2).
clause WatchAffiliation  video 8.2.1.3  ptt 9.2.1.3  at client   # affiliation status determination
procedure
  ~whose)
    1) let out = request subscribe with subject affiliation, call-id new-name
    2) omit "the text leaves it to a client whose groups it asks for, and this one needs only its own"
  1) out.target = participating-psi
  2) out.request-uri = me
  3) out.preferred-service = true
  4) out.expires = 4294967295 s
  5) by "step 4): this client always wants the later notifications"
  6) by "the SIP encoder"
  7) by keeping
  ~send) watching = out.call-id; send out to participating
  ~again)
    1) by "a new subscription"
    2) by "the 481 to a NOTIFY"
    3) by "the SIP encoder"

on 2xx to out
  +wait) by WatchAffiliation.notified

on failure to out
  +failed) if watching is out.call-id: perform TakeSelection.settle(false)

procedure notified
  +answer) respond 200; let target = selecting.calling-group-id
  +publish) if publishing is absent and in.entity is present: perform Affiliate(keeping(in.presence, target))
  ~handled) otherwise if in.p-id is present and in.p-id is publishing: published = true
  +made) if affiliated-in(in.presence, target): perform TakeSelection.settle(true)
  +refused) otherwise if in.expires is absent or (published and not affiliating-in(in.presence, target)): perform TakeSelection.settle(false)

procedure forget
  +forget) watching = absent; publishing = absent; published = false


clause Affiliate  video 8.2.1.2  ptt 9.2.1.2  at client   # affiliation status change
procedure(groups: presence)
  1) let out = request publish with subject affiliation, target participating-psi
  2) out.request-uri = me
  3) out.preferred-service = true
  4) out.expires = 4294967295 s
  5) by "step 4): this client only adds a group"
  6) out.entity = me
    a) out.presence = groups
    b) out.client-id = my-client-id
    c) by keeping
    d) out.p-id = new-name
  ~send) publishing = out.p-id; send out to participating

on 2xx to out
  +wait) by WatchAffiliation.notified

on failure to out
  +failed) if publishing is out.p-id: perform TakeSelection.settle(false)
