# Implicit affiliation, at the server that serves the user. An affiliation lasts
# as long as its device is bound, so entries have no expiration time.

clause Affiliated  video 8.2.2.2.11  ptt 9.2.2.2.11  at participating   # affiliation status determination
procedure(device: client, target: group) gives flag
  1) by served-user
  2) by sending-device
  3) let status = affiliation(device, target)
    a) if status is affiliating or status is affiliated: give true
    b) if status is deaffiliating: give false
    c) give false


clause Affiliate  video 8.2.2.2.12  ptt 9.2.2.2.12  at participating   # affiliation status change by implicit affiliation
procedure(device: client, target: group)
  1) by sending-device
  2) by Originate
  3) by served-user
  4) by affiliation
  5) by affiliation
  6) by affiliation
  7) by "step 11), as the candidate list differs by one entry"
  8) let candidates = groups-counting(target)
    a) by groups-counting
    b) by groups-counting
  9) by "step 10): no earlier affiliation gives way"
  10) if candidates > n2 and not (policy alerts-beyond-n2 and in.alert-ind is true): stop
  11) affiliation(device, target) = affiliating


clause Complete  video 8.2.2.2.13  ptt 9.2.2.2.13  at participating   # implicit affiliation status change completion
procedure(device: client, target: group)
  1) affiliation(device, target) = affiliated; claims(device, target) = 0
  2) missing "needs subscriptions to affiliation status"


clause RollBack  video 8.2.2.2.14  ptt 9.2.2.2.14  at participating   # implicit affiliation status change cancellation
procedure(device: client, target: group)
  1) affiliation(device, target) = deaffiliated; claims(device, target) = 0
    a) by affiliation
    b) by affiliation
    c) by affiliation


clause AffiliateConfigured  video 8.2.2.2.15  ptt 9.2.2.2.15  at participating   # implicit affiliation to configured groups
procedure(device: client)
  1) by served-user
  2) by Register
  3) by "the site file"
  4) by configured-groups
  5) by affiliation
  6) by affiliation
  7) by affiliation
  8) by "step 10), one group at a time"
  9) by "step 10): no earlier affiliation gives way"
  10) for target in configured-groups:
    +new) if not Affiliated(device, target) and groups-counting(target) <= n2:
      +add) affiliation(device, target) = affiliating; configured(device, target) = true
      +publish) perform Publish.affiliation(device, target)
  11) by Publish.affiliation


# The standard does this with PUBLISH. The request stays in the outbox until it
# is answered, so the two functions come to agree whatever is lost.
clause Publish  at participating   # tell the controlling function of a change of affiliation
procedure affiliation(device: client, target: group)
  1) if affiliation(device, target) is affiliating: claims(device, target) = claims(device, target) + 1
  2) perform Publish(device, target, 4294967295 s)

procedure withdrawal(device: client, target: group)
  1) affiliation(device, target) = deaffiliating; claims(device, target) = 0; configured(device, target) = false
  2) perform Publish(device, target, absent)

procedure(device: client, target: group, lifetime: duration)
  1) let out = request publish with target controlling-psi, request-uri target, calling-user-id served-user, device device, expires lifetime
  2) deliver out to controlling

on 2xx to out
  1) let target = out.request-uri as group
  2) if out.expires is present and affiliation(out.device, target) is affiliating: perform Complete(out.device, target)
  3) if out.expires is absent and affiliation(out.device, target) is deaffiliating: affiliation(out.device, target) = deaffiliated

on failure to out
  1) perform RollBack(out.device, out.request-uri as group); configured(out.device, out.request-uri as group) = false
