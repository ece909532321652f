# Implicit affiliation, at the server that serves the user. An affiliation lasts
# as long as its device is bound, so entries have no expiration time.

clause Affiliated  video 8.2.2.2.11  ptt 9.2.2.2.11  at participating   # affiliation status determination
procedure(device: client, target: group) gives flag
  1) by served-user
  2) by own-device
  3) let status = affiliation(device, target)
    a) if status is affiliating or status is affiliated: give true
    b) if status is deaffiliating: give false
    c) give false


clause Affiliate  video 8.2.2.2.12  ptt 9.2.2.2.12  at participating   # affiliation status change by implicit affiliation
procedure(device: client, target: group)
  1) by own-device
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
  11) affiliation(device, target) = affiliating; unpublished(device, target) = not owned-here(target)


clause Complete  video 8.2.2.2.13  ptt 9.2.2.2.13  at participating   # implicit affiliation status change completion
procedure(device: client, target: group)
  1) affiliation(device, target) = affiliated; claims(device, target) = 0
  2) perform NotifyAffiliation(absent)


clause RollBack  video 8.2.2.2.14  ptt 9.2.2.2.14  at participating   # implicit affiliation status change cancellation
procedure(device: client, target: group)
  1) affiliation(device, target) = deaffiliated; claims(device, target) = 0; unpublished(device, target) = false
    a) by affiliation
    b) by affiliation
    c) by affiliation
  +notify) perform NotifyAffiliation(absent)


clause AffiliateConfigured  video 8.2.2.2.15  ptt 9.2.2.2.15  at participating   # implicit affiliation to configured groups
procedure(device: client)
  1) by served-user
  2) by SignOn
  3) by "the site file"
  4) by configured-groups
  5) by affiliation
  6) by affiliation
  7) by affiliation
  8) by "step 10), one group at a time"
  9) by "step 10): no earlier affiliation gives way"
  10) for target in configured-groups:
    +new) if not Affiliated(device, target) and not left(device, target) and Room(target):
      +add) affiliation(device, target) = affiliating; configured(device, target) = true
      +publish) perform Publish(target, listed-as(device, target))
  11) by Publish


clause Room  at participating   # whether N2 lets a device join a group; one that another device is in takes no room
procedure(target: group) gives flag
  1) give clients(target) is present or groups-counting(target) <= n2
