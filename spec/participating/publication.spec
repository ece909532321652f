# Explicit affiliation: a client's PUBLISH, and the one that tells the server
# that owns the group.

clause ChangeAffiliation  video 8.2.2.2.3  ptt 9.2.2.2.3  at participating   # receiving an affiliation status change from a client
procedure
  ~upon)
    1) by CheckTarget
    2) by "step 4)"
    3) by "the SIP decoder"
    4) by Published
    5) by "step 9)"
  1) by served-user
  2) let device = own-device
  3) if Forwarded(in): device = served-device
  4) if Forwarded(in):
    +right) if not other-allows(in.calling-user-id, request-to-affiliate-other-users): reject 403
    +bound) if device is absent: reject 404 because "that user has no such client signed on"
  +own) otherwise if device is absent or Stranger(device): reject 403
  5) if in.expires is present and in.expires is not 4294967295 s: reject 423 with min-expires 4294967295 s
  6) let tag = in.e-tag; perform CheckBody
  7) if in.expires is absent: tag = absent
  # Another user's publication is not the device's own, whose tag must stay good.
  +mandate) if Forwarded(in): perform CheckTag(mandate-tag(device)); mandate-tag(device) = tag
  +tag) otherwise: perform CheckTag(affiliation-tag(device)); affiliation-tag(device) = tag
  8) respond 200 with expires in.expires, e-tag in.e-tag
    a) by "the step above"
  9) if Unheeded: stop
  10) if not Forwarded(in): perform Declare(device)
  11) by served-user
  12) by own-device
  13) by affiliation
  14) if in.expires is present:
    a)
      i)  by "step +add), and an entry that stays as it is"
      ii) for each, target in affiliation:
        A) by affiliation
        B) if each is device and not lists-group(in.presence, target): perform Leave(device, target)
      iii) by "the next step"
      +add) for target in groups-in(in.presence):
        +own) configured(device, target) = false; left(device, target) = false
        +new) if not Affiliated(device, target) and group-exists(target) and Room(target):
          # A route admits any name, and entries last as long as their owner is down.
          +publish) if owned-here(target) or unsettled < max-unsettled: affiliation(device, target) = affiliating; perform Publish(target, listed-as(device, target))
        # The entry must not hang on the answer to the alert that made it.
        +claim) otherwise if unpublished(device, target): perform Publish(target, listed-as(device, target))
    b) by groups-counting
    c) by "step +add): no earlier affiliation gives way, and the first in the body win"
  15) otherwise:
    a) for each, target in affiliation:
      i)   by affiliation
      ii)  if each is device: perform Leave(device, target)
      iii) omit "an entry is deaffiliating until the controlling function answers"
  16) by affiliation
  17) by "steps 14) and 15), one group at a time"
  18) by "step 19)"
  19) perform NotifyAffiliation(in.p-id)


clause CheckBody  at participating   # a PUBLISH that neither refreshes nor removes must have a body (RFC 3903 section 6)
procedure
  1) if in.entity is absent and in.if-match is absent and in.expires is present: reject 400 because "the request has neither a PIDF body nor SIP-If-Match"


clause Unheeded  at participating   # whether an accepted PUBLISH changes nothing: it is a refresh, or its body is about another user
procedure gives flag
  1) if in.entity is absent: give in.expires is present
  2) give in.entity is not served-user


clause Leave  at participating   # the user ends an affiliation
procedure(device: client, target: group)
  # A client need not list a regroup, which it has not asked to be in.
  1) if Affiliated(device, target) and regroup(target) is absent: left(device, target) = in-profile(target); perform Withdraw(device, target)


clause Withdraw  at participating   # an affiliation ends
procedure(device: client, target: group)
  1) affiliation(device, target) = deaffiliating; claims(device, target) = 0; configured(device, target) = false
  2) perform HangUp(device, target); perform Publish(target, listed-as(device, target))


# The request names the client that it is on account of, so that the owner brings no
# other up to date. Its 2xx settles the entries unless a NOTIFY (8.2.2.2.7) already
# has, so that no affiliation waits on a subscription.
clause Publish  video 8.2.2.2.6  ptt 9.2.2.2.6  at participating   # sending an affiliation status change to the server that owns the group
procedure(target: group, changed: client)
  ~generate) let out = request publish with subject affiliation
  1) out.target = owner-psi(target)
  2)
    a) out.request-uri = target
    b) out.calling-user-id = served-user
    +client) out.client-id = changed
  3) out.asserted-service = true
  4) if clients(target) is present: out.expires = 4294967295 s
  5) by "the SIP encoder"
  6) out.asserted-identity = own-psi
  # The SIP encoder makes one that no NOTIFY is to repeat.
  7) if (watch(target) is present and watch(target) is not new-dialog) or current-p-id(target) is present:
    +new) out.p-id = new-p-id(target); current-p-id(target) = out.p-id
  8) by served-user
  9) for device, each in affiliation:
    a) if each is target and affiliation(device, target) is affiliating: claims(device, target) = claims(device, target) + 1
    b) by affiliation
    c) by affiliation
    +listed) unpublished(device, target) = false
  10) out.entity = target; out.presence = clients(target)
    a) by clients
    b) by clients
    c) by clients
    d) by clients
  ~send) [text publish-abandoned] send out to controlling
  ~send) [fix publish-abandoned]  deliver out to controlling

on 2xx to out
  +group) let target = out.request-uri as group
  +settle) for device, each in affiliation:
    +listed) if lists-device(out.presence, device, target):
      +joined) if each is target and affiliation(device, target) is affiliating: perform Complete(device, target)
    +gone) otherwise if each is target and affiliation(device, target) is deaffiliating: perform RollBack(device, target)
  +watch) perform Watch.keep(target)
  # An alert may have overtaken the request, which then undid the alert's implicit affiliation.
  +overtaken) for device, each in affiliation: if unpublished(device, target): perform Publish(target, listed-as(device, target))

on failure to out
  1) for device, target in affiliation:
    a) if target is out.request-uri as group: perform Refused(device, target)
    b) by affiliation
    c) by affiliation
  +refused) if out.p-id is current-p-id(out.request-uri as group): current-p-id(out.request-uri as group) = absent
  +linger) perform Watch.linger(out.request-uri as group)
